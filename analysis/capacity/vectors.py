"""Service vectors, and timetables for them that are built one flight at a time."""

from collections import Counter
from collections.abc import Iterable, Mapping
from copy import copy
from typing import TypeAlias

from vertisync.core.quantities import Pair, VertiportId
from vertisync.core.system import System

# Takeoffs on each route in one period, which is the pad separation. Routes with none are left out.
Vector: TypeAlias = Mapping[Pair, int]
VectorKey: TypeAlias = frozenset[tuple[Pair, int]]


def key_of(vector: Vector) -> VectorKey:
    """A vector in a form that can be hashed."""
    return frozenset((pair, count) for pair, count in vector.items() if count)


def opposite(pair: Pair) -> Pair:
    """The pair for the way back."""
    return pair[1], pair[0]


def reverse(vector: Vector) -> Vector:
    """A vector with every flight turned round."""
    return {opposite(pair): count for pair, count in vector.items()}


def is_symmetric(vector: Vector) -> bool:
    """Whether each route has as many flights as the way back."""
    return reverse(vector) == dict(vector)


def describe(vector: Vector) -> str:
    """A vector in words, such as "1-3 x2, 2-4"."""
    return ", ".join("-".join(pair) + (f" x{count}" if count > 1 else "") for pair, count in vector.items())


def movements(vector: Vector) -> tuple[Counter[VertiportId], Counter[VertiportId]]:
    """The takeoffs and the landings at each vertiport."""
    takeoffs, landings = Counter[VertiportId](), Counter[VertiportId]()
    for (origin, destination), count in vector.items():
        takeoffs[origin] += count
        landings[destination] += count
    return takeoffs, landings


class Pattern:
    """A timetable that repeats every period, keeps rule 2, and has a pad for each takeoff and for each landing.

    So `vector` is always a service vector. A flight that finds no room might still fit if others moved.
    """

    def __init__(self, system: System) -> None:
        self._period = system.rules.pad_separation_steps
        self._claims = system.network.airspace.claims
        self._free_takeoffs = {port.id: port.pads for port in system.network.vertiports}
        self._free_landings = dict(self._free_takeoffs)
        # For each conflict set, a bit for every step of the period in which it is held.
        self._held: dict[int, int] = {}
        self.vector: dict[Pair, int] = {}

    def copy(self) -> "Pattern":
        twin = copy(self)
        twin._free_takeoffs, twin._free_landings = dict(self._free_takeoffs), dict(self._free_landings)
        twin._held, twin.vector = dict(self._held), dict(self.vector)
        return twin

    def has_pads(self, pair: Pair) -> bool:
        """Whether both ends of a route have a pad left for one more flight."""
        return self._free_takeoffs[pair[0]] > 0 and self._free_landings[pair[1]] > 0

    def add(self, pair: Pair) -> bool:
        """Add a flight at the first step that is free, and say whether there was one."""
        if not self.has_pads(pair):
            return False
        period, blocked = self._period, 0
        for index, offset in self._claims[pair]:
            if held := self._held.get(index):
                blocked |= (held | held << period) >> offset % period
        step = (~blocked & blocked + 1).bit_length() - 1
        if step >= period:
            return False
        self.add_at(pair, step)
        return True

    def add_at(self, pair: Pair, step: int) -> None:
        """Add a flight at a step of the period, without checking that it fits."""
        for index, offset in self._claims[pair]:
            self._held[index] = self._held.get(index, 0) | 1 << (step + offset) % self._period
        self._free_takeoffs[pair[0]] -= 1
        self._free_landings[pair[1]] -= 1
        self.vector[pair] = self.vector.get(pair, 0) + 1

    @classmethod
    def from_takeoffs(cls, system: System, takeoffs: Iterable[tuple[Pair, int]]) -> "Pattern":
        """The timetable of takeoffs that are known to fit, each a pair and a step of the period."""
        pattern = cls(system)
        for pair, step in takeoffs:
            pattern.add_at(pair, step)
        return pattern
