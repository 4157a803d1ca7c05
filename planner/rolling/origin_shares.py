"""Each vertiport's share of the requests, followed closely when the tide turns and calmly in between.

Counts over a few minutes are mostly noise, and averages over hours miss the tide. So many averages are kept, begun at
different times, and weighed by how well each has predicted the requests since: Bayesian online change-point
detection, with Dirichlet counts.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

# The mean time between two turns of the tide that is assumed.
TURN_MIN = 120.0
MOST_AVERAGES = 24
# An average begins from a guess that weighs as much as this many requests per vertiport.
GUESS_REQUESTS = 2.5
# In that guess, this share of the demand is spread evenly. The rest stays where it was.
EVEN_SHARE = 0.85
# Evenly means over the pairs in use, and this many more at each vertiport, so that nothing is ruled out.
NEW_PAIRS = 0.002
# Beside the averages stands the idea that demand is simply even, which is this much as likely as a turn.
EVEN_CHANCE = 0.3
CERTAIN_REQUESTS = 1e6
LEAST_COUNT = 1e-4


class OriginShares:
    """`estimate` holds a share for each vertiport, by its position. Row 0 of the counts is even demand."""

    def __init__(self, first_guess: NDArray[np.float64]) -> None:
        self.estimate = first_guess / first_guess.sum()
        self._guess_requests = GUESS_REQUESTS * len(first_guess)
        self._counts = np.tile(self.estimate * self._guess_requests, (MOST_AVERAGES, 1))
        self._weights = np.eye(MOST_AVERAGES)[1]
        self._requests = self._squared_parties = 1

    def allow_for_turn(self, minutes: float, pairs: NDArray[np.float64]) -> None:
        """Begin a new average, in place of the one that has done worst. `pairs` are those in use at each vertiport."""
        even = pairs + NEW_PAIRS
        guess = EVEN_SHARE * even / even.sum() + (1 - EVEN_SHARE) * self.estimate
        worst = 1 + self._weights[1:].argmin()
        self._counts[0] = even / even.sum() * CERTAIN_REQUESTS
        self._weights[0] += EVEN_CHANCE * minutes / TURN_MIN
        self._counts[worst], self._weights[worst] = guess * self._guess_requests, -math.expm1(-minutes / TURN_MIN)

    def learn(self, parties: Iterable[tuple[int, int]], fade: float) -> None:
        """Take in the vertiport and the size of each party, after fading all that went before."""
        counts = self._counts = self._counts * fade + LEAST_COUNT
        totals, files = counts.sum(axis=1), np.zeros(MOST_AVERAGES)
        for vertiport, size in parties:
            files += size * np.log((counts[:, vertiport] + (size - 1) / 2) / (totals + (size - 1) / 2))
            counts[:, vertiport] += size
            totals += size
            self._requests += size
            self._squared_parties += size * size
        # Those who travel together are one piece of evidence, not several.
        scores = np.log(self._weights + 1e-300) + files * self._requests / self._squared_parties
        weights = np.exp(scores - scores.max())
        self._weights = weights / weights.sum()
        self.estimate = (counts * (self._weights / totals)[:, None]).sum(axis=0)
