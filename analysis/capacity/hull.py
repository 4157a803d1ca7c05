"""The most demand that service vectors carry when they share the time, which is what both theorems ask."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeAlias

from vertisync.analysis.capacity.costs import Cost, cost_of
from vertisync.analysis.capacity.peak import Mix
from vertisync.analysis.capacity.periodic import CutShortError, PeriodicProgram, SearchBudget
from vertisync.analysis.capacity.vectors import Pattern, Vector, VectorKey, key_of, opposite
from vertisync.core.quantities import Pair
from vertisync.core.system import System
from vertisync.solver.linear import LinearProgram
from vertisync.solver.program import TOLERANCE, Row, total

# A round takes longer the more pairs there are.
PAIR_ROUNDS = 30_000


Prices: TypeAlias = Mapping[Pair, float]

# The most vectors that one greedy round offers.
QUICK_VECTORS = 30


@dataclass(frozen=True)
class Hull:
    """The rate that service vectors carry, in requests per step. It lies from `low` to `high`.

    `used` are the vectors that reach `low`, each with its share of the time, of all that were `examined`.
    """

    low: float
    high: float
    used: list[tuple[Vector, float]]
    examined: int

    @property
    def exact(self) -> bool:
        """Whether the two ends meet."""
        return self.high <= self.low * (1 + 10 * TOLERANCE)


def hull_of(system: System, mix: Mix, costs: tuple[Cost, ...], vectors: Iterable[Vector]) -> Hull:
    """The hull of just these vectors, which must between them fly every pair of the mix."""
    master = _Master(system, mix, costs)
    master.add(vectors)
    master.solve()
    return master.hull(master.rate)


def generate_hull(system: System, mix: Mix, costs: tuple[Cost, ...], known_limit: float = math.inf) -> Hull:
    """The hull of all service vectors, by column generation: only those are made that would improve the optimum.

    The search may stop once it reaches a `known_limit` on the rate.
    """
    master, budget = _Master(system, mix, costs), SearchBudget()
    high = min(known_limit, _limit_by_counts(system, mix))
    master.add({pair: 1} for pair in mix)
    prices = master.solve()
    with suppress(CutShortError):
        for _ in range(max(10, PAIR_ROUNDS // len(mix))):
            if master.hull(high).exact or not budget.deadline.seconds_left():
                break
            if not master.add(vector for cost in costs for vector in _quick_vectors(system, prices, cost)):
                found = [_best_vector(system, prices, cost, budget) for cost in costs]
                # No vector earns more than 1 + gain times its cost, so prices scaled down by that bound the optimum.
                high = min(high, master.rate * (1 + max(0, *(gain for _, gain in found))))
                if not master.add(vector for vector, _ in found if vector):
                    break
            prices = master.solve()
    return master.hull(high)


def _limit_by_counts(system: System, mix: Mix) -> float:
    """No service vector sends more than one flight a step through a sector, or one a period from or to a pad."""
    network, period = system.network, system.rules.pad_separation_steps
    loads: dict[object, float] = defaultdict(float)
    for pair, share in mix.items():
        for index, _ in network.airspace.claims[pair]:
            loads[index] += share
        for end, vertiport in enumerate(pair):
            loads[end, vertiport] += share * period / network.vertiport[vertiport].pads
    return system.fleet.seats / max(loads.values())


class _Master:
    """The master problem: least sum of cost * periods, with sum of vector * periods >= each pair's flights."""

    def __init__(self, system: System, mix: Mix, costs: tuple[Cost, ...]) -> None:
        self._costs = costs
        self._row = {pair: row for row, pair in enumerate(mix)}
        # One flight wanted per pair on average keeps the rows well clear of the solver's tolerance.
        self._rate_in_one_period = len(mix) * system.fleet.seats / system.rules.pad_separation_steps
        self._lp = LinearProgram()
        self._lp.add_rows([Row("cover", [], lower=share * len(mix)) for share in mix.values()])
        self._columns: dict[VectorKey, Vector] = {}
        self._periods: list[float] = []
        self.rate = 0.0

    def add(self, vectors: Iterable[Vector]) -> bool:
        """Whether any of them is new."""
        before = len(self._columns)
        for vector in vectors:
            if (key := key_of(vector)) not in self._columns:
                self._columns[key] = vector
                entries = [(self._row[pair], float(count)) for pair, count in vector.items() if pair in self._row]
                self._lp.set_costs(self._lp.add_columns([entries]), [cost_of(vector, self._costs)])
        return len(self._columns) > before

    def solve(self) -> Prices:
        """What one more flight on each pair would cost, for the pairs where that is anything."""
        self.rate = self._rate_in_one_period / self._lp.solve(primal=True)
        self._periods = self._lp.values()
        return {pair: price for pair, price in zip(self._row, self._lp.duals(), strict=True) if price > 1e-10}

    def hull(self, high: float) -> Hull:
        used = [
            (vector, periods * cost_of(vector, self._costs) * self.rate / self._rate_in_one_period)
            for vector, periods in zip(self._columns.values(), self._periods, strict=False)
            if periods > 1e-9
        ]
        return Hull(self.rate, max(high, self.rate), used, len(self._columns))


def _quick_vectors(system: System, prices: Prices, cost: Cost) -> Iterator[Vector]:
    """Vectors that gain at these prices, found greedily, each on routes that those before it left out.

    Finding none does not prove that there is none.
    """
    left = dict(prices)
    for _ in range(QUICK_VECTORS):
        vector = _greedy(system, left, cost)
        if _gain(vector, prices, cost) <= TOLERANCE:
            return
        yield vector
        left = {pair: price for pair, price in left.items() if pair not in vector}


def _best_vector(system: System, prices: Prices, cost: Cost, budget: SearchBudget) -> tuple[Vector | None, float]:
    """The vector with the greatest gain, if one gains; and a limit to every positive gain."""
    groups = _groups(system, prices, cost)
    program = PeriodicProgram(system, [pair for group in groups for pair in group], budget)
    counts, periods = program.counts, program.variable("periods")
    for first, *others in groups:
        program.rows += (Row("together", [(counts[first], 1), (counts[other], -1)], 0, 0) for other in others)
    for constant, slope in cost.pieces:
        program.rows.append(Row("cost", [(periods, 1), *total(counts.values(), -slope)], lower=constant))
    gain = [*((count, prices.get(pair, 0)) for pair, count in counts.items()), (periods, -1)]
    pattern, bound = program.maximise(gain, above=TOLERANCE)
    return pattern.vector if pattern and _gain(pattern.vector, prices, cost) > TOLERANCE else None, bound


def _gain(vector: Vector, prices: Prices, cost: Cost) -> float:
    return sum(prices.get(pair, 0) * count for pair, count in vector.items()) - cost.at(sum(vector.values()))


def _groups(system: System, prices: Prices, cost: Cost) -> list[tuple[Pair, ...]]:
    """The routes that must get their flights together."""
    if not cost.symmetric:
        return [(pair,) for pair in prices]
    both_ways = (tuple(sorted((pair, opposite(pair)))) for pair in prices if opposite(pair) in system.network.route)
    return list(dict.fromkeys(both_ways))


def _greedy(system: System, prices: Prices, cost: Cost) -> Vector:
    worth = {group: sum(prices.get(pair, 0) for pair in group) for group in _groups(system, prices, cost)}
    pattern, flights = Pattern(system), 0
    for group in sorted(worth, key=worth.__getitem__, reverse=True):
        while all(map(pattern.has_pads, group)) and worth[group] > cost.at(flights + len(group)) - cost.at(flights):
            trial = pattern.copy() if cost.symmetric else pattern
            if not all(map(trial.add, group)):
                break
            pattern, flights = trial, flights + len(group)
    return pattern.vector
