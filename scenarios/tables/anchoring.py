"""Placing a table's dates and zones on a scenario's clock."""

import dataclasses
from collections.abc import Iterable
from datetime import date
from functools import cache
from itertools import pairwise

from vertisync.core.errors import InputError
from vertisync.scenarios.tables.table import Table
from vertisync.scenarios.time_zones import fixed_zone, parse_zone
from vertisync.scenarios.timeline import Timeline
from vertisync.scenarios.timestamps import DAY_S, Timestamp

_QUARTER_S = 900
# The days of a study are counted like a spreadsheet's first days.
_FIRST_REAL_DAY = date(1910, 1, 1).toordinal()


def anchored(timeline: Timeline, times: Iterable[Timestamp | float], *, any_offset: bool = False) -> Timeline:
    """The timeline with the date and the offset from UTC of the earliest row, where the scenario gives none."""
    moments = earliest_by_day(times)
    dated = [moment for moment in moments if moment.day is not None]
    if timeline.zone is None and any(moment.offset_s is not None for moment in moments):
        timeline = dataclasses.replace(timeline, zone=fixed_zone(_offset_s(moments, any_offset)))
    if timeline.day is not None or not dated:
        return timeline
    first = min(dated, key=lambda moment: (instant_s(moment), moment.day))
    on_its_day = dataclasses.replace(timeline, day=first.day)
    # In the scenario's zone it may be another day. A row at 24:00 still belongs to its date.
    days = 0 if first.offset_s is None else (on_its_day.elapsed_s(first) + timeline.start_s) // DAY_S
    return dataclasses.replace(timeline, day=(first.day or 0) + int(days) - (first.seconds >= DAY_S and days > 0))


def elapsed_s(time: Timestamp | float, timeline: Timeline) -> float:
    """A row's time in seconds since the start."""
    return timeline.next_elapsed_s(time) if isinstance(time, Timestamp) else time


def all_elapsed_s(times: Iterable[Timestamp | float], timeline: Timeline) -> list[float]:
    """As `elapsed_s` for each, but quick for a long list: clocks change only on a quarter of an hour."""

    @cache
    def at_quarter_s(quarter: int, day: int, offset_s: int | None) -> float:
        return timeline.elapsed_s(Timestamp(quarter * _QUARTER_S, day, offset_s)) - quarter * _QUARTER_S

    undated_s = cache(timeline.next_elapsed_s)
    return [
        (
            at_quarter_s(int(time.seconds) // _QUARTER_S, time.day, time.offset_s) + time.seconds
            if time.day
            else undated_s(time)
        )
        if isinstance(time, Timestamp)
        else time
        for time in times
    ]


def earliest_by_day(times: Iterable[Timestamp | float]) -> list[Timestamp]:
    """The times that could be the earliest: the first of each date and offset, and all that have no date."""
    earliest: dict[object, Timestamp] = {}
    for time in times:
        if isinstance(time, Timestamp):
            key = time if not time.day else time.day if time.offset_s is None else (time.day, time.offset_s)
            if time.seconds < earliest.setdefault(key, time).seconds:
                earliest[key] = time
    return list(earliest.values())


def in_table_zone(timeline: Timeline, table: Table) -> Timeline:
    """The timeline with the zone in which a table saved its times, unless the scenario has one."""
    if timeline.zone is not None or table.zone is None:
        return timeline
    return dataclasses.replace(timeline, zone=parse_zone(table.zone))


def has_real_date(timeline: Timeline, table: Table) -> bool:
    """Whether the day that a table gave is no guess, and no day 1, 2, 3 of a study."""
    return not table.is_date_unclear and (timeline.day or 0) >= _FIRST_REAL_DAY


def instant_s(moment: Timestamp) -> float:
    """A time as one number, by which times of any date and offset can be put in order."""
    return (moment.day or 0) * DAY_S + moment.seconds - (moment.offset_s or 0)


def _offset_s(moments: list[Timestamp], any_offset: bool) -> int:
    marked = [moment for moment in moments if moment.offset_s is not None]
    offsets = {moment.offset_s or 0 for moment in marked}
    if len(offsets) == 1 and len(marked) == len(moments):
        return offsets.pop()
    in_order = [moment.offset_s or 0 for moment in sorted(marked, key=lambda one: (instant_s(one), one.offset_s))]
    changes = [abs(after - before) for before, after in pairwise(in_order) if after != before]
    summer_time = len(changes) <= 2 and set(changes) == {3600}
    if len(offsets) > 1 and all(0 < -(moment.offset_s or 0) - moment.seconds <= 7200 for moment in marked):
        raise InputError("its times look like periods, as 06:00-07:00, or else like offsets from UTC; give only starts")
    if len(marked) == len(moments) and (any_offset or summer_time):
        return in_order[0]
    found = ", ".join([*(str(fixed_zone(offset)) for offset in sorted(offsets)), *["none"] * (marked != moments)])
    raise InputError(f"its times are in several time zones ({found}); set time.zone to that of the scenario's clock")
