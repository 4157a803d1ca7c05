"""Rule 16: the wind, steady or as reported for each vertiport from a step on.

Velocities are complex numbers, north + j east, so that their phase is a compass heading.
"""

import cmath
import math
from bisect import bisect_right, insort
from collections.abc import Iterable
from operator import itemgetter

from vertisync.core.quantities import Amount, Finite, Pair, Record, Step, VertiportId


class Wind(Record, frozen=True):
    """A wind, and the compass direction from which it blows."""

    speed_mps: Amount = 0.0
    from_deg: Finite = 270.0

    @property
    def velocity(self) -> complex:
        """The velocity of the air over the ground."""
        return -cmath.rect(self.speed_mps, math.radians(self.from_deg))


class WindReport(Record, frozen=True):
    """The `wind` at a `vertiport` from `start_step` until its next report. Nobody knows of it before `known_step`."""

    known_step: Step
    start_step: Step
    vertiport: VertiportId
    wind: Wind


class Winds:
    """The wind at any vertiport and step, by the reports so far. Before a vertiport's first, it has the steady one."""

    def __init__(self, steady: Wind, reports: Iterable[WindReport] = ()) -> None:
        self._steady = steady.velocity
        self._changes: dict[VertiportId, list[tuple[int, complex]]] = {}
        self.learn(reports)

    def learn(self, reports: Iterable[WindReport]) -> None:
        """Take in more reports."""
        for report in reports:
            changes = self._changes.setdefault(report.vertiport, [])
            insort(changes, (report.start_step, report.wind.velocity), key=itemgetter(0))

    def at(self, vertiport: VertiportId, step: int) -> complex:
        """The velocity of the air at a vertiport during a step."""
        changes = self._changes.get(vertiport, [])
        later = bisect_right(changes, step, key=itemgetter(0))
        return changes[later - 1][1] if later else self._steady

    def on_the_way(self, pair: Pair, share: float, step: int) -> complex:
        """The velocity at a share of a flight's planned time. It changes evenly from the origin's to the other's."""
        return (1 - share) * self.at(pair[0], step) + share * self.at(pair[1], step)
