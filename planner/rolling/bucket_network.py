"""The rows of the flow program that all flights share, and the columns that flights and stays make in them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

from vertisync.core.quantities import Pair, VertiportId
from vertisync.planner.rolling.expected_flows import Bottleneck
from vertisync.planner.rolling.horizon import Horizon
from vertisync.solver.linear import Entries, LinearProgram
from vertisync.solver.program import Row


class _Term(NamedTuple):
    """A column's entry in a run of rows, `lag` buckets after its own."""

    first_row: int
    lag: int
    value: float
    buckets_per_row: int = 1


class BucketNetwork:
    """The vertiports in each bucket of time, as an LP. Rows and columns come in runs, of one per bucket.

    `balance`: stock[t] - stock[t-1] + departures[t] - arrivals[t] = the vehicles that come free in bucket t.
    """

    def __init__(self, horizon: Horizon, vertiports: Iterable[VertiportId], bottlenecks: Iterable[Bottleneck]) -> None:
        self.horizon, self.lp = horizon, LinearProgram(small=True)
        self.balance = {port: self.add_equations(horizon.buckets) for port in vertiports}
        self._uses: dict[Pair, list[_Term]] = defaultdict(list)
        for first in self.balance.values():
            self.lp.add_columns(self.carried(first))
        for bottleneck in bottlenecks:
            self._share(bottleneck)

    def add_equations(self, count: int) -> int:
        """Their right-hand sides start at 0."""
        return self.lp.add_rows([Row("balance", [], 0.0, 0.0)] * count)

    def flights(self, pair: Pair) -> list[Entries]:
        """A flight in each bucket: it takes a vehicle from its origin, and frees one at its destination a leg later."""
        leaving = _Term(self.balance[pair[0]], 0, 1.0)
        arriving = _Term(self.balance[pair[1]], self.horizon.lags.item(self.horizon.route_numbers[pair]), -1.0)
        return self._run([leaving, arriving, *self._uses[pair]])

    def carried(self, first_row: int) -> list[Entries]:
        """What is carried from each bucket to the next."""
        return self._run([_Term(first_row, 0, 1.0), _Term(first_row, 1, -1.0)])

    def _share(self, bottleneck: Bottleneck) -> None:
        """The flights through a busy sector or on busy pads <= what it lets through.

        A row spans enough buckets for one whole flight, or the plan would trickle in fractions that are never flown.
        """
        most = bottleneck.flights_per_step * self.horizon.bucket_steps
        span = math.ceil(1 / most - 1e-9)
        first = self.lp.add_rows([Row("bottleneck", [], upper=most * span)] * math.ceil(self.horizon.buckets / span))
        least = min(steps for _, steps in bottleneck.users)
        for pair, steps in bottleneck.users:
            self._uses[pair].append(_Term(first, self.horizon.bucket(steps - least), 1.0, span))

    def _run(self, terms: Sequence[_Term]) -> list[Entries]:
        buckets = self.horizon.buckets
        by_bucket = zip_longest(*(_entries(term, buckets) for term in terms))
        columns: list[Entries] = [list(filter(None, entries)) for entries in by_bucket]
        return columns + [[] for _ in range(buckets - len(columns))]


@lru_cache(maxsize=4096)
def _entries(term: _Term, buckets: int) -> Entries:
    """A term's entry for each bucket, as far as it stays within the horizon."""
    return [(term.first_row + t // term.buckets_per_row, term.value) for t in range(term.lag, buckets)]
