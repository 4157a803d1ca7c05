"""Sectors that several routes share, and the links that follow from them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import count, groupby
from typing import TypeAlias

from vertisync.core.quantities import Pair
from vertisync.scenarios.schema import LinkTable

# The routes that fly through a sector, each with the step after its takeoff at which it is there.
Users: TypeAlias = dict[Pair, int]


class Sectors:
    """The sectors of all routes, merged wherever two come too close. Every route starts with sectors of its own."""

    def __init__(self, flight_steps: Mapping[Pair, int]) -> None:
        self._chains: dict[Pair, dict[int, Users]] = {
            pair: {step: {pair: step} for step in range(1, steps)} for pair, steps in flight_steps.items()
        }

    def forbid(self, one: Pair, other: Pair, lead: int, legs: Sequence[int]) -> bool:
        """Let rule 2 forbid a takeoff on `other` `lead` steps after one on `one`; False if no sector can.

        The sector lies at an end of one of the `legs` of `one` if it can, and has as few users as it can.
        """
        ours, theirs = self._chains[one], self._chains[other]
        choices = {step: (users, theirs[step - lead]) for step, users in ours.items() if step - lead in theirs}
        if any(first is second for first, second in choices.values()):
            return True

        def cost(step: int) -> tuple[bool, int]:
            return step not in legs and step - 1 not in legs, sum(map(len, choices[step]))

        for step in sorted(choices, key=cost):
            smaller, larger = sorted(choices[step], key=len)
            # A route flies through a sector only once.
            if larger.keys().isdisjoint(smaller):
                larger |= smaller
                for pair, its_step in smaller.items():
                    self._chains[pair][its_step] = larger
                return True
        return False

    def links(self) -> tuple[list[LinkTable], dict[Pair, list[str]]]:
        """All links, and each route's. A shared sector is a link `x1`, `x2`, ...; the rest are named by route."""
        shared: dict[int, str] = {}
        own: dict[str, int] = {}
        chains: dict[Pair, list[str]] = {}
        for pair, chain in self._chains.items():
            names = chains[pair] = []
            for is_shared, run in groupby(chain.values(), key=lambda users: len(users) > 1):
                if is_shared:
                    names += (shared.setdefault(id(users), f"x{len(shared) + 1}") for users in run)
                else:
                    names.append(next(name for name in _names(pair) if name not in own))
                    own[names[-1]] = len(list(run))
        lengths = own | dict.fromkeys(shared.values(), 1)
        return [LinkTable(id=name, sectors=sectors) for name, sectors in lengths.items()], chains


def _names(pair: Pair) -> Iterable[str]:
    # A leading minus would mean "backwards".
    name = ">".join(pair).lstrip("-")
    yield name
    yield from (f"{name}.{number}" for number in count(2))
