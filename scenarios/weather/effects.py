"""From `weather.rows` and `[wind]` to each vertiport's winds and closures, in steps."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import TypeAlias

from msgspec.structs import replace

from vertisync.core.closures import Closure
from vertisync.core.course import offset_m
from vertisync.core.errors import InputError, unknown_vertiport
from vertisync.core.network import Network
from vertisync.core.quantities import NEVER, VertiportId
from vertisync.core.system import System
from vertisync.core.wind import Wind, WindReport
from vertisync.scenarios.disturbances import is_every_vertiport, missing_coordinates
from vertisync.scenarios.faults import gathered, refuse
from vertisync.scenarios.scenario import Weather
from vertisync.scenarios.schema import WeatherTable
from vertisync.scenarios.timeline import Timeline, whole_steps
from vertisync.scenarios.weather.limits import LIMITED, is_past, to_limits
from vertisync.scenarios.weather.rows import MAX_ROWS, QUANTITIES, Conditions, Row, check_covers_run, in_force

# A row counts once for each vertiport that it applies to.
MAX_APPLIED_ROWS = 500_000
_NAMES_SHOWN = 10

# A vertiport's conditions from each time on. The first time is the start of the run.
Series: TypeAlias = list[tuple[float, Conditions]]


def to_weather(table: WeatherTable, system: System, timeline: Timeline) -> tuple[Weather, list[str]]:
    """What the rows and limits of a `[weather]` table mean for a run, and notes."""
    limits = to_limits(table)
    forecast_steps = whole_steps("weather.forecast_min", table.forecast_min, timeline.step_s)
    rows = _rows(table, system.network, timeline)
    changed = [key for key, limit in limits.items() if limit != getattr(WeatherTable(), key)]
    refuse(_idle_settings(rows, changed, system))
    sources = _sources(rows, system.network)
    series = _series(rows, sources)
    if system.wind.speed_mps and all("wind_mps" in each[0][1] for each in series.values()):
        raise InputError(
            "wind.speed_mps has no effect, since the weather's rows give the wind from the start; expected one of them"
        )
    winds: list[WindReport] = []
    closures: list[Closure] = []
    for port, source in sources.items():
        own = [(elapsed_s, _with_steady(conditions, system.wind)) for elapsed_s, conditions in series[source]]
        winds += _reports(port, own, system.wind, timeline, forecast_steps)
        closures += _closures(port, own, limits, timeline, forecast_steps)
    by_known = attrgetter("known_step")
    weather = Weather(tuple(sorted(winds, key=by_known)), tuple(sorted(closures, key=by_known)), forecast_steps)
    notes = [*_borrowing_notes(sources), *_gap_notes(rows, series, changed, system.wind, timeline)] if rows else []
    return weather, [f"weather: {note}" for note in notes]


def _rows(table: WeatherTable, network: Network, timeline: Timeline) -> list[Row]:
    if len(table.rows) > MAX_ROWS:
        raise InputError(f"weather.rows: found {len(table.rows):,}; the limit is {MAX_ROWS:,}")
    rows: list[Row] = []
    faults: list[str] = []
    unknown: dict[str, str] = {}
    for position, row in enumerate(table.rows, 1):
        key = f"weather.rows.{position}"
        port = None if is_every_vertiport(row.vertiport, network) else row.vertiport
        if port is not None and port not in network.vertiport:
            unknown.setdefault(port, key)
        with gathered(faults):
            conditions = {name: value for name in QUANTITIES if (value := getattr(row, name)) is not None}
            rows.append(Row(timeline.next_elapsed_s(timeline.moment(f"{key}.time", row.time)), port, conditions))
    refuse(f"{key}.vertiport: {unknown_vertiport(port, network.vertiport)}" for port, key in unknown.items())
    refuse(faults)
    if rows:
        texts = {row.elapsed_s: stated.time for row, stated in zip(rows, table.rows, strict=True)}
        check_covers_run(texts, timeline, f"weather.rows, {texts[min(texts)]} to {texts[max(texts)]}")
    return rows


def _idle_settings(rows: Sequence[Row], changed: Sequence[str], system: System) -> Iterator[str]:
    """The faults of settings that cannot take effect. `changed` are the limits that are not at their defaults."""
    if not rows and not system.wind.speed_mps:
        yield "[weather] has limits and no weather; expected weather.file, weather.rows or wind.speed_mps"
    elif not rows:
        for key in changed:
            if key != "max_wind_mps":
                yield f"weather.{key} has no effect on a steady wind; expected weather.file or weather.rows with it"
    elif any(row.conditions.get("wind_mps") for row in rows) and (fault := missing_coordinates(system.network)):
        yield f"the weather has wind, {fault}"


def _sources(rows: Sequence[Row], network: Network) -> dict[VertiportId, VertiportId | None]:
    """For each vertiport, the one whose rows it takes besides those for all: itself, the nearest, or none."""
    named = dict.fromkeys(row.vertiport for row in rows)
    if None in named or not named:
        return {port.id: port.id if port.id in named else None for port in network.vertiports}
    with_rows = [port.id for port in network.vertiports if port.id in named]
    return {port: port if port in named else _nearest(port, with_rows, network) for port in network.vertiport}


def _nearest(port: VertiportId, others: Sequence[VertiportId], network: Network) -> VertiportId:
    if len(others) == 1:
        return others[0]
    places = {name: place for name in (port, *others) if (place := network.vertiport[name].position)}
    if len(places) <= len(others):
        raise InputError(
            f"the weather has no rows for vertiport {port!r}, and without lat and lon no other is the nearest; "
            "expected rows for it, or a row without a vertiport"
        )
    return min(others, key=lambda other: abs(offset_m(places[port], places[other])))


def _series(rows: Sequence[Row], sources: Mapping[VertiportId, VertiportId | None]) -> dict[VertiportId | None, Series]:
    """The series of each source."""
    own = defaultdict(list)
    for row in rows:
        own[row.vertiport].append(row)
    for_all = own.pop(None, [])
    if (count := sum(len(for_all) + len(own[source]) for source in sources.values())) > MAX_APPLIED_ROWS:
        raise InputError(
            f"weather.rows: found {count:,}, counted at each vertiport they apply to; the limit is {MAX_APPLIED_ROWS:,}"
        )
    series = {}
    for source in dict.fromkeys(sources.values()):
        from_start: dict[float, Conditions] = {0.0: {}}
        from_start.update((max(0.0, time), conditions) for time, conditions in in_force([*for_all, *own[source]]))
        series[source] = list(from_start.items())
    return series


def _with_steady(conditions: Conditions, steady: Wind) -> Conditions:
    return {"wind_mps": steady.speed_mps, "from_deg": steady.from_deg} | conditions


def _reports(port: VertiportId, series: Series, steady: Wind, timeline: Timeline, forecast: int) -> list[WindReport]:
    """One for each change of the wind."""
    winds = {timeline.step_at(time): Wind(each["wind_mps"], each["from_deg"]) for time, each in series}
    return [
        WindReport(max(0, step - forecast), step, port, wind)
        for (_, before), (step, wind) in pairwise([(0, steady), *winds.items()])
        if wind.velocity != before.velocity and step < NEVER
    ]


def _closures(
    port: VertiportId, series: Series, limits: Mapping[str, float], timeline: Timeline, forecast: int
) -> list[Closure]:
    """One for the span of each row that is past a limit, so that none tells of a later row before that is known.

    A closed period covers every step that it touches. Spans that become known together are one closure.
    """
    changes = [
        (min(NEVER, timeline.step_at(time) if closed else timeline.step_from(time)), closed)
        for time, closed in ((time, is_past(limits, conditions)) for time, conditions in series)
    ]
    closures: list[Closure] = []
    for (start, closed), (end, _) in pairwise([*changes, (NEVER, False)]):
        known, last = max(0, start - forecast), closures[-1] if closures else None
        if not closed or start >= end:
            continue
        if last and last.known_step == known and last.end_step >= start:
            closures[-1] = replace(last, end_step=end)
        else:
            closures.append(Closure(known, start, end, vertiport=port, weather=True))
    return closures


def _borrowing_notes(sources: Mapping[VertiportId, VertiportId | None]) -> Iterator[str]:
    borrowed = [f"{port!r} from {source!r}" for port, source in sources.items() if source not in (None, port)]
    if borrowed:
        shown = ", ".join(borrowed[:_NAMES_SHOWN]) + ", ..." * (len(borrowed) > _NAMES_SHOWN)
        yield f"vertiports without rows take those of the nearest that has some: {shown}"


def _gap_notes(
    rows: Sequence[Row],
    series: Mapping[VertiportId | None, Series],
    changed: Sequence[str],
    steady: Wind,
    timeline: Timeline,
) -> Iterator[str]:
    """Notes on what the rows leave open, and on what is assumed there."""
    begun = {row.vertiport for row in rows if row.elapsed_s <= 0}
    if None not in begun and (late := [each[1][0] for source, each in series.items() if source not in begun]):
        air = "clear, with the wind of [wind]" if steady.speed_mps else "calm and clear"
        yield f"until a vertiport's first row, at {timeline.text(max(late))} at the latest, it is taken to be {air}"
    if any(each.get("wind_mps") and "from_deg" not in each for own in series.values() for _, each in own):
        yield f"until a row gives a direction, the wind is taken to blow from wind.from_deg, {steady.from_deg:g}"
    for key in changed:
        if not any(LIMITED[key] in each for own in series.values() for _, each in own):
            yield f"no row has {LIMITED[key]} for weather.{key} to limit"
