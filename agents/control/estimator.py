"""What each route really takes, learned from the flights that a simulator has brought in."""

import math
from collections import defaultdict, deque
from statistics import median_low

from vertisync.core.battery import Battery
from vertisync.core.estimates import RouteEstimate
from vertisync.core.fleet import Fleet
from vertisync.core.network import Route
from vertisync.core.quantities import Pair
from vertisync.core.system import System

REMEMBERED_FLIGHTS = 7
# From this many flights on, the costliest is taken for a mishap, and the flights of all routes speak for a new one.
ENOUGH_FLIGHTS = 3
# Energies are rounded up to this share of the planned one, so that the planner need not start afresh at each landing.
ENERGY_GRAIN = 0.05
# An excess of less than this share is the rounding of a simulator's report.
NEGLIGIBLE = 0.001
# The most that the bus carries.
LARGEST_KWH = 1e9


class RouteEstimator:
    """Keeps `estimates` up to date: the median time of a route's last flights, and their second highest energy."""

    def __init__(self, system: System) -> None:
        self.estimates: dict[Pair, RouteEstimate] = {}
        self._system = system
        self._battery = _longest_range(system.fleet)
        self._steps: dict[Pair, deque[int]] = defaultdict(lambda: deque(maxlen=REMEMBERED_FLIGHTS))
        self._energies_kwh: dict[Pair, deque[float]] = defaultdict(lambda: deque(maxlen=REMEMBERED_FLIGHTS))
        # Of used to planned energy, on any route.
        self._ratios: deque[float] = deque(maxlen=REMEMBERED_FLIGHTS)
        self._has_news = False

    def learn(self, route: Route, steps: int, energy_kwh: float | None) -> None:
        """Take in a flight that reached its destination, without what it spent in waiting for others."""
        self._steps[route.pair].append(steps)
        if energy_kwh is not None and self._system.fleet.battery:
            self._energies_kwh[route.pair].append(energy_kwh)
            if route.energy_kwh:
                self._ratios.append(energy_kwh / route.energy_kwh)
        self._has_news = True

    def take_changes(self) -> list[RouteEstimate]:
        """The estimates that have changed since this was last asked. A route that is out of reach stays so."""
        changes = []
        for route in self._system.network.routes if self._has_news else ():
            before = self.estimates.get(route.pair, route)
            steps = max(route.flight_steps, median_low(self._steps.get(route.pair, [0])))
            energy_kwh = self._energy_kwh(route) if self._is_in_reach(before.energy_kwh) else before.energy_kwh
            if (steps, energy_kwh) != (before.flight_steps, before.energy_kwh):
                self.estimates[route.pair] = RouteEstimate(*route.pair, steps, energy_kwh)
                changes.append(self.estimates[route.pair])
        self._has_news = False
        return changes

    def _energy_kwh(self, route: Route) -> float:
        battery, seen_kwh = self._battery, sorted(self._energies_kwh.get(route.pair, ()))
        if seen_kwh:
            energy_kwh = seen_kwh[-2 if len(seen_kwh) >= ENOUGH_FLIGHTS else -1]
        else:
            energy_kwh = route.energy_kwh * (min(self._ratios) if len(self._ratios) >= ENOUGH_FLIGHTS else 1)
        if battery is None or energy_kwh <= route.energy_kwh * (1 + NEGLIGIBLE):
            return route.energy_kwh
        is_certain = energy_kwh > battery.capacity_kwh or len(seen_kwh) >= ENOUGH_FLIGHTS
        if is_certain and not self._is_in_reach(energy_kwh):
            return min(energy_kwh, LARGEST_KWH)
        # A route that may only dent the reserve is tried again, with a full battery, before it is given up.
        grain_kwh = ENERGY_GRAIN * (route.energy_kwh or battery.usable_kwh)
        return min(battery.usable_kwh, round(math.ceil(energy_kwh / grain_kwh - NEGLIGIBLE) * grain_kwh, 6))

    def _is_in_reach(self, energy_kwh: float) -> bool:
        return self._battery is None or self._battery.allows_when_full(energy_kwh)


def _longest_range(fleet: Fleet) -> Battery | None:
    """The battery that reaches furthest, in the energy that routes state."""
    scaled = [
        Battery(each.battery.capacity_kwh / each.energy_factor, each.battery.reserve_kwh / each.energy_factor, 0)
        for each in fleet.present_types
        if each.battery
    ]
    return max(scaled, key=lambda battery: battery.usable_kwh, default=None)
