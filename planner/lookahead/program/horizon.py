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
CYCLE_LEGS = 0.12
SHORTEST_CYCLE_MIN = 1.5
# Larger networks are planned less often and more coarsely, so that they take about the same time per flight.
LONGER_CYCLES_FROM_VERTIPORTS = 12
POINTS_FROM_VERTIPORTS = {51: 4, 7: 5, 0: 6}


class Horizon:
    """The `points` in time at which flights are planned, in steps from the first that can be announced.

    `periods` are the steps from each point to the next, or to the `end`. The first is the cycle. `waits` are the steps
    for which whoever is left at a point has to wait.
    """

    def __init__(self, system: System) -> None:
        self._system, ports = system, len(system.network.vertiports)
        self.leg_steps = fmean(
            max(busy_steps(system, route), route.flight_steps + self.stop_steps(route.energy_kwh))
            for route in system.network.routes
        )
        cycle_legs = CYCLE_LEGS * max(1, ports / LONGER_CYCLES_FROM_VERTIPORTS) ** 0.5
        self.cycle_steps = max(1, round(max(SHORTEST_CYCLE_MIN / system.clock.minutes(1), cycle_legs * self.leg_steps)))
        count = next(points for least, points in POINTS_FROM_VERTIPORTS.items() if ports >= least)
        legs = np.clip(HORIZON_MIN / system.clock.minutes(1) / self.leg_steps, *HORIZON_LEGS)
        choices = self.cycle_steps * np.linspace(1, 4, 301)[:, None] ** np.arange(count)
        self.periods: list[float] = choices[choices.sum(axis=1).searchsorted(self.leg_steps * legs)].tolist()
        self._edges = np.cumsum([0, *self.periods])
        self.points: list[float] = self._edges[:-1].tolist()
        self.end = float(self._edges[-1])
        self.middles = (self._edges[:-1] + self._edges[1:]) / 2
        self.waits = [*self.periods[:-1], self.periods[-1] + TAIL_LEGS * self.leg_steps]

    def __len__(self) -> int:
        return len(self.points)

    def stop_steps(self, energy_kwh: float) -> float:
        """The turnaround after a flight or, if that is longer, the time to replace its energy at a charger's power."""
        per_step = self._system.fleet.most_kwh_per_step
        return max(self._system.rules.turnaround_steps, energy_kwh / per_step if per_step else 0)

    def reach_steps(self, legs: float) -> int:
        """So many legs in steps, but at least the cycle."""
        return max(self.cycle_steps, int(legs * self.leg_steps))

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
