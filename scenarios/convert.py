"""From a scenario file's minutes and clock times to steps."""

from collections.abc import Iterator, Sequence

from msgspec.structs import asdict, replace

from vertisync.core import soundness
from vertisync.core.battery import Battery
from vertisync.core.closures import Closure
from vertisync.core.errors import InputError
from vertisync.core.network import Link, Network, Route, Vertiport
from vertisync.core.quantities import NEVER, Pair
from vertisync.core.system import Clock, Fleet, Rules, Separation, System, Wind
from vertisync.scenarios.demand import Demand, Rate
from vertisync.scenarios.scenario import Delays, Scenario
from vertisync.scenarios.schema import PeriodTable, ScenarioFile
from vertisync.scenarios.tracks import route_track


def to_scenario(document: ScenarioFile, listed: Sequence[tuple[int, Pair]] = ()) -> Scenario:
    """`listed` are the requests of `demand.file`."""
    system = to_system(document)
    delays = document.delays
    return Scenario(
        document,
        system,
        _demand(document, system.clock, listed),
        tuple(_closures(document, system.clock)),
        Delays(delays.probability, delays.mean_min * 60 / system.clock.step_s) if delays else None,
    )


def to_system(document: ScenarioFile) -> System:
    time = document.time
    duration = _steps("time.duration_min", time.duration_min, time.step_s)
    system = System(
        document.name,
        Clock(clock_seconds(time.start), time.step_s, duration),
        _network(document),
        _rules(document),
        Fleet(document.fleet.seats, document.fleet.start, _battery(document)),
        Wind(**asdict(document.wind)),
        Separation(**asdict(document.separation)),
        document.policy,
    )
    if found := soundness.faults(system):
        raise InputError("\n".join(found))
    return replace(system, network=_with_tracks(system.network, document))


def clock_seconds(text: str) -> float:
    return sum(float(part) * unit for part, unit in zip(text.split(":"), (3600, 60, 1), strict=False))


def _steps(key: str, minutes: float, step_s: float) -> int:
    steps = minutes * 60 / step_s
    if abs(steps - round(steps)) > 1e-9:
        raise InputError(f"{key} is {minutes:g} min; expected a whole number of steps of {step_s:g} s")
    return round(steps)


def _network(document: ScenarioFile) -> Network:
    lengths = {link.id: link.sectors for link in document.links}
    return Network(
        tuple(Vertiport(**asdict(port)) for port in document.vertiports),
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


def _with_tracks(network: Network, document: ScenarioFile) -> Network:
    vertiports = {port.id: port for port in document.vertiports}
    links = {link.id: link for link in document.links}
    routes = (
        replace(route, track=route_track(table, vertiports, links, route.flight_steps - 1))
        for route, table in zip(network.routes, document.routes, strict=True)
    )
    return replace(network, routes=tuple(routes))


def _rules(document: ScenarioFile) -> Rules:
    rules = document.rules

    def steps(key: str) -> int | None:
        minutes = getattr(rules, key)
        return None if minutes is None else _steps(f"rules.{key}", minutes, document.time.step_s)

    separation = _steps("rules.pad_separation_min", rules.pad_separation_min, document.time.step_s)
    turnaround = steps("turnaround_min")
    return Rules(
        pad_separation_steps=separation,
        turnaround_steps=separation if turnaround is None else turnaround,
        notice_steps=steps("notice_min") or 1,
        min_load=rules.min_load or (1 if rules.max_hold_min is None else document.fleet.seats),
        max_hold_steps=steps("max_hold_min"),
        patience_steps=steps("patience_min"),
    )


def _battery(document: ScenarioFile) -> Battery | None:
    table, step_s = document.fleet.battery, document.time.step_s
    if table is None:
        return None
    if table.charge_kw is not None:
        battery = Battery(table.capacity_kwh, table.reserve_kwh, 0, table.charge_kw * step_s / 3600, table.taper_from)
        return replace(battery, recharge_steps=battery.steps_to_reach(table.reserve_kwh, table.capacity_kwh))
    if table.recharge_min is None:
        raise InputError("fleet.battery: found no way to charge; expected recharge_min or charge_kw")
    recharge = _steps("fleet.battery.recharge_min", table.recharge_min, step_s)
    return Battery(table.capacity_kwh, table.reserve_kwh, recharge)


def _step_at(text: str, clock: Clock) -> int:
    return max(0, int((clock_seconds(text) - clock.start_s) // clock.step_s))


def _demand(document: ScenarioFile, clock: Clock, listed: Sequence[tuple[int, Pair]]) -> Demand:
    demand = document.demand
    per_step = demand.scale * clock.step_s / 3600
    rates = (
        Rate(
            pair,
            tuple((_step_at(time, clock), rate * per_step) for time, rate in table.per_hour),
            (table.process or demand.process) == "bernoulli",
        )
        for table in demand.rates
        for pair in table.pairs
    )
    waiting = (((row.origin, row.destination), row.count) for row in demand.waiting)
    return Demand(tuple(waiting), tuple(rates), tuple(listed))


def _closures(document: ScenarioFile, clock: Clock) -> Iterator[Closure]:
    for table in document.closures:
        yield Closure(*_period(table, clock), vertiport=table.vertiport, pads=table.pads, link=table.link)
    for outage in document.outages:
        for vehicle in outage.vehicles:
            yield Closure(*_period(outage, clock), vehicle=vehicle)


def _period(table: PeriodTable, clock: Clock) -> tuple[int, int, int]:
    start = _step_at(table.start, clock) if table.start else 0
    known = _step_at(table.announced, clock) if table.announced else start
    return known, start, _step_at(table.end, clock) if table.end else NEVER
