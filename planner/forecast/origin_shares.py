"""Each vertiport's share of the requests, followed closely when the tide turns and calmly in between.

Counts over a few minutes are mostly noise, and averages over hours miss the tide. So many averages are kept, begun at
different times, and weighed by how well each has predicted the requests since: Bayesian online change-point
detection, with Dirichlet counts. Half of them begin from the guess that people now travel back the way they came.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

# The mean time between two turns of the tide that is assumed, and the averages that are kept.
TURN_MIN = 180.0
MOST_AVERAGES = 24
# An average begins from a guess that weighs as much as this many requests per vertiport.
GUESS_REQUESTS = 2.5
# In that guess, this share of the demand is spread evenly. The rest stays where it was.
EVEN_SHARE = 0.85
# Evenly means over the pairs in use, and this many more at each vertiport, so that nothing is ruled out.
NEW_PAIRS = 0.002
# Beside the averages stands the idea that demand is simply even, which is this much as likely as a turn.
EVEN_CHANCE = 0.3
# People come back. So a turn is this many times as likely to reverse the flows as to spread them, and the guess for
# it has this share of the demand start where flights went. It is the sharper guess, and weighs so much more.
RETURN_CHANCE = 4.0
RETURN_SHARE = 0.7
RETURN_STRENGTH = 4.0
# Stand-ins for infinity and zero, as counts.
CERTAIN_REQUESTS = 1e6
LEAST_COUNT = 1e-4


class OriginShares:
    """An `estimate` of each vertiport's share of the requests, by its position. Row 0 of the counts is even demand."""

    def __init__(self, first_guess: NDArray[np.float64]) -> None:
        self.estimate = first_guess / first_guess.sum()
        self._guess_requests = GUESS_REQUESTS * len(first_guess)
        self._counts = np.tile(self.estimate * self._guess_requests, (MOST_AVERAGES, 1))
        self._weights = np.eye(MOST_AVERAGES)[1]
        self._requests = self._squared_parties = 1

    def allow_for_turn(self, minutes: float, pairs: NDArray[np.float64], arrivals: NDArray[np.float64]) -> None:
        """Begin two new averages, in place of those that have done worst.

        One guesses that demand spreads over the `pairs` in use at each vertiport. The other guesses that it turns back,
        and so starts where the `arrivals` of late have been.
        """
        even = pairs + NEW_PAIRS
        even /= even.sum()
        spread = EVEN_SHARE * even + (1 - EVEN_SHARE) * self.estimate
        back = RETURN_SHARE * arrivals / arrivals.sum() + (1 - RETURN_SHARE) * even
        worst = 1 + self._weights[1:].argsort(kind="stable")[:2]
        self._counts[0] = even * CERTAIN_REQUESTS
        self._weights[0] += EVEN_CHANCE * minutes / TURN_MIN
        self._counts[worst] = np.array([spread, back * RETURN_STRENGTH]) * self._guess_requests
        self._weights[worst] = -math.expm1(-minutes / TURN_MIN) * np.array([1, RETURN_CHANCE])

    def learn(self, parties: Iterable[tuple[int, int]], fade: float) -> None:
        """Take in the vertiport and the size of each party, after fading all that went before."""
        counts = self._counts = self._counts * fade + LEAST_COUNT
        totals, evidence = counts.sum(axis=1), np.zeros(len(counts))
        for vertiport, size in parties:
            evidence += size * np.log((counts[:, vertiport] + (size - 1) / 2) / (totals + (size - 1) / 2))
            counts[:, vertiport] += size
            totals += size
            self._requests += size
            self._squared_parties += size * size
        # Those who travel together are one piece of evidence, not several.
        scores = np.log(self._weights + 1e-300) + evidence * self._requests / self._squared_parties
        weights = np.exp(scores - scores.max())
        self._weights = weights / weights.sum()
        self.estimate = (counts * (self._weights / totals)[:, None]).sum(axis=0)
