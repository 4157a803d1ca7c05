"""The way that each route takes over the ground, at each height."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from vertisync.core.errors import InputError
from vertisync.core.quantities import Pair
from vertisync.scenarios.build.corridors.lanes import OFF_LINE_COST, Lanes
from vertisync.scenarios.build.corridors.obstacles import MARGIN_M, Obstacles, ZoneIndex, widened
from vertisync.scenarios.build.corridors.plane import Flags, Indices, Vectors, corners_of
from vertisync.scenarios.build.corridors.profiles import Profiler, Starts
from vertisync.scenarios.build.corridors.terminals import Terminal
from vertisync.scenarios.build.corridors.turns import Turns

MAX_CORNERS = 5_000

# Bounds the memory that the pairs of nodes take.
_NODES_AT_ONCE = 200
# The nodes are this far outside the obstacles, so that a line from one does not touch them.
_OUTSIDE_M = 0.5
# How far out a flight from a gate joins the shortest way, if it cannot head for the first corner.
_JOIN_M = 1_500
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
        self, terminals: Mapping[str, Terminal], zones: ZoneIndex, lanes: Lanes, profiler: Profiler, radius_m: float
    ) -> None:
        self.places = places = {name: terminal.middle for name, terminal in terminals.items()}
        self.zones, self.lanes, self.radius_m, self._profiler = zones.zones, lanes, radius_m, profiler
        self.zones_over = {name: zones.over(each.middle, each.ground_m) for name, each in terminals.items()}
        # Many levels have the same obstacles, and a route and its way back the same shortest way.
        obstacles = cache(lambda zones, margin_m: Obstacles(zones, places, margin_m))
        self._obstacles_at: Callable[[float, float], Obstacles] = cache(
            lambda height_m, margin_m: obstacles(tuple(zone for zone in self.zones if zone.is_at(height_m)), margin_m)
        )
        self._graph: Callable[[Obstacles, Lanes], ShortestWays] = cache(
            partial(ShortestWays, places, radius_m=radius_m)
        )
        self._shortest = cache(self._find_shortest)
        self._flyable = cache(self._find_flyable)
        self._no_lanes = Lanes([])
        # The ways found for each first guess. One that is clear on another level serves there too.
        self._found: dict[tuple[Starts, bytes], list[Vectors]] = defaultdict(list)

    def top_m(self, vertiport: str) -> float:
        """How high a vehicle can climb there."""
        return min((zone.under_m for zone in self.zones_over[vertiport]), default=np.inf)

    def shortest(self, pair: Pair, height_m: float) -> Way | None:
        """The shortest way between the middles of two vertiports, whether or not it can be flown; None if none is."""
        return self._shortest(pair, self._obstacles_at(height_m, MARGIN_M), self.lanes)

    def flyable(self, pair: Pair, height_m: float, gates: tuple[complex, complex], starts: Starts) -> Vectors | None:
        """The corners of a pair's way from one gate to another, at a height; None if none is found that can be flown.

        Lines that are too winding to be flown are not followed.
        """
        obstacles = self._obstacles_at(height_m, MARGIN_M)
        if not obstacles.are_free(np.array(gates)).all():
            return None
        for margin_m, lanes in product(_MARGINS_M, (self.lanes, self._no_lanes) if self.lanes else (self.lanes,)):
            way = self._flyable(pair, gates, starts, obstacles, self._obstacles_at(height_m, margin_m), lanes)
            if way is not None:
                return way
        return None

    def has_room_for(self, way: Vectors, new_corners: Vectors, height_m: float) -> bool:
        """Whether a way that has been given some gentle corners is still clear, with room to round them."""
        obstacles = self._obstacles_at(height_m, MARGIN_M)
        return obstacles.are_missed_by(way) and bool((obstacles.clearance_m(new_corners) > 3 * MARGIN_M).all())

    def _find_shortest(self, pair: Pair, obstacles: Obstacles, lanes: Lanes) -> Way | None:
        if pair[0] > pair[1]:
            back = self._shortest(pair[::-1], obstacles, lanes)
            return back and Way(back.corners[::-1], back.cost_m)
        straight = np.array([self.places[end] for end in pair])
        is_straight = not lanes and obstacles.are_missed_by(straight)
        corners = straight if is_straight else self._graph(obstacles, lanes).between(*pair)
        return None if corners is None else Way(corners, lanes.cost_m(corners))

    def _find_flyable(
        self,
        pair: Pair,
        gates: tuple[complex, complex],
        starts: Starts,
        obstacles: Obstacles,
        widened: Obstacles,
        lanes: Lanes,
    ) -> Vectors | None:
        """Near the shortest way round the `widened` obstacles."""
        if (shortest := self._shortest(pair, widened, lanes)) is None:
            return None
        if len(guess := _through_gates(shortest.corners, gates, obstacles)) == 2:
            return guess
        known = self._found[starts, guess.tobytes()]
        if (found := next((way for way in known if obstacles.are_missed_by(way)), None)) is not None:
            return found
        for way in Turns(self._profiler, obstacles, lanes, starts).flyable(guess):
            if self._profiler.steps_along(way, starts, shortest.corners[[0, -1]]) is not None:
                known.append(way)
                return way
        return None


def _through_gates(corners: Vectors, gates: tuple[complex, complex], obstacles: Obstacles) -> Vectors:
    """A way with its ends moved to two gates. Where that takes a side into a zone, it joins the way sooner."""
    way = np.concatenate([gates[:1], corners[1:-1], gates[1:]])
    first, last = obstacles.are_clear(way[[0, -2]], way[[1, -1]])
    sides = np.array([corners[1] - corners[0], corners[-2] - corners[-1]])
    joins = corners[[0, -1]] + sides * np.minimum(_JOIN_M / abs(sides).clip(1), 0.45)
    return np.concatenate([way[:1], joins[:1][: int(not first)], way[1:-1], joins[1:][: int(not last)], way[-1:]])
