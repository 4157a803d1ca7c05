"""Demand, estimated from the requests of the past alone: how much there is, where it starts, and where it goes."""

import math
from collections import Counter
from itertools import takewhile

import numpy as np

from vertisync.core.policy import Snapshot
from vertisync.core.quantities import Pair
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
        self._pair_counts: dict[Pair, float] = {}
        self._step: int | None = None

    def rates(self, snapshot: Snapshot) -> dict[Pair, float]:
        """Requests per step on each pair. There are none before the first request."""
        self._catch_up(snapshot)
        if not self._pair_counts:
            return {}
        parameters = self._parameters
        total = self._short.rate + parameters.trend * max(-self._short.rate, self._short.rate - self._long.rate)
        leaving = dict(zip(self._position, (total * self._shares.estimate).tolist(), strict=True))
        guess = parameters.destination_guess
        weights = {pair: count + (guess if count > 1 else guess * count) for pair, count in self._pair_counts.items()}
        sums = dict.fromkeys(leaving, 0.0)
        for (origin, _), weight in weights.items():
            sums[origin] += weight
        for port, routes in self._network.routes_from.items():
            # Where nobody has asked yet, but a request within the hour is still likely.
            if not sums[port] and leaving[port] * parameters.long_half_life_min / self._step_min > 1:
                weights |= {route.pair: 1.0 for route in routes}
                sums[port] = len(routes)
        return {pair: leaving[pair[0]] * weight / sums[pair[0]] for pair, weight in weights.items()}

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
        if self._pair_counts:
            used = np.bincount([self._position[pair[0]] for pair in self._pair_counts], minlength=len(self._position))
            self._shares.allow_for_turn(minutes, used.astype(np.float64))
        self._shares.learn([(self._position[pair[0]], size) for pair, size in parties], fade)
        least = parameters.forgotten_weight
        self._pair_counts = {pair: count * fade for pair, count in self._pair_counts.items() if count > least}
        for pair, size in parties:
            self._pair_counts[pair] = self._pair_counts.get(pair, 0.0) + size


class _Average:
    """A rate of requests in which the past fades."""

    def __init__(self, requests: float, steps: float) -> None:
        self._requests, self._steps = requests, steps

    @property
    def rate(self) -> float:
        return self._requests / self._steps

    def add(self, requests: int, steps: int, fade: float) -> None:
        self._requests, self._steps = self._requests * fade + requests, self._steps * fade + steps
