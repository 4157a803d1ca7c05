"""Places on the Earth, and how far along its route's track a vehicle is.

A flight's progress counts the planned steps that it has behind it: 0 at takeoff, and `flight_steps` at landing.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from vertisync.core.network import Network
from vertisync.core.quantities import Point, VertiportId

FOOT_M = 0.3048

# WGS 84.
_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.006_694_379_99

# A vehicle climbs far more slowly than it cruises, so a metre of height says this much more about its progress.
_HEIGHT_WEIGHT = 3.0
# Of two legs that are about equally near, the one is meant that is closer to the progress expected.
_METRES_PER_STEP_OFF = 1.0
_CRUISE_SHARE = 0.9


def wrapped(longitude: float) -> float:
    """A longitude between -180 and 180."""
    return (longitude + 180) % 360 - 180


def earth_centred(lat: float, lon: float) -> tuple[float, float, float]:
    """The ground beneath a place, in metres from the Earth's centre."""
    sin, cos = math.sin(math.radians(lat)), math.cos(math.radians(lat))
    radius_m = _RADIUS_M / math.sqrt(1 - _ECCENTRICITY_SQUARED * sin**2)
    east, across_m = math.radians(lon), radius_m * cos
    return across_m * math.cos(east), across_m * math.sin(east), radius_m * (1 - _ECCENTRICITY_SQUARED) * sin


def vertiport_places(network: Network) -> dict[VertiportId, tuple[float, float, float]]:
    """The earth-centred place of each vertiport that has coordinates."""
    return {
        port.id: earth_centred(port.lat, port.lon)
        for port in network.vertiports
        if port.lat is not None and port.lon is not None
    }


def offset_m(start: Point, end: Point) -> complex:
    """The metres north + j east from one place to another nearby, so that its phase is a compass heading."""
    lat = math.radians((start[0] + end[0]) / 2)
    flattening = 1 - _ECCENTRICITY_SQUARED * math.sin(lat) ** 2
    metres_per_degree = math.radians(_RADIUS_M) / math.sqrt(flattening)
    north = (end[0] - start[0]) * (1 - _ECCENTRICITY_SQUARED) / flattening
    return metres_per_degree * complex(north, wrapped(end[1] - start[1]) * math.cos(lat))


def moved(start: Point, by_m: complex) -> Point:
    """The place at an offset from another, on the same height: the reverse of `offset_m`."""
    per_degree = offset_m(start, (start[0] + 1e-3, start[1] + 1e-3, 0)) / 1e-3
    return start[0] + by_m.real / per_degree.real, wrapped(start[1] + by_m.imag / per_degree.imag), start[2]


class Course:
    """A route's track as a line to fly along. `legs_m` are the offsets from each of its points to the next."""

    def __init__(self, track: Sequence[Point]) -> None:
        self.track = track
        self.legs_m = [offset_m(start, end) for start, end in pairwise(track)]
        self.longest_leg_m = max(map(abs, self.legs_m))

    def point_at(self, progress: float) -> Point:
        """The place on the track at a progress."""
        leg = self.leg_at(progress)
        share = min(max(progress - leg, 0), 1)
        (lat, lon, height), (end_lat, end_lon, end_height) = self.track[leg : leg + 2]
        lon = wrapped(lon + share * wrapped(end_lon - lon))
        return lat + share * (end_lat - lat), lon, height + share * (end_height - height)

    def leg_at(self, progress: float) -> int:
        """The number of the leg that a progress lies on, or of the nearest leg."""
        return min(max(int(progress), 0), len(self.legs_m) - 1)

    def is_cruise(self, progress: float) -> bool:
        """Whether the leg at a progress is flown at about the track's highest speed."""
        return abs(self.legs_m[self.leg_at(progress)]) >= _CRUISE_SHARE * self.longest_leg_m

    def progress_of(self, point: Point, expected: float, within: float, *, by_height: bool = True) -> float:
        """The progress of the nearest place on the track, of those about `within` steps of the `expected` one."""
        weight = _HEIGHT_WEIGHT if by_height else 0.0
        legs = range(self.leg_at(expected - within), self.leg_at(expected + within) + 1)
        return min(self._nearest(leg, point, expected, weight) for leg in legs)[1]

    def _nearest(self, leg: int, point: Point, expected: float, weight: float) -> tuple[float, float]:
        start, along = self.track[leg], self.legs_m[leg]
        climb, up = weight * (self.track[leg + 1][2] - start[2]), weight * (point[2] - start[2])
        away, length_squared = offset_m(start, point), abs(along) ** 2 + climb**2
        share = ((away * along.conjugate()).real + up * climb) / length_squared if length_squared else expected - leg
        share = min(max(share, 0), 1)
        off_m = math.hypot(abs(away - share * along), up - share * climb)
        return off_m + _METRES_PER_STEP_OFF * abs(leg + share - expected), leg + share
