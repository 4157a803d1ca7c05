"""Rule 2, reduced to sets of takeoffs of which at most one may happen."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TypeAlias

from vertisync.core.quantities import LinkId, Pair

# A link, and a position along it from 0.
Sector: TypeAlias = tuple[LinkId, int]

# Routes with offsets: for every step t, at most one (pair, offset) takes off at t - offset.
ConflictSet: TypeAlias = tuple[tuple[Pair, int], ...]


class Airspace:
    """The maximal conflict sets of a network, and for each route its `(index of set, offset)` claims.

    Each sector gives a set, and so does each boundary between two sectors, which rules out head-on swaps.
    Sectors flown by the same routes in the same rhythm give the same set, so few remain.
    """

    def __init__(self, sectors: Mapping[Pair, Sequence[Sector]]) -> None:
        users: dict[object, list[tuple[Pair, int]]] = defaultdict(list)
        for pair, chain in sectors.items():
            for offset, sector in enumerate(chain):
                users[sector].append((pair, offset))
            for offset, boundary in enumerate(pairwise(chain)):
                users[frozenset(boundary)].append((pair, offset))
        self.conflict_sets = _maximal(map(_from_zero, users.values()))
        self.claims: dict[Pair, list[tuple[int, int]]] = {pair: [] for pair in sectors}
        for index, members in enumerate(self.conflict_sets):
            for pair, offset in members:
                self.claims[pair].append((index, offset))


def _from_zero(members: list[tuple[Pair, int]]) -> ConflictSet:
    least = min(offset for _, offset in members)
    return tuple((pair, offset - least) for pair, offset in members)


def _maximal(candidates: Iterable[ConflictSet]) -> list[ConflictSet]:
    """Drop each set that another one holds, at any shift in time."""
    kept: list[ConflictSet] = []
    holding: dict[Pair, list[dict[Pair, int]]] = defaultdict(list)
    for members in sorted(dict.fromkeys(candidates), key=len, reverse=True):
        first, first_offset = members[0]
        if not any(
            all(larger.get(pair) == offset + larger[first] - first_offset for pair, offset in members)
            for larger in holding[first]
        ):
            kept.append(members)
            offsets = dict(members)
            for pair in offsets:
                holding[pair].append(offsets)
    return kept
