"""The time over which a cycle looks ahead: a few points, close together at first and further apart later."""

from bisect import bisect_right
from statistics import fmean

import numpy as np

from vertisync.core.system import System
from vertisync.planner.legs import busy_steps

# The horizon is this long, but within so many legs.
HORIZON_MIN = 35
HORIZON_LEGS = (2.4, 4.0)
# Whoever still waits at the end of the horizon is taken to wait for so much longer.
TAIL_LEGS = 1.0
# They may still need an empty flight, so its `empty_cost` counts too, up to this. Far above, only deadlines fetch.
MOST_EMPTY_COST = 8
# A cycle lasts this share of a mean flight and its turnaround, but at least so long.
CYCLE_SHARE = 0.12
SHORTEST_CYCLE_MIN = 1.5
# Larger networks are planned less often and more coarsely, so that they take about the same time per flight.
LONGER_CYCLES_FROM_VERTIPORTS = 12
POINTS_FROM_VERTIPORTS = {51: 4, 5: 5, 0: 6}
# With one seat the program has no chains. The time that this saves goes into shorter cycles and more points.
SINGLE_SEAT_CYCLE_SHARE = 0.35
SINGLE_SEAT_MORE_POINTS = 2
# A stop is long enough to replace this share of the energy of the flight before it.
RECHARGED_SHARE = 0.8
# A flight that cannot leave in the cycle is booked up to so many legs ahead, or so many visits to a pad.
REACH_LEGS = 0.4
REACH_VISITS = 0.8


class Horizon:
    """The `points` in time at which flights are planned, in steps from the first that can be announced.

    `periods` are the steps from each point to the next, or to the `end`. The first is the cycle. `waits` are the steps
    for which whoever is left at a point has to wait. No empty flight is booked further ahead than a load may be, the
    `booking_steps`, or else the empty ones would take every turn on a busy pad.
    """

    def __init__(self, system: System, empty_cost: float = 0) -> None:
        self._system = system
        self.leg_steps = fmean(
            max(busy_steps(system, route), route.flight_steps + self.stop_steps(route.energy_kwh))
            for route in system.network.routes
        )
        self.cycle_steps, count = _cycle_steps(system), _point_count(system)
        self.booking_steps = max(
            self.cycle_steps, int(REACH_LEGS * self.leg_steps), round(REACH_VISITS * system.rules.pad_steps_per_visit)
        )
        legs = np.clip(HORIZON_MIN / system.clock.minutes(1) / self.leg_steps, *HORIZON_LEGS)
        # Each period is longer by the same factor: the least that reaches so far, but at most 4.
        choices = self.cycle_steps * np.linspace(1, 4, 301)[:, None] ** np.arange(count)
        self.periods: list[float] = choices[choices[:-1].sum(axis=1).searchsorted(self.leg_steps * legs)].tolist()
        self._edges = np.cumsum([0, *self.periods])
        self.points: list[float] = self._edges[:-1].tolist()
        self.end = float(self._edges[-1])
        self.middles = (self._edges[:-1] + self._edges[1:]) / 2
        fetch_cost = min(empty_cost, MOST_EMPTY_COST) * fmean(route.flight_steps for route in system.network.routes)
        self.waits = [*self.periods[:-1], self.periods[-1] + TAIL_LEGS * self.leg_steps + fetch_cost]

    def __len__(self) -> int:
        return len(self.points)

    def stop_steps(self, energy_kwh: float) -> float:
        """The turnaround after a flight or, if that is longer, the time to replace most of its energy at a charger."""
        per_step = self._system.fleet.most_kwh_per_step
        return max(self._system.rules.turnaround_steps, RECHARGED_SHARE * energy_kwh / per_step if per_step else 0)

    def reach_steps(self, legs: float) -> int:
        """So many legs in steps, but at least the `booking_steps`."""
        return max(self.booking_steps, int(legs * self.leg_steps))

    def point_before(self, steps: float) -> int:
        """The last point that is not after a time; one past the last from the `end` on."""
        return bisect_right(self.points, steps) - 1 if steps < self.end else len(self.points)

    def shares(self, steps: float) -> list[tuple[int, float]]:
        """A time, as shares of the two points around it. All of the cycle counts as now, and nothing beyond the end."""
        if (point := self.point_before(steps)) == len(self.points):
            return []
        onward = round((steps - self.points[point]) / self.periods[point], 3) if point else 0
        if onward == 0 or point + 1 == len(self.points):
            return [(point, 1 - onward)]
        return [(point, 1 - onward), (point + 1, onward)]

    def count(self, places: np.ndarray, steps: np.ndarray, size: int, weights: np.ndarray | float = 1) -> np.ndarray:
        """`shares` of many times, added up for each of `size` places and each point."""
        width = len(self) + 2
        position = np.interp(steps, self._edges, np.arange(width - 1)) * (steps >= self.cycle_steps)
        point = position.astype(int)
        onward, cells = (position - point) * weights, places * width + point
        counts = np.bincount(cells, weights - onward, size * width) + np.bincount(cells + 1, onward, size * width)
        return counts.reshape(size, width)[:, :-2]


def _cycle_steps(system: System) -> int:
    network = system.network
    flight_and_stop = fmean(route.flight_steps for route in network.routes) + system.rules.turnaround_steps
    share = CYCLE_SHARE * max(1, len(network.vertiports) / LONGER_CYCLES_FROM_VERTIPORTS) ** 0.5
    steps = max(SHORTEST_CYCLE_MIN / system.clock.minutes(1), share * flight_and_stop)
    return max(1, round(steps * (SINGLE_SEAT_CYCLE_SHARE if system.fleet.most_seats == 1 else 1)))


def _point_count(system: System) -> int:
    count = next(points for least, points in POINTS_FROM_VERTIPORTS.items() if len(system.network.vertiports) >= least)
    return count + SINGLE_SEAT_MORE_POINTS * (system.fleet.most_seats == 1)
