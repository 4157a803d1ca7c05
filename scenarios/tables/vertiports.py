"""A table of vertiports, or a list of edges with the coordinates of both ends."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_PADS, MAX_VERTIPORTS
from vertisync.core.quantities import Pair
from vertisync.scenarios.faults import quoted, reading_option
from vertisync.scenarios.tables.columns import ENDS
from vertisync.scenarios.tables.crs import Crs
from vertisync.scenarios.tables.elevations import fill_elevations, read_elevations_m
from vertisync.scenarios.tables.header import is_nothing
from vertisync.scenarios.tables.numbers import read_numbers
from vertisync.scenarios.tables.pad_positions import parse_pad_positions
from vertisync.scenarios.tables.positions import Positions, read_positions
from vertisync.scenarios.tables.table import Fault, Table, clean

# The keys of one entry of a scenario's `vertiports`; `pads` may be missing.
Entry = dict[str, Any]

# Two rows give the same position if they agree to about ten metres.
_SAME_DEGREES = 1e-4
_KW_IN = {"w": 0.001, "kw": 1, "kva": 1, "mw": 1000}


@dataclass(frozen=True)
class Sites:
    """The vertiports of a table. In the order of their ids, so that the order of the rows changes nothing.

    `crs` is the user's; a local plane has been given its origin.
    """

    vertiports: list[Entry]
    edges: list[Pair]
    crs: Crs | None = None


def read_sites(table: Table, crs: Crs | None = None) -> Sites:
    """The vertiports and edges of a table. Rows that cannot be used are rejected."""
    positions = []
    for prefix in [f"{end}_" for end in ENDS] if "from" in table.columns else [""]:
        positions.append(read_positions(table, prefix, crs, may_centre=True))
        crs = positions[-1].crs or crs
    _note_crs(table, crs, is_used=positions[0].crs is not None)
    entries: dict[str, tuple[int, Entry]] = {}
    edges: set[Pair] = set()
    for row, found in enumerate(_edges(table, positions) if "from" in table.columns else _rows(table, positions[0])):
        number = table.numbers[row]
        if fault := next((entry for entry in found if isinstance(entry, Fault)), None):
            table.reject(row, fault)
            continue
        good = [entry for entry in found if not isinstance(entry, Fault)]
        for entry in good:
            first_number, first = entries.setdefault(entry["id"], (number, entry))
            if not _alike(first, entry):
                rows = f"{table.bad.row_word}s {first_number} and {number}"
                raise InputError(f"{rows} describe the vertiport {entry['id']!r} differently; expected it once")
        if len(good) == 2:
            edges.add((good[0]["id"], good[1]["id"]))
    if len(entries) > MAX_VERTIPORTS:
        raise InputError(f"holds {len(entries):,} vertiports; the limit is {MAX_VERTIPORTS:,}")
    _check_not_swapped(table, list(entries.values()))
    vertiports = [entries[name][1] for name in sorted(entries, key=_natural_order)]
    fill_elevations(table, vertiports)
    return Sites(vertiports, sorted(edges), crs)


def _note_crs(table: Table, crs: Crs | None, is_used: bool) -> None:
    if crs is None:
        return
    if is_used and crs.origin:
        origin = "x {:,.10g} and y {:,.10g}".format(*crs.origin)
        table.notes.append(f"a local plane has no place on earth, so {origin} are put at 0 N, 0 E")
    elif is_used:
        table.notes.append(f"its coordinates are read in {crs.name}")
    elif crs.definition is None and not table.has_crs:
        raise InputError(
            f"{reading_option('crs')} is metres, but its coordinates are as small as degrees or kilometres"
        )
    else:
        table.notes.append(f"it has degrees or a coordinate system of its own, so {crs.name} does not apply to it")


def _rows(table: Table, at: Positions) -> Iterator[list[Entry | Fault]]:
    _drop_words(table)
    columns = table.columns
    ids = columns.get("id") or columns.get("name") or []
    if is_numbered := not table.columns.keys() & {"id", "name"} or ("id" not in columns and not _tell_apart(ids, at)):
        ids = [str(row + 1) for row in range(len(table))]
        table.notes.append(f"it has no ids that tell its places apart, so they are numbered 1 to {len(ids):,} in order")
    has_names = "name" in columns and (is_numbered or "id" in columns)
    limits = {role: least for role, least in (("pads", 1), ("chargers", 0), ("stands", 1)) if role in columns}
    counts, powers, elevations_m = read_numbers(table, limits), _powers_kw(table), read_elevations_m(table)
    for row in range(len(table)):
        entry = _entry(table, row, ids[row], "", at)
        for role, least in limits.items():
            cell = columns[role][row]
            if isinstance(entry, Fault) or not cell.strip():
                continue
            if (count := counts.get(cell, -1.0)).is_integer() and least <= count <= MAX_PADS:
                entry[role] = int(count)
            else:
                expected = f"expected a whole number from {least} to {MAX_PADS:,}"
                entry = Fault(f"no {role}" if count == 0 else f"unreadable {role}", f"found {quoted(cell)}; {expected}")
        if not isinstance(entry, Fault) and "power_kw" in columns and (cell := columns["power_kw"][row]).strip():
            entry = _with_power(entry, cell, powers.get(cell))
        if not isinstance(entry, Fault) and has_names and (name := clean(columns["name"][row])):
            entry["name"] = name
        if not isinstance(entry, Fault) and (elevation_m := elevations_m[row]) is not None:
            entry = elevation_m if isinstance(elevation_m, Fault) else entry | {"elevation_m": elevation_m}
        if not isinstance(entry, Fault) and "pad_positions" in columns:
            entry = _with_pad_positions(entry, columns["pad_positions"][row])
        yield [entry]


def _tell_apart(names: Sequence[str], at: Positions) -> bool:
    """Whether each place has a name, and no two places the same."""
    named = {
        (clean(name), lat, lon) for name, lat, lon in zip(names, at.lat, at.lon, strict=True) if not math.isnan(lat)
    }
    return len({name for name, *_ in named} - {""}) == len(named)


def _drop_words(table: Table) -> None:
    """Under `power` or `gates`, a table may just as well say yes or no."""
    for role in ("stands", "power_kw", "elevation", "pad_positions"):
        if role in table.columns and not any(char.isdigit() for cell in table.columns[role] for char in cell):
            table.drop(role, "it holds no numbers")


def _powers_kw(table: Table) -> dict[str, float]:
    """In kilowatts, unless the cell or else the heading names megawatts or watts."""
    if "power_kw" not in table.columns:
        return {}
    named = re.search(r"mw(?![a-z])|(?<![a-z])w(?![a-z])", table.caption("power_kw").casefold())
    parts = {cell: _number_and_unit(cell, named[0] if named else "kw") for cell in table.columns["power_kw"]}
    bare = [parts[cell][0] for cell in table.columns["power_kw"]]
    numbers = read_numbers(replace(table, columns={"power_kw": bare}), ["power_kw"])
    return {cell: round(numbers[text] * _KW_IN[unit], 6) for cell, (text, unit) in parts.items() if text in numbers}


def _number_and_unit(cell: str, usual: str) -> tuple[str, str]:
    text = clean(cell).casefold()
    if unit := re.search(r" ?([km]?w|kva)$", text):
        text, usual = text[: unit.start()], unit[1]
    # No site runs on 1.2 kW, so this mark is between thousands.
    return (re.sub(r"^([1-9])[.,](\d{3})$", r"\1\2", text) if usual != "mw" else text), usual


def _with_power(entry: Entry, cell: str, power_kw: float | None) -> Entry | Fault:
    if power_kw is None or not 0 <= power_kw <= 1e9:
        return Fault("unreadable power", f"found {quoted(cell)}; expected a number of kilowatts")
    return entry | ({"power_kw": power_kw} if power_kw else {"chargers": 0})


def _with_pad_positions(entry: Entry, cell: str) -> Entry | Fault:
    """Unless the row says how many pads there are, they are those that it places."""
    if is_nothing(clean(cell)):
        return entry
    positions = parse_pad_positions(cell)
    return (
        positions if isinstance(positions, Fault) else {"pads": len(positions)} | entry | {"pad_positions": positions}
    )


def _edges(table: Table, positions: list[Positions]) -> Iterator[list[Entry | Fault]]:
    for row in range(len(table)):
        ends = [
            _entry(table, row, table.columns[end][row], f"{end}_", at) for end, at in zip(ENDS, positions, strict=True)
        ]
        loop = clean(table.columns["from"][row]) == clean(table.columns["to"][row])
        yield [*ends, Fault("origin equal to destination")] if loop else ends


def _entry(table: Table, row: int, name: str, prefix: str, at: Positions) -> Entry | Fault:
    name, lat_cell, lon_cell = map(
        clean, (name, table.columns[f"{prefix}lat"][row], table.columns[f"{prefix}lon"][row])
    )
    if not 1 <= len(name) <= 200:
        return Fault("id longer than 200 characters" if name else "blank id")
    lat, lon = float(at.lat[row]), float(at.lon[row])
    found = f"found lat {quoted(lat_cell)} and lon {quoted(lon_cell)}"
    if not lat_cell or not lon_cell or (lat == lon == 0 and at.crs is None):
        return Fault("no coordinates", found)
    if not (abs(lon) <= 180 and abs(lat) <= 180):
        expected = f"a position in {at.crs.name}" if at.crs else "degrees, such as 33.94 and -118.41"
        return Fault("unreadable coordinates", f"{found}; expected {expected}")
    if abs(lat) > 90:
        return Fault("latitude and longitude swapped", f"{found}; a latitude is at most 90")
    return {"id": name, "lat": lat, "lon": lon}


def _alike(one: Entry, other: Entry) -> bool:
    close = all(abs(one[key] - other[key]) <= _SAME_DEGREES for key in ("lat", "lon"))
    keys = "name", "pads", "chargers", "stands", "power_kw", "pad_positions"
    return close and all(one.get(key) == other.get(key) for key in keys)


def _check_not_swapped(table: Table, entries: list[tuple[int, Entry]]) -> None:
    """One row that is far from the rest, and among them once its coordinates change places."""
    if len(entries) < 3:
        return
    middle = [median(entry[key] for _, entry in entries) for key in ("lat", "lon")]
    for number, entry in entries:
        position = entry["lat"], entry["lon"]
        if math.dist(position, middle) > 3 > 2 * math.dist(position[::-1], middle):
            raise InputError(
                f"{table.bad.row_word} {number}: latitude and longitude seem swapped; found lat {position[0]:g} and "
                f"lon {position[1]:g}, and the others are near lat {middle[0]:g} and lon {middle[1]:g}"
            )


def _natural_order(name: str) -> tuple[str, str]:
    """2 before 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name
