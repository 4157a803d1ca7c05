"""The choice of a cruising level for each route."""

import cmath
import heapq
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from vertisync.core.quantities import Pair
from vertisync.scenarios.build.corridors.encounters import Legs, Traffic
from vertisync.scenarios.build.corridors.plane import least_length
from vertisync.scenarios.build.corridors.profiles import Profiler
from vertisync.scenarios.build.corridors.sectors import Merger, Sectors
from vertisync.scenarios.build.corridors.terminals import shared_areas
from vertisync.scenarios.build.corridors.tracks import Tracks

# Above the higher of a route's two vertiports.
LOWEST_M = 300.0
# Where a zone's floor leaves no such level, a route takes a lower one, down to the first at or under this height.
UNDER_A_FLOOR_M = 150.0
MOST_LEVELS = 32
# A vertiport this near a route's straight line shows how high the ground is there.
OVERFLOWN_M = 1000.0
# Up to this many routes have a level for each quarter of the compass, and more have one for each eighth.
# Fewer levels mean shorter climbs, and more sectors to share.
FEW_ROUTES = 300
# Two routes that come too close for more gaps between their takeoffs than this meet head-on.
MOST_GAPS = 3
# A route takes the first level on which it makes no more pairs of routes share a sector without need, or else the
# best of so many.
FEW_NEEDLESS_PAIRS = 30
LEVELS_COMPARED = 6
# In a whole network, which keeps a large one quick.
_MOST_COMPARISONS = 8_000


@dataclass(frozen=True)
class Corridor:
    """A route's way through the air. One that `is_low` flies under the lowest level, since the zones leave no other."""

    pair: Pair
    height_m: float
    legs: Legs
    is_low: bool

    @property
    def flight_steps(self) -> int:
        """The steps from takeoff to landing."""
        return len(self.legs.rows)


class Levels:
    """The cruising levels, and the `corridors` laid on them one after another, in the order of their `sectors`.

    Each part of the compass that the `pairs` fly has a level, the busiest lowest, and so on again further up. Levels
    are numbered from the one that is `lowest_m` above the lowest vertiport.
    """

    def __init__(self, tracks: Tracks, profiler: Profiler, lowest_m: float, pairs: Sequence[Pair], needed: int) -> None:
        """The first so many of the pairs are `needed`, and settle which part is the busiest."""
        self.corridors: list[Corridor] = []
        self.sectors = Sectors(shared_areas(tracks.terminals, profiler.spacing))
        self._tracks, self._ways, self._profiler, self._lowest_m = tracks, tracks.ways, profiler, lowest_m
        self._part_count = 4 if len(pairs) <= FEW_ROUTES else 8
        first, every = (Counter(map(self._part, each)) for each in (pairs[:needed], pairs))
        self._parts = sorted(every, key=lambda part: (-first[part], -every[part], part))
        self._middles = np.array([each.middle for each in tracks.terminals.values()])
        self._grounds_m = np.array([each.ground_m for each in tracks.terminals.values()])
        self._first_m, self._gap_m = float(self._grounds_m.min()) + lowest_m, profiler.spacing.level_gap_m
        self._compared = min(LEVELS_COMPARED, max(2, _MOST_COMPARISONS // len(pairs)))
        self._traffic = Traffic(profiler.spacing)

    def open_to(self, pair: Pair) -> list[float]:
        """The heights, from the lowest up, to which a vehicle can climb at both ends."""
        return [self._height_m(level) for level in self._open_levels(pair)]

    def best(self, pair: Pair, *, is_needed: bool) -> tuple[Corridor, Merger] | None:
        """A pair's corridor, and the sectors that it would share; None if no level can take it.

        It lies on the first level that can, and where it meets no route head-on if that can be helped. Only a
        route that `is_needed` tries every level, and in the end those under the lowest.
        """
        levels, first = self._open_levels(pair), self._level_from(self._ground_m(pair) + self._lowest_m)
        usual = self._by_preference(pair, range(first, levels.stop))
        if not is_needed:
            return self._best_of(pair, islice(usual, LEVELS_COMPARED), is_low=False)
        lower = reversed(range(levels.start, min(first, levels.stop)))
        return self._best_of(pair, usual, is_low=False) or self._best_of(pair, lower, is_low=True)

    def again(self, corridor: Corridor) -> tuple[Corridor, Merger] | None:
        """A corridor from an earlier laying, with the sectors that it would share now; None if it no longer fits."""
        merger = self.sectors.merger(corridor.pair, corridor.legs, self._traffic.encounters(corridor.legs))
        return None if merger is None else (corridor, merger)

    def add(self, corridor: Corridor, merger: Merger) -> None:
        """Lay a corridor that `best` has found."""
        self._traffic.add(self.sectors.add(corridor.pair, corridor.legs, merger), corridor.legs)
        self.corridors.append(corridor)

    def _best_of(self, pair: Pair, levels: Iterator[int], *, is_low: bool) -> tuple[Corridor, Merger] | None:
        """The first that makes few routes share a sector without need, or else the best of the first few."""
        found: list[tuple[bool, int, int, Corridor, Merger]] = []
        for height_m in map(self._height_m, levels):
            for legs in self._tracks.on_level(pair, height_m):
                encounters = self._traffic.encounters(legs)
                if (merger := self.sectors.merger(pair, legs, encounters)) is not None:
                    is_head_on = max(Counter(route for route, _ in encounters).values(), default=0) > MOST_GAPS
                    needless = self.sectors.needless_pairs(pair, legs, merger, encounters)
                    found.append((is_head_on, needless, len(found), Corridor(pair, height_m, legs, is_low), merger))
                    break
            if found and (len(found) == self._compared or min(found)[:2] <= (False, FEW_NEEDLESS_PAIRS)):
                break
        return min(found)[3:] if found else None

    def _by_preference(self, pair: Pair, levels: range) -> Iterator[int]:
        """The quickest first, and of those the nearest in heading. A level below its own is not quicker for that alone.

        The way on a level is sought only when a straight one there would be next.
        """
        part, places, ground_m = self._part(pair), self._ways.places, self._ground_m(pair)
        own = levels.start + (self._parts.index(part) - levels.start) % len(self._parts)
        straight_steps = self._profiler.fewest_steps(abs(places[pair[1]] - places[pair[0]]))
        queue = []
        for level in levels:
            turn = abs(math.remainder(self._parts[level % len(self._parts)] - part, self._part_count))
            climb_steps = math.ceil((self._height_m(max(level, own)) - ground_m) / self._profiler.rise_m - 1e-9)
            queue.append((climb_steps + straight_steps, turn, level, False))
        heapq.heapify(queue)
        while queue:
            steps, turn, level, is_sought = heapq.heappop(queue)
            if is_sought:
                yield level
            elif way := self._ways.shortest(pair, self._height_m(level)):
                detour_steps = self._profiler.fewest_steps(way.cost_m) - straight_steps
                heapq.heappush(queue, (steps + detour_steps, turn, level, True))

    def _open_levels(self, pair: Pair) -> range:
        ground_m, top_m = self._ground_m(pair), min(map(self._ways.top_m, pair))
        first = self._level_from(ground_m + self._lowest_m)
        least = min(first, self._level_from(ground_m + max(UNDER_A_FLOOR_M - self._gap_m, UNDER_A_FLOOR_M / 2) + 1e-3))
        stop = first + MOST_LEVELS
        return range(least, min(stop, self._level_from(min(top_m, self._height_m(stop)) + 1e-3)))

    def _ground_m(self, pair: Pair) -> float:
        """The elevation of the highest vertiport at its ends or on its way."""
        start, end = (self._ways.places[each] for each in pair)
        return float(self._grounds_m[least_length(start - self._middles, np.array(end - start)) < OVERFLOWN_M].max())

    def _level_from(self, height_m: float) -> int:
        return math.ceil((height_m - self._first_m) / self._gap_m - 1e-9)

    def _height_m(self, level: int) -> float:
        return self._first_m + level * self._gap_m

    def _part(self, pair: Pair) -> int:
        heading = cmath.phase(self._ways.places[pair[1]] - self._ways.places[pair[0]])
        return math.floor(heading / math.tau * self._part_count) % self._part_count
