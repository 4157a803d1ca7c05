"""Separation outside the terminal zones."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from vertisync.agents.flight.bluesky.flight_plan import METRES_PER_DEGREE
from vertisync.agents.flight.bluesky.pilot import Fix
from vertisync.core.quantities import VehicleId
from vertisync.core.system import Separation

Vehicles = tuple[VehicleId, VehicleId]


class SeparationMonitor:
    """The watch for losses of separation.

    Counts each loss once, from when both vehicles are outside the zones until they have parted.
    """

    def __init__(self, vertiports: list[complex], separation: Separation) -> None:
        self._vertiports = np.array(vertiports)
        self._separation = separation
        self._counted: set[Vehicles] = set()
        self._losses: list[Vehicles] = []
        self._closest_m = np.inf

    def look(self, fixes: Mapping[VehicleId, Fix], too_close: set[Vehicles]) -> None:
        """`too_close` are the pairs that BlueSky's conflict detection found among these fixes."""
        self._counted &= too_close
        if len(fixes) < 2:
            return
        places = np.array([fix.place for fix in fixes.values()])
        outside = _distances_m(places, self._vertiports).min(axis=1) > self._separation.terminal_radius_m
        watched = {vehicle for vehicle, is_outside in zip(fixes, outside.tolist(), strict=True) if is_outside}
        new = sorted(pair for pair in too_close - self._counted if watched.issuperset(pair))
        self._counted.update(new)
        self._losses += new
        heights_m = np.array([fix.height_m for fix in fixes.values()])[outside]
        level = abs(heights_m[:, None] - heights_m) < self._separation.vertical_m
        np.fill_diagonal(level, False)
        self._closest_m = _distances_m(places[outside], places[outside]).min(where=level, initial=self._closest_m)

    def take_report(self) -> tuple[tuple[Vehicles, ...], float | None]:
        """Since the last one: the new losses, and the least distance between vehicles not separated in height."""
        losses, closest_m = tuple(self._losses), self._closest_m
        self._losses, self._closest_m = [], np.inf
        return losses, None if closest_m == np.inf else round(float(closest_m), 1)


def _distances_m(rows: NDArray[np.complex128], columns: NDArray[np.complex128]) -> NDArray[np.float64]:
    change = rows[:, None] - columns
    east = change.imag * np.cos(np.radians(columns.real + change.real / 2))
    distances: NDArray[np.float64] = np.hypot(change.real, east) * METRES_PER_DEGREE
    return distances
