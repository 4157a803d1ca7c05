"""Demand in steps, and the requests drawn from it."""

from collections import Counter
from dataclasses import dataclass

from vertisync.core.operations import Request
from vertisync.core.quantities import Pair


@dataclass(frozen=True)
class Rate:
    """Random requests on a pair. Each `(step, requests per step)` of `pieces` holds until the next."""

    pair: Pair
    pieces: tuple[tuple[int, float], ...]
    bernoulli: bool = False

    def expected(self, duration_steps: int) -> float:
        ends = [*(step for step, _ in self.pieces[1:]), duration_steps]
        spans = zip(self.pieces, ends, strict=False)
        return sum(rate * max(0, min(end, duration_steps) - step) for (step, rate), end in spans)


@dataclass(frozen=True)
class Demand:
    """`waiting` are made in step 0; `listed` are the `(step, pair)` of a table's requests."""

    waiting: tuple[tuple[Pair, int], ...] = ()
    rates: tuple[Rate, ...] = ()
    listed: tuple[tuple[int, Pair], ...] = ()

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

    per_step = np.zeros(duration_steps)
    for step, value in rate.pieces:
        per_step[step:] = value
    generator = np.random.default_rng(stream)
    counts = generator.binomial(1, per_step) if rate.bernoulli else generator.poisson(per_step)
    return [(step, rate.pair) for step in np.repeat(np.arange(duration_steps), counts).tolist()]
