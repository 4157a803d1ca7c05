"""A flat map of a city in metres, true to scale at any latitude and across the date line."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import Proj

Floats: TypeAlias = NDArray[np.float64]


class Plane:
    """An azimuthal equidistant projection about the middle of some `(lat, lon)` places."""

    def __init__(self, places: Sequence[tuple[float, float]]) -> None:
        lat, lon = np.radians(places).T
        x, y, z = np.mean(np.cos(lat) * np.cos(lon)), np.mean(np.cos(lat) * np.sin(lon)), np.mean(np.sin(lat))
        middle_lat, middle_lon = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).round(6).tolist()
        self._projection = Proj(proj="aeqd", lat_0=middle_lat, lon_0=middle_lon, ellps="WGS84")

    def metres(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """East and north, along a new last axis."""
        return np.stack(self._projection(lon, lat), axis=-1)

    def degrees(self, east_m: float, north_m: float) -> tuple[float, float]:
        """Latitude and longitude."""
        lon, lat = self._projection(east_m, north_m, inverse=True)
        return lat, lon
