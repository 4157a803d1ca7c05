"""The coarse view of time and network on which the rolling policy plans."""

import statistics
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, pairwise
from operator import sub

import numpy as np

from vertisync.core.network import Route
from vertisync.core.quantities import VertiportId
from vertisync.core.system import System
from vertisync.planner.rolling.parameters import RollingParameters


class Horizon:
    """The time planned for: `buckets` periods of `bucket_steps`, from the first step that can be announced.

    The arrays go by `route_numbers`. `busy_steps` is a leg, with the flight's share of a recharge that outlasts the
    turnaround, and `lags` the same in buckets.
    """

    def __init__(self, system: System, parameters: RollingParameters) -> None:
        self.parameters, network = parameters, system.network
        self.route_numbers = network.route_numbers
        ends = np.array([[network.vertiport_numbers[port] for port in pair] for pair in self.route_numbers])
        self.origins, self.destinations = ends.T
        self.busy_steps = np.array([_busy_steps(system, route) for route in network.routes], float)
        short_routes = _short_routes(system, parameters.nearest_routes)
        self.empty_routes = [route for route in short_routes if not _may_strand(system, route)]
        self.leg_steps = statistics.fmean(_busy_steps(system, route) for route in short_routes)
        affordable = parameters.most_nodes // len(network.vertiports)
        self.buckets = max(parameters.fewest_buckets, min(parameters.most_buckets, affordable))
        self.bucket_steps = max(1, round(self.leg_steps * parameters.horizon_legs / self.buckets))
        self._bucket_ends = [(bucket + 0.5) * self.bucket_steps for bucket in range(self.buckets)]
        self.lags = np.array([max(1, self.bucket(steps)) for steps in self.busy_steps])
        self.is_large = len(network.routes) > parameters.many_routes
        self.weights = [1] * (self.buckets - 1) + [parameters.last_bucket_weight]
        # The buckets waited for a flight in each, and for one beyond the horizon.
        self.delays = [0, *accumulate(self.weights)]

    def lengths(self, steps_left: int) -> list[float]:
        """Each bucket's steps among the next `steps_left`. Steps go to the nearest bucket, so the first is half."""
        ends = [max(0, min(steps_left, end)) for end in self._bucket_ends]
        return [end - start for start, end in pairwise([0, *ends])]

    def counts(self, steps: Sequence[int], first_step: int) -> list[int]:
        """How many of the sorted steps, none of them before `first_step`, fall in each bucket."""
        ends = [0, *(bisect_left(steps, first_step + end) for end in self._bucket_ends)]
        return list(map(sub, ends[1:], ends))

    def bucket(self, steps_ahead: float) -> int:
        return int(steps_ahead / self.bucket_steps + 0.5)


def _busy_steps(system: System, route: Route) -> float:
    turnaround, fleet = system.rules.turnaround_steps, system.fleet
    extra = sum(
        max(0, battery.recharge_steps - turnaround) * route.energy_kwh / battery.usable_kwh * weight
        for each in fleet.present_types
        if (battery := each.battery) and (weight := each.energy_factor * each.size / fleet.size)
    )
    return route.flight_steps + turnaround + extra


def _short_routes(system: System, nearest: int) -> list[Route]:
    leaving: dict[VertiportId, int] = dict.fromkeys(system.network.vertiport, 0)
    arriving = dict(leaving)
    kept = []
    for route in sorted(system.network.routes, key=lambda route: route.flight_steps):
        if min(leaving[route.origin], arriving[route.destination]) < nearest:
            kept.append(route)
            leaving[route.origin] += 1
            arriving[route.destination] += 1
    return kept


def _may_strand(system: System, route: Route) -> bool:
    """Whether a vehicle could be left at the route's end without a charger, and without the charge to reach one."""
    battery, ports = system.fleet.battery, system.network.vertiport
    if battery is None or ports[route.destination].chargers != 0:
        return False
    return ports[route.origin].chargers == 0 or not any(
        ports[onward.destination].chargers != 0 and system.fleet.seats_on(route.energy_kwh + onward.energy_kwh)
        for onward in system.network.routes_from[route.destination]
    )
