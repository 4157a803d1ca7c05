"""How many pads and vehicles a scenario's demand needs, by rules of thumb for short waits."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping

import numpy as np
from msgspec.structs import replace

from vertisync.core.fleet import Fleet
from vertisync.core.limits import MAX_VEHICLES
from vertisync.core.quantities import Pair
from vertisync.core.system import System
from vertisync.scenarios.build.corridors.terminals import usable_pads
from vertisync.scenarios.fleet import spread_within
from vertisync.scenarios.scenario import Scenario

# Flights per step on each pair, during one hour.
Load = dict[Pair, float]

# A flight is shared by those who come within this time of its first passenger.
SHARING_S = 180
# Takeoffs and landings come unevenly, so a pad is planned for this share of what it could take.
PAD_USE = 0.5
LEAST_PADS = 2
FLEET_MARGIN = 1.25
# The hours with the most flying are the ones tried for the fleet.
BUSIEST_HOURS = 3
# The other stands are left free, so that a flight seldom waits for one.
STAND_USE = 0.75


def hourly_loads(scenario: Scenario) -> list[Load]:
    """The flights that the demand needs in each hour that has any."""
    clock, demand, seats = scenario.system.clock, scenario.demand, scenario.system.fleet.seats
    hour = min(clock.duration_steps, math.ceil(3600 / clock.step_s))
    requests: dict[int, dict[Pair, float]] = defaultdict(lambda: defaultdict(float))
    for step, pair in demand.listed:
        requests[step // hour][pair] += 1 / hour
    for pair, count in demand.waiting:
        requests[0][pair] += count / hour
    for rate in demand.rates:
        per_step = rate.per_step(clock.duration_steps)
        for index, total in enumerate(np.add.reduceat(per_step, np.arange(0, len(per_step), hour)).tolist()):
            requests[index][rate.pair] += total / hour
    sharing_steps = SHARING_S / clock.step_s
    loads = (
        {pair: rate / min(seats, 1 + rate * sharing_steps) for pair, rate in requests[index].items() if rate}
        for index in sorted(requests)
    )
    return [load for load in loads if load]


def pads_needed(system: System, loads: list[Load]) -> dict[str, int]:
    """The pads for each vertiport's busiest hour.

    Each vehicle that lands leaves again, so the busier direction counts for both.
    """
    busiest = dict.fromkeys(system.network.vertiport, 0.0)
    for load in loads:
        for end in (0, 1):
            for port, flights in _by_vertiport(load, end).items():
                busiest[port] = max(busiest[port], flights)
    per_pad = PAD_USE / system.rules.pad_steps_per_visit
    most = usable_pads(system.rules.pad_steps_per_visit)
    return {port: max(LEAST_PADS, min(most, math.ceil(flights / per_pad))) for port, flights in busiest.items()}


def fleet_needed(system: System, loads: list[Load], least_fleet: Callable[[System, Load], int]) -> int:
    """The least fleet for the busiest hours, a margin, and one vehicle to stand by at each vertiport."""
    network, alike = system.network, _with_ample_power(_with_one_seat_each(system))
    by_flying = sorted(loads, key=lambda load: -sum(network.route[pair].flight_steps * load[pair] for pair in load))
    least = max((least_fleet(alike, load) for load in by_flying[:BUSIEST_HOURS]), default=0)
    size = math.ceil(FLEET_MARGIN * least) + len(_departures(loads) or network.vertiports)
    return min(MAX_VEHICLES, max(size, len(system.fleet.types)))


def fleet_that_fits(stands: Mapping[str, float]) -> int:
    """The most vehicles that the stands should have. One vertiport with unlimited parking can take any number."""
    return max(1, int(min(MAX_VEHICLES, STAND_USE * sum(stands.values()))))


def starting_places(size: int, loads: list[Load], stands: Mapping[str, float]) -> dict[str, int]:
    """The vehicles at each vertiport: in proportion to its departures, as far as its stands allow."""
    departures = _departures(loads) or Counter(list(stands))
    room = {port: math.ceil(min(MAX_VEHICLES, STAND_USE * count)) for port, count in stands.items()}
    start = spread_within(size, {port: departures[port] for port in stands}, room)
    return {port: count for port, count in start.items() if count}


def _with_one_seat_each(system: System) -> System:
    """A load counts flights, not passengers. Of several types, the one of most range stands for all."""
    network = system.network
    farthest = max(
        system.fleet.present_types,
        key=lambda each: each.battery.usable_kwh / each.energy_factor if each.battery else math.inf,
    )
    routes = tuple(replace(route, energy_kwh=route.energy_kwh * farthest.energy_factor) for route in network.routes)
    return replace(
        system, network=replace(network, routes=routes), fleet=Fleet(1, system.fleet.start, farthest.battery)
    )


def _with_ample_power(system: System) -> System:
    """Batteries carry a busy hour past what the chargers give in it, so weak ones are no reason for a small fleet."""
    if not system.fleet.most_kwh_per_step:
        return system
    ports = tuple(replace(port, chargers=None, power_kw=None) for port in system.network.vertiports)
    return replace(system, network=replace(system.network, vertiports=ports))


def _departures(loads: list[Load]) -> Counter[str]:
    departures: Counter[str] = Counter()
    for load in loads:
        departures.update(_by_vertiport(load, 0))
    return departures


def _by_vertiport(load: Load, end: int) -> dict[str, float]:
    flights: dict[str, float] = defaultdict(float)
    for pair, rate in load.items():
        flights[pair[end]] += rate
    return flights
