"""Demand in steps, and the requests drawn from it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, compress, groupby, repeat, starmap
from operator import itemgetter
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from vertisync.core.operations import Request
from vertisync.core.parties import cut
from vertisync.core.quantities import Pair
from vertisync.core.system import System

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# The step and pair of each request in a table.
Listed: TypeAlias = tuple[tuple[int, Pair], ...]


# Stream 0 of the seed makes the requests, and the agents have 1 and 2.
BOOKING_STREAM = 3


# A `Row` as a plain tuple, of which a long table makes many times faster.
RowFields: TypeAlias = tuple[int, Pair, int, int]


class Row(NamedTuple):
    """Passengers who want to leave together at `step`, and said so `lead_steps` before."""

    step: int
    pair: Pair
    passengers: int = 1
    lead_steps: int = 0


@dataclass(frozen=True)
class Rate:
    """Random requests on a pair. Each `(step, requests per step)` of `pieces` holds until the next."""

    pair: Pair
    pieces: tuple[tuple[int, float], ...]
    bernoulli: bool = False

    def expected(self, duration_steps: int) -> float:
        """The mean number of requests in a run."""
        return sum(rate * (end - start) for start, end, rate in self.periods(duration_steps))

    def per_step(self, duration_steps: int) -> "NDArray[np.float64]":
        """The mean number of requests in each step of a run."""
        import numpy as np

        rates = np.zeros(duration_steps)
        for start, end, rate in self.periods(duration_steps):
            rates[start:end] = rate
        return rates

    def periods(self, duration_steps: int) -> list[tuple[int, int, float]]:
        """The first step, the end and the rate of each piece that lies within a run."""
        ends = [*(step for step, _ in self.pieces[1:]), duration_steps]
        periods = zip(self.pieces, ends, strict=False)
        return [(start, min(end, duration_steps), rate) for (start, rate), end in periods if start < duration_steps]


@dataclass(frozen=True)
class Demand:
    """The requests of a scenario: waiting, listed and random. `waiting` are made in step 0.

    `rows` says how the `listed` requests of a step and pair divide into parties and bookings, where there are any.
    `booked_share` of the random ones are booked `lead_steps` ahead.
    """

    waiting: tuple[tuple[Pair, int], ...] = ()
    rates: tuple[Rate, ...] = ()
    listed: Listed = ()
    rows: Mapping[tuple[int, Pair], tuple[Row, ...]] = field(default_factory=dict, hash=False)
    booked_share: float = 0.0
    lead_steps: int = 0

    def with_rows(self, rows: Iterable[RowFields], keep_parties: bool) -> "Demand":
        """The demand with these rows as its table.

        They are sorted by step, pair, booking and size, so that their order changes nothing.
        """
        rows = list(rows)
        pairs = sorted(set(map(itemgetter(1), rows)))
        # A million rows sort in a moment as one number for each step and pair.
        ranks, width = {pair: rank for rank, pair in enumerate(pairs)}, len(pairs)
        keys = [step * width + ranks[pair] for step, pair, _, _ in rows]
        grouped: dict[int, list[Row]] = {
            key: [] for key, (_, _, size, lead) in zip(keys, rows, strict=True) if lead or (keep_parties and size > 1)
        }
        for key, (step, pair, size, lead) in compress(zip(keys, rows, strict=True), map(grouped.__contains__, keys)):
            grouped[key] += [Row(step, pair, size, lead)] if keep_parties else [Row(step, pair, 1, lead)] * size
        each_request = sorted(chain.from_iterable(map(repeat, keys, map(itemgetter(2), rows))))
        return replace(
            self,
            listed=tuple([(key // width, pairs[key % width]) for key in each_request]),
            rows={
                (key // width, pairs[key % width]): tuple(sorted(grouped[key], key=_earliest_booking_first))
                for key in sorted(grouped)
            },
        )

    def listed_rows(self) -> Iterator[Row]:
        """The `listed` requests as rows. Those that `rows` does not account for are single, and not booked."""
        if not self.rows:
            yield from starmap(Row, self.listed)
            return
        for key, group in groupby(self.listed):
            count, rows = len(list(group)), self.rows.get(key, ())
            yield from rows if rows and sum(row.passengers for row in rows) == count else [Row(*key)] * count

    def stated_rows(self) -> list[Row]:
        """The requests that no seed changes: those that wait at the start, and the listed ones."""
        return [*(Row(0, pair, count) for pair, count in self.waiting if count), *self.listed_rows()]

    def expected(self, duration_steps: int) -> dict[Pair, float]:
        """The mean number of requests on each pair."""
        counts: dict[Pair, float] = dict(Counter(map(itemgetter(1), self.listed)))
        for pair, count in (*self.waiting, *((rate.pair, rate.expected(duration_steps)) for rate in self.rates)):
            counts[pair] = counts.get(pair, 0) + count
        return counts

    def draw(self, seed: int, system: System) -> list[Request]:
        """Every request of a run with this seed, numbered in order."""
        rows, keep_parties = self.stated_rows(), system.rules.keep_parties
        for index, rate in enumerate(self.rates):
            steps = _draw(rate, [seed, 0, index], system.clock.duration_steps)
            leads = self._leads(len(steps), [seed, BOOKING_STREAM, index])
            rows += (Row(step, rate.pair, 1, lead) for step, lead in zip(steps, leads, strict=True))
        requests: list[Request] = []
        for step, pair, passengers, lead_steps in sorted(rows, key=itemgetter(0)):
            booked_step = step - lead_steps if lead_steps else None
            if passengers == 1:
                first = len(requests) + 1
                requests.append(Request(first, *pair, step, None, first if keep_parties else None, booked_step))
                continue
            seats = keep_parties and system.fleet.seats_on(system.network.route[pair].energy_kwh)
            for size in cut(passengers, seats) if seats else [passengers]:
                first = len(requests) + 1
                party = first if seats else None
                requests += [
                    Request(each, *pair, step, None, party, booked_step) for each in range(first, first + size)
                ]
        return requests

    def _leads(self, count: int, stream: list[int]) -> list[int]:
        import numpy as np

        if not self.booked_share:
            return [0] * count
        is_booked = np.random.default_rng(stream).random(count) < self.booked_share
        return [self.lead_steps * each for each in is_booked.tolist()]


def _earliest_booking_first(row: Row) -> tuple[int, int]:
    return -row.lead_steps, row.passengers


def _draw(rate: Rate, stream: list[int], duration_steps: int) -> list[int]:
    import numpy as np

    per_step = rate.per_step(duration_steps)
    generator = np.random.default_rng(stream)
    counts = generator.binomial(1, per_step) if rate.bernoulli else generator.poisson(per_step)
    steps: list[int] = np.repeat(np.arange(duration_steps), counts).tolist()
    return steps
