"""Limits that a policy puts on a busy vertiport's movements, beyond the rules, so that its pads are used well."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple


class Beat(NamedTuple):
    """The steps within each `period` to which takeoffs and landings keep, and the least `gap` between takeoffs."""

    period: int = 1
    takeoffs: frozenset[int] = frozenset([0])
    landings: frozenset[int] = frozenset([0])
    gap: int = 0

    def allows_takeoff(self, step: int, booked: Sequence[int]) -> bool:
        """`booked` are the vertiport's other takeoffs, in order."""
        is_clear = bisect_left(booked, step + self.gap) <= bisect_left(booked, step - self.gap + 1)
        return is_clear and step % self.period in self.takeoffs

    def allows_landing(self, step: int) -> bool:
        return step % self.period in self.landings
