"""The zones to avoid, on the map and by height."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from vertisync.scenarios.build.corridors.plane import Flags, Floats, Plane, Shape, Vectors, as_xy, shares_between
from vertisync.scenarios.schema import AvoidTable

# Tracks keep about this far from a zone. Its outline is simplified by less, so they never touch it.
MARGIN_M = 50.0
_SIMPLIFIED_M = 15.0
# A vertiport may stand within the margin. Around it, only the least margin is kept.
LEAST_MARGIN_M = 4.0
HEIGHT_MARGIN_M = 10.0
# What a climb or a descent keeps from a zone. It is less than a way keeps from the simplified outline.
CLIMB_MARGIN_M = 30.0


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
        return (self.table.floor_m or -math.inf) - HEIGHT_MARGIN_M

    @property
    def over_m(self) -> float:
        """The least height at which a track may pass over it."""
        return (self.table.ceiling_m or math.inf) + HEIGHT_MARGIN_M

    def is_at(self, height_m: float) -> bool:
        """Whether it is in the way of a track at this height."""
        return self.under_m < height_m < self.over_m


class ZoneIndex:
    """The zones at all heights, for legs that climb or descend."""

    def __init__(self, zones: Sequence[Zone]) -> None:
        self.zones = zones
        self._tree = shapely.STRtree([zone.area for zone in zones])
        self._bands_m = np.reshape([(zone.under_m, zone.over_m) for zone in zones], (-1, 2))

    def over(self, place: complex, ground_m: float) -> list[Zone]:
        """The zones that a vehicle would meet if it rose from a place on the ground."""
        near = self._tree.query(shapely.Point(place.real, place.imag), "dwithin", LEAST_MARGIN_M)
        return [self.zones[index] for index in sorted(near) if self.zones[index].over_m > ground_m + HEIGHT_MARGIN_M]

    def distance_m(self, place: complex) -> float:
        """How far a place is from the nearest zone, at any height."""
        return float(shapely.distance(self._tree.geometries, shapely.Point(place.real, place.imag)).min(initial=np.inf))

    def beside(self, place: complex, ground_m: float) -> "ZoneIndex":
        """Without the zones `over` a place."""
        over = self.over(place, ground_m)
        return ZoneIndex([zone for zone in self.zones if zone not in over]) if over else self

    def are_clear(self, starts: Vectors, ends: Vectors, heights_m: Floats, margins_m: Floats | float) -> Flags:
        """Whether each straight leg, from its first height to its second, keeps its margin from every zone."""
        clear, margins_m = np.ones(len(starts), bool), np.broadcast_to(margins_m, len(starts))
        if not self.zones:
            return clear
        legs, zones = self._tree.query(_lines(starts, ends), "dwithin", margins_m)
        first, last = shares_between(heights_m[legs], *self._bands_m[zones].T[..., None])
        first, last, moves = first[:, 0].clip(0, 1), last[:, 0].clip(0, 1), (ends - starts)[legs]
        parts = _lines(starts[legs] + first * moves, starts[legs] + last * moves)
        clear[legs[(first < last) & shapely.dwithin(parts, self._tree.geometries[zones], margins_m[legs])]] = False
        return clear


def _lines(starts: Vectors, ends: Vectors) -> Shape:
    """A line of no length is made a little longer, since Shapely holds it to be invalid."""
    return shapely.linestrings(as_xy(np.column_stack([starts, ends + 1e-6 * (starts == ends)])))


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
            clear[clear] = ~shapely.intersects(self.keep_out, _lines(starts[clear], ends[clear]))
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
