"""The leg, a flight and the stop after it: the unit of time in which a policy looks ahead in any city."""

from statistics import fmean

from vertisync.core.network import Route
from vertisync.core.system import System

NEAREST_ROUTES = 6


def leg_steps(system: System) -> float:
    """The mean of `busy_steps` over the `short_routes`."""
    return fmean(busy_steps(system, route) for route in short_routes(system))


def busy_steps(system: System, route: Route) -> float:
    """A flight and the stop after it, with the flight's share of a recharge that outlasts the turnaround."""
    turnaround, fleet = system.rules.turnaround_steps, system.fleet
    extra = sum(
        max(0, battery.recharge_steps - turnaround) * route.energy_kwh / battery.usable_kwh * weight
        for each in fleet.present_types
        if (battery := each.battery) and (weight := each.energy_factor * each.size / fleet.size)
    )
    return route.flight_steps + turnaround + extra


def short_routes(system: System) -> list[Route]:
    """Those among the few shortest out of their origin, or into their destination."""
    leaving = dict.fromkeys(system.network.vertiport, 0)
    arriving, kept = dict(leaving), []
    for route in sorted(system.network.routes, key=lambda route: route.flight_steps):
        if min(leaving[route.origin], arriving[route.destination]) < NEAREST_ROUTES:
            kept.append(route)
            leaving[route.origin] += 1
            arriving[route.destination] += 1
    return kept
