"""The coarse picture of time and network on which the rolling policy plans."""

import statistics
from collections.abc import Iterable
from itertools import accumulate, pairwise

from vertisync.core.network import Route
from vertisync.core.quantities import VertiportId
from vertisync.core.system import System

# The horizon, in legs: times from one takeoff of a vehicle to its next.
LEGS = 3.2
MOST_BUCKETS = 16
FEWEST_BUCKETS = 8
# Above this many vertiports times buckets, the buckets get fewer and longer.
MOST_NODES = 300
# In a dense network, empty flights are planned on each vertiport's shortest routes in and out only.
NEAREST_ROUTES = 6
# With more routes than this, the program is spared the requests that can leave at once, and is solved less often.
MANY_ROUTES = 60
# What is left at the end of the horizon counts as if it lasted this many buckets.
LAST_BUCKET_WEIGHT = 4


class Horizon:
    """`buckets` periods of `bucket_steps`. Bucket 0 is the first step at which a slot can be announced.

    `busy_steps` is a leg on each route, with the flight's share of a recharge that outlasts the turnaround.
    """

    def __init__(self, system: System) -> None:
        network = system.network
        self.busy_steps = {route.pair: _busy_steps(system, route) for route in network.routes}
        short_routes = _short_routes(system)
        self.empty_routes = [route for route in short_routes if not _may_strand(system, route)]
        self.leg_steps = statistics.fmean(self.busy_steps[route.pair] for route in short_routes)
        self.buckets = max(FEWEST_BUCKETS, min(MOST_BUCKETS, MOST_NODES // len(network.vertiports)))
        self.bucket_steps = max(1, round(self.leg_steps * LEGS / self.buckets))
        self.busy_buckets = {pair: max(1, self.bucket(steps)) for pair, steps in self.busy_steps.items()}
        self.is_large = len(network.routes) > MANY_ROUTES
        self.weights = [1] * (self.buckets - 1) + [LAST_BUCKET_WEIGHT]
        # The buckets waited for a flight in each, and for one beyond the horizon.
        self.delays = [0, *accumulate(self.weights)]

    def lengths(self, steps_left: int) -> list[float]:
        """Each bucket's steps among the next `steps_left`. Steps go to the nearest bucket, so the first is half."""
        ends = [max(0, min(steps_left, (bucket + 0.5) * self.bucket_steps)) for bucket in range(self.buckets)]
        return [end - start for start, end in pairwise([0, *ends])]

    def counts(self, steps: Iterable[int], first_step: int) -> list[int]:
        """How many of the steps, none of them before `first_step`, fall in each bucket."""
        counts = [0] * self.buckets
        for step in steps:
            if (bucket := self.bucket(step - first_step)) < self.buckets:
                counts[bucket] += 1
        return counts

    def bucket(self, steps_ahead: float) -> int:
        return int(steps_ahead / self.bucket_steps + 0.5)


def _busy_steps(system: System, route: Route) -> float:
    turnaround, battery = system.rules.turnaround_steps, system.fleet.battery
    extra = max(0, battery.recharge_steps - turnaround) * route.energy_kwh / battery.usable_kwh if battery else 0
    return route.flight_steps + turnaround + extra


def _short_routes(system: System) -> list[Route]:
    leaving: dict[VertiportId, int] = dict.fromkeys(system.network.vertiport, 0)
    arriving = dict(leaving)
    kept = []
    for route in sorted(system.network.routes, key=lambda route: route.flight_steps):
        if min(leaving[route.origin], arriving[route.destination]) < NEAREST_ROUTES:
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
        ports[onward.destination].chargers != 0 and route.energy_kwh + onward.energy_kwh <= battery.usable_kwh
        for onward in system.network.routes_from[route.destination]
    )
