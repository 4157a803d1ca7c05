"""Tracks as they are flown, and the airspeed and energy that each of their legs takes in a wind."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from vertisync.core.course import offset_m
from vertisync.core.power import PowerModel
from vertisync.core.quantities import Point

Floats: TypeAlias = NDArray[np.float64]
# The air's velocity over the ground, north + j east: everywhere, or on each leg.
LegWinds: TypeAlias = complex | NDArray[np.complex128]

# A track changes speed at a stroke. An aircraft spreads that over this long before and after.
SMOOTHING_S = 8.0


class FlightProfile:
    """The legs of some tracks, one track after another. Each leg is cut where the speed begins or ends to change."""

    def __init__(self, tracks: Sequence[Sequence[Point]], step_s: float) -> None:
        self._firsts = np.cumsum([0, *(len(track) - 1 for track in tracks[:-1])])
        legs = [leg for track in tracks for leg in pairwise(track)]
        self.ground_mps = ground = np.array([offset_m(*leg) for leg in legs]) / step_s
        starts_m, ends_m = np.array([(start[2], end[2]) for start, end in legs]).T
        self._height_m, self._up_mps = (starts_m + ends_m)[:, None] / 2, (ends_m - starts_m)[:, None] / step_s
        entering, leaving = (ground + np.roll(ground, 1)) / 2, (ground + np.roll(ground, -1)) / 2
        entering[self._firsts] = leaving[self._firsts - 1] = 0
        marks = [entering, (entering + ground) / 2, ground, ground, (ground + leaving) / 2, leaving]
        self._marks_mps = np.stack(marks, axis=1)
        change_s = min(SMOOTHING_S, step_s / 3)
        self._seconds = np.array([change_s / 2, change_s / 2, step_s - 2 * change_s, change_s / 2, change_s / 2])

    def leg_kwh(self, model: PowerModel, passengers: int, winds: LegWinds = 0j) -> Floats:
        """The energy of each leg."""
        air_mps = self._marks_mps - np.reshape(winds, (-1, 1))
        ahead_mps2 = np.diff(abs(air_mps)) / self._seconds
        airspeed_mps = abs(air_mps[:, :-1] + air_mps[:, 1:]) / 2
        power_kw = model.kw(passengers, self._height_m, airspeed_mps, self._up_mps, ahead_mps2)
        return np.asarray(power_kw @ self._seconds / 3600)

    def sums(self, by_leg: Floats) -> Floats:
        """A figure of the legs, added up for each track."""
        return np.add.reduceat(by_leg, self._firsts)

    def kwh(self, model: PowerModel, passengers: int, winds: LegWinds = 0j) -> Floats:
        """The energy of each track."""
        return self.sums(self.leg_kwh(model, passengers, winds))
