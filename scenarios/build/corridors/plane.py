"""A flat map of a city in metres, true to scale at any latitude and across the date line.

Places on it are complex numbers, east + j north.
"""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import shapely
import shapely.affinity
from numpy.typing import ArrayLike, NDArray
from pyproj import Proj

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Vectors: TypeAlias = NDArray[np.complex128]
# A geometry of Shapely's.
Shape: TypeAlias = Any

_METRES_PER_DEGREE = 110_000
# An edge in a file is straight in degrees, and so curved on this map.
_LONGEST_EDGE_DEGREES = 0.02


class Plane:
    """An azimuthal equidistant projection about the middle of some `(lat, lon)` places."""

    def __init__(self, places: Sequence[tuple[float, float]]) -> None:
        lat, lon = np.radians(places).T
        x, y, z = np.mean(np.cos(lat) * np.cos(lon)), np.mean(np.cos(lat) * np.sin(lon)), np.mean(np.sin(lat))
        self._lat, self._lon = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).round(6).tolist()
        self._projection = Proj(proj="aeqd", lat_0=self._lat, lon_0=self._lon, ellps="WGS84")

    def metres(self, lat: ArrayLike, lon: ArrayLike) -> Vectors:
        """The places on this map of some latitudes and longitudes."""
        east, north = self._projection(lon, lat)
        return np.asarray(east + 1j * north)

    def degrees(self, places: Vectors) -> tuple[Floats, Floats]:
        """The latitudes and longitudes of some places on this map."""
        lon, lat = self._projection(places.real, places.imag, inverse=True)
        return lat, lon

    def shape(self, in_degrees: Shape, radius_m: float) -> Shape:
        """A line or a ring's area on this map, whole up to `radius_m` from the middle and cut off further out."""
        in_degrees = shapely.make_valid(shapely.transform(in_degrees, _unwrapped))
        up = radius_m / _METRES_PER_DEGREE
        across = min(180, up / math.cos(math.radians(min(abs(self._lat) + up, 90))))
        window = shapely.box(self._lon - across, max(self._lat - up, -90), self._lon + across, min(self._lat + up, 90))
        turned = [shapely.affinity.translate(in_degrees, turn) for turn in (-360, 0, 360)]
        near = shapely.segmentize(shapely.union_all(shapely.intersection(turned, window)), _LONGEST_EDGE_DEGREES)
        return shapely.make_valid(shapely.transform(near, lambda each: as_xy(self.metres(each[:, 1], each[:, 0]))))


def _unwrapped(in_degrees: Floats) -> Floats:
    """Rows of longitude and latitude, of which each is the short way from the last, also across the date line."""
    rows = in_degrees.copy()
    jumps = np.diff(rows[:, 0])
    # An edge from one side of the world's map to the other is meant as it is.
    rows[1:, 0] -= 360 * np.cumsum(np.sign(jumps) * ((abs(jumps) > 180) & (abs(jumps) < 360)))
    return rows


def as_xy(places: Vectors) -> Floats:
    """Places as rows of east and north, as Shapely takes them."""
    return np.stack([places.real, places.imag], axis=-1)


def corners_of(shape: Shape) -> Vectors:
    """A shape's corners as places."""
    places: Vectors = shapely.get_coordinates(shape) @ np.array([1, 1j])
    return places


def least_length(start: Vectors, change: Vectors, first: ArrayLike = 0, last: ArrayLike = 1) -> Floats:
    """The least length of the vectors `start + share * change`, for shares from `first` to `last`."""
    nearest = -(start * change.conj()).real / np.maximum(abs(change) ** 2, 1e-9)
    lengths: Floats = np.abs(start + np.minimum(np.maximum(nearest, first), last) * change)
    return lengths


def shares_between(ends: Floats, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """From which share of its way to which a value, which changes evenly between its two `ends`, is within bounds.

    The values are in rows, and the bounds in columns.
    """
    start, change = ends[:, :1], np.diff(ends)
    change[abs(change) < 1e-9] = 1e-9
    one, other = (least - start) / change, (most - start) / change
    return np.minimum(one, other), np.maximum(one, other)
