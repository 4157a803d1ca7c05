"""Zones over a city: which are near it, and their limits in the heights of its scenario."""

import math
from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np
import shapely

from vertisync.scenarios.build.corridors.layout import BEYOND_M, DETOUR_M
from vertisync.scenarios.build.corridors.obstacles import LEAST_MARGIN_M, Zone
from vertisync.scenarios.build.corridors.plane import Floats, Plane, Shape, as_xy
from vertisync.scenarios.build.zones.heights import Datum, Height, Limits
from vertisync.scenarios.schema import AvoidTable, VertiportTable

# A flight level moves by about 8 m for each hectopascal, so this holds from 977 to 1,049 hPa.
# The sea is nowhere farther than 110 m from the ellipsoid.
MARGINS_M = {Datum.SEA: 0, Datum.PRESSURE: 300, Datum.ELLIPSOID: 110}
# No route goes this much farther from the middle than the farthest vertiport is.
_REACH_M = DETOUR_M + BEYOND_M
_LEAST_METRES_PER_DEGREE = 110_000


class City:
    """The vertiports on a map. They are all that is known of the ground."""

    def __init__(self, vertiports: Sequence[VertiportTable]) -> None:
        places = [(port.lat or 0.0, port.lon or 0.0) for port in vertiports]
        self._vertiports, self._plane = vertiports, Plane(places)
        on_map = self._plane.metres(*np.array(places).T)
        self._points, self._radius_m = shapely.points(as_xy(on_map)), float(abs(on_map).max()) + _REACH_M
        self._lat, self._lon = map(float, self._plane.degrees(np.array(0j)))
        self.has_elevations = all(port.elevation_m is not None for port in vertiports)

    def may_reach(self, shape: Shape) -> bool:
        """Whether a shape in degrees may be near. This is quick, and errs toward yes."""
        west, south, east, north = shape.bounds
        up = self._radius_m / _LEAST_METRES_PER_DEGREE
        across = up / math.cos(math.radians(min(abs(self._lat) + up, 90)))
        apart = abs(((west + east) / 2 - self._lon + 180) % 360 - 180)
        is_beside = east - west > 180 or apart <= (east - west) / 2 + across
        return bool(is_beside and south - up <= self._lat <= north + up)

    def distances_m(self, zone: AvoidTable) -> Floats | None:
        """How far each vertiport is from a zone; None if no route can come near it."""
        area = Zone.projected(self._plane, zone, self._radius_m).area
        return None if area.is_empty else np.asarray(shapely.distance(area, self._points))

    def inside(self, distances_m: Floats) -> Iterator[VertiportTable]:
        """The vertiports that are in a zone."""
        return compress(self._vertiports, distances_m <= LEAST_MARGIN_M)

    def can_place(self, height: Height) -> bool:
        """Whether it is known how far above the pads a height is."""
        return self.has_elevations or height.datum is Datum.GROUND

    def span_m(self, limits: Limits, distances_m: Floats) -> tuple[float, float | None]:
        """A floor and a ceiling that hold a zone's own between them. A floor of 0 is the ground."""
        nearest = compress(self._vertiports, distances_m <= 2 * distances_m.min() + LEAST_MARGIN_M)
        ground_m = [port.elevation_m or 0.0 for port in nearest] if self.has_elevations else [0.0]
        floor_m = min((self._floor_m(each, min(ground_m)) for each in limits.floors), default=0.0)
        ceiling_m = max((self._ceiling_m(each, max(ground_m)) for each in limits.ceilings), default=math.inf)
        if floor_m >= ceiling_m:
            # The ground there is not at the vertiports' elevation, so the limit that counts from it is unknown.
            is_floor_known = all(each.datum is not Datum.GROUND for each in limits.floors)
            floor_m, ceiling_m = (floor_m, math.inf) if is_floor_known else (0.0, ceiling_m)
        # A scenario has no limits below the sea.
        top_m = None if ceiling_m == math.inf else max(math.ceil(round(10 * ceiling_m, 6)), 1) / 10
        return max(math.floor(round(10 * floor_m, 6)), 0) / 10, top_m

    def _floor_m(self, height: Height, ground_m: float) -> float:
        if height.metres <= 0 or not self.can_place(height):
            return 0.0
        return height.metres + (ground_m if height.datum is Datum.GROUND else -MARGINS_M[height.datum])

    def _ceiling_m(self, height: Height, ground_m: float) -> float:
        if not self.can_place(height):
            return math.inf
        return height.metres + (ground_m if height.datum is Datum.GROUND else MARGINS_M[height.datum])
