"""A user's table of demand as a scenario's demand, with a simulated time that covers it."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timezone
from functools import cache
from itertools import groupby, pairwise
from typing import Any

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_STEPS
from vertisync.core.quantities import Pair
from vertisync.core.words import option, setting
from vertisync.scenarios.demand import RowFields
from vertisync.scenarios.faults import quoted, reading_option
from vertisync.scenarios.parsing import parse_as
from vertisync.scenarios.schema import DemandTable, TimeTable
from vertisync.scenarios.tables import hints
from vertisync.scenarios.tables.anchoring import (
    all_elapsed_s,
    anchored,
    earliest_by_day,
    elapsed_s,
    has_real_date,
    in_table_zone,
)
from vertisync.scenarios.tables.periods import periods_note, take_periods
from vertisync.scenarios.tables.places import Places
from vertisync.scenarios.tables.rates import Rates, read_rates
from vertisync.scenarios.tables.table import Table
from vertisync.scenarios.tables.trips import holds_rates, read_trips
from vertisync.scenarios.timeline import Timeline
from vertisync.scenarios.timestamps import DAY_S, HOUR_S, Timestamp


@dataclass(frozen=True)
class DraftDemand:
    """The demand of a scenario that is being built.

    `rates` are entries of `demand.rates`; `listed` is None unless the table was a list of trips.
    `span` words the table's first and last time.
    """

    timeline: Timeline
    pairs: set[Pair] = field(default_factory=set)
    listed: list[RowFields] | None = None
    rates: list[dict[str, Any]] = field(default_factory=list)
    has_parties: bool = False
    span: str = ""

    def time_table(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The scenario's `[time]`: what the user has `given`, and for the rest the table's date and zone."""
        stated = self.timeline.stated_start()
        return {"duration_min": self.timeline.duration_s / 60, **stated, **given, "start": stated["start"]}


def given_timeline(given: Mapping[str, Any]) -> Timeline:
    """What the user has set of `[time]`; for the rest, an hour from midnight."""
    step_s = parse_as({"start": "00:00", "duration_min": 1, **given}, TimeTable, "time").step_s
    hour_min = math.ceil(HOUR_S / step_s) * step_s / 60
    return Timeline.from_table(parse_as({"start": "00:00", "duration_min": hour_min, **given}, TimeTable, "time"))


def draft_demand(
    table: Table, reading: DemandTable, places: Places, given: Mapping[str, Any], matrix_hours: float
) -> DraftDemand:
    """The demand that a table holds, as trips or as rates. `given` is what the user has set of `[time]`."""
    timeline = given_timeline(given)
    periods_s = take_periods(table, reading, timeline)
    if not periods_s and not holds_rates(table):
        return _from_trips(table, reading, places, timeline, given)
    rates = read_rates(table, reading, places, timeline, periods_s, "duration_min" in given)
    if "time" in table.columns and rates:
        are_counts = bool(periods_s) and "per_hour" not in table.columns
        table.notes.append(periods_note(periods_s or []) if are_counts else "read as rates, in requests an hour")
        return _from_rates(table, rates, are_counts, timeline, given)
    if matrix_hours == 1 and hints.says(heading := table.headings.get("passengers", ""), hints.LONG_PERIOD):
        raise InputError(
            f"the column {quoted(heading)} does not count one hour; give its hours with {option('matrix-hours')}"
        )
    hours = 1 if "per_hour" in table.columns else matrix_hours
    table.notes.append(f"read as each pair's trips in {hours:g} h; {option('matrix-hours')} sets the period")
    timeline = _lasting(timeline, matrix_hours * HOUR_S, given)
    steady = {pair: [(0.0, trips / hours)] for by_pair in rates.values() for pair, trips in by_pair.items()}
    return DraftDemand(timeline, set(steady), rates=_entries(steady, timeline))


def _from_trips(
    table: Table, reading: DemandTable, places: Places, timeline: Timeline, given: Mapping[str, Any]
) -> DraftDemand:
    trips = read_trips(table, reading, places, timeline, has_duration="duration_min" in given)
    timeline = _starting(in_table_zone(timeline, table), trips.times, given)
    elapsed = all_elapsed_s(trips.times, timeline)
    timeline = _lasting(timeline, (max(elapsed, default=0) // HOUR_S + 1) * HOUR_S, given)
    listed = trips.placed(timeline, elapsed)
    timeline = _as_shown(timeline, table, given)
    heading = table.headings.get("passengers")
    is_hourly = len(set(elapsed[:1000])) > 1 and not any(seconds % HOUR_S for seconds in elapsed)
    is_count = hints.counts_trips(heading or "") and max(trips.sizes, default=0) > 1
    if heading and (is_hourly or is_count) and "passengers" not in table.named:
        remedy = option(f"column trips={heading}", f"overrides={{'demand.columns.trips': {heading!r}}}")
        table.notes.append(f"a row's passengers all come at its time; if they are counts for periods, add {remedy}")
    has_parties = heading is not None and not hints.counts_trips(heading)
    span = _span(timeline, min(elapsed), max(elapsed)) if elapsed else ""
    return DraftDemand(timeline, {pair for _, pair, _, _ in listed}, listed, has_parties=has_parties, span=span)


def _from_rates(
    table: Table, rates: Rates, are_counts: bool, timeline: Timeline, given: Mapping[str, Any]
) -> DraftDemand:
    """A pair that is left out of a period has no requests in it."""
    timeline = _starting(in_table_zone(timeline, table), [period.start for period in rates], given)
    starts = {period: round(elapsed_s(period.start, timeline)) for period in rates}
    next_starts = _next_starts(sorted(set(starts.values())), hints.is_hour(table.headings["time"]))
    ends = {each: start + round(each.seconds) if each.seconds else next_starts[start] for each, start in starts.items()}
    changes = sorted({*starts.values(), *ends.values()})
    in_force: dict[float, dict[Pair, float]] = defaultdict(lambda: defaultdict(float))
    for period, by_pair in rates.items():
        per_hour = HOUR_S / (ends[period] - starts[period]) if are_counts else 1
        for change in changes[bisect_left(changes, starts[period]) : bisect_left(changes, ends[period])]:
            for pair, value in by_pair.items():
                in_force[change][pair] += value * per_hour
    timeline = _as_shown(_lasting(timeline, changes[-1], given), table, given)
    span = _span(timeline, changes[0], changes[-1])
    first = max((change for change in changes if change <= 0), default=0)
    changes = [change for change in changes if first <= change < timeline.duration_s]
    pairs = {pair for change in changes for pair in in_force[change]}
    pieces = {pair: [(max(0, change), in_force[change].get(pair, 0.0)) for change in changes] for pair in pairs}
    return DraftDemand(timeline, pairs, rates=_entries(pieces, timeline), span=span)


def _next_starts(starts: list[int], hourly: bool) -> dict[int, int]:
    """A time's rates hold until the next time or, in a table by the hour, for an hour at most."""
    ends = {earlier: min(later, earlier + HOUR_S) if hourly else later for earlier, later in pairwise(starts)}
    return ends | {
        starts[-1]: starts[-1] + min([HOUR_S, *(later - earlier for earlier, later in pairwise(starts[-2:]))])
    }


def _entries(pieces: Mapping[Pair, Sequence[tuple[float, float]]], timeline: Timeline) -> list[dict[str, Any]]:
    """Pairs with the same rates share an entry, and a rate is written only where it changes."""
    sharing: dict[tuple[tuple[str, float], ...], list[Pair]] = defaultdict(list)
    text = cache(timeline.text)
    for pair in sorted(pieces):
        changes = (next(run) for _, run in groupby(pieces[pair], key=lambda piece: piece[1]))
        sharing[tuple((text(start), float(f"{rate:.9g}")) for start, rate in changes)].append(pair)
    return [{"pairs": pairs, "per_hour": per_hour} for per_hour, pairs in sharing.items()]


def _starting(timeline: Timeline, times: list[Timestamp | float], given: Mapping[str, Any]) -> Timeline:
    """Unless told otherwise, on the last quarter of an hour before the first row, which is one in every zone."""
    moments = earliest_by_day(times)
    timeline = anchored(timeline, moments, any_offset=True)
    if "start" in given or not moments:
        return timeline
    first = min(moments, key=timeline.elapsed_s)
    quarters = (replace(timeline, start_s=start_s) for start_s in reversed(range(0, DAY_S, HOUR_S // 4)))
    return next((later for later in quarters if later.elapsed_s(first) >= 0), timeline)


def _as_shown(timeline: Timeline, table: Table, given: Mapping[str, Any]) -> Timeline:
    """Without a date that the table leaves open, and with notes on what the user has not set."""
    if timeline.zone is not None and given_timeline(given).zone is None:
        table.notes.append(
            f"the scenario's clock is in {timeline.zone}; {setting('time.zone', 'NAME')} chooses another"
            + ", such as the city's own with its summer time" * isinstance(timeline.zone, timezone)
        )
    if table.is_date_unclear:
        table.notes.append(
            f"its date may have the day or the month first, so it is left out; see {reading_option('date_order')}"
        )
    return timeline if has_real_date(timeline, table) or given_timeline(given).day else replace(timeline, day=None)


def _span(timeline: Timeline, first_s: float, last_s: float) -> str:
    # By the second, whatever the step.
    clock = replace(timeline, step_s=1, steps=math.ceil(timeline.duration_s)).clock()
    first_s, last_s = (min(max(0, seconds), timeline.duration_s) for seconds in (first_s, last_s))
    return f"; {clock.dated_text(int(first_s))} to {clock.dated_text(int(last_s))}"


def _lasting(timeline: Timeline, duration_s: float, given: Mapping[str, Any]) -> Timeline:
    if "duration_min" in given:
        return timeline
    steps = max(1, timeline.step_from(duration_s))
    if steps > MAX_STEPS:
        raise InputError(
            f"its times span {duration_s / DAY_S:,.0f} days, or {steps:,} steps; the limit is {MAX_STEPS:,} steps. "
            f"Look for a mistyped date, or choose a part with {setting('time.start', '...')} and "
            f"{setting('time.duration_min', '...')}"
        )
    return replace(timeline, steps=steps)
