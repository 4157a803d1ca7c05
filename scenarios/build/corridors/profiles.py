"""A route seen from the side: climb, cruise and descent along the straight line between two vertiports."""

import math
from dataclasses import dataclass

from vertisync.scenarios.build.corridors.aircraft import Aircraft
from vertisync.scenarios.build.corridors.levels import LOWEST_M, Level
from vertisync.scenarios.build.corridors.plane import Floats

# A vehicle that starts from a hover averages no more than this share of its cruise speed in the climb.
CLIMB_SPEED_SHARE = 0.5
ACCELERATION_MPS2 = 2.0

# The least ground that a climb or a descent covers.
RUN_UP_RANKS = 0.4


@dataclass(frozen=True)
class Profile:
    """A flight's climb, cruise and descent.

    `marks` are the steps after takeoff at which the speed changes, each with the share of the way flown. The first is
    the top of the climb and the last the start of the descent; both are at `height_m`.
    """

    marks: tuple[tuple[int, float], ...]
    height_m: float
    flight_steps: int

    @property
    def cruise_steps(self) -> int:
        return self.marks[-1][0] - self.marks[0][0]


@dataclass(frozen=True)
class Profiler:
    """The maker of flight profiles, which keeps every climb and descent within `reach_m` of its vertiport."""

    aircraft: Aircraft
    step_s: float
    reach_m: float

    def hop(self, length_m: float) -> Profile:
        """Up and down again, between vertiports whose terminal zones meet."""
        steps = self._climb_steps(LOWEST_M, length_m / 2)
        return Profile(((steps, 0.5),), LOWEST_M, 2 * steps)

    def cruise(self, start: Floats, end: Floats, level: Level) -> Profile:
        """Climb to the farthest rank in reach, cruise from rank to rank, and descend likewise.

        Where that rank leaves no room to gather speed, the climb ends beyond it, and the vehicle flies one
        slower step to fall in with the next.
        """
        length_m = math.dist(start, end)
        start_rank, end_rank = level.rank(start), level.rank(end)
        ranks = end_rank - start_rank
        reach = ranks * self.reach_m / length_m
        run_up = min(RUN_UP_RANKS, reach / 2)
        least, most = start_rank + run_up, end_rank - run_up
        first, last = math.floor(start_rank + reach), math.ceil(end_rank - reach)
        corners = {first, last, max(first, math.ceil(least)), min(last, math.floor(most))}
        shares = {rank: (min(max(rank, least), most) - start_rank) / ranks for rank in sorted(corners)}
        climb = self._climb_steps(level.height_m, shares[first] * length_m)
        descent = self._climb_steps(level.height_m, (1 - shares[last]) * length_m)
        marks = tuple((climb + rank - first, share) for rank, share in shares.items())
        return Profile(marks, level.height_m, climb + last - first + descent)

    def _climb_steps(self, height_m: float, distance_m: float) -> int:
        aircraft = self.aircraft
        seconds = max(
            height_m / aircraft.climb_mps,
            distance_m / (CLIMB_SPEED_SHARE * aircraft.cruise_mps),
            aircraft.cruise_mps / ACCELERATION_MPS2,
        )
        return math.ceil(seconds / self.step_s)
