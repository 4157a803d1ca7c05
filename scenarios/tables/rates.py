"""Tables of rates: a column for each pair, a row for each pair, or an origin-destination matrix."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import repeat
from math import fsum

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_REQUESTS
from vertisync.core.quantities import Pair
from vertisync.scenarios.faults import quoted
from vertisync.scenarios.schema import DemandTable
from vertisync.scenarios.tables.bookings import drop_bookings
from vertisync.scenarios.tables.columns import DEMAND_COLUMNS, TOTAL_NAMES, heading_key
from vertisync.scenarios.tables.ends import Fault, has_ends, read_pairs, to_pair, to_place
from vertisync.scenarios.tables.numbers import read_numbers
from vertisync.scenarios.tables.places import Places
from vertisync.scenarios.tables.reader import Kind
from vertisync.scenarios.tables.table import Table, clean
from vertisync.scenarios.tables.times import read_times
from vertisync.scenarios.tables.trips import unreadable_time
from vertisync.scenarios.timeline import Timeline
from vertisync.scenarios.timestamps import Timestamp

# By time, each pair's value. A table without times has the one time 0.
Rates = dict[Timestamp | float, dict[Pair, float]]

_BETWEEN_ENDS = re.compile(r"\s*(?:-+>|=>|→|[ _-]to[ _-]|[_/>:|\u2013-]|\s)\s*", re.IGNORECASE)
_OTHER_PERIOD = re.compile(r"(/|\bper) ?(s|sec(ond)?|min(ute)?|d|day|week|month|year)\b", re.IGNORECASE)
_VALUE = "value "


def demand_table(places: Places) -> Kind:
    """Any table of demand: these, or a list of trips."""
    needs = (
        "time, from and to (trips); from, to and per_hour, or time and a column for each pair, as A_B (rates); "
        "or the vertiports' ids (a matrix)"
    )
    return Kind(DEMAND_COLUMNS, partial(_columns, places), needs, MAX_REQUESTS)


def read_rates(table: Table, reading: DemandTable, places: Places, timeline: Timeline) -> Rates:
    """Rows for the same time and pair add up."""
    drop_bookings(table, "rates take their bookings from demand.booked_share and demand.lead_min")
    roles = [role for role in table.columns if role.startswith(_VALUE)]
    blank_is_zero = bool(roles)
    roles = roles or ["per_hour" if "per_hour" in table.columns else "passengers"]
    if _OTHER_PERIOD.search(heading := table.headings.get("per_hour", "")):
        raise InputError(f"the column {quoted(heading)} is not by the hour; expected requests an hour")
    numbers = read_numbers(table, roles)
    if blank_is_zero:
        remarks = [role for role in roles if _holds_remarks(table, role, numbers, places)]
        table.unused += [table.headings[role] for role in remarks]
        roles = [role for role in roles if role not in remarks]
    times = read_times(table, reading.date_order, timeline) if "time" in table.columns else [0.0] * len(table)
    pairs = zip(*(_pairs(table, role, places, reading) for role in roles), strict=False)
    parts: dict[Timestamp | float, dict[Pair, list[float]]] = {}
    partly_used = False
    for row, (time, row_pairs) in enumerate(zip(times, pairs, strict=False)):
        if any(_is_total(table.columns[role][row], places) for role in ("label", "time") if role in table.columns):
            continue
        if time is None:
            fault = unreadable_time(table, row)
            table.bad.add(fault.reason, table.numbers[row], fault.detail)
            continue
        at_time, faults = parts.setdefault(time, defaultdict(list)), []
        for role, pair in zip(roles, row_pairs, strict=True):
            cell = table.columns[role][row]
            value = 0.0 if blank_is_zero and clean(cell) in ("", "-", "\u2013") else numbers.get(cell, -1)
            if not 0 <= value <= MAX_REQUESTS:
                faults.append(Fault("unreadable rate", f"found {quoted(cell)}; expected 0 to {MAX_REQUESTS:,}"))
            elif value and isinstance(pair, Fault):
                faults.append(pair)
            elif value and not isinstance(pair, Fault):
                at_time[pair].append(value)
        if faults:
            partly_used = True
            table.bad.add(faults[0].reason, table.numbers[row], faults[0].detail)
    if blank_is_zero and partly_used:
        table.notes.append("in a row with a cell that cannot be used, the other cells still count")
    return {time: {pair: fsum(values) for pair, values in by_pair.items()} for time, by_pair in parts.items()}


def _columns(places: Places, headings: Sequence[str], roles: dict[str, int]) -> dict[str, int] | None:
    if has_ends(roles) and roles.keys() & {"time", "per_hour", "passengers"}:
        return roles
    filled = [index for index, heading in enumerate(headings) if heading and not _is_total(heading, places)]
    if "time" in roles:
        when = {role: roles[role] for role in ("time", "date") if role in roles}
        ends = {index: _split(headings[index], places) for index in filled if index not in when.values()}
        if any(found and not all(isinstance(end, Fault) for end in found) for found in ends.values()):
            return when | {f"{_VALUE}{index}": index for index, found in ends.items() if found}
    if sum(places.find(headings[index]) is not None for index in filled) < 2:
        return None
    label = filled[0] - (places.find(headings[filled[0]]) is not None)
    if "from" in roles and places.find(headings[roles["from"]]) is None:
        label = roles["from"]
    return {"label": label} | {f"{_VALUE}{index}": index for index in filled if index != label} if label >= 0 else None


def _is_total(cell: str, places: Places) -> bool:
    return heading_key(cell) in TOTAL_NAMES and places.find(cell) is None


def _holds_remarks(table: Table, role: str, numbers: dict[str, float], places: Places) -> bool:
    """Whether a column beside the rates has no number in it and no vertiport above it."""
    heading = table.headings[role]
    ends = (to_place(heading, places), *(_split(heading, places) or ()))
    return all(isinstance(end, Fault) for end in ends) and numbers.keys().isdisjoint(table.columns[role])


def _split(heading: str, places: Places) -> tuple[str | Fault, str | Fault] | None:
    """The ends that a heading such as `LAX_DTLA` names; None if it does not look like a pair."""
    gaps = _BETWEEN_ENDS.finditer(heading[:500])
    splits = [(to_place(heading[: gap.start()], places), to_place(heading[gap.end() :], places)) for gap in gaps]
    whole = {(a, b) for a, b in splits if not isinstance(a, Fault) and not isinstance(b, Fault)}
    if len(whole) > 1:
        unclear = Fault("unclear pair", f"the column {quoted(heading)} names several; put -> between the two ids")
        return unclear, unclear
    return min(splits, key=lambda ends: sum(isinstance(end, Fault) for end in ends), default=None)


def _pairs(table: Table, role: str, places: Places, reading: DemandTable) -> Iterator[Pair | Fault]:
    """The pair to which each row's value in a column belongs."""
    if not role.startswith(_VALUE):
        return read_pairs(table, places, reading.max_access_km)
    if "label" not in table.columns:
        ends = _split(table.headings[role], places)
        assert ends is not None
        return repeat(to_pair(*ends))
    column = to_place(table.headings[role], places)
    rows = (to_place(cell, places) for cell in table.columns["label"])
    rows_are_destinations = re.fullmatch(r"(to|dest\w*?)(from|orig\w*)?", heading_key(table.headings["label"]))
    return (to_pair(column, row) if rows_are_destinations else to_pair(row, column) for row in rows)
