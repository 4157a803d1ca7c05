"""Finding the table in a file, and reading the columns that matter."""

import os
import re
from array import array
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TypeAlias

from vertisync.core.errors import InputError, suggest
from vertisync.scenarios.faults import quoted, reading_option
from vertisync.scenarios.files import decode, read_bytes
from vertisync.scenarios.schema import DemandTable
from vertisync.scenarios.tables.bad_rows import BadRows
from vertisync.scenarios.tables.columns import ROLES, Names, check_distinct, find_roles, same_heading
from vertisync.scenarios.tables.grid import Grid, NumberedRow, text_grids
from vertisync.scenarios.tables.margins import take_total, take_units
from vertisync.scenarios.tables.table import Table, clean

# From a row's cells and the usual roles found among them, the columns to read; None if it is not the header.
Recogniser: TypeAlias = Callable[[Sequence[str], dict[str, int]], dict[str, int] | None]

HEADER_ROWS = 50
MAX_CELLS = 20_000_000


@dataclass(frozen=True)
class Kind:
    """What a table is expected to hold. `needs` says so in words."""

    usual: Names
    recognise: Recogniser
    needs: str
    most_rows: int


def read_table(source: Path | Grid, kind: Kind, reading: DemandTable, expected: Collection[str] | None = None) -> Table:
    """A path may end in `#` and a sheet's name. `expected` are the only words that matter, if they are known."""
    for role in reading.columns:
        if role not in ROLES:
            raise InputError(f"{reading_option('columns')}: no column has the role {role!r}; {suggest(role, ROLES)}")
    grids, note = _grids(source, reading, None if expected is None else [*expected, *reading.columns.values()])
    found = [(grid, *header) for grid in grids if (header := _header(grid, kind, reading.columns))]
    if not found:
        raise InputError(_no_header(grids, kind, reading.columns))
    if len(found) > 1 and found[0][0].sheet is not None and isinstance(source, Path):
        sheets = ", ".join(repr(grid.sheet) for grid, *_ in found)
        raise InputError(f"the sheets {sheets} all hold such a table; name one, as {source.name}#{found[0][0].sheet}")
    grid, headings, roles, rows = found[0]
    check_distinct(headings, {role: index for role, index in roles.items() if role in ROLES}, reading.columns)
    table, last_row = _collect(grid, headings, roles, rows, kind.most_rows)
    table.notes += [note] if note else []
    table.named = frozenset(reading.columns)
    take_units(table)
    take_total(table, last_row, expected or ())
    return table


def check_named_columns(reading: DemandTable, tables: list[Table]) -> None:
    """A column that was named and not found must not pass, as a party size would, for one left out."""
    used = [heading for table in tables for heading in table.headings.values()]
    for role, name in reading.columns.items():
        if not any(same_heading(name, heading) for heading in used):
            headings = [*used, *(heading for table in tables for heading in table.unused)]
            raise InputError(
                f"{reading_option('columns')}: found no column {name!r} for {role}; {suggest(name, headings)}"
            )


def _grids(source: Path | Grid, reading: DemandTable, expected: list[str] | None) -> tuple[list[Grid], str | None]:
    if isinstance(source, Grid):
        return [source], None
    sheet = None
    if "#" in source.name and not os.path.lexists(source):
        name, _, sheet = source.name.partition("#")
        source = source.parent / name
    data = read_bytes(source)
    if data.startswith(b"PK\x03\x04"):
        from vertisync.scenarios.tables.workbook import sheet_grids

        return sheet_grids(data, sheet), None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old (.xls) or password-protected workbook; save it as .xlsx or CSV")
    if data.startswith((b"\x1f\x8b", b"PAR1", b"%PDF", b"\x89PNG", b"\xff\xd8\xff")):
        raise InputError("is a compressed or binary file; expected CSV, Excel (.xlsx) or GeoJSON")
    text, note = decode(data, reading.encoding, expected, f", or name its code page with {reading_option('encoding')}")
    if re.match(r"\s*(//.*\s*)?(\{|\[\s*\{)", text):
        from vertisync.scenarios.tables.features import feature_grid

        return [feature_grid(text)], note
    return text_grids(text), note


def _header(
    grid: Grid, kind: Kind, named: Mapping[str, str]
) -> tuple[list[str], dict[str, int], Iterator[NumberedRow]] | None:
    """The first row that has the columns needed, and the rows below it. Titles may stand above."""
    rows = grid.rows()
    for headings in _top_rows(rows):
        if roles := kind.recognise(headings, find_roles(headings, kind.usual, named)):
            return headings, roles, rows
    return None


def _top_rows(rows: Iterator[NumberedRow]) -> Iterator[list[str]]:
    try:
        for _, cells in islice(rows, HEADER_ROWS):
            if any(cells):
                yield [clean(cell) for cell in cells]
    except InputError:
        # Quotes make no sense under the wrong separator.
        return


def _no_header(grids: list[Grid], kind: Kind, named: Mapping[str, str]) -> str:
    rows = [headings for grid in grids for headings in _top_rows(grid.rows())]
    best = max(rows, key=lambda row: (len(find_roles(row, kind.usual, named)), len(row)), default=[])
    roles = find_roles(best, kind.usual, named)
    known = f", which give only {', '.join(roles)}" if roles else ""
    found = f"the columns {', '.join(map(quoted, best[:12]))}{known}" if best else "no table"
    return (
        f"found {found}; expected a header row with {kind.needs}. Name other columns with {reading_option('columns')}"
    )


def _collect(
    grid: Grid, headings: list[str], roles: dict[str, int], rows: Iterator[NumberedRow], most_rows: int
) -> tuple[Table, list[str]]:
    """The table, and all the cells of its last row."""
    columns: dict[str, list[str]] = {role: [] for role in roles}
    appends = [(columns[role].append, index) for role, index in roles.items()]
    numbers, bad, width = array("q"), BadRows(grid.row_word), len(headings)
    most_rows = min(most_rows, MAX_CELLS // len(roles))
    last = max(roles.values())
    last_row: list[str] = []
    # Equal cells share one string, which keeps a long list small.
    share = dict[str, str]().setdefault
    for number, cells in rows:
        if not "".join(cells).strip():
            continue
        if len(cells) != width:
            if grid.separator and "".join(cells[width:]).strip():
                bad.add("more cells than the header has", number, f"is a {grid.separator!r} inside a value?")
                continue
            cells += [""] * (width - len(cells))
        # Files that were joined repeat their header.
        if cells[last] == headings[last] and [clean(cell) for cell in cells] == headings:
            continue
        if len(numbers) == most_rows:
            raise InputError(f"has more rows than the limit of {most_rows:,}")
        numbers.append(number)
        last_row = cells
        for append, index in appends:
            append(share(cells[index], cells[index]))
    unused = [heading for index, heading in enumerate(headings) if heading and index not in roles.values()]
    used = {role: headings[index] for role, index in roles.items()}
    return Table(used, columns, numbers, grid.separator, bad, unused), last_row
