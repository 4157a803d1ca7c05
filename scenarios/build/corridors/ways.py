"""The way that each route takes over the ground, at each height."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import compress, product
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from vertisync.core.errors import InputError
from vertisync.core.quantities import Pair
from vertisync.scenarios.build.corridors.encounters import Legs
from vertisync.scenarios.build.corridors.lanes import OFF_LINE_COST, Lanes
from vertisync.scenarios.build.corridors.obstacles import LEAST_MARGIN_M, MARGIN_M, Obstacles, Zone, widened
from vertisync.scenarios.build.corridors.plane import Flags, Indices, Vectors, corners_of
from vertisync.scenarios.build.corridors.profiles import Profiler
from vertisync.scenarios.build.corridors.turns import Turns

MAX_CORNERS = 5_000

# Bounds the memory that the pairs of nodes take.
_NODES_AT_ONCE = 200
# The nodes are this far outside the obstacles, so that a line from one does not touch them.
_OUTSIDE_M = 0.5


# A gap that is too narrow and winding to be flown is closed by a wider margin, and the way sought again.
_MARGINS_M = (MARGIN_M, 3 * MARGIN_M, 8 * MARGIN_M, 20 * MARGIN_M)


class ShortestWays:
    """A visibility graph, within `radius_m` of the middle of the map.

    A shortest way turns only at an outward corner of an obstacle, which it passes at a tangent, or on a lane.
    """

    def __init__(self, vertiports: Mapping[str, complex], obstacles: Obstacles, lanes: Lanes, radius_m: float) -> None:
        self._numbers = {name: number for number, name in enumerate(vertiports)}
        corners, *sides = _outward_corners(obstacles, radius_m)
        self._nodes = nodes = np.concatenate([list(vertiports.values()), corners, lanes.points])
        first_lane = len(vertiports) + len(corners)
        self._sides = [np.pad(each, (len(vertiports), len(lanes.points))) for each in sides]
        is_usable = abs(nodes) <= radius_m
        hubs = np.concatenate([np.arange(first_lane), first_lane + lanes.joins])
        free = np.concatenate(list(self._tangents(hubs[is_usable[hubs] & obstacles.are_free(nodes[hubs])])))
        along = first_lane + lanes.edges
        along = along[is_usable[along].all(axis=1)]
        # A pair that is listed twice would cost the sum.
        edges, firsts = np.unique(np.sort(np.concatenate([along, free])) @ [len(nodes), 1], return_index=True)
        starts, ends = np.divmod(edges, len(nodes))
        costs = abs(nodes[ends] - nodes[starts]) * np.where(bool(lanes) & (firsts >= len(along)), OFF_LINE_COST, 1)
        clear = obstacles.are_clear(nodes[starts], nodes[ends])
        # An edge that costs 0 would be none.
        self._graph = coo_array((costs[clear] + 1e-3, (starts[clear], ends[clear])), (len(nodes),) * 2).tocsr()
        self._trees: dict[str, Indices] = {}

    def between(self, origin: str, destination: str) -> Vectors | None:
        """The ends and the corners of the shortest way between two vertiports; None if there is no way."""
        if origin not in self._trees:
            self._trees[origin] = dijkstra(self._graph, False, self._numbers[origin], return_predecessors=True)[1]
        way = [self._numbers[destination]]
        while (before := self._trees[origin][way[-1]]) >= 0:
            way.append(before)
        return self._nodes[way[::-1]] if len(way) > 1 else None

    def _tangents(self, numbers: Indices) -> Iterator[Indices]:
        yield np.empty((0, 2), np.intp)
        for first in range(0, len(numbers), _NODES_AT_ONCE):
            one, other = numbers[first : first + _NODES_AT_ONCE, None], numbers[None, first:]
            line = (self._nodes[other] - self._nodes[one]).conj()
            rows, columns = np.nonzero((one < other) & self._is_tangent(one, line) & self._is_tangent(other, line))
            yield np.column_stack([one[rows, 0], other[0, columns]])

    def _is_tangent(self, numbers: Indices, line: Vectors) -> Flags:
        """Whether both sides of a corner lie to one side of the line, or within the rounding of it."""
        before, after = ((side[numbers] * line).imag for side in self._sides)
        is_tangent: Flags = (before * after >= 0) | (np.minimum(abs(before), abs(after)) < 2 * _OUTSIDE_M)
        return is_tangent


def _outward_corners(obstacles: Obstacles, radius_m: float) -> Vectors:
    """Three rows: the corners, and the unit vectors along the two sides of each."""
    found = [np.empty((3, 0), complex)]
    for polygon in shapely.get_parts(widened(obstacles.keep_out, _OUTSIDE_M)):
        for ring in shapely.get_rings(shapely.normalize(polygon)):
            corners = corners_of(ring)[:-1]
            sides = np.exp(1j * np.angle([np.roll(corners, shift) - corners for shift in (1, -1)]))
            # In normal form, a polygon lies to the right of its rings.
            is_outward = (sides[0].conj() * sides[1]).imag > 0
            found.append(np.vstack([corners, sides])[:, is_outward & (abs(corners) <= radius_m)])
    rows = np.concatenate(found, axis=1)
    if rows.shape[1] > MAX_CORNERS:
        raise InputError(
            f"the zones to avoid have {rows.shape[1]:,} outward corners near the vertiports; expected at most the "
            f"limit of {MAX_CORNERS:,}. Merge small zones, or simplify their outlines"
        )
    return rows


class Way(NamedTuple):
    """The ends and `corners` of a way, and what it counts as: its length, and more for leaving the lanes."""

    corners: Vectors
    cost_m: float


class Ways:
    """The ways between vertiports, within `radius_m` of the middle of the map. Each is sought only once."""

    def __init__(
        self, places: Mapping[str, complex], zones: Sequence[Zone], lanes: Lanes, profiler: Profiler, radius_m: float
    ) -> None:
        self.places, self.zones, self.lanes = places, zones, lanes
        self.radius_m, self._profiler = radius_m, profiler
        self.zones_over: dict[str, list[Zone]] = {}
        self._reaches_m: dict[str, float] = {}
        areas = np.array([zone.area for zone in zones], object)
        for name, place in places.items():
            distances_m = shapely.distance(areas, shapely.Point(place.real, place.imag))
            self.zones_over[name] = list(compress(zones, distances_m <= LEAST_MARGIN_M))
            # A climb passes through every height, so beside any zone it is steeper.
            room_m = distances_m[distances_m > LEAST_MARGIN_M].min(initial=np.inf) - MARGIN_M
            self._reaches_m[name] = min(max(room_m, 0), profiler.spacing.reach_m)
        # Many levels have the same obstacles, and a route and its way back the same way.
        obstacles = cache(lambda zones, margin_m: Obstacles(zones, places, margin_m))
        self._obstacles_at: Callable[[float, float], Obstacles] = cache(
            lambda height_m, margin_m: obstacles(tuple(zone for zone in zones if zone.is_at(height_m)), margin_m)
        )
        self._graph: Callable[[Obstacles, Lanes], ShortestWays] = cache(
            partial(ShortestWays, places, radius_m=radius_m)
        )
        self._shortest = cache(self._find_shortest)
        self._flyable = cache(self._find_flyable)
        self._no_lanes = Lanes([])
        # The ways found for each shortest way. One that is clear on another level serves there too.
        self._found: dict[tuple[Pair, bytes], list[tuple[Vectors, Legs]]] = defaultdict(list)

    def top_m(self, vertiport: str) -> float:
        """How high a vehicle can climb there."""
        return min((zone.under_m for zone in self.zones_over[vertiport]), default=np.inf)

    def shortest(self, pair: Pair, height_m: float) -> Way | None:
        """The shortest way in either direction, whether or not it can be flown; None if there is none."""
        return self._shortest((min(pair), max(pair)), self._obstacles_at(height_m, MARGIN_M), self.lanes)

    def level_flight(self, pair: Pair, height_m: float) -> Legs | None:
        """The legs of a pair's route at a height; None if no way is found that can be flown.

        Lines that are too winding to be flown are not followed.
        """
        onward, obstacles = (min(pair), max(pair)), self._obstacles_at(height_m, MARGIN_M)
        for margin_m, lanes in product(_MARGINS_M, (self.lanes, self._no_lanes) if self.lanes else (self.lanes,)):
            if found := self._flyable(onward, obstacles, self._obstacles_at(height_m, margin_m), lanes):
                way, legs = found
                return legs if pair == onward else Legs.along(legs.points[::-1], way[::-1], self._profiler.spacing)
        return None

    def _find_shortest(self, pair: Pair, obstacles: Obstacles, lanes: Lanes) -> Way | None:
        straight = np.array([self.places[end] for end in pair])
        is_straight = not lanes and obstacles.are_missed_by(straight)
        corners = straight if is_straight else self._graph(obstacles, lanes).between(*pair)
        return None if corners is None else Way(corners, lanes.cost_m(corners))

    def _find_flyable(
        self, pair: Pair, obstacles: Obstacles, widened: Obstacles, lanes: Lanes
    ) -> tuple[Vectors, Legs] | None:
        """Near the shortest way round the `widened` obstacles."""
        if (shortest := self._shortest(pair, widened, lanes)) is None:
            return None
        known = self._found[pair, shortest.corners.tobytes()]
        if found := next((each for each in known if obstacles.are_missed_by(each[0])), None):
            return found
        for way in Turns(self._profiler, obstacles, lanes).flyable(shortest.corners):
            if legs := self._profiler.level_flight(way, (self._reaches_m[pair[0]], self._reaches_m[pair[1]])):
                known.append((way, legs))
                return way, legs
        return None
