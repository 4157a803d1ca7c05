"""Placing the times of a weather table on a scenario's clock."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta, tzinfo
from typing import NamedTuple

from vertisync.core.errors import InputError
from vertisync.scenarios.schema import DateOrder
from vertisync.scenarios.tables.anchoring import all_elapsed_s
from vertisync.scenarios.tables.table import Table
from vertisync.scenarios.tables.times import read_times, time_cells, unreadable_time
from vertisync.scenarios.time_zones import fixed_zone, parse_zone, utc_offset_s
from vertisync.scenarios.timeline import Timeline
from vertisync.scenarios.timestamps import Timestamp, wall_time
from vertisync.scenarios.weather.headings import Archive
from vertisync.scenarios.weather.rows import check_covers_run

# A table of one day may touch two dates, as when it is in UTC.
_MOST_DAYS_TRIED = 3


class Placed(NamedTuple):
    """Each row's seconds since the start; whether table and scenario both have dates; and how its times were read."""

    elapsed: list[float]
    is_dated: bool
    account: str


def place_times(
    table: Table, archive: Archive | None, stated: tzinfo | None, order: DateOrder | None, timeline: Timeline
) -> Placed:
    """The rows' times. Those that name no zone are in the one `stated` above the table, or on the archive's clock."""
    read = read_times(table, order, timeline)
    for row in (row for row, time in enumerate(read) if time is None):
        table.reject(row, unreadable_time(table, row))
    if table.bad.reasons():
        raise table.bad.refusal("Correct or delete such rows")
    zone = _zone(table.caption("time"), archive, stated, timeline)
    times = [_in_zone(time, zone) for time in read if time is not None]
    moments = [time for time in times if isinstance(time, Timestamp)]
    offsets = sorted({moment.offset_s for moment in moments if moment.offset_s is not None})
    account = f"times in {' and '.join(str(fixed_zone(offset_s)) for offset_s in offsets)}"
    if offsets and timeline.zone is None:
        raise InputError(
            f"has {account}, and the scenario has no time zone; set time.zone to that of its clock, "
            'such as "America/New_York"'
        )
    account = f"{account}, converted to {timeline.zone}" if offsets else "local times"
    days = {moment.day for moment in moments if moment.day is not None}
    is_dated = bool(days) and timeline.day is not None
    if days and timeline.day is None:
        day = _day_of_run(times, days, timeline)
        timeline, account = replace(timeline, day=day), f"{account}; the run is taken to be on {date.fromordinal(day)}"
    elapsed = all_elapsed_s(times, timeline)
    first, last = (time_cells(table, elapsed.index(end(elapsed))) for end in (min, max))
    check_covers_run(elapsed, timeline, f"{first} to {last}")
    return Placed(elapsed, is_dated, account)


def _zone(heading: str, archive: Archive | None, stated: tzinfo | None, timeline: Timeline) -> tzinfo | None:
    """The zone of the times that name none; None for the scenario's own clock."""
    if (named := re.search(r"[(\[]([^()]+)[)\]]", heading)) and (zone := parse_zone(named[1].strip())):
        return zone
    if "local" in heading.casefold():
        return None
    if stated is not None or archive is None or archive.clock == "local":
        return stated
    if archive.clock == "UTC":
        return fixed_zone(0)
    if timeline.zone is None:
        raise InputError(
            f"{archive.name} has standard time also in summer, and the scenario has no time zone; "
            'set time.zone, such as "America/New_York"'
        )
    noon = wall_time(timeline.day or date.max.toordinal() - 1, 43_200)
    summer_s = int((timeline.zone.dst(noon) or timedelta()).total_seconds())
    return fixed_zone((utc_offset_s(timeline.zone, noon) or 0) - summer_s)


def _in_zone(time: Timestamp | float, zone: tzinfo | None) -> Timestamp | float:
    if zone is None or not isinstance(time, Timestamp) or time.offset_s is not None:
        return time
    offset_s = utc_offset_s(zone, None if time.day is None else wall_time(time.day, time.seconds))
    if offset_s is None:
        raise InputError(f"its times are in {zone}, whose offset depends on the date; expected times with dates")
    return Timestamp(time.seconds, time.day, offset_s)


def _day_of_run(times: Sequence[Timestamp | float], days: set[int], timeline: Timeline) -> int:
    """For a scenario without a date, the one day on which the table has rows during the run."""
    first, last = min(days), max(days)
    tried = range(first - 1, last + 2) if last - first < _MOST_DAYS_TRIED else ()
    fitting = [
        day
        for day in tried
        if any(0 <= each < timeline.duration_s for each in all_elapsed_s(times, replace(timeline, day=day)))
    ]
    if len(fitting) == 1:
        return fitting[0]
    if first == last:
        return first
    raise InputError(
        f"runs from {date.fromordinal(first)} to {date.fromordinal(last)}, and time.start has no date; "
        f'expected one there, as "{date.fromordinal(first)} {timeline.text(0)}"'
    )
