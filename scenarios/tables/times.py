"""A table's column of times. What one cell leaves open, such as which number is the day, the others may settle."""

import re
from collections.abc import Iterable, Mapping
from datetime import tzinfo
from itertools import compress, repeat
from operator import is_

from vertisync.core.errors import InputError
from vertisync.scenarios.faults import quoted, reading_option
from vertisync.scenarios.schema import DateOrder
from vertisync.scenarios.tables.numbers import read_numbers
from vertisync.scenarios.tables.numeric_times import SPREADSHEET_DAY, numeric_times, spreadsheet_dates
from vertisync.scenarios.tables.table import Fault, Table, clean
from vertisync.scenarios.time_zones import parse_zone
from vertisync.scenarios.timeline import Timeline
from vertisync.scenarios.timestamps import DAY_S, Timestamp, parse_date, parse_iso, parse_timestamp

# Each row's time: a moment, seconds since the start, or None if it cannot be read.
Times = list[Timestamp | float | None]

_DAY_AND_MONTH = re.compile(r"(?<![\d:./-])(\d\d?)[/-] ?(\d\d?)[/-] ?(?:\d\d|\d{4})(?![\d/-])", re.ASCII)


def read_times(table: Table, order: DateOrder | None, timeline: Timeline) -> Times:
    """Each row's time, with the date of the column beside it if there is one."""
    times: Times = list(map(parse_iso, table.columns["time"]))
    cells = dict.fromkeys(compress(table.columns["time"], map(is_, times, repeat(None))))
    order = order or _date_order(table, cells, needed=timeline.day is not None or timeline.zone is not None)
    if cells:
        parsed: dict[str, Timestamp | float] = {}
        for cell in cells:
            if not cell.replace(".", "", 1).isdecimal() and (moment := parse_timestamp(cell, order)):
                parsed[cell] = moment
        if rest := [cell for cell in cells if cell not in parsed]:
            parsed |= _other_times(table, rest, [*filter(None, times), *parsed.values()], order)
        times = [time or parsed.get(cell) for time, cell in zip(times, table.columns["time"], strict=True)]
    times = _with_dates(table, times, order) if "date" in table.columns else times
    if zone := re.search(r"(UTC|GMT)([+-][\d:]+)?", table.caption("time").upper()):
        return [_in_zone(time, parse_zone(zone[0])) for time in times]
    return times


def unreadable_time(table: Table, row: int) -> Fault:
    """The fault of a row whose time `read_times` could not read."""
    if not table.columns["time"][row].strip():
        return Fault("blank time")
    expected = "times like 06:30:00 or 2030-05-17 06:30:00, or seconds since the start in every row"
    return Fault("unreadable time", lambda _: f"found {time_cells(table, row)}; expected {expected}")


def time_cells(table: Table, row: int) -> str:
    """A row's date and time as they stand in the file, for a message."""
    return quoted(" ".join(table.columns[role][row].strip() for role in ("date", "time") if role in table.columns))


def _in_zone(time: Timestamp | float | None, zone: tzinfo | None) -> Timestamp | float | None:
    """A time under a heading such as `time_utc` or `Time (GMT+2)`."""
    if not isinstance(time, Timestamp) or time.offset_s is not None:
        return time
    offset = None if zone is None else zone.utcoffset(None)
    return None if offset is None else Timestamp(time.seconds, time.day, int(offset.total_seconds()))


def _date_order(table: Table, times: Iterable[str], needed: bool) -> DateOrder | None:
    """`times` are those of the column of times that may have the year last."""
    dates = {
        match[0]: (role, cell, int(match[1]), int(match[2]))
        for role in ("time", "date", "booked", "booked_date")
        for cell in dict.fromkeys(_not_year_first(times if role == "time" else table.columns.get(role, ())))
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
        # On a single day it makes no difference, as long as the date is not shown.
        table.is_date_unclear = True
        return "day-first"
    raise InputError(
        f"{table.row_of(*unclear[0])}: in {quoted(unclear[0][1])} either the day or the month may come first; "
        f"set {reading_option('date_order')} to day-first or month-first"
    )


def _not_year_first(cells: Iterable[str]) -> list[str]:
    return [cell for cell in cells if cell[4:5] != "-" or not cell[:4].isdecimal()]


def _all_alike(table: Table) -> bool:
    """Whether no date is spelled in some other way."""
    cells = set(table.columns.get("date", table.columns["time"]))
    return all(_DAY_AND_MONTH.search(cell) or not re.search(r"\d{4}", cell) for cell in cells)


def _other_times(
    table: Table, cells: list[str], moments: list[Timestamp | float], order: DateOrder | None
) -> Mapping[str, Timestamp | float]:
    """Numbers, and dates that stand for their midnight."""
    numbers = read_numbers(table, ["time"], cells)
    is_dated = any(isinstance(moment, Timestamp) and moment.day for moment in moments)
    # Dates alone are times only for counts by the day.
    if is_dated or (not moments and not numbers and "passengers" in table.columns):
        days = {cell: parse_date(clean(cell), order) for cell in cells}
        return spreadsheet_dates(numbers) | {cell: Timestamp(0, day) for cell, day in days.items() if day}
    if moments:
        # Among clock times, 630 or 0.25 could mean several things; they are refused as unreadable.
        return {}
    return numeric_times(table.caption("time"), numbers) if numbers else {}


def _with_dates(table: Table, times: Times, order: DateOrder | None) -> Times:
    days = {cell: _day(clean(cell), order) for cell in set(table.columns["date"])}
    if len(days) == 1 and not any(days.values()):
        # One label for all rows, such as "Monday".
        return times
    seconds = [time for time in times if isinstance(time, float)]
    if seconds and (len(days) == 1 or max(seconds) > DAY_S):
        # They count from the start, not from each date's midnight.
        return times

    def dated(time: Timestamp | float | None, day: int | None) -> Timestamp | float | None:
        if time is None or (isinstance(time, Timestamp) and time.day is not None):
            return time
        if day is None or (not isinstance(time, Timestamp) and time < 0):
            return None
        return Timestamp(time.seconds, day, time.offset_s) if isinstance(time, Timestamp) else Timestamp(time, day)

    return [dated(time, days[cell]) for time, cell in zip(times, table.columns["date"], strict=True)]


def _day(text: str, order: DateOrder | None) -> int | None:
    if re.fullmatch(r"\d{1,5}(\.0+)?", text, re.ASCII):
        # A spreadsheet's count of days, or day 1, 2, 3 of a study.
        return SPREADSHEET_DAY + int(float(text))
    moment = parse_timestamp(text, order)
    return parse_date(text, order) if moment is None else moment.day
