"""Demand in steps, and the requests drawn from it."""

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from vertisync.core.operations import Request
from vertisync.core.quantities import Pair

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# The step and pair of each request in a table.
Listed: TypeAlias = tuple[tuple[int, Pair], ...]


@dataclass(frozen=True)
class Rate:
    """Random requests on a pair. Each `(step, requests per step)` of `pieces` holds until the next."""

    pair: Pair
    pieces: tuple[tuple[int, float], ...]
    bernoulli: bool = False

    def expected(self, duration_steps: int) -> float:
        return sum(rate * (end - start) for start, end, rate in self._periods(duration_steps))

    def per_step(self, duration_steps: int) -> "NDArray[np.float64]":
        import numpy as np

        rates = np.zeros(duration_steps)
        for start, end, rate in self._periods(duration_steps):
            rates[start:end] = rate
        return rates

    def _periods(self, duration_steps: int) -> list[tuple[int, int, float]]:
        ends = [*(step for step, _ in self.pieces[1:]), duration_steps]
        periods = zip(self.pieces, ends, strict=False)
        return [(start, min(end, duration_steps), rate) for (start, rate), end in periods if start < duration_steps]


@dataclass(frozen=True)
class Demand:
    """The requests of a scenario: waiting, listed and random. `waiting` are made in step 0."""

    waiting: tuple[tuple[Pair, int], ...] = ()
    rates: tuple[Rate, ...] = ()
    listed: Listed = ()

    def expected(self, duration_steps: int) -> dict[Pair, float]:
        """The mean number of requests on each pair."""
        counts: dict[Pair, float] = dict(Counter(pair for _, pair in self.listed))
        for pair, count in (*self.waiting, *((rate.pair, rate.expected(duration_steps)) for rate in self.rates)):
            counts[pair] = counts.get(pair, 0) + count
        return counts

    def draw(self, seed: int, duration_steps: int) -> list[Request]:
        made = [(0, pair) for pair, count in self.waiting for _ in range(count)]
        made += self.listed
        for index, rate in enumerate(self.rates):
            made += _draw(rate, [seed, 0, index], duration_steps)
        made.sort(key=lambda request: request[0])
        return [Request(number, *pair, step) for number, (step, pair) in enumerate(made, 1)]


def _draw(rate: Rate, stream: list[int], duration_steps: int) -> list[tuple[int, Pair]]:
    import numpy as np

    per_step = rate.per_step(duration_steps)
    generator = np.random.default_rng(stream)
    counts = generator.binomial(1, per_step) if rate.bernoulli else generator.poisson(per_step)
    return [(step, rate.pair) for step in np.repeat(np.arange(duration_steps), counts).tolist()]
