"""The sectors that routes share, so that rule 2 forbids the takeoffs that would bring two flights too close."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import TypeAlias

from vertisync.core.quantities import Pair
from vertisync.scenarios.build.corridors.encounters import Encounters, Legs

# The routes that fly through a sector, by number, each with the step after its takeoff at which it is there.
Users: TypeAlias = dict[int, int]
# For steps of a new route, the sectors that it would share then.
Merger: TypeAlias = dict[int, list[Users]]
# Where a sector lies, in words, and at which vertiport.
TerminalSector: TypeAlias = tuple[str, str]

# A sector with fewer users is sought among so many about an encounter.
_SECTORS_COMPARED = 24


class Sectors:
    """The sectors of the routes laid so far, merged wherever two come too close.

    `chains` has each route's in the order flown, from one step after its takeoff. Over the pads all ways cross, so
    the routes of a vertiport share their sectors there.
    """

    def __init__(self, areas: Mapping[str, str]) -> None:
        """`areas` names the terminal area of each vertiport. Close neighbours have the same."""
        self._areas = areas
        self.chains: list[list[Users]] = []
        # The first route through each terminal sector, and its step there.
        self._firsts: dict[TerminalSector, tuple[int, int]] = {}

    @property
    def terminal(self) -> dict[TerminalSector, Users]:
        """The sectors over the pads."""
        return {name: self.chains[route][step - 1] for name, (route, step) in self._firsts.items()}

    def merger(self, pair: Pair, legs: Legs, encounters: Encounters) -> Merger | None:
        """How rule 2 can be made to forbid a new route's encounters; None if no way is found.

        One shared sector forbids one gap between two takeoffs. It has as few users as it can, and then lies as
        near the encounter as it can. Two that are flown in opposite orders also forbid the gap between theirs.
        """
        joins = _Joins(flight_steps := len(legs.rows))
        for name, step in self._over_pads(pair, legs):
            route, its_step = self._firsts.get(name, (None, 0))
            if route is not None and joins.allow(step, sector := self.chains[route][its_step - 1]):
                joins.add(step, sector)

        def steps_together(encounter: tuple[int, int]) -> tuple[int, int, int]:
            other, lead = encounter
            return min(flight_steps - 1, len(self.chains[other]) + lead) - max(0, lead), other, lead

        # Those with the fewest sectors to choose from choose first.
        for other, lead in sorted(encounters.keys() - joins.forbidden, key=steps_together):
            chain, near = self.chains[other], encounters[other, lead]
            if (other, lead) in joins.forbidden:
                continue
            if not (joins.share(chain, lead, near) or joins.swap(other, chain, lead)):
                return None
        return joins.merger

    def needless_pairs(self, pair: Pair, legs: Legs, merger: Merger, encounters: Encounters) -> int:
        """The pairs of routes that a merger makes share a sector, less those that must."""
        over_pads = {step for _, step in self._over_pads(pair, legs)}
        pairs = 0
        for step, sectors in merger.items():
            sizes = [len(sector) for sector in sectors]
            pairs += (sum(sizes) ** 2 - sum(size**2 for size in sizes)) // 2 + sum(sizes) * (step not in over_pads)
        return pairs - len(encounters)

    def add(self, pair: Pair, legs: Legs, merger: Merger) -> int:
        """Add a route with the sectors that it shares, and return its number."""
        route = len(self.chains)
        self.chains.append([{route: step} for step in range(1, len(legs.rows))])
        for name, step in self._over_pads(pair, legs):
            self._firsts.setdefault(name, (route, step))
        for step, sectors in merger.items():
            largest, *others = sorted([*sectors, self.chains[route][step - 1]], key=len, reverse=True)
            for sector in others:
                largest |= sector
                for user, its_step in sector.items():
                    self.chains[user][its_step - 1] = largest
        return route

    def _over_pads(self, pair: Pair, legs: Legs) -> Iterator[tuple[TerminalSector, int]]:
        """The sectors over the pads that a route flies through, each with its step there.

        Where there are gates, the departures share their first and the arrivals their last. Elsewhere all share one
        two-way column.
        """
        for vertiport, word, points in ((pair[0], "out-of", legs.points), (pair[1], "into", legs.points[::-1])):
            over_pads = int((points != points[0]).argmax())
            for count in range(1, max(2, over_pads)):
                name = word if over_pads == 1 else f"step-{count}-over"
                yield (name, self._areas[vertiport]), count if word == "out-of" else len(legs.rows) - count


class _Joins:
    """The sectors that a new route is to join, and the encounters that are `forbidden` by them."""

    def __init__(self, flight_steps: int) -> None:
        self._last_step = flight_steps - 1
        self.merger: Merger = {}
        self.forbidden: set[tuple[int, int]] = set()
        self._users: dict[int, Users] = {}
        self._taken: set[int] = set()

    def allow(self, step: int, sector: Users) -> bool:
        """Whether every route would still fly through each sector only once."""
        return id(sector) not in self._taken and sector.keys().isdisjoint(self._users.get(step, ()))

    def share(self, chain: Sequence[Users], lead: int, legs: Sequence[int]) -> bool:
        """Forbid an encounter by one shared sector, if there is one to share. It makes the fewest new pairs."""
        best, fewest = None, math.inf
        first, last = max(1, 1 + lead), min(self._last_step, len(chain) + lead)
        for tried, step in enumerate(_nearest_first(min(legs), first, last)):
            sector = chain[step - lead - 1]
            if (pairs := len(sector) * (1 + len(self._users.get(step, ())))) < fewest and self.allow(step, sector):
                best, fewest = (step, sector), pairs
            if best and (fewest == 1 or tried >= _SECTORS_COMPARED):
                break
        if best:
            self.add(*best)
        return best is not None

    def swap(self, other: int, chain: Sequence[Users], lead: int) -> bool:
        """Forbid an encounter by two sectors that the routes fly in opposite orders, if there are two to share."""
        for step in range(1, self._last_step):
            # Where the other is while this one goes from `step` to the next.
            its_step = step - lead
            if not 1 <= its_step < len(chain):
                continue
            wanted = {step: chain[its_step], step + 1: chain[its_step - 1]}
            new = {at: sector for at, sector in wanted.items() if self._users.get(at, {}).get(other) != sector[other]}
            if all(self.allow(at, sector) for at, sector in new.items()):
                for at, sector in new.items():
                    self.add(at, sector)
                return True
        return False

    def add(self, step: int, sector: Users) -> None:
        self.merger.setdefault(step, []).append(sector)
        self._users.setdefault(step, {}).update(sector)
        self._taken.add(id(sector))
        self.forbidden.update((route, step - its_step) for route, its_step in sector.items())


@lru_cache(10_000)
def _nearest_first(leg: int, first: int, last: int) -> list[int]:
    """The steps from `first` to `last`, beginning with those at the ends of a leg."""
    return sorted(range(first, last + 1), key=lambda step: abs(step - leg - 0.5))
