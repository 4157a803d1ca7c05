"""The queue of one pair in a cycle, and the loads that flights of different sizes can take from it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple


class QueueLoad(NamedTuple):
    """The parties from position `head` up to `end` on a vehicle of `seats`, which may leave from `first_step`."""

    head: int
    end: int
    seats: int
    passengers: int
    first_step: int


@dataclass(frozen=True)
class PairQueue:
    """The `parties` that wait on a pair, in order, and the `seats` of the types that can fly it, in rising order.

    A load below `min_load` that leaves room for the next party may not leave before `held_step`.
    """

    parties: Sequence[int]
    seats: tuple[int, ...]
    min_load: int = 1
    held_step: int = 0

    @cached_property
    def has_parties(self) -> bool:
        return any(size > 1 for size in self.parties)

    @cached_property
    def fewest_flights(self) -> int:
        flights, free_seats = 0, 0
        for size in self.parties:
            if size > free_seats:
                flights, free_seats = flights + 1, self.seats[-1]
            free_seats -= size
        return flights

    @cached_property
    def possible_loads(self) -> list[QueueLoad]:
        """The `loads` of every type, from every position that the head of the queue can reach."""
        heads, found = {0}, []
        for head in range(len(self.parties)):
            for seats in self.seats if head in heads else ():
                found += (loads := self.loads(head, seats))
                heads.update(load.end for load in loads)
        return found

    def loads(self, head: int, seats: int) -> list[QueueLoad]:
        """The loads worth taking, fullest first. Leaving a party behind can pay only by sparing it a hold."""
        loads = list(self._loads(head, seats))[::-1]
        return loads if self.held_step else loads[:1]

    def board(self, takeoffs: Iterable[tuple[int, int]]) -> dict[int, int]:
        """The passengers at each step, given each takeoff's step and seats: as many as can be, done with soonest."""
        ways: dict[int, tuple[int, dict[int, int]]] = {0: (0, {})}
        for step, seats in takeoffs:
            for head, (wait_steps, aboard) in list(ways.items()):
                for load in self.loads(head, seats):
                    waited = wait_steps + load.passengers * step
                    if step >= load.first_step and (load.end not in ways or waited < ways[load.end][0]):
                        ways[load.end] = waited, aboard | {step: load.passengers}
            if not self.held_step:
                ways = {max(ways): ways[max(ways)]}
            if len(self.parties) in ways:
                break
        return ways[max(ways)][1]

    def first_head_served(self, flights: tuple[int, ...]) -> int:
        """The first position from which so many flights of each of `seats` take everyone, if in the best order."""
        known = self._first_heads
        for counts in product(*(range(count + 1) for count in flights)) if flights not in known else ():
            if counts not in known:
                fewer = ((n, (*counts[:n], count - 1, *counts[n + 1 :])) for n, count in enumerate(counts) if count)
                heads = (self._head_before(known[rest], self.seats[n]) for n, rest in fewer)
                known[counts] = min(heads, default=len(self.parties))
        return known[flights]

    @cached_property
    def _first_heads(self) -> dict[tuple[int, ...], int]:
        return {}

    def _head_before(self, end: int, seats: int) -> int:
        while end and (seats := seats - self.parties[end - 1]) >= 0:
            end -= 1
        return end

    def _loads(self, head: int, seats: int) -> Iterator[QueueLoad]:
        parties, end, passengers = self.parties, head, 0
        while end < len(parties) and passengers + parties[end] <= seats:
            passengers, end = passengers + parties[end], end + 1
            is_full = end < len(parties) and passengers + parties[end] > seats
            first_step = 0 if is_full or passengers >= self.min_load else self.held_step
            yield QueueLoad(head, end, seats, passengers, first_step)
