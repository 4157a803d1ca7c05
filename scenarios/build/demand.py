"""A user's table of demand as a scenario's demand, with a simulated time that covers it."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from typing import Any

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_STEPS
from vertisync.core.quantities import Pair
from vertisync.core.words import option, setting
from vertisync.scenarios.demand import Row
from vertisync.scenarios.parsing import parse_as
from vertisync.scenarios.schema import DemandTable, TimeTable
from vertisync.scenarios.tables.anchoring import anchored, elapsed_s
from vertisync.scenarios.tables.columns import HOUR_NAMES, TRIP_COUNT_NAMES, heading_key
from vertisync.scenarios.tables.places import Places
from vertisync.scenarios.tables.rates import Rates, read_rates
from vertisync.scenarios.tables.table import Table
from vertisync.scenarios.tables.trips import holds_rates, read_trips
from vertisync.scenarios.timeline import Timeline
from vertisync.scenarios.timestamps import DAY_S, Timestamp, clock_text

HOUR_S = 3600


@dataclass(frozen=True)
class DraftDemand:
    """The demand of a scenario that is being built.

    `rates` are entries of `demand.rates`; `listed` is None unless the table was a list of trips.
    """

    timeline: Timeline
    pairs: set[Pair] = field(default_factory=set)
    listed: list[Row] | None = None
    rates: list[dict[str, Any]] = field(default_factory=list)
    has_parties: bool = False


def given_timeline(given: Mapping[str, Any]) -> Timeline:
    """What the user has set of `[time]`; for the rest, an hour from midnight."""
    step_s = parse_as({"start": "00:00", "duration_min": 1, **given}, TimeTable, "time").step_s
    hour_min = math.ceil(HOUR_S / step_s) * step_s / 60
    return Timeline.of(parse_as({"start": "00:00", "duration_min": hour_min, **given}, TimeTable, "time"))


def draft_demand(
    table: Table, reading: DemandTable, places: Places, given: Mapping[str, Any], matrix_hours: float
) -> DraftDemand:
    """`given` is what the user has set of `[time]`."""
    timeline = given_timeline(given)
    if not holds_rates(table):
        return _from_trips(table, reading, places, timeline, given)
    rates = read_rates(table, reading, places, timeline)
    if "time" in table.columns and rates:
        table.notes.append("read as rates, in requests an hour")
        return _from_rates(rates, heading_key(table.headings["time"]) in HOUR_NAMES, timeline, given)
    hours = 1 if "per_hour" in table.columns else matrix_hours
    table.notes.append(f"read as each pair's trips in {hours:g} h; {option('matrix-hours')} sets the period")
    timeline = _lasting(timeline, matrix_hours * HOUR_S, given)
    steady = {pair: [(0.0, trips / hours)] for pair, trips in rates.get(0.0, {}).items()}
    return DraftDemand(timeline, set(steady), rates=_entries(steady, timeline))


def _from_trips(
    table: Table, reading: DemandTable, places: Places, timeline: Timeline, given: Mapping[str, Any]
) -> DraftDemand:
    trips = read_trips(table, reading, places, timeline)
    timeline = _starting(timeline, list(set(trips.times)), given)
    elapsed = {elapsed_s(time, timeline) for time in set(trips.times)}
    timeline = _lasting(timeline, (max(elapsed, default=0) // HOUR_S + 1) * HOUR_S, given)
    listed = trips.placed(timeline)
    if timeline.zone is not None and "zone" not in given:
        table.notes.append(
            f"the scenario's clock is in {timeline.zone}; {setting('time.zone', 'NAME')} chooses another"
        )
    if "passengers" in table.headings and len(elapsed) > 1 and not any(seconds % HOUR_S for seconds in elapsed):
        heading = table.headings["passengers"]
        remedy = option(f"column per_hour={heading}", f"overrides={{'demand.columns.per_hour': {heading!r}}}")
        table.notes.append(f"read as parties that come on the hour; for hourly counts, add {remedy}")
    has_parties = "passengers" in table.headings and heading_key(table.headings["passengers"]) not in TRIP_COUNT_NAMES
    return DraftDemand(timeline, {row.pair for row in listed}, listed, has_parties=has_parties)


def _from_rates(rates: Rates, hourly: bool, timeline: Timeline, given: Mapping[str, Any]) -> DraftDemand:
    """A time's rates hold until the next time or, in a table by the hour, for an hour. A pair left out has none."""
    timeline = _starting(timeline, list(rates), given)
    periods: dict[float, dict[Pair, float]] = defaultdict(lambda: defaultdict(float))
    for time, by_pair in rates.items():
        period = periods[round(elapsed_s(time, timeline))]
        for pair, rate in by_pair.items():
            period[pair] += rate
    starts = sorted(periods)
    end_s = starts[-1] + min([HOUR_S, *(later - earlier for earlier, later in pairwise(starts[-2:]))])
    gaps = (earlier + HOUR_S for earlier, later in pairwise(starts) if hourly and later > earlier + HOUR_S)
    changes = sorted([*starts, *gaps, end_s])
    timeline = _lasting(timeline, end_s, given)
    in_force = max((start for start in changes if start <= 0), default=0)
    changes = [start for start in changes if in_force <= start < timeline.duration_s]
    pairs = {pair for start in changes for pair in periods[start]}
    pieces = {pair: [(max(0, start), periods[start].get(pair, 0.0)) for start in changes] for pair in pairs}
    return DraftDemand(timeline, pairs, rates=_entries(pieces, timeline))


def _entries(pieces: Mapping[Pair, Sequence[tuple[float, float]]], timeline: Timeline) -> list[dict[str, Any]]:
    """Pairs with the same rates share an entry, and a rate is written only where it changes."""
    sharing: dict[tuple[tuple[str, float], ...], list[Pair]] = defaultdict(list)
    for pair in sorted(pieces):
        changes = (next(run) for _, run in groupby(pieces[pair], key=lambda piece: piece[1]))
        per_hour = tuple((clock_text(timeline.start_s + start), float(f"{rate:.9g}")) for start, rate in changes)
        sharing[per_hour].append(pair)
    return [{"pairs": pairs, "per_hour": per_hour} for per_hour, pairs in sharing.items()]


def _starting(timeline: Timeline, times: list[Timestamp | float], given: Mapping[str, Any]) -> Timeline:
    """Unless told otherwise, on the last quarter of an hour before the first row, which is one in every zone."""
    moments = [time for time in times if isinstance(time, Timestamp)]
    timeline = anchored(timeline, moments, any_offset=True)
    if "start" in given or not moments:
        return timeline
    first = min(moments, key=timeline.elapsed_s)
    quarters = (replace(timeline, start_s=start_s) for start_s in reversed(range(0, DAY_S, HOUR_S // 4)))
    return next((later for later in quarters if later.elapsed_s(first) >= 0), timeline)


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
