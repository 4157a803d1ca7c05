"""Rows at a table's top and bottom that are no data: units below the header, and a total at the end."""

import math
import re
from collections.abc import Collection
from contextlib import suppress

from vertisync.core.errors import InputError
from vertisync.scenarios.tables.columns import TOTAL_NAMES, heading_key
from vertisync.scenarios.tables.numbers import read_numbers
from vertisync.scenarios.tables.table import Table, clean

# Also the rule below the header of a Markdown table.
_NOTHING = r":?[-\u2013\u2014]*:?"
_NAME = "id|code|name|text"
_DEGREES = r"° ?[ne]?|(decimal )?deg(rees?)?( ?[ne])?|dd|grad|wgs ?84"
_TIME = r"s|secs?|seconds?|ms|mins?|minutes?|h|hrs?|hours?|utc|local|[ymd]{2,4}[-/.][ymdhst/.: -]+|hh?:mm(:ss)?"
_AMOUNT = (
    r"#|no\.?|count|number|pads|chargers|stands|gates|"
    r"(pax|passengers|persons|people|trips|requests|1)?( ?(/|per) ?h(ou)?r?)?"
)
# Only units that the reader heeds: a row with any other is refused like any row that cannot be read.
_UNITS = {
    "lat": _DEGREES,
    "lon": _DEGREES,
    "time": _TIME,
    "date": _TIME,
    "until": _TIME,
    "booked": f"{_TIME}|{_NAME}|{_AMOUNT}|y(es)?/no?",
    "kw": "[km]?w|kva|y(es)?/no?",
    "elevation": r"(m|metres|meters|ft|feet)? ?(a?msl|asl|agl)?",
    "positions": f"{_DEGREES}|lat,? lon",
} | dict.fromkeys(("id", "name", "from", "to", "label"), _NAME)


def take_units(table: Table) -> None:
    """Take a first row that holds only units out of the table, and keep them as its `units`."""
    if not len(table):
        return
    units = {role: clean(cells[0]).strip("[]()") for role, cells in table.columns.items()}
    patterns = {role: _UNITS.get(role.rpartition("_")[2], _AMOUNT) for role in units}
    fits = (re.fullmatch(f"{_NOTHING}|{patterns[role]}", unit, re.IGNORECASE) for role, unit in units.items())
    if any(units.values()) and all(fits):
        table.units = {role: unit for role, unit in units.items() if not re.fullmatch(_NOTHING, unit)}
        _take(table, 0, "units")


def take_total(table: Table, last_row: list[str], names: Collection[str]) -> None:
    """Take a last row that is a total out of the table.

    It must be called a total, by none of the `names` that it could mean, and its numbers must be sums.
    """
    label = next(filter(None, map(clean, last_row)), "")
    if len(table) < 2 or heading_key(label) not in set(TOTAL_NAMES) - set(map(heading_key, names)):
        return
    rest = (role for role, cells in table.columns.items() if clean(cells[-1]) != label and role != "elevation")
    if all(re.fullmatch(_NOTHING, clean(table.columns[role][-1])) or _ends_in_its_sum(table, role) for role in rest):
        _take(table, -1, "a total")


def _ends_in_its_sum(table: Table, role: str) -> bool:
    """Or in the number of its rows, which is what a spreadsheet gives for a column of text."""
    with suppress(InputError):
        numbers, (*above, last) = read_numbers(table, [role]), table.columns[role]
        totals = math.fsum(numbers.get(cell, 0) for cell in above), len(above)
        return last in numbers and any(math.isclose(numbers[last], total, rel_tol=1e-4) for total in totals)
    return False


def _take(table: Table, row: int, meaning: str) -> None:
    table.notes.append(f"{table.bad.row_word} {table.numbers.pop(row)} is read as {meaning}")
    table.columns = {role: cells[:-1] if row else cells[1:] for role, cells in table.columns.items()}
