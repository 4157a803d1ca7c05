"""A route seen from the side: a steep climb, level flight from corner to corner, and a steep descent."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vertisync.scenarios.build.corridors.aircraft import Aircraft
from vertisync.scenarios.build.corridors.encounters import Legs
from vertisync.scenarios.build.corridors.plane import Floats, Vectors
from vertisync.scenarios.build.corridors.spacing import Spacing

ACCELERATION_MPS2 = 2.0
# However long a step is, a vehicle leaves and reaches the top of a vertiport no faster than this.
FIRST_LEG_MPS = 30.0


@dataclass(frozen=True)
class Profiler:
    """Cuts a way into steps, each with its height."""

    aircraft: Aircraft
    step_s: float
    spacing: Spacing

    @property
    def step_m(self) -> float:
        """The ground that a step of cruise covers."""
        return self.aircraft.cruise_mps * self.step_s

    @cached_property
    def first_leg_m(self) -> float:
        """The most ground that the first step of level flight covers, and the last."""
        return float(self._longest_legs_m(1)[0])

    def climb_steps(self, height_m: float) -> int:
        """The steps of a climb, or of a descent."""
        seconds = max(height_m / self.aircraft.climb_mps, math.sqrt(2 * self.spacing.reach_m / ACCELERATION_MPS2))
        return math.ceil(seconds / self.step_s - 1e-9)

    def fewest_level_steps(self, length_m: float) -> int:
        """About the steps that a way of this length takes without corners."""
        level_m = length_m - 2 * self.spacing.reach_m
        lost_m = 2 * (self.step_m - self.first_leg_m)
        return math.ceil((level_m + lost_m * (level_m > self.step_m)) / self.step_m - 1e-6) if level_m > 0 else 0

    def level_flight(self, way: Vectors, reaches_m: tuple[float, float]) -> Legs | None:
        """The legs along a way, from the top of the climb to the start of the descent.

        The climb and the descent cover at most `reaches_m` of ground. None if vehicles that follow each other along
        this way would come too close.
        """
        if len(way) == 2 and abs(way[1] - way[0]) <= sum(reaches_m):
            top = way[0] + (way[1] - way[0]) * reaches_m[0] / (sum(reaches_m) or 1)
            return Legs.along(np.array([top]), way, self.spacing)
        corners = way.copy()
        for end, inward, reach_m in zip((0, -1), (1, -2), reaches_m, strict=True):
            side = way[inward] - way[end]
            room_m = abs(side) - self.spacing.terminal_m if len(way) > 2 else reach_m
            corners[end] += side / abs(side) * min(max(room_m, 0), reach_m)
        # Under a small terminal radius, even a vehicle that gathers speed must get well clear of the next.
        apart_m = self.spacing.terminal_m, self.spacing.widest_m, (self.spacing.widest_m + self.step_m) / 2, self.step_m
        options = (Legs.along(self._cut(corners, first_m + 1), way, self.spacing) for first_m in apart_m)
        return next((legs for legs in options if legs.can_be_followed(self.spacing)), None)

    def _cut(self, corners: Vectors, first_m: float) -> Vectors:
        """A point for each step, every corner among them.

        The legs on which a vehicle gathers speed or brakes take up most of the slack, down to `first_m` if they can.
        """
        sides = np.diff(corners)
        lengths_m, counts = abs(sides), np.ceil(abs(sides) / self.step_m).astype(int)
        while True:
            side = np.repeat(np.arange(len(sides)), counts)
            longest_m = self._longest_legs_m(len(side))
            most_m = np.clip(longest_m, first_m, self.step_m)
            if not (too_few := np.bincount(side, most_m) < lengths_m - 1e-6).any():
                break
            counts[too_few.argmax()] += 1
        least_m = np.where(
            longest_m < self.step_m - 1e-6, min(first_m, self.spacing.widest_m + 1), self.spacing.widest_m + 1
        )
        least_m = np.minimum(least_m, most_m - 1e-3)
        low_m, high_m = np.bincount(side, least_m), np.bincount(side, most_m)
        legs_m = least_m + (most_m - least_m) * np.maximum((lengths_m - low_m) / (high_m - low_m), 0)[side]
        moves = (sides / np.bincount(side, legs_m))[side] * legs_m
        points: Vectors = corners[0] + np.concatenate([[0], moves.cumsum()])
        return points

    def _longest_legs_m(self, count: int) -> Floats:
        """What a vehicle can cover in each of so many steps, from a hover to a hover."""
        cruise_mps, seconds = self.aircraft.cruise_mps, self.step_s * np.arange(count + 1)
        gathering_s = np.minimum(seconds, cruise_mps / ACCELERATION_MPS2)
        lost_m = cruise_mps * gathering_s - ACCELERATION_MPS2 * gathering_s**2 / 2
        legs_m: Floats = self.step_m - np.diff(lost_m)
        legs_m[0] = min(legs_m[0], FIRST_LEG_MPS * self.step_s)
        return np.minimum(legs_m, legs_m[::-1])
