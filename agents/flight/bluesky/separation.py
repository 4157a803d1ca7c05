"""Separation as BlueSky itself sees it, each second: a check on the count that the results take from positions."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from vertisync.core.course import earth_centred
from vertisync.core.quantities import Point, VehicleId
from vertisync.core.system import Separation

Vehicles = tuple[VehicleId, VehicleId]


class SeparationMonitor:
    """Counts each loss of separation once, from when both vehicles are outside the zones until they have parted."""

    def __init__(self, vertiports: Iterable[Point], separation: Separation) -> None:
        self._vertiports = _places(vertiports)
        self._separation = separation
        self._counted: set[Vehicles] = set()
        self._losses: list[Vehicles] = []
        self._closest_m = np.inf

    def observe(self, points: Mapping[VehicleId, Point], too_close: set[Vehicles]) -> None:
        """Take in one tick. `too_close` are the pairs that BlueSky's conflict detection found among these points."""
        self._counted &= too_close
        if len(points) < 2:
            return
        places = _places(points.values())
        outside = cdist(places, self._vertiports).min(axis=1) > self._separation.terminal_radius_m
        watched = {vehicle for vehicle, is_outside in zip(points, outside.tolist(), strict=True) if is_outside}
        new = sorted(pair for pair in too_close - self._counted if watched.issuperset(pair))
        self._counted.update(new)
        self._losses += new
        heights_m = np.array([height for _, _, height in points.values()])[outside]
        level = abs(heights_m[:, None] - heights_m) < self._separation.vertical_m
        np.fill_diagonal(level, False)
        self._closest_m = cdist(places[outside], places[outside]).min(where=level, initial=self._closest_m)

    def take_report(self) -> tuple[tuple[Vehicles, ...], float | None]:
        """The losses since the last report, and the least distance in that time between vehicles on one level."""
        losses, closest_m = tuple(self._losses), self._closest_m
        self._losses, self._closest_m = [], np.inf
        return losses, None if closest_m == np.inf else round(float(closest_m), 1)


def _places(points: Iterable[Point]) -> NDArray[np.float64]:
    return np.array([earth_centred(lat, lon) for lat, lon, _ in points])
