"""Which columns of a table of demand say when a row wants to leave."""

from vertisync.core.errors import InputError
from vertisync.scenarios.faults import quoted, reading_option
from vertisync.scenarios.tables import hints
from vertisync.scenarios.tables.columns import heading_key, is_plain_departure
from vertisync.scenarios.tables.header import Column, Header
from vertisync.scenarios.tables.hints import says, says_only
from vertisync.scenarios.tables.table import Table
from vertisync.scenarios.timestamps import parse_timestamp

WHEN = ("time", "date", "until", "minute", "second", "month", "year")

# The likeliest first.
_DEPARTURE_HINTS = ((hints.WISHED,), (hints.REQUESTED,), (hints.ORIGIN, hints.LEAVING))
_PARTS = {"minute": ("minute", "minutes", "min"), "second": ("second", "seconds", "sec"), "month": ("month",)}


def settle_time(header: Header) -> None:
    """A plain heading above times stands. Otherwise the values find the column, or a better one."""
    if "time" in header.named:
        return
    present = header.column("time")
    if present is None or not (present.holds_times or present.holds_numbers):
        found = _departures(header, _of_times(header)) or _departures(header, _of_numbers(header))
        if found and present and present.holds_dates:
            header.assign("date", present)
        if found := found or (_bookings(header) if present is None else None):
            header.assign("time", found)
    elif not is_plain_departure(present.heading):
        _prefer_a_departure(header, present)
    _find_parts(header)


def join_time_parts(table: Table) -> None:
    """Make one column of an hour, a minute and a second, and one of a year, a month and a day."""
    for whole, parts, mark in (("time", ("time", "minute", "second"), ":"), ("date", ("year", "month", "date"), "-")):
        if len(roles := [role for role in parts if role in table.columns]) > 1:
            rows = zip(*(table.columns.pop(role) for role in roles), strict=True)
            table.columns[whole] = [mark.join(cell.strip().removesuffix(".0").zfill(2) for cell in row) for row in rows]
            table.headings[whole] = " + ".join(table.headings.pop(role) for role in roles)
            table.joined.add(whole)


def _of_times(header: Header) -> list[Column]:
    """Not those that say how long something took."""
    date = header.column("date")
    columns = [*header.free_columns(), *([date] if date and date.share(_is_past_midnight) >= 0.5 else [])]
    return [each for each in columns if each.holds_times and (_is_dated(each) or not _is_duration(each.heading))]


def _of_numbers(header: Header) -> list[Column]:
    """Numbers are times only if their heading says so. Beside a count, as in a matrix, it must say so plainly."""
    is_list = not header.roles.keys() & {"passengers", "per_hour"}
    return [
        column
        for column in header.free_columns()
        if column.holds_numbers and not _is_duration(heading := column.heading)
        if not says(heading, hints.MEASURE, hints.IDENTIFIER, hints.DESTINATION, hints.TRAVEL, hints.TRIPS)
        if says_only(heading, hints.LEAVING, hints.ORIGIN) or hints.is_hour(heading) or says(heading, hints.TIME)
        if is_list or hints.is_hour(heading) or _says_departure(heading) or says_only(heading, hints.TIME)
    ]


def _departures(header: Header, columns: list[Column]) -> Column | None:
    """The only one of these that can be the departure. Several that can are refused."""
    for unlikely in (hints.DESTINATION, hints.RECORDED):
        columns = [column for column in columns if not says(column.heading, unlikely)] or columns
    for likely in _DEPARTURE_HINTS:
        columns = [column for column in columns if says(column.heading, *likely)] or columns
    columns = [column for column in columns if says(column.heading, hints.PERIOD)] or columns
    if len(columns) > 1:
        raise InputError(
            f"the columns {', '.join(quoted(column.heading) for column in columns[:12])} all hold times; name the one "
            f"at which a row wants to leave with {reading_option('columns')}, as time={columns[0].heading}"
        )
    if columns and says(columns[0].heading, hints.DESTINATION, hints.RECORDED):
        header.notes.append(f"{quoted(columns[0].heading)} is its only column of times, so it is read as the departure")
    return columns[0] if columns else None


def _bookings(header: Header) -> Column | None:
    """The column that its heading made the bookings, or the end of a period, where there is no other time."""
    columns = (header.column(role) for role in ("booked", "until") if role not in header.named)
    return _departures(header, [column for column in columns if column and column.holds_times])


def _prefer_a_departure(header: Header, present: Column) -> None:
    """Over a column such as `booking_time`, `arrival_time` or `hour`."""
    is_booking = says(present.heading, hints.RECORDED)
    columns = [
        column
        for column in _of_times(header)
        if not says(column.heading, hints.DESTINATION, hints.RECORDED)
        if is_booking or _says_departure(column.heading) or column == header.column("date")
    ]
    if found := _departures(header, columns):
        header.assign("time", found)
        if is_booking and "booked" not in header.named:
            header.assign("booked", present)


def _find_parts(header: Header) -> None:
    time, day = header.column("time"), header.column("date")
    columns = {
        heading_key(each.heading): each for each in (*header.free_columns(), time) if each and each.holds_numbers
    }
    parts = {role: columns[name] for role, names in _PARTS.items() for name in names if name in columns}
    hour = columns.get("hour")
    if hour and "minute" in parts and time in (hour, *parts.values()) and parts["minute"].share(_is_below_60) == 1:
        header.assign("time", hour)
        header.roles |= {role: parts[role].index for role in ("minute", "second") if role in parts}
    if day and day.holds_numbers and "month" in parts and "year" in columns:
        header.roles |= {"month": parts["month"].index, "year": columns["year"].index}


def _says_departure(heading: str) -> bool:
    return any(says(heading, *likely) for likely in _DEPARTURE_HINTS)


def _is_duration(heading: str) -> bool:
    return says(heading, hints.DURATION) and not _says_departure(heading)


def _is_dated(column: Column) -> bool:
    return column.share(lambda cell: (moment := parse_timestamp(cell, "day-first")) and moment.day) > 0


def _is_past_midnight(cell: str) -> bool:
    moment = parse_timestamp(cell, "day-first") or parse_timestamp(cell, "month-first")
    return moment is not None and moment.seconds > 0


def _is_below_60(cell: str) -> bool:
    return cell.removesuffix(".0").isdecimal() and len(cell) < 5 and float(cell) < 60
