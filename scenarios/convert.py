"""From a scenario file's keys to a checked scenario in steps."""

import re
from collections.abc import Iterator
from pathlib import Path

from msgspec.structs import asdict, replace

from vertisync.core import validation
from vertisync.core.cells import unguard
from vertisync.core.errors import InputError
from vertisync.core.network import Link, Network, Route, VertiportSite
from vertisync.core.objective import OBJECTIVE_SETTINGS, CycleObjective
from vertisync.core.pad_places import laid_out
from vertisync.core.policy import ROLLING_SETTINGS, Setting
from vertisync.core.system import Option, Rules, Separation, System
from vertisync.core.wind import Wind
from vertisync.scenarios.aircraft import to_aircraft, with_energies, with_energies_stated
from vertisync.scenarios.disturbances import to_closures, to_delays
from vertisync.scenarios.faults import gathered, located, refuse
from vertisync.scenarios.fleet import to_fleet, with_size_spread
from vertisync.scenarios.keys import join_key
from vertisync.scenarios.map.checks import map_faults
from vertisync.scenarios.parsing import parse_as
from vertisync.scenarios.scenario import Scenario, Weather
from vertisync.scenarios.schema import RulesTable, ScenarioFile
from vertisync.scenarios.stated_demand import check_reach, check_size, cut_parties_note, to_demand
from vertisync.scenarios.timeline import Timeline, whole_steps
from vertisync.scenarios.tracks import odd_speed_notes, route_track


def to_scenario(document: ScenarioFile, folder: Path | None = Path()) -> Scenario:
    """The checked scenario of a document. `demand.file` is looked for in `folder`, and left out if that is None.

    `weather.file` is left out: `with_weather_read` makes rows of it.
    """
    document = with_size_spread(document)
    timeline = Timeline.from_table(document.time)
    system = _system(document, timeline)
    document, energy_notes = with_energies_stated(document, system)
    faults: list[str] = []
    with gathered(faults):
        demand = to_demand(document.demand, system.network, timeline)
    with gathered(faults):
        closures = to_closures(document, system, timeline)
    with gathered(faults):
        delays = to_delays(document)
    refuse(faults)
    notes: list[str] = []
    if document.demand.file is not None and folder is not None:
        from vertisync.scenarios.tables.demand_file import read_demand_file

        with located("demand.file"):
            rows, dated, notes = read_demand_file(folder, document.demand, system.network, timeline)
        if dated != timeline:
            # The date decides when the clocks change, and so what every other time means.
            scenario = to_scenario(replace(document, time=replace(document.time, **dated.stated_start())), None)
            document, system, demand, closures = scenario.document, scenario.system, scenario.demand, scenario.closures
        demand = demand.with_rows(rows, system.rules.keep_parties)
    check_size(demand, timeline.steps)
    check_reach(demand, system)
    if system.rules.pad_times and document.rules.pad_separation_min != RulesTable().pad_separation_min:
        notes.append("pad times replace rules.pad_separation_min, which is only the default of rules.turnaround_min")
    notes += [*energy_notes, *odd_speed_notes(document, system), *cut_parties_note(demand, system)]
    weather, weather_notes = weather_of(document, system)
    return Scenario(document, system, demand, closures, delays, (*notes, *weather_notes), weather=weather)


def weather_of(document: ScenarioFile, system: System) -> tuple[Weather, list[str]]:
    """What a document's rows of weather and their limits mean for a run, and notes."""
    if document.weather is None or document.weather.file is not None:
        return Weather(), []
    from vertisync.scenarios.weather.effects import to_weather

    return to_weather(document.weather, system, Timeline.from_table(document.time))


def _system(document: ScenarioFile, timeline: Timeline) -> System:
    faults = [*_value_faults(document), *map_faults(document.map)]
    with gathered(faults):
        rules = _rules(document)
    with gathered(faults):
        fleet = to_fleet(document)
    with gathered(faults):
        options = _policy_options(document.policy)
    refuse(faults)
    system = System(
        document.name,
        timeline.clock(),
        _network(document),
        rules,
        fleet,
        Wind(**asdict(document.wind)),
        Separation(**asdict(document.separation)),
        options,
        to_aircraft(document.aircraft),
    )
    refuse(validation.layout_faults(system))
    system = with_energies(replace(system, network=_with_places(system, document)))
    refuse(validation.range_faults(system))
    return system


def _value_faults(document: ScenarioFile) -> Iterator[str]:
    for port in document.vertiports:
        # Result files could not give such an id back as it was.
        if not port.id.strip() or re.search(r"[\x00-\x1f\x7f-\x9f]", port.id) or unguard(port.id) != port.id:
            yield f"vertiports: the id {port.id!r} is blank, has a control character or starts like '=; rename it"
        if (port.lat is None) != (port.lon is None):
            yield f"{join_key('vertiports', port.id)} has only one of lat and lon; expected both or neither"


def _policy_options(options: dict[str, Option]) -> dict[str, Option]:
    """Other keys than the built-in policies' own may hold anything, since a user's policy may read them."""
    known = {name: value for name, value in options.items() if name in (*ROLLING_SETTINGS, *OBJECTIVE_SETTINGS)}
    options = options | parse_as(known, dict[str, Setting], "policy")
    CycleObjective.from_options(options)
    for name, value in options.items():
        if not isinstance(value, str) and not abs(value) < 1e18:
            raise InputError(f"{join_key('policy', name)} is {value}; expected a number of at most 18 digits")
    return options


def _network(document: ScenarioFile) -> Network:
    lengths = {link.id: link.sectors for link in document.links}
    return Network(
        tuple(VertiportSite(**asdict(port)) for port in document.vertiports),
        tuple(Link(link.id, link.sectors) for link in document.links),
        tuple(
            Route(
                route.origin,
                route.destination,
                route.links,
                1 + sum(lengths.get(name.removeprefix("-"), 0) for name in route.links),
                route.energy_kwh,
            )
            for route in document.routes
        ),
    )


def _with_places(system: System, document: ScenarioFile) -> Network:
    """With the routes' tracks, and a place for every pad of a vertiport that gives any.

    Under the pad separation a takeoff and a landing share a pad, so there all pads are one place.
    """
    network, vertiports = system.network, {port.id: port for port in document.vertiports}
    sites = (
        replace(port, pad_positions=laid_out(port.position[:2], port.pad_positions, port.pads))
        if port.position and port.pad_positions and system.rules.pad_times
        else replace(port, pad_positions=())
        for port in network.vertiports
    )
    routes = (
        replace(route, track=route_track(table, vertiports, route.flight_steps))
        for route, table in zip(network.routes, document.routes, strict=True)
    )
    return replace(network, vertiports=tuple(sites), routes=tuple(routes))


def _rules(document: ScenarioFile) -> Rules:
    rules = document.rules

    def steps(key: str) -> int | None:
        minutes = getattr(rules, key)
        return None if minutes is None else whole_steps(f"rules.{key}", minutes, document.time.step_s)

    turnaround, takeoff, landing = map(steps, ("turnaround_min", "pad_takeoff_min", "pad_landing_min"))
    pad_steps = max(takeoff or 0, landing or 0)
    if not pad_steps or turnaround is None:
        separation = whole_steps("rules.pad_separation_min", rules.pad_separation_min, document.time.step_s)
    seats = min((each.seats for each in document.fleet.types if any(each.start.values())), default=document.fleet.seats)
    return Rules(
        pad_separation_steps=pad_steps or separation,
        turnaround_steps=separation if turnaround is None else turnaround,
        notice_steps=steps("notice_min") or 1,
        min_load=rules.min_load or (1 if rules.max_hold_min is None else seats),
        max_hold_steps=steps("max_hold_min"),
        patience_steps=steps("patience_min"),
        pad_takeoff_steps=takeoff,
        pad_landing_steps=landing,
        keep_parties=rules.keep_parties,
    )
