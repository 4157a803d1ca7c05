"""A table of vertiports, or a list of edges with the coordinates of both ends."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_PADS, MAX_ROUTES, MAX_VERTIPORTS
from vertisync.core.quantities import Pair
from vertisync.scenarios.faults import quoted
from vertisync.scenarios.tables.columns import END_COLUMNS, PLACE_COLUMNS
from vertisync.scenarios.tables.ends import Fault
from vertisync.scenarios.tables.numbers import parse_degrees, read_numbers
from vertisync.scenarios.tables.reader import Kind
from vertisync.scenarios.tables.table import Table, clean

# The keys of one entry of a scenario's `vertiports`; `pads` may be missing.
Entry = dict[str, Any]

# Two rows give the same position if they agree to about ten metres.
_SAME_DEGREES = 1e-4
_KW_IN = {"w": 0.001, "kw": 1, "kva": 1, "mw": 1000}


def _columns(_headings: Sequence[str], roles: dict[str, int]) -> dict[str, int] | None:
    if END_COLUMNS.keys() <= roles.keys():
        return {role: roles[role] for role in END_COLUMNS}
    if {"lat", "lon"} <= roles.keys() and {"id", "name"} & roles.keys():
        return {role: roles[role] for role in PLACE_COLUMNS if role in roles}
    return None


VERTIPORT_TABLE = Kind(
    {**PLACE_COLUMNS, **END_COLUMNS},
    _columns,
    "id, lat and lon; or, for a list of edges, from, to, from_lat, from_lon, to_lat and to_lon",
    MAX_ROUTES,
)


@dataclass(frozen=True)
class Sites:
    """The vertiports of a table. In the order of their ids, so that the order of the rows changes nothing."""

    vertiports: list[Entry]
    edges: list[Pair]


def read_sites(table: Table) -> Sites:
    entries: dict[str, tuple[int, Entry]] = {}
    edges: set[Pair] = set()
    for number, found in zip(table.numbers, _edges(table) if "from" in table.columns else _rows(table), strict=True):
        if fault := next((entry for entry in found if isinstance(entry, Fault)), None):
            table.bad.add(fault.reason, number, fault.detail)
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
    return Sites([entries[name][1] for name in sorted(entries, key=_natural_order)], sorted(edges))


def _rows(table: Table) -> Iterator[list[Entry | Fault]]:
    _drop_words(table)
    columns = table.columns
    limits = {role: least for role, least in (("pads", 1), ("chargers", 0), ("stands", 1)) if role in columns}
    counts, powers = read_numbers(table, limits), _powers_kw(table)
    for row in range(len(table)):
        entry = _entry(table, row, "id" if "id" in columns else "name", "lat", "lon")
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
        if not isinstance(entry, Fault) and {"id", "name"} <= columns.keys() and (name := clean(columns["name"][row])):
            entry["name"] = name
        yield [entry]


def _drop_words(table: Table) -> None:
    """Under `power` or `gates`, a table may just as well say yes or no."""
    for role in ("stands", "power_kw"):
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


def _edges(table: Table) -> Iterator[list[Entry | Fault]]:
    for row in range(len(table)):
        ends = [_entry(table, row, end, f"{end}_lat", f"{end}_lon") for end in ("from", "to")]
        loop = clean(table.columns["from"][row]) == clean(table.columns["to"][row])
        yield [*ends, Fault("origin equal to destination")] if loop else ends


def _entry(table: Table, row: int, *roles: str) -> Entry | Fault:
    name, lat_cell, lon_cell = (clean(table.columns[role][row]) for role in roles)
    if not 1 <= len(name) <= 200:
        return Fault("id longer than 200 characters" if name else "blank id")
    lat, lon = parse_degrees(lat_cell, "NS"), parse_degrees(lon_cell, "EW")
    found = f"found lat {quoted(lat_cell)} and lon {quoted(lon_cell)}"
    if not lat_cell or not lon_cell or lat == lon == 0:
        return Fault("no coordinates", found)
    if lat is None or lon is None or abs(lon) > 180 or abs(lat) > 180:
        return Fault("unreadable coordinates", f"{found}; expected degrees, such as 33.94 and -118.41")
    if abs(lat) > 90:
        return Fault("latitude and longitude swapped", f"{found}; a latitude is at most 90")
    return {"id": name, "lat": lat, "lon": lon}


def _alike(one: Entry, other: Entry) -> bool:
    close = all(abs(one[key] - other[key]) <= _SAME_DEGREES for key in ("lat", "lon"))
    return close and all(one.get(key) == other.get(key) for key in ("name", "pads", "chargers", "stands", "power_kw"))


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
