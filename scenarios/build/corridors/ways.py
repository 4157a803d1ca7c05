"""The way that each route takes over the ground, at each height."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
import shapely

from vertisync.core.quantities import Pair
from vertisync.scenarios.build.corridors.encounters import Legs
from vertisync.scenarios.build.corridors.lanes import Lanes
from vertisync.scenarios.build.corridors.obstacles import LEAST_MARGIN_M, MARGIN_M, Obstacles, Zone
from vertisync.scenarios.build.corridors.plane import Vectors, as_xy
from vertisync.scenarios.build.corridors.profiles import Profiler
from vertisync.scenarios.build.corridors.shortest import ShortestWays
from vertisync.scenarios.build.corridors.turns import Turns

# A gap that is too narrow and winding to be flown is closed by a wider margin, and the way sought again.
_MARGINS_M = (MARGIN_M, 3 * MARGIN_M, 8 * MARGIN_M, 20 * MARGIN_M)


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
            self.zones_over[name] = [zones[index] for index in np.flatnonzero(distances_m <= LEAST_MARGIN_M)]
            # A climb passes through every height, so beside any zone it is steeper.
            room_m = distances_m[distances_m > LEAST_MARGIN_M].min(initial=np.inf) - MARGIN_M
            self._reaches_m[name] = min(max(room_m, 0), profiler.spacing.reach_m)
        obstacles = cache(lambda zones, margin_m: Obstacles(zones, places, margin_m))
        self._obstacles_at = cache(
            lambda height_m, margin_m=MARGIN_M: obstacles(
                tuple(each for each in zones if each.is_at(height_m)), margin_m
            )
        )
        self._costs_m: dict[tuple[str, str, Obstacles], float | None] = {}
        self._graph = cache(lambda obstacles: ShortestWays(places, obstacles, lanes, radius_m))
        # By the shortest way that they stand for, which is often the same on several levels and for the way back.
        self._flown: dict[bytes, list[tuple[Vectors, Legs]]] = {}

    def top_m(self, vertiport: str) -> float:
        """How high a vehicle can climb there."""
        return min((zone.under_m for zone in self.zones_over[vertiport]), default=np.inf)

    def least_cost_m(self, pair: Pair, height_m: float) -> float | None:
        """What the shortest way costs; None if there is none."""
        key = min(pair), max(pair), self._obstacles_at(height_m)
        if key not in self._costs_m:
            way = self.shortest(pair, height_m)
            self._costs_m[key] = None if way is None else self.lanes.cost_m(way)
        return self._costs_m[key]

    def shortest(self, pair: Pair, height_m: float, margin_m: float = MARGIN_M) -> Vectors | None:
        """The ends and corners of the shortest way, whether or not it can be flown; None if there is none."""
        obstacles = self._obstacles_at(height_m, margin_m)
        straight = np.array([self.places[end] for end in pair])
        if not self.lanes and _is_clear(obstacles, straight):
            return straight
        way: Vectors | None = self._graph(obstacles).between(*sorted(pair))
        return way if way is None or pair[0] < pair[1] else way[::-1]

    def level_flight(self, pair: Pair, height_m: float) -> Legs | None:
        """None if no way is found that can be flown."""
        obstacles = self._obstacles_at(height_m)
        onward = min(pair), max(pair)
        for margin_m in _MARGINS_M:
            if (shortest := self.shortest(onward, height_m, margin_m)) is None:
                break
            if found := self._flyable(onward, shortest, obstacles):
                way, legs = found
                return legs if pair == onward else Legs.along(legs.points[::-1], way[::-1], self._profiler.spacing)
        return None

    def _flyable(self, pair: Pair, shortest: Vectors, obstacles: Obstacles) -> tuple[Vectors, Legs] | None:
        known = self._flown.setdefault(shortest.tobytes(), [])
        for way, legs in known:
            if _is_clear(obstacles, way):
                return way, legs
        for way in Turns(self._profiler, obstacles, self.lanes).flyable(shortest):
            if flown := self._profiler.level_flight(way, (self._reaches_m[pair[0]], self._reaches_m[pair[1]])):
                known.append((way, flown))
                return way, flown
        return None


def _is_clear(obstacles: Obstacles, way: Vectors) -> bool:
    return obstacles.keep_out.is_empty or not obstacles.keep_out.intersects(shapely.linestrings(as_xy(way)))
