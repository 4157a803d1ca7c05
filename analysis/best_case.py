"""A scenario's system at its best, on which a bound holds whatever the loads and the wind."""

import numpy as np
from msgspec.structs import replace

from vertisync.core.closures import barred_takeoffs, first_step_outside
from vertisync.core.estimates import RouteEstimate, as_estimated
from vertisync.core.flight_energy import FlightEnergy
from vertisync.core.quantities import NEVER, Pair
from vertisync.core.system import System
from vertisync.core.wind import Winds
from vertisync.scenarios.scenario import Scenario


def with_least_energy(scenario: Scenario) -> System:
    """The system in which each route costs the least that a flight can: with any load, each leg in its best wind."""
    system, reports = scenario.system, scenario.weather.winds
    if not scenario.energies_vary:
        return system
    energy, winds, network = FlightEnergy(system), Winds(system.wind, reports), system.network
    least_kwh = np.full(len(energy.all_routes.ground_mps), np.inf)
    for step in {0, *(report.start_step for report in reports)}:
        met = energy.winds_on_all_legs(winds, step)
        for kind in system.fleet.present_types:
            for load in (0, kind.seats):
                least_kwh = np.minimum(
                    least_kwh, energy.leg_kwh(energy.all_routes, kind, load, met) / kind.energy_factor
                )
    by_route = zip(network.routes, (energy.all_routes.sums(least_kwh) * energy.scales).tolist(), strict=True)
    return as_estimated(
        system, {each.pair: RouteEstimate(*each.pair, each.flight_steps, kwh) for each, kwh in by_route}
    )


def never_open(scenario: Scenario) -> list[Pair]:
    """The routes that the weather closes from the first step on, and for good."""
    network, closures = scenario.system.network, [each for each in scenario.all_closures if each.weather]
    lasting = {each.route or each.vertiport for each in closures if each.end_step == NEVER}
    closed = []
    for route in (each for each in network.routes if lasting & {each.pair, *each.pair}):
        periods = sorted((barred_takeoffs(network, each, route) for each in closures), key=lambda each: each.start)
        if first_step_outside(periods, 1) >= NEVER:
            closed.append(route.pair)
    return closed


def in_the_long_run(scenario: Scenario) -> System:
    """The system `with_least_energy`, and without the routes that are `never_open`."""
    system = with_least_energy(scenario)
    if not (closed := set(never_open(scenario))):
        return system
    routes = tuple(route for route in system.network.routes if route.pair not in closed)
    return replace(system, network=replace(system.network, routes=routes))
