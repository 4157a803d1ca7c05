"""Where a flight is at each step, and whether hand-made waypoints imply a likely speed."""

import math
import reprlib
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import fmean
from typing import TypeAlias

from vertisync.core.course import offset_m
from vertisync.core.errors import InputError
from vertisync.core.network import Route
from vertisync.core.quantities import Point
from vertisync.core.system import System
from vertisync.core.words import counted, route_text
from vertisync.scenarios.schema import RouteTable, ScenarioFile, VertiportTable

# Steps after takeoff, latitude, longitude and height.
Waypoint: TypeAlias = tuple[int, float, float, float]

# For routes without waypoints. The two heights let opposite routes pass each other.
EASTBOUND_M = 150.0
WESTBOUND_M = 190.0


# Times the usual cruise speed: on the fastest leg, and from takeoff to landing.
TOO_FAST = 1.5
TOO_FAST_OVERALL = 1.3
TOO_SLOW = 0.4

# A route cruises if it has this many legs at nearly its top speed. A shorter one may never get up to speed.
_CRUISE_LEGS = 3
_CRUISE_SHARE = 0.9
_LEAST_CRUISE_MPS = 8.0
# And it is too slow only with this many, since a few short legs may lie between corners.
_SLOW_LEGS = 6


def route_track(route: RouteTable, vertiports: Mapping[str, VertiportTable], flight_steps: int) -> tuple[Point, ...]:
    """A route's position at each step: through its waypoints, or else straight.

    It is empty if either vertiport has no coordinates.
    """
    origin, destination = vertiports[route.origin], vertiports[route.destination]
    label = route_text(route.origin, route.destination)
    if origin.lat is None or origin.lon is None or destination.lat is None or destination.lon is None:
        if route.waypoints:
            raise InputError(f"{label} has waypoints; expected lat and lon for both of its vertiports")
        return ()
    takeoff = 0, origin.lat, origin.lon, origin.elevation_m or 0.0
    landing = flight_steps, destination.lat, destination.lon, destination.elevation_m or 0.0
    _check(label, route.waypoints, flight_steps, min(takeoff[3], landing[3]))
    track = [takeoff[1:]]
    for start, end in pairwise((takeoff, *(route.waypoints or _straight(takeoff, landing)), landing)):
        steps = end[0] - start[0]
        track += _along(start[1:], end[1:], [step / steps for step in range(1, steps)])
        track.append(end[1:])
    return tuple(track)


def _check(label: str, waypoints: Sequence[Waypoint], flight_steps: int, ground_m: float) -> None:
    steps = [waypoint[0] for waypoint in waypoints]
    if any(earlier >= later for earlier, later in pairwise((0, *steps, flight_steps))):
        raise InputError(
            f"{label} has waypoints at steps {reprlib.repr(steps)}; expected rising steps from 1 to "
            f"{flight_steps - 1}, its number of sectors"
        )
    if (lowest_m := min((waypoint[3] for waypoint in waypoints), default=ground_m)) < ground_m:
        raise InputError(
            f"{label} has a waypoint at a height of {lowest_m:g} m; expected {ground_m:g} or more"
            + ", since with elevations heights are above the sea" * bool(ground_m)
        )


def between(start: Point, end: Point, share: float) -> Point:
    """The point at a share of the straight way from one point to another, to about 10 cm."""
    return _along(start, end, [share])[0]


def _along(start: Point, end: Point, shares: Sequence[float]) -> list[Point]:
    (x0, y0, z0), (x1, y1, z1), points = _unit_vector(start), _unit_vector(end), []
    for share in shares:
        x, y, z = x0 + share * (x1 - x0), y0 + share * (y1 - y0), z0 + share * (z1 - z0)
        lat, lon = math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))
        points.append((round(lat, 6), round(lon, 6), round(start[2] + share * (end[2] - start[2]), 3)))
    return points


def _unit_vector(point: Point) -> tuple[float, float, float]:
    lat, lon = math.radians(point[0]), math.radians(point[1])
    return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)


def _straight(takeoff: Waypoint, landing: Waypoint) -> list[Waypoint]:
    """Climb in the first step and descend in the last, each at half the cruise speed."""
    last = landing[0] - 1
    east, north = math.remainder(landing[2] - takeoff[2], 360), landing[1] - takeoff[1]
    height_m = max(takeoff[3], landing[3]) + (EASTBOUND_M if (east or north) > 0 else WESTBOUND_M)
    return [(step, *between(takeoff[1:], landing[1:], (step - 0.5) / last)[:2], height_m) for step in sorted({1, last})]


class _Speeds:
    """A route's speeds over the ground, and the number of legs that it flies at nearly the highest."""

    def __init__(self, route: Route, step_s: float) -> None:
        legs_mps = [abs(offset_m(start, end)) / step_s for start, end in pairwise(route.track)] or [0.0]
        self.top_mps, self.mean_mps = max(legs_mps), fmean(legs_mps)
        self.legs = sum(each > max(_CRUISE_SHARE * self.top_mps, _LEAST_CRUISE_MPS) for each in legs_mps)
        self.cruises = self.legs >= _CRUISE_LEGS

    def far_from_mps(self, cruising_mps: Sequence[float]) -> float | None:
        """The usual speed of the other routes that cruise, if these are far from it. `cruising_mps` is sorted.

        Speeds scatter, so a route is fast only beside the faster quarter, and slow only beside the slower.
        """
        if not (others := len(cruising_mps) - self.cruises):
            return None
        own_rank = bisect_left(cruising_mps, self.top_mps) if self.cruises else others
        low, high = (cruising_mps[rank + (own_rank <= rank)] for rank in ((others - 1) // 4, (others - 1) * 3 // 4))
        if self.top_mps > TOO_FAST * high or self.mean_mps > TOO_FAST_OVERALL * high:
            return high
        return low if self.legs >= _SLOW_LEGS and self.top_mps < TOO_SLOW * low else None


def odd_speed_notes(document: ScenarioFile, system: System) -> Iterator[str]:
    """One note for the routes with waypoints whose speed is far from that of the others that cruise."""
    if not any(table.waypoints for table in document.routes):
        return
    speeds = [_Speeds(route, system.clock.step_s) for route in system.network.routes]
    cruising_mps = sorted(each.top_mps for each in speeds if each.cruises)
    odd = [
        (own.top_mps, usual_mps, route)
        for route, own in zip(document.routes, speeds, strict=True)
        if route.waypoints and (usual_mps := own.far_from_mps(cruising_mps))
    ]
    if odd:
        top_mps, usual_mps, route = max(odd, key=lambda each: each[0])
        more = f" (as are those of {counted(len(odd) - 1, 'more route')})" * (len(odd) > 1)
        yield (
            f"the waypoints of {route_text(route.origin, route.destination)} imply {top_mps:,.0f} m/s, far "
            f"from the {usual_mps:,.0f} m/s of the other routes{more}. Waypoints change neither time nor energy: "
            "change the route's sectors and energy_kwh too, or let build lay it round zones or along lines"
        )
