"""The choice of a cruise level for each route, and the sectors that routes on one level must share."""

import cmath
import heapq
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import TypeAlias

from vertisync.core.quantities import Pair
from vertisync.scenarios.build.corridors.encounters import Encounters, Legs, Traffic
from vertisync.scenarios.build.corridors.profiles import Profiler
from vertisync.scenarios.build.corridors.ways import Ways

# The routes that fly through a sector, by number, each with the step after its takeoff at which it is there.
Users: TypeAlias = dict[int, int]
# For steps of a new route, the sectors that it would share then.
Merger: TypeAlias = dict[int, list[Users]]


LOWEST_M = 150.0
MOST_LEVELS = 32
# Up to this many routes have a level for each quarter of the compass, and more have one for each eighth.
# Fewer levels mean shorter climbs, and more sectors to share.
FEW_ROUTES = 300
# Two routes that come too close for more gaps between their takeoffs than this meet head-on.
MOST_GAPS = 3


class Sectors:
    """The sectors of the routes laid so far, merged wherever two come too close.

    `chains` has each route's in the order flown, from one step after its takeoff.
    """

    def __init__(self) -> None:
        self.chains: list[list[Users]] = []

    def merger(self, flight_steps: int, climb_steps: int, encounters: Encounters) -> Merger | None:
        """How rule 2 can be made to forbid a new route's encounters; None if no way is found.

        One shared sector forbids one gap between two takeoffs. It lies at the encounter if it can, and has as few
        users as it can.
        """
        joined: Merger = {}
        users: dict[int, Users] = {}
        # The sectors that the new route joins, and the encounters that these forbid.
        taken: set[int] = set()
        forbidden: set[tuple[int, int]] = set()
        for (other, lead), legs in sorted(encounters.items(), key=lambda item: len(item[1])):
            if (other, lead) in forbidden:
                continue
            chain, shift = self.chains[other], climb_steps + lead
            near = [climb_steps + leg + end for leg in legs for end in (0, 1)]
            best = None
            for steps in _nearest_first(near, max(1, 1 + shift), min(flight_steps - 1, len(chain) + shift)):
                options = [
                    (len(sector) * (1 + len(users.get(step, ()))), step)
                    for step in steps
                    # A route flies through a sector only once.
                    if id(sector := chain[step - shift - 1]) not in taken
                    and sector.keys().isdisjoint(users.get(step, ()))
                ]
                if best := min(options, default=None):
                    break
            if best is None:
                return None
            _, step = best
            sector = chain[step - shift - 1]
            joined.setdefault(step, []).append(sector)
            users.setdefault(step, {}).update(sector)
            taken.add(id(sector))
            forbidden.update((route, step - climb_steps - its_step) for route, its_step in sector.items())
        return joined

    def add(self, flight_steps: int, merger: Merger) -> int:
        """Add a route with the sectors that it shares, and return its number."""
        route = len(self.chains)
        self.chains.append([{route: step} for step in range(1, flight_steps)])
        for step, sectors in merger.items():
            largest, *others = sorted([*sectors, self.chains[route][step - 1]], key=len, reverse=True)
            for sector in others:
                largest |= sector
                for user, its_step in sector.items():
                    self.chains[user][its_step - 1] = largest
        return route


def _nearest_first(near: Sequence[int], first: int, last: int) -> Iterator[Sequence[int]]:
    """The steps from `first` to `last` in batches, beginning with the `near` ones."""
    yield near
    low, high = min(near), max(near)
    for away in range(1, max(low - first, last - high) + 1):
        yield [step for step in (low - away, high + away) if first <= step <= last]


@dataclass(frozen=True)
class Corridor:
    """A route's way through the air. Its descent takes as long as its climb."""

    pair: Pair
    height_m: float
    climb_steps: int
    legs: Legs

    @property
    def flight_steps(self) -> int:
        """The steps from takeoff to landing."""
        return 2 * self.climb_steps + len(self.legs.rows)


class Levels:
    """The cruise levels, and the `corridors` laid on them one after another, in the order of their `sectors`.

    Each part of the compass that the `pairs` fly has a level, the busiest lowest, and so on again further up.
    """

    def __init__(self, ways: Ways, profiler: Profiler, pairs: Sequence[Pair], needed: int) -> None:
        """The first so many of the pairs are `needed`, and settle which part is the busiest."""
        self.corridors: list[Corridor] = []
        self.sectors = Sectors()
        self._ways, self._profiler = ways, profiler
        self._parts = 4 if len(pairs) <= FEW_ROUTES else 8
        first, every = (Counter(map(self._part, each)) for each in (pairs[:needed], pairs))
        parts = sorted(every, key=lambda part: (-first[part], -every[part], part))
        heights_m = [LOWEST_M + index * profiler.spacing.level_gap_m for index in range(MOST_LEVELS)]
        self._part_at = dict(zip(heights_m, cycle(parts)))
        self._own_m = dict(zip(parts, heights_m, strict=False))
        self._climb_steps = {height_m: profiler.climb_steps(height_m) for height_m in heights_m}
        self._traffic = {height_m: Traffic(profiler.spacing) for height_m in heights_m}

    def open_to(self, pair: Pair) -> list[float]:
        """The heights to which a vehicle can climb at both ends."""
        top_m = min(map(self._ways.top_m, pair))
        return [height_m for height_m in self._traffic if height_m <= top_m]

    def best(self, pair: Pair) -> tuple[Corridor, Merger] | None:
        """A pair's corridor, and the sectors that it would share; None if no level can take it.

        It lies on the first level that can, and where it meets no route head-on if that can be helped.
        """
        head_on = None
        for height_m in self._by_preference(pair):
            if (legs := self._ways.level_flight(pair, height_m)) is None:
                continue
            corridor = Corridor(pair, height_m, self._climb_steps[height_m], legs)
            encounters = self._traffic[height_m].encounters(legs)
            is_head_on = max(Counter(route for route, _ in encounters).values(), default=0) > MOST_GAPS
            if is_head_on and head_on:
                continue
            if (merger := self.sectors.merger(corridor.flight_steps, corridor.climb_steps, encounters)) is not None:
                if not is_head_on:
                    return corridor, merger
                head_on = corridor, merger
        return head_on

    def add(self, corridor: Corridor, merger: Merger) -> None:
        """Lay a corridor that `best` has found."""
        route = self.sectors.add(corridor.flight_steps, merger)
        self._traffic[corridor.height_m].add(route, corridor.legs, corridor.climb_steps)
        self.corridors.append(corridor)

    def _by_preference(self, pair: Pair) -> Iterator[float]:
        """The quickest first, and of those the nearest in heading. A level below its own is not quicker for that alone.

        The way on a level is sought only when a straight one there would be next.
        """
        part, places = self._part(pair), self._ways.places
        own_steps = self._climb_steps[self._own_m[part]]
        straight_steps = self._profiler.fewest_level_steps(abs(places[pair[1]] - places[pair[0]]))
        queue = []
        for height_m in self.open_to(pair):
            turn = abs(math.remainder(self._part_at[height_m] - part, self._parts))
            queue.append((2 * max(self._climb_steps[height_m], own_steps) + straight_steps, turn, height_m, False))
        heapq.heapify(queue)
        while queue:
            steps, turn, height_m, is_sought = heapq.heappop(queue)
            if is_sought:
                yield height_m
            elif way := self._ways.shortest(pair, height_m):
                detour_steps = self._profiler.fewest_level_steps(way.cost_m) - straight_steps
                heapq.heappush(queue, (steps + detour_steps, turn, height_m, True))

    def _part(self, pair: Pair) -> int:
        heading = cmath.phase(self._ways.places[pair[1]] - self._ways.places[pair[0]])
        return math.floor(heading / math.tau * self._parts) % self._parts
