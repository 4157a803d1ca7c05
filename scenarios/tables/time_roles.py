"""Which columns of a table of demand say when a row wants to leave."""

from statistics import median

from vertisync.core.errors import InputError
from vertisync.scenarios.faults import quoted, reading_option
from vertisync.scenarios.tables import hints
from vertisync.scenarios.tables.anchoring import instant_s
from vertisync.scenarios.tables.columns import heading_key, is_usual_departure_heading
from vertisync.scenarios.tables.header import Column, Header
from vertisync.scenarios.tables.hints import says, says_only
from vertisync.scenarios.tables.numeric_times import unit_s
from vertisync.scenarios.tables.table import Table
from vertisync.scenarios.timestamps import parse_timestamp

WHEN = ("time", "date", "until", "minute", "second", "month", "year")

# The likeliest first.
_DEPARTURE_HINTS = ((hints.WISHED,), (hints.REQUESTED,), (hints.ORIGIN, hints.LEAVING))
_LONGEST_WAIT_S = 1800
_PARTS = {"minute": ("minute", "minutes", "min"), "second": ("second", "seconds", "sec"), "month": ("month",)}


def settle_time(header: Header) -> None:
    """Give the role `time` by the values, if the headings gave it to no column or to a worse one."""
    if "time" in header.named:
        return
    present = header.column("time")
    if present is None or not (present.holds_times or present.holds_numbers):
        _find_time(header, present)
    elif not is_usual_departure_heading(present.heading):
        _prefer_a_departure(header, present)
    _find_parts(header)
    _tell_request_from_departure(header)


def join_time_parts(table: Table) -> None:
    """Make one column of an hour, a minute and a second, and one of a year, a month and a day."""
    for whole, parts, mark in (("time", ("time", "minute", "second"), ":"), ("date", ("year", "month", "date"), "-")):
        if len(roles := [role for role in parts if role in table.columns]) > 1:
            rows = zip(*(table.columns.pop(role) for role in roles), strict=True)
            table.columns[whole] = [mark.join(cell.strip().removesuffix(".0").zfill(2) for cell in row) for row in rows]
            table.headings[whole] = " + ".join(table.headings.pop(role) for role in roles)
            table.joined.add(whole)


def _find_time(header: Header, present: Column | None) -> None:
    found = _departures(header, _of_times(header)) or _departures(header, _of_numbers(header))
    if found and present and present.holds_dates:
        header.assign("date", present)
    if not found and not present:
        # Even what its heading made the bookings, or a day, is better than no time.
        columns = (header.column(role) for role in ("booked", "until", "date") if role not in header.named)
        found = _departures(header, [each for each in columns if each and (each.holds_times or each.holds_dates)])
    if found:
        header.assign("time", found)
        if found.holds_numbers and not hints.is_hour(found.heading) and unit_s(found.heading) is None:
            header.notes.append(f"{quoted(found.heading)} is read as the time, and names no unit; check the times")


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
        if hints.is_hour(heading)
        or says_only(heading, hints.LEAVING)
        or (says(heading, hints.TIME) and (_says_departure(heading) or (is_list and not says(heading, hints.PERIOD))))
        or (says(heading, hints.TIME) and says_only(heading, hints.TIME, hints.TIME_FILLER))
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
        header.notes.append(f"{quoted(columns[0].heading)} is read as the departure, for want of a better column")
    return columns[0] if columns else None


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


def _tell_request_from_departure(header: Header) -> None:
    """A request is a booking if the row says when it wishes to leave, or leaves much later than anybody would wait."""
    time = header.column("time")
    if time is None or "booked" in header.roles or "booked" in header.named:
        return
    others = _of_times(header) if time.holds_times else _of_numbers(header)
    requests = [each for each in (time, *others) if says(each.heading, hints.REQUESTED) and not _is_wish(each.heading)]
    is_bare = says_only(time.heading, hints.TIME, hints.TIME_FILLER)
    if not others or (request := time if is_bare else next(iter(requests), None)) is None:
        return
    for other in (time, *others):
        gap_s = _usual_gap_s(header, request, other)
        is_departure = says(other.heading, hints.ORIGIN) and not says(other.heading, hints.RECORDED)
        if _is_wish(other.heading) or (is_departure and gap_s > _LONGEST_WAIT_S):
            header.assign("time", other)
            if gap_s >= 0:
                header.assign("booked", request)
            return


def _is_wish(heading: str) -> bool:
    return says(heading, hints.WISHED) and not says(heading, hints.DESTINATION)


def _usual_gap_s(header: Header, earlier: Column, later: Column) -> float:
    """0 for numbers, whose units may differ."""
    rows = (row for row in header.below if len(row) > max(earlier.index, later.index))
    moments = ([parse_timestamp(row[each.index], "day-first") for each in (earlier, later)] for row in rows)
    return median([instant_s(b) - instant_s(a) for a, b in moments if a and b and bool(a.day) == bool(b.day)] or [0])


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
