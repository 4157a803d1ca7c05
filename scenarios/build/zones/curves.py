"""Circles, arcs and airways on the earth, as corners in longitude and latitude."""

import math
from typing import TypeAlias

import numpy as np
import shapely
from pyproj import Geod

from vertisync.core.errors import InputError
from vertisync.scenarios.build.corridors.plane import Plane, Shape, as_xy

# Longitude and latitude.
Corner: TypeAlias = tuple[float, float]

MAX_RADIUS_M = 1_000_000
# How far an edge may be from its curve: a tenth of the margin that routes keep.
_OFF_M = 5.0
_EARTH = Geod(ellps="WGS84")


def circle(centre: Corner, radius_m: float) -> Shape:
    """A polygon that holds the whole circle."""
    sides = _sides(360, radius_m)
    outer_m = radius_m / math.cos(math.pi / sides)
    return shapely.Polygon(_corners(centre, (0, 360), (outer_m, outer_m), sides)[:-1])


def arc(centre: Corner, bearings: tuple[float, float], radii_m: tuple[float, float], clockwise: bool) -> list[Corner]:
    """From the first bearing and radius to the second. Equal bearings make a full turn."""
    start, end = bearings
    sense = 1 if clockwise else -1
    turn = sense * (end - start) % 360 or 360
    return _corners(centre, (start, start + sense * turn), radii_m, _sides(turn, max(radii_m)))


def arc_between(centre: Corner, start: Corner, end: Corner, clockwise: bool) -> list[Corner]:
    """Its ends are seldom quite as far from the centre as each other, so its radius changes evenly."""
    (first, _, first_m), (last, _, last_m) = _EARTH.inv(*centre, *start), _EARTH.inv(*centre, *end)
    return arc(centre, (first, last), (first_m, last_m), clockwise)


def airway(line: list[Corner], width_m: float) -> Shape:
    """The area along a line."""
    _check_size(width_m, "width")
    lon, lat = np.array(line).T
    plane = Plane([(lat, lon) for lon, lat in line])
    area = shapely.linestrings(as_xy(plane.metres(lat, lon))).buffer(
        width_m / 2, cap_style="square", join_style="mitre"
    )
    return shapely.transform(area.segmentize(10_000), lambda xy: np.column_stack(plane.degrees(xy @ [1, 1j])[::-1]))


def _check_size(size_m: float, noun: str) -> None:
    if not 0 < size_m <= MAX_RADIUS_M:
        raise InputError(f"expected a {noun} above 0 and of at most {MAX_RADIUS_M // 1000:,} km")


def _sides(turn: float, radius_m: float) -> int:
    _check_size(radius_m, "radius")
    return math.ceil(turn / min(30, 2 * math.degrees(math.acos(radius_m / (radius_m + _OFF_M)))))


def _corners(centre: Corner, bearings: tuple[float, float], radii_m: tuple[float, float], sides: int) -> list[Corner]:
    lon, lat = (np.full(sides + 1, each) for each in centre)
    lon, lat, _ = _EARTH.fwd(lon, lat, np.linspace(*bearings, sides + 1), np.linspace(*radii_m, sides + 1))
    return list(zip(lon.tolist(), lat.tolist(), strict=True))
