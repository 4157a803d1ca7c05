"""Demand, estimated from the requests of the past alone.

Counts over a few minutes are mostly noise, and averages over hours miss the tide. So the estimate starts from equal
shares for the pairs that have had requests, and moves toward ever shorter moving averages, each time only as far
as they differ from it by more than chance would explain.
"""

from collections.abc import Iterable
from itertools import takewhile

from vertisync.core.operations import Request
from vertisync.core.policy import Snapshot
from vertisync.core.quantities import Pair
from vertisync.core.system import Clock

HALF_LIVES_MIN = (60.0, 15.0)
# Time without requests that is assumed before the start, so that the first few do not look like a flood.
QUIET_START_MIN = 2.0
LEAST_TRUST = 0.15
# The averages share their requests, so chance parts them less than it would independent counts.
OVERLAP = 0.6
# A pair is forgotten once its requests have faded to this weight in the longest average.
FORGOTTEN = 0.02


class Forecast:
    def __init__(self, clock: Clock) -> None:
        self._averages = [_MovingAverage(clock, half_life_min) for half_life_min in HALF_LIVES_MIN]
        self._step: int | None = None

    def rates(self, snapshot: Snapshot) -> dict[Pair, float]:
        """Requests per step on each pair that has had any lately."""
        self._catch_up(snapshot)
        pairs = [pair for pair, count in self._averages[0].counts.items() if count > FORGOTTEN]
        if not pairs:
            return {}
        shares = [1 / len(pairs)] * len(pairs)
        for index, average in enumerate(self._averages):
            counts = [average.counts[pair] for pair in pairs]
            total = sum(counts)
            surprise = sum((n - share * total) ** 2 / (share * total) for n, share in zip(counts, shares, strict=True))
            chance = len(pairs) * average.variance * (OVERLAP if index else 1)
            trust = max(LEAST_TRUST, 1 - chance / max(surprise, chance))
            shares = [share + trust * (n / total - share) for n, share in zip(counts, shares, strict=True)]
        return {pair: share * total / average.steps for pair, share in zip(pairs, shares, strict=True)}

    def _catch_up(self, snapshot: Snapshot) -> None:
        recent = snapshot.recent_requests
        if self._step is None:
            # A planner that starts in mid-run knows as much of the past as the snapshot holds.
            self._step = (recent[0].step if recent else snapshot.step) - 1
        seen = self._step
        new = list(takewhile(lambda request: request.step > seen, reversed(recent)))
        # A queue that is there at the start says where demand is, but not how fast it comes.
        counted = [each for each in new if each.step] + list(
            {each.pair: each for each in new if not each.step}.values()
        )
        for average in self._averages:
            average.advance(seen, snapshot.step, counted)
        self._step = snapshot.step


class _MovingAverage:
    """`counts` of requests over `steps`, both weighted by how recent they are."""

    def __init__(self, clock: Clock, half_life_min: float) -> None:
        self._decay: float = 0.5 ** min(1, clock.minutes(1) / half_life_min)
        self.counts: dict[Pair, float] = {}
        self.steps = self._squared_steps = QUIET_START_MIN / clock.minutes(1)

    @property
    def variance(self) -> float:
        """Of a count, relative to its mean."""
        return self._squared_steps / self.steps

    def advance(self, from_step: int, to_step: int, requests: Iterable[Request]) -> None:
        decay = self._decay
        fade = decay ** (to_step - from_step)
        self.steps = self.steps * fade + (1 - fade) / (1 - decay)
        self._squared_steps = self._squared_steps * fade**2 + (1 - fade**2) / (1 - decay**2)
        counts = self.counts = {pair: count * fade for pair, count in self.counts.items()}
        for request in requests:
            counts[request.pair] = counts.get(request.pair, 0.0) + decay ** (to_step - request.step)
