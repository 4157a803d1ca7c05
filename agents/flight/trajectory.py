"""A track and its times as a motion that an aircraft can follow: its sudden changes of velocity are spread out."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from vertisync.agents.flight.flight_plan import FlightPlan

# Rows of the seconds since takeoff and the progress by then, with one at every whole progress.
Times: TypeAlias = Sequence[tuple[float, float]]

VERTICAL_MPS2 = 1.5
# A corner that would be cut by more than this is rounded partly on its outside.
MOST_CUT_M = 55.0


class Motion:
    """From rest to rest through `places_m` at `times_s`. Each corner is rounded by a steady acceleration."""

    def __init__(self, times_s: Sequence[float], places_m: Sequence[complex], acceleration_mps2: float) -> None:
        self._times_s, self._places_m = times_s, places_m
        self._velocities = [0j, *(np.diff(places_m) / np.diff(times_s)).tolist(), 0j]
        self._changes = [after - before for before, after in pairwise(self._velocities)]
        self._halves_s = [abs(change) / acceleration_mps2 / 2 for change in self._changes]
        # Two roundings at once would ask too much, and carry it past its pad. So the last but one is made gentle.
        if sum(self._halves_s[-2:]) > (last_s := times_s[-1] - times_s[-2]):
            self._halves_s[-2] = max(self._halves_s[-2], last_s + self._halves_s[-1])
        self._reach_s = max(self._halves_s)

    def at(self, time_s: float) -> tuple[complex, complex]:
        """The place and the velocity."""
        times_s = self._times_s
        passed = bisect_right(times_s, time_s)
        last, velocity = max(passed - 1, 0), self._velocities[passed]
        place_m = self._places_m[last] + velocity * (time_s - times_s[last])
        for corner in range(bisect_left(times_s, time_s - self._reach_s), bisect_left(times_s, time_s + self._reach_s)):
            if (within_s := self._halves_s[corner] - abs(time_s - times_s[corner])) > 0:
                change = self._changes[corner] * within_s / (2 * self._halves_s[corner])
                place_m += change * within_s / 2
                velocity += -change if corner < passed else change
        return place_m, velocity


class Trajectory:
    """A plan flown to some `times`, and at rest on its pad `early_s` before the last.

    `over_ground` is in the metres of `FlightPlan.travel_at`, and `in_height` in real numbers.
    """

    def __init__(self, plan: FlightPlan, times: Times, acceleration_mps2: float, early_s: float) -> None:
        self.times = times
        planned_s = [time_s for time_s, _ in times]
        places_m = [plan.travel_at(progress) for _, progress in times]
        heights_m = [plan.point_at(progress)[2] for _, progress in times]
        times_s = _from_rest_to_rest(planned_s, places_m, acceleration_mps2, early_s)
        places_m = _swung_out(times_s, places_m, acceleration_mps2, plan.step_s / 3)
        self.over_ground = Motion(times_s, places_m, acceleration_mps2)
        times_s = _from_rest_to_rest(planned_s, heights_m, VERTICAL_MPS2, early_s)
        self.in_height = Motion(times_s, heights_m, VERTICAL_MPS2)


def _from_rest_to_rest(
    times_s: Sequence[float], places_m: Sequence[complex], acceleration_mps2: float, early_s: float
) -> list[float]:
    """The times, with the first and the last stretch flown faster to leave room for starting and stopping."""

    def steady_s(length_m: float, seconds: float) -> float:
        """Solves seconds = length / speed + speed / (2 acceleration); with too few, it accelerates all the way."""
        least_s = math.sqrt(2 * length_m / acceleration_mps2)
        seconds = max(seconds, least_s, 1e-3)
        return (seconds + math.sqrt(seconds**2 - least_s**2)) / 2

    first_s = steady_s(abs(places_m[1] - places_m[0]), times_s[1] - times_s[0])
    last_s = steady_s(abs(places_m[-1] - places_m[-2]), times_s[-1] - times_s[-2] - early_s)
    return [times_s[1] - first_s, *times_s[1:-1], times_s[-2] + last_s]


def _swung_out(
    times_s: Sequence[float], places_m: Sequence[complex], acceleration_mps2: float, least_s: float
) -> list[complex]:
    """The places, with each sharp corner between two long stretches moved outward. A stop stays where it is."""
    seconds = np.diff(times_s)
    velocities = np.diff(places_m) / seconds
    changes, is_long = np.diff(velocities), (seconds >= least_s) & (velocities != 0)
    cuts_m = abs(changes) ** 2 / (8 * acceleration_mps2)
    out_m = np.clip(cuts_m - MOST_CUT_M, 0, MOST_CUT_M) * (is_long[:-1] & is_long[1:])
    return list((np.array(places_m) - np.pad(out_m * np.exp(1j * np.angle(changes)), 1)).tolist())
