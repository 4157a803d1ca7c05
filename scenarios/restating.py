"""From a scenario in steps back to a file's keys, for one that was changed in Python after it was loaded."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import msgspec
from msgspec.structs import asdict, replace

from vertisync.core import validation
from vertisync.core.battery import Battery
from vertisync.core.closures import Closure
from vertisync.core.errors import InputError
from vertisync.core.fleet import VehicleType
from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair
from vertisync.core.system import Clock, System
from vertisync.scenarios.convert import to_scenario
from vertisync.scenarios.disturbances import idle_wind
from vertisync.scenarios.faults import located, refuse
from vertisync.scenarios.parsing import parse_as
from vertisync.scenarios.saving import DEMAND_FILE
from vertisync.scenarios.scenario import Scenario, Weather
from vertisync.scenarios.schema import FORMAT, ScenarioFile
from vertisync.scenarios.stated_demand import check_reach
from vertisync.scenarios.timeline import Timeline


def restated(scenario: Scenario) -> Scenario:
    """The scenario with a document that says just what its other fields do, so that what is saved is what runs."""
    stated = _loaded(scenario.document, scenario)
    if _parts(stated) == _parts(scenario) and stated.weather == scenario.weather:
        return scenario
    with located("the changed scenario"):
        if scenario.weather not in (stated.weather, Weather()):
            raise InputError("no file can state its weather; change weather.rows with load_scenario's `overrides`")
        if (fault := idle_wind(scenario.system)) and fault != idle_wind(stated.system):
            raise InputError(fault)
        refuse(validation.faults(_with_separation_of_pad_times(scenario.system)))
        # The rows stay at their clock times, whatever else has changed.
        weather = scenario.document.weather if scenario.weather == stated.weather else None
        again = _loaded(replace(parse_as(_contents(scenario), ScenarioFile), weather=weather), scenario)
        if (_requests(again), set(again.closures)) != (_requests(scenario), set(scenario.closures)):
            raise InputError("no file can state its requests or closures; change it with load_scenario's `overrides`")
    return again


def _with_separation_of_pad_times(system: System) -> System:
    """Whoever changes a pad time need not know that the separation follows it."""
    if times := system.rules.pad_times:
        return replace(system, rules=replace(system.rules, pad_separation_steps=max(times)))
    return system


def _loaded(document: ScenarioFile, scenario: Scenario) -> Scenario:
    """A document's scenario, with the other's table of requests as far as the document has a place for one."""
    loaded = to_scenario(document, None)
    steps, routes = loaded.system.clock.duration_steps, loaded.system.network.route
    rows = scenario.demand.listed_rows() if document.demand.file else ()
    rows = (row for row in rows if 0 <= row.step <= steps and row.pair in routes)
    demand = loaded.demand.with_rows(rows, loaded.system.rules.keep_parties)
    check_reach(demand, loaded.system)
    return dataclasses.replace(loaded, demand=demand, notes=scenario.notes)


def _requests(scenario: Scenario) -> list[tuple[int, Pair]]:
    """A table has no order within a step, and requests stop at the duration."""
    steps = scenario.system.clock.duration_steps
    return sorted((request.step, request.pair) for request in scenario.requests() if request.step <= steps)


def _parts(scenario: Scenario) -> tuple[object, ...]:
    # Vehicles are numbered in the order of the fleet's starting places.
    return scenario.system, list(scenario.system.fleet.start), scenario.demand, scenario.closures, scenario.delays


def _contents(scenario: Scenario) -> dict[str, Any]:
    system, clock, delays = scenario.system, scenario.system.clock, scenario.delays
    stated = Timeline.from_table(scenario.document.time)
    timeline = dataclasses.replace(stated, start_s=clock.start_s, step_s=clock.step_s)
    time: dict[str, Any] = {"start": scenario.document.time.start, "duration_min": clock.minutes(clock.duration_steps)}
    time["zone"] = scenario.document.time.zone
    if clock.start_s != stated.start_s or clock.date not in (None, stated.clock().date):
        timeline = dataclasses.replace(timeline, day=clock.date.toordinal() if clock.date else None)
        time |= timeline.stated_start()
    periods = [(closure, _period(timeline, closure)) for closure in scenario.closures]
    return {
        "format": FORMAT,
        "name": system.name,
        "seed": scenario.seed,
        "vertiports": list(map(asdict, system.network.vertiports)),
        "links": list(map(asdict, system.network.links)),
        "routes": list(map(_route, system.network.routes)),
        "avoid": msgspec.to_builtins(scenario.document.avoid),
        "time": time | {"step_s": clock.step_s},
        "rules": dict(_rules(system)),
        "aircraft": asdict(system.aircraft) if system.aircraft and not _has_own_energies(scenario) else None,
        "fleet": _fleet(system),
        "demand": _demand(scenario, timeline),
        "closures": [
            period | {"vertiport": closure.vertiport, "pads": closure.pads, "link": closure.link}
            for closure, period in periods
            if closure.vehicle is None
        ],
        "outages": [period | {"vehicles": [closure.vehicle]} for closure, period in periods if closure.vehicle],
        "delays": delays and {"probability": delays.probability, "mean_min": clock.minutes(delays.mean_steps)},
        "wind": asdict(system.wind),
        "separation": asdict(system.separation),
        "costs": msgspec.to_builtins(scenario.document.costs),
        "policy": system.policy_options,
        "map": msgspec.to_builtins(scenario.document.map),
    }


def _has_own_energies(scenario: Scenario) -> bool:
    """Whether a route's energy has been changed, which an aircraft would undo."""
    stated = {(route.origin, route.destination): route.energy_kwh for route in scenario.document.routes}
    return any(stated.get(route.pair, route.energy_kwh) != route.energy_kwh for route in scenario.system.network.routes)


def _route(route: Route) -> dict[str, Any]:
    waypoints = [(step, *point) for step, point in enumerate(route.track[1:-1], 1)]
    ends = {"from": route.origin, "to": route.destination}
    return ends | {"links": route.links, "energy_kwh": route.energy_kwh, "waypoints": waypoints}


def _rules(system: System) -> Iterator[tuple[str, float]]:
    for name, value in asdict(system.rules).items():
        if name == "pad_separation_steps" and system.rules.pad_times:
            continue
        if not name.endswith("_steps"):
            yield name, value
        elif value is not None:
            yield name.replace("_steps", "_min"), system.clock.minutes(value)


def _fleet(system: System) -> dict[str, Any]:
    fleet = system.fleet
    if fleet.types:
        return {"types": [_type(system, each) for each in fleet.types]}
    return {"seats": fleet.seats, "start": fleet.start, "battery": _battery(system, fleet.battery)}


def _type(system: System, kind: VehicleType) -> dict[str, Any]:
    figures = asdict(kind.aircraft) if kind.aircraft else {}
    own = {"aircraft": {name: value for name, value in figures.items() if value is not None}}
    # With an aircraft of its own, its factor is worked out.
    return asdict(kind) | own | {"battery": _battery(system, kind.battery)} | ({"energy_factor": 1} if figures else {})


def _battery(system: System, battery: Battery | None) -> dict[str, float] | None:
    if battery is None:
        return None
    sizes = {"capacity_kwh": battery.capacity_kwh, "reserve_kwh": battery.reserve_kwh, "taper_from": battery.taper_from}
    if battery.kwh_per_step is None:
        return sizes | {"recharge_min": system.clock.minutes(battery.recharge_steps)}
    return sizes | {"charge_kw": _per_hour(system.clock, battery.kwh_per_step)}


def _demand(scenario: Scenario, timeline: Timeline) -> dict[str, Any]:
    demand, clock = scenario.demand, scenario.system.clock
    rates = [
        {
            "pairs": [rate.pair],
            "per_hour": [(timeline.text(step * clock.step_s), _per_hour(clock, each)) for step, each in rate.pieces],
            "process": "bernoulli" if rate.bernoulli else "poisson",
        }
        for rate in demand.rates
    ]
    waiting = [{"from": pair[0], "to": pair[1], "count": count} for pair, count in demand.waiting]
    stated = {"waiting": waiting, "rates": rates, "file": DEMAND_FILE if demand.listed else None}
    booked = {"booked_share": demand.booked_share, "lead_min": clock.minutes(demand.lead_steps)}
    return stated | booked if demand.booked_share and rates else stated


def _period(timeline: Timeline, closure: Closure) -> dict[str, Any]:
    steps = {"announced": closure.known_step, "start": closure.start_step, "end": closure.end_step}
    return {key: timeline.text(step * timeline.step_s) for key, step in steps.items() if step < NEVER}


def _per_hour(clock: Clock, per_step: float) -> float:
    """Without the last digits, in which dividing and multiplying again may have changed what the user gave."""
    return float(f"{per_step * 3600 / clock.step_s:.13g}")
