"""Demand, estimated from the requests of the past alone: how much there is, where it starts, and where it goes."""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import compress, takewhile

import numpy as np

from vertisync.core.policy import Snapshot
from vertisync.core.quantities import Pair, VertiportId
from vertisync.core.system import System
from vertisync.planner.rolling.origin_shares import OriginShares
from vertisync.planner.rolling.parameters import RollingParameters


class Forecast:
    """The rate of requests on each pair, from moving averages of those seen so far."""

    def __init__(self, system: System, parameters: RollingParameters, leg_steps: float) -> None:
        self._parameters = parameters
        self._network, self._step_min = system.network, system.clock.minutes(1)
        self._position = {port: index for index, port in enumerate(system.network.vertiport)}
        routes = np.array([len(system.network.routes_from[port]) for port in self._position], float)
        self._shares = OriginShares(routes, parameters)
        first_rate = parameters.first_fleet_share * system.fleet.size / leg_steps
        first_steps = parameters.first_guess_min / self._step_min
        self._short, self._long = (_Average(first_rate * first_steps, first_steps) for _ in range(2))
        self._pairs = _PairCounts(self._position)
        self._step: int | None = None

    def rates(self, snapshot: Snapshot) -> dict[Pair, float]:
        """Requests per step on each pair. There are none before the first request."""
        self._catch_up(snapshot)
        if not self._pairs.place:
            return {}
        parameters = self._parameters
        total = self._short.rate + parameters.trend * max(-self._short.rate, self._short.rate - self._long.rate)
        leaving, guess = total * self._shares.estimate, parameters.destination_guess
        origins, counts = self._pairs.origins, self._pairs.counts
        weights = counts + guess * counts.clip(max=1)
        sums = np.bincount(origins, weights, len(leaving))
        rates = dict(zip(self._pairs.place, (leaving[origins] * weights / sums[origins]).tolist(), strict=True))
        for port, rate in compress(zip(self._position, leaving.tolist(), strict=True), sums == 0):
            # Where nobody has asked yet, but a request within the hour is still likely.
            if rate * parameters.long_half_life_min / self._step_min > 1:
                routes = self._network.routes_from[port]
                rates |= {route.pair: rate / len(routes) for route in routes}
        return rates

    def _catch_up(self, snapshot: Snapshot) -> None:
        recent = snapshot.recent_requests
        if self._step is None:
            self._step = (recent[0].step if recent else snapshot.step) - 1
        seen = self._step
        new = Counter((each.step, each.pair) for each in takewhile(lambda each: each.step > seen, reversed(recent)))
        newest_first = list(new.items())
        while self._step < snapshot.step:
            end = min(snapshot.step, self._step + math.ceil(self._parameters.catch_up_min / self._step_min))
            parties = []
            while newest_first and newest_first[-1][0][0] <= end:
                (step, pair), size = newest_first.pop()
                # A queue that is there at the start says where demand is, but not how fast it comes.
                parties.append((pair, size if step else 1))
            self._learn(parties, end - self._step)
            self._step = end

    def _learn(self, parties: list[tuple[Pair, int]], steps: int) -> None:
        minutes, requests = steps * self._step_min, sum(size for _, size in parties)
        parameters = self._parameters
        fade = 0.5 ** (minutes / parameters.long_half_life_min)
        self._short.add(requests, steps, 0.5 ** (minutes / parameters.short_half_life_min))
        self._long.add(requests, steps, fade)
        if self._pairs.place:
            used = np.bincount(self._pairs.origins, minlength=len(self._position))
            self._shares.allow_for_turn(minutes, used.astype(np.float64))
        self._shares.learn([(self._position[pair[0]], size) for pair, size in parties], fade)
        self._pairs.fade(fade, parameters.forgotten_weight)
        for pair, size in parties:
            self._pairs.add(pair, size)


class _PairCounts:
    """The fading `counts` of requests on the pairs in use, with their `origins`. Each pair has a `place` in both."""

    def __init__(self, position: Mapping[VertiportId, int]) -> None:
        self._position = position
        self.place: dict[Pair, int] = {}
        self.origins, self.counts = np.zeros(0, int), np.zeros(0)

    def fade(self, factor: float, forgotten: float) -> None:
        if not (kept := self.counts > forgotten).all():
            self.place = {pair: place for place, pair in enumerate(compress(self.place, kept))}
            self.origins, self.counts = self.origins[kept], self.counts[kept]
        self.counts *= factor

    def add(self, pair: Pair, requests: int) -> None:
        if pair not in self.place:
            self.place[pair] = len(self.place)
            self.origins, self.counts = np.append(self.origins, self._position[pair[0]]), np.append(self.counts, 0)
        self.counts[self.place[pair]] += requests


class _Average:
    """A rate of requests in which the past fades."""

    def __init__(self, requests: float, steps: float) -> None:
        self._requests, self._steps = requests, steps

    @property
    def rate(self) -> float:
        return self._requests / self._steps

    def add(self, requests: int, steps: int, fade: float) -> None:
        self._requests, self._steps = self._requests * fade + requests, self._steps * fade + steps
