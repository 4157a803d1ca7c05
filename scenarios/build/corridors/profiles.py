"""A route seen from the side: how far a vehicle gets in each step, and how high."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from vertisync.core.aircraft import Aircraft
from vertisync.scenarios.build.corridors.encounters import Legs
from vertisync.scenarios.build.corridors.plane import Floats, Vectors
from vertisync.scenarios.build.corridors.spacing import Spacing

ACCELERATION_MPS2 = 2.0
# However long a step is, a vehicle that starts from a hover, or ends in one, is no faster than this in that step.
FIRST_LEG_MPS = 30.0
# A gate lies a step from the pads at this mean speed, but no farther than this.
GATE_MPS, GATE_M = 14.0, 420.0
# The last step of a descent begins no higher than this, which takes an arrival under the departures.
FINAL_M = 60.0


class Start(NamedTuple):
    """How a vehicle begins a way or, seen backwards, ends it: at a speed, which it keeps for `steady_steps`."""

    speed_mps: float
    steady_steps: int = 0


Starts: TypeAlias = tuple[Start, Start]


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

    @property
    def rise_m(self) -> float:
        """The height that a step of climb gains."""
        return self.aircraft.climb_mps * self.step_s

    @property
    def gate_m(self) -> float:
        """How far from the middle of a vertiport its gates lie."""
        return min(GATE_M, GATE_MPS * self.step_s, self.step_m / 2)

    @property
    def from_gate(self) -> Start:
        """The start of one that gathers speed all the way from its pad. A short step leaves less time for that."""
        mean_mps = self.gate_m / self.step_s
        return Start(mean_mps * (1 + min(GATE_MPS * self.step_s / GATE_M, 1) ** 2))

    def within_zone(self, steps: int) -> Start:
        """The quickest start from a gate that leaves a vehicle in the terminal zone for so many steps."""
        speed_mps = max(self.spacing.zone_m - self.gate_m, 0) / max(steps, 1) / self.step_s
        if not steps or speed_mps * self.step_s >= self.legs_from_m(self.from_gate, steps).mean():
            return self.from_gate
        return Start(speed_mps, steps)

    def climb_m(self, ground_m: float, height_m: float) -> Floats:
        """The height at each step of a climb, whose first step is at the full rate."""
        return self._slope_m(ground_m, self.rise_m, height_m)

    def descent_m(self, ground_m: float, height_m: float) -> Floats:
        """The height at each step of a descent, from its end back."""
        return self._slope_m(ground_m, min(self.rise_m, FINAL_M), height_m)

    def fewest_steps(self, length_m: float) -> int:
        """About the steps that a flight of this length takes without corners."""
        lost_m = 2 * (self.step_m - self.legs_from_m(self.from_gate, 1)[0])
        return 2 + max(1, math.ceil((length_m - 2 * self.gate_m + lost_m) / self.step_m - 1e-6))

    def legs_from_m(self, start: Start, count: int) -> Floats:
        """What a vehicle can cover in each of so many steps."""
        return _legs_from_m(self.aircraft.cruise_mps, self.step_s, start, count)

    def steps_along(self, way: Vectors, starts: Starts, vertiports: Vectors) -> Vectors | None:
        """A point for each step along a way, every corner among them.

        None if vehicles that follow each other along it on one level would come too close.
        """
        if (way[1:] == way[:-1]).any():
            return None
        # Under a small terminal radius, even a vehicle that gathers speed must get well clear of the next.
        spacing = self.spacing
        for first_m in (spacing.terminal_m, spacing.widest_m, (spacing.widest_m + self.step_m) / 2, self.step_m):
            points = self._cut(way, starts, first_m + 1)
            if Legs.along(points, np.zeros(len(points)), vertiports, spacing).can_be_followed(spacing):
                return points
        return None

    def _cut(self, corners: Vectors, starts: Starts, first_m: float) -> Vectors:
        """The legs on which a vehicle gathers speed or brakes take up most of the slack, down to `first_m`."""
        sides = np.diff(corners)
        lengths_m = abs(sides)
        counts = np.ceil(lengths_m / self.step_m - 1e-9).astype(int)
        while True:
            side = np.repeat(np.arange(len(sides)), counts)
            longest_m = np.minimum(self.legs_from_m(starts[0], len(side)), self.legs_from_m(starts[1], len(side))[::-1])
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
        points[-1] = corners[-1]
        return points

    def _slope_m(self, ground_m: float, first_m: float, height_m: float) -> Floats:
        low_m = min(ground_m + first_m, height_m)
        steps = math.ceil((height_m - low_m) / self.rise_m - 1e-9)
        return np.concatenate([[ground_m], np.linspace(low_m, height_m, steps + 1)])


@lru_cache(10_000)
def _legs_from_m(cruise_mps: float, step_s: float, start: Start, count: int) -> Floats:
    short_mps = cruise_mps - start.speed_mps
    seconds = step_s * (np.arange(count + 1) - start.steady_steps)
    gathering_s = np.minimum(seconds, short_mps / ACCELERATION_MPS2)
    lost_m = short_mps * gathering_s - ACCELERATION_MPS2 * gathering_s.clip(0) ** 2 / 2
    legs_m: Floats = cruise_mps * step_s - np.diff(lost_m)
    if not start.speed_mps:
        legs_m[0] = min(legs_m[0], FIRST_LEG_MPS * step_s)
    legs_m.flags.writeable = False
    return legs_m
