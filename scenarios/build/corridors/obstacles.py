"""The zones to avoid, on the map and at one height."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from vertisync.scenarios.build.corridors.plane import Flags, Floats, Plane, Shape, Vectors, as_xy
from vertisync.scenarios.schema import AvoidTable

# Tracks keep about this far from a zone. Its outline is simplified by less, so they never touch it.
MARGIN_M = 50.0
_SIMPLIFIED_M = 15.0
# A vertiport may stand within the margin. Around it, only the least margin is kept.
LEAST_MARGIN_M = 4.0
HEIGHT_MARGIN_M = 10.0


@dataclass(frozen=True, eq=False)
class Zone:
    """A zone to avoid, with its area on the map."""

    table: AvoidTable
    area: Shape

    @classmethod
    def projected(cls, plane: Plane, table: AvoidTable, radius_m: float) -> "Zone":
        """A scenario's zone on a map, as far as `radius_m` from its middle."""
        outline, *holes = (plane.shape(shapely.Polygon(np.fliplr(ring)), radius_m) for ring in table.rings)
        return cls(table, outline.difference(shapely.union_all(holes)))

    @property
    def under_m(self) -> float:
        """The greatest height at which a track may pass under it."""
        return self.table.floor_m - HEIGHT_MARGIN_M

    def is_at(self, height_m: float) -> bool:
        """Whether it is in the way of a track at this height."""
        return self.under_m < height_m < (self.table.ceiling_m or math.inf) + HEIGHT_MARGIN_M


class Obstacles:
    """Some zones, and the area around them that tracks `keep_out` of."""

    def __init__(self, zones: Sequence[Zone], vertiports: Mapping[str, complex], margin_m: float) -> None:
        area = shapely.union_all([zone.area for zone in zones])
        self._area = area.simplify(1)
        self.keep_out = widened(area.simplify(_SIMPLIFIED_M), margin_m)
        shapely.prepare(self._area)
        ports = shapely.points(as_xy(np.array(list(vertiports.values()))))
        if len(close := ports[shapely.dwithin(self.keep_out, ports, LEAST_MARGIN_M)]):
            around = shapely.union_all(shapely.buffer(close, 2 * margin_m + 4 * MARGIN_M, quad_segs=2))
            kept = widened(self._area.intersection(around.buffer(MARGIN_M)), LEAST_MARGIN_M / 2)
            self.keep_out = self.keep_out.difference(around).union(kept)
        shapely.prepare(self.keep_out)

    def are_free(self, places: Vectors) -> Flags:
        """Whether each place lies outside."""
        covered: Flags = shapely.intersects_xy(self.keep_out, places.real, places.imag)
        return ~covered

    def are_clear(self, starts: Vectors, ends: Vectors) -> Flags:
        """Whether each straight line keeps out."""
        clear = np.ones(len(starts), bool)
        if not self.keep_out.is_empty:
            # Most lines that do not are found by one point, which takes a fraction of the time.
            for share in (0.5, 0.25, 0.75):
                clear[clear] = self.are_free(starts[clear] + share * (ends[clear] - starts[clear]))
            lines = shapely.linestrings(as_xy(np.column_stack([starts[clear], ends[clear]])))
            clear[clear] = ~shapely.intersects(self.keep_out, lines)
        return clear

    def are_missed_by(self, way: Vectors) -> bool:
        """Whether a whole way keeps out."""
        return bool(self.keep_out.is_empty or not self.keep_out.intersects(shapely.linestrings(as_xy(way))))

    def clearance_m(self, places: Vectors) -> Floats:
        """How far each place is from the nearest zone."""
        if self._area.is_empty:
            return np.full(len(places), np.inf)
        distances: Floats = shapely.length(shapely.shortest_line(self._area, shapely.points(as_xy(places))))
        return distances


def widened(area: Shape, distance_m: float) -> Shape:
    """An area with a margin round it. The margin has sharp corners, so that it has few."""
    return area.buffer(distance_m, join_style="mitre", mitre_limit=1.5, cap_style="square")
