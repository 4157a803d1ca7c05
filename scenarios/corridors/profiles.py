"""A route seen from the side: climb, cruise and descent along the straight line between two vertiports."""

import math
from dataclasses import dataclass

from vertisync.scenarios.corridors.aircraft import Aircraft
from vertisync.scenarios.corridors.levels import LOWEST_M, Level
from vertisync.scenarios.corridors.plane import Floats

# A vehicle that starts from a hover averages no more than this share of its cruise speed in the climb.
CLIMB_SPEED_SHARE = 0.5


@dataclass(frozen=True)
class Profile:
    """`marks` are the steps after takeoff at which the speed changes, each with the share of the way flown.

    The first is the top of the climb and the last the start of the descent; both are at `height_m`.
    """

    marks: tuple[tuple[int, float], ...]
    height_m: float
    flight_steps: int

    @property
    def cruise_steps(self) -> int:
        return self.marks[-1][0] - self.marks[0][0]


@dataclass(frozen=True)
class Profiler:
    """Keeps every climb and descent within `reach_m` of its vertiport."""

    aircraft: Aircraft
    step_s: float
    reach_m: float

    def hop(self, length_m: float) -> Profile:
        """Up and down again, between vertiports whose terminal zones meet."""
        steps = self._climb_steps(LOWEST_M, length_m / 2)
        return Profile(((steps, 0.5),), LOWEST_M, 2 * steps)

    def cruise(self, start: Floats, end: Floats, level: Level) -> Profile:
        """Climb to the farthest rank in reach, cruise from rank to rank, and descend likewise.

        With no rank in reach, the vehicle climbs on the spot and takes one more step to the nearest rank.
        """
        length_m = math.dist(start, end)
        start_rank, end_rank = level.rank(start), level.rank(end)
        ranks = end_rank - start_rank
        reach = ranks * self.reach_m / length_m
        first, last = math.floor(start_rank + reach), math.ceil(end_rank - reach)
        corners = {first, last, max(first, math.ceil(start_rank)), min(last, math.floor(end_rank))}
        shares = {rank: min(max((rank - start_rank) / ranks, 0.0), 1.0) for rank in sorted(corners)}
        climb = self._climb_steps(level.height_m, shares[first] * length_m)
        descent = self._climb_steps(level.height_m, (1 - shares[last]) * length_m)
        marks = tuple((climb + rank - first, share) for rank, share in shares.items())
        return Profile(marks, level.height_m, climb + last - first + descent)

    def _climb_steps(self, height_m: float, distance_m: float) -> int:
        aircraft = self.aircraft
        seconds = max(height_m / aircraft.climb_mps, distance_m / (CLIMB_SPEED_SHARE * aircraft.cruise_mps))
        return math.ceil(seconds / self.step_s)
