"""A table's column of times. What one cell leaves open, such as which number is the day, the others may settle."""

import dataclasses
import re
from collections.abc import Iterable, Mapping
from datetime import date, tzinfo
from itertools import pairwise

from vertisync.core.errors import InputError
from vertisync.scenarios.faults import option, quoted
from vertisync.scenarios.moments import DAY_S, Moment, parse_date, parse_moment, parse_zone
from vertisync.scenarios.schema import DateOrder
from vertisync.scenarios.tables.columns import HOUR_NAMES, heading_key
from vertisync.scenarios.tables.numbers import read_numbers
from vertisync.scenarios.tables.table import Table, clean
from vertisync.scenarios.timeline import Timeline, fixed_zone

# Each row's time: a moment, seconds since the start, or None if it cannot be read.
Times = list[Moment | float | None]

_UNITS_S = {"s|secs?|seconds?": 1, "mins?|minutes?": 60, "h|hrs?|hours?": 3600, "ms": 0.001}
_UNIX_DAY = date(1970, 1, 1).toordinal()
_SPREADSHEET_DAY = date(1899, 12, 30).toordinal()
# The years 2000 to 2099, as each kind of number counts them.
_SPREADSHEET_DATES = (36_526, 73_051)
_UNIX_SECONDS = (946_684_800, 4_102_444_800)
_DAY_AND_MONTH = re.compile(r"(?<![\d:./-])(\d\d?)[/-] ?(\d\d?)[/-] ?(?:\d\d|\d{4})(?![\d/-])", re.ASCII)


def read_times(table: Table, order: DateOrder | None, timeline: Timeline) -> Times:
    cells = dict.fromkeys(table.columns["time"])
    order = order or _date_order(table, needed=timeline.day is not None or timeline.zone is not None)
    parsed: dict[str, Moment | float] = {}
    for cell in cells:
        if not cell.replace(".", "", 1).isdecimal() and (moment := parse_moment(cell, order)):
            parsed[cell] = moment
    if len(parsed) < len(cells):
        parsed |= _other_times(table, [cell for cell in cells if cell not in parsed], parsed, order)
    times: Times = list(map(parsed.get, table.columns["time"]))
    times = _with_dates(table, times, order) if "date" in table.columns else times
    if zone := re.search(r"(UTC|GMT)([+-][\d:]+)?", table.headings["time"].upper()):
        return [_in_zone(time, parse_zone(zone[0])) for time in times]
    return times


def anchored(timeline: Timeline, moments: list[Moment], *, any_offset: bool = False) -> Timeline:
    """The timeline with the date and the offset from UTC of the earliest row, where the scenario gives none."""
    dated = [moment for moment in moments if moment.day is not None]
    if timeline.zone is None and any(moment.offset_s is not None for moment in moments):
        timeline = dataclasses.replace(timeline, zone=fixed_zone(_offset_s(moments, any_offset)))
    if timeline.day is not None or not dated:
        return timeline
    first = min(dated, key=lambda moment: (_instant_s(moment), moment.day))
    on_its_day = dataclasses.replace(timeline, day=first.day)
    # In the scenario's zone it may be another day. A row at 24:00 still belongs to its date.
    days = 0 if first.offset_s is None else (on_its_day.elapsed_s(first) + timeline.start_s) // DAY_S
    return dataclasses.replace(timeline, day=(first.day or 0) + int(days) - (first.seconds >= DAY_S and days > 0))


def elapsed_s(time: Moment | float, timeline: Timeline) -> float:
    return timeline.next_elapsed_s(time) if isinstance(time, Moment) else time


def unit_s(heading: str) -> float | None:
    """The unit that a heading names, as in `time_min` or `Time (s)`."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())
    return next((size for names, size in _UNITS_S.items() for word in words if re.fullmatch(names, word)), None)


def _in_zone(time: Moment | float | None, zone: tzinfo | None) -> Moment | float | None:
    """A time under a heading such as `time_utc` or `Time (GMT+2)`."""
    if not isinstance(time, Moment) or time.offset_s is not None:
        return time
    offset = None if zone is None else zone.utcoffset(None)
    return None if offset is None else Moment(time.seconds, time.day, int(offset.total_seconds()))


def _instant_s(moment: Moment) -> float:
    return (moment.day or 0) * DAY_S + moment.seconds - (moment.offset_s or 0)


def _offset_s(moments: list[Moment], any_offset: bool) -> int:
    marked = [moment for moment in moments if moment.offset_s is not None]
    offsets = {moment.offset_s or 0 for moment in marked}
    if len(offsets) == 1 and len(marked) == len(moments):
        return offsets.pop()
    in_order = [moment.offset_s or 0 for moment in sorted(marked, key=lambda one: (_instant_s(one), one.offset_s))]
    changes = [abs(after - before) for before, after in pairwise(in_order) if after != before]
    summer_time = len(changes) <= 2 and set(changes) == {3600}
    if len(offsets) > 1 and all(0 < -(moment.offset_s or 0) - moment.seconds <= 7200 for moment in marked):
        raise InputError("its times look like periods, as 06:00-07:00, or else like offsets from UTC; give only starts")
    if len(marked) == len(moments) and (any_offset or summer_time):
        return in_order[0]
    found = ", ".join([*(str(fixed_zone(offset)) for offset in sorted(offsets)), *["none"] * (marked != moments)])
    raise InputError(f"its times are in several time zones ({found}); set time.zone to that of the scenario's clock")


def _date_order(table: Table, needed: bool) -> DateOrder | None:
    dates = {
        match[0]: (role, cell, int(match[1]), int(match[2]))
        for role in ("time", "date")
        for cell in dict.fromkeys(table.columns.get(role, ()))
        if cell[4:5] != "-" or not cell[:4].isdecimal()
        if (match := _DAY_AND_MONTH.search(cell))
    }
    day_first = [(role, cell) for role, cell, first, second in dates.values() if 31 >= first > 12 >= second]
    month_first = [(role, cell) for role, cell, first, second in dates.values() if 31 >= second > 12 >= first]
    unclear = [(role, cell) for role, cell, first, second in dates.values() if 12 >= first != second <= 12]
    if day_first and month_first:
        raise InputError(
            f"{table.row_of(*day_first[0])} has the day first, {quoted(day_first[0][1])}, and "
            f"{table.row_of(*month_first[0])} the month, {quoted(month_first[0][1])}; write all dates one way"
        )
    if day_first or month_first or not unclear:
        return "day-first" if day_first else "month-first" if month_first else None
    if len(dates) == 1 and not needed and _all_alike(table):
        # On a single day it makes no difference.
        return "day-first"
    raise InputError(
        f"{table.row_of(*unclear[0])}: in {quoted(unclear[0][1])} either the day or the month may come first; "
        f"set {option('date_order')} to day-first or month-first"
    )


def _all_alike(table: Table) -> bool:
    """Whether no date is spelled in some other way."""
    cells = set(table.columns.get("date", table.columns["time"]))
    return all(_DAY_AND_MONTH.search(cell) or not re.search(r"\d{4}", cell) for cell in cells)


def _other_times(
    table: Table, cells: list[str], moments: Mapping[str, Moment | float], order: DateOrder | None
) -> Mapping[str, Moment | float]:
    """Numbers, and dates that stand for their midnight."""
    numbers = read_numbers(table, ["time"])
    if any(isinstance(moment, Moment) and moment.day for moment in moments.values()):
        days = {cell: parse_date(clean(cell), order) for cell in cells}
        serial = {cell: _serial(value) for cell, value in numbers.items() if _within([value], _SPREADSHEET_DATES)}
        return serial | {cell: Moment(0, day) for cell, day in days.items() if day}
    if moments:
        # Among clock times, 630 or 0.25 could mean several things; they are refused as unreadable.
        return {}
    return _numeric_times(table, numbers) if numbers else {}


def _numeric_times(table: Table, numbers: dict[str, float]) -> Mapping[str, Moment | float]:
    heading, values = table.headings["time"], numbers.values()
    unit = unit_s(heading)
    for per_second in (1, 1000):
        if _within([max(values) / per_second], _UNIX_SECONDS):
            since = {cell: value / per_second for cell, value in numbers.items()}
            return {
                cell: Moment(value % DAY_S, _UNIX_DAY + int(value // DAY_S), 0)
                for cell, value in since.items()
                if _within([value], _UNIX_SECONDS)
            }
    if heading_key(heading) in HOUR_NAMES:
        return {cell: Moment(value * 3600) for cell, value in numbers.items() if 0 <= value < 10_000}
    if unit is not None:
        return {cell: value * unit for cell, value in numbers.items()}
    digits = {cell: re.fullmatch(r"([01]\d|2[0-4])[.]?([0-5]\d)([0-5]\d)?", cell.strip()) for cell in numbers}
    if all(digits.values()) and any(cell.strip().startswith("0") for cell in digits):
        return {cell: Moment(int(m[1]) * 3600 + int(m[2]) * 60 + int(m[3] or 0)) for cell, m in digits.items() if m}
    could_be_days = _within(values, (0, 2)) or (_within(values, _SPREADSHEET_DATES) and max(values) - min(values) < 366)
    if could_be_days and not all(value.is_integer() for value in values):
        if any(re.search(r"[.,]\d{5}", cell) for cell in numbers) or "date" in heading_key(heading):
            return {cell: _serial(value) for cell, value in numbers.items()}
        raise InputError(
            f"column {quoted(heading)} could hold seconds or a spreadsheet's days, such as {min(values):.10g}; "
            "name it time_s if they are seconds, or else save them as dates and times"
        )
    return numbers


def _within(values: Iterable[float], bounds: tuple[int, int]) -> bool:
    return all(bounds[0] <= value < bounds[1] for value in values)


def _serial(days: float) -> Moment:
    """A spreadsheet counts days, and saves them with too few digits for less than a second."""
    whole, seconds = divmod(round(days * DAY_S), DAY_S)
    return Moment(whole * DAY_S + seconds) if whole < 2 else Moment(seconds, _SPREADSHEET_DAY + whole)


def _with_dates(table: Table, times: Times, order: DateOrder | None) -> Times:
    days = {cell: _day(clean(cell), order) for cell in set(table.columns["date"])}
    if len(days) == 1 and not any(days.values()):
        # One label for all rows, such as "Monday".
        return times
    seconds = [time for time in times if isinstance(time, float)]
    if seconds and (len(days) == 1 or max(seconds) > DAY_S):
        # They count from the start, not from each date's midnight.
        return times

    def dated(time: Moment | float | None, day: int | None) -> Moment | float | None:
        if time is None or (isinstance(time, Moment) and time.day is not None):
            return time
        if day is None or (not isinstance(time, Moment) and time < 0):
            return None
        return Moment(time.seconds, day, time.offset_s) if isinstance(time, Moment) else Moment(time, day)

    return [dated(time, days[cell]) for time, cell in zip(times, table.columns["date"], strict=True)]


def _day(text: str, order: DateOrder | None) -> int | None:
    if re.fullmatch(r"\d{1,5}(\.0+)?", text, re.ASCII):
        # A spreadsheet's count of days, or day 1, 2, 3 of a study.
        return _SPREADSHEET_DAY + int(float(text))
    moment = parse_moment(text, order)
    return parse_date(text, order) if moment is None else moment.day
