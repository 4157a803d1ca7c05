"""Demand, estimated from the requests of the past alone: how much there is, where it starts, and where it goes."""

import math
from collections import Counter
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from vertisync.core.operations import Request
from vertisync.core.policy import Snapshot
from vertisync.core.quantities import Pair
from vertisync.core.system import System
from vertisync.planner.forecast.origin_shares import OriginShares
from vertisync.planner.legs import leg_steps

# Half-lives: of the total rate, and of everything else.
SHORT_HALF_LIFE_MIN = 18.0
LONG_HALF_LIFE_MIN = 60.0
# The long average weighs as much as so many requests in the short one.
LEAN_REQUESTS = 3.0
# The first guess is demand that keeps this share of the fleet's seats busy. It weighs as much as so many minutes, but
# no more than so many requests, or a large fleet would be slow to learn that hardly anybody comes.
FIRST_SEAT_SHARE = 0.4
FIRST_GUESS_MIN = 3.0
FIRST_GUESS_REQUESTS = 10
# An origin's destinations are steadied by made-up requests: so many for each that it has had a request for, and so
# many, with more for each of its routes, that go wherever the whole network's have gone.
KNOWN_DESTINATION = 0.4
USUAL_DESTINATIONS = 2.0
USUAL_PER_ROUTE = 0.5
# Each vertiport is first taken to have been the destination of so many.
FIRST_ARRIVALS = 0.5
# A pair is forgotten once its requests have faded to this weight.
FORGOTTEN_WEIGHT = 0.02
# A planner that starts in mid-run catches up with the past in periods of this length.
CATCH_UP_MIN = 5.0


class Forecast:
    """The rate of requests on each pair, from moving averages of those seen so far."""

    def __init__(self, system: System) -> None:
        leg = leg_steps(system)
        self._foreseen_steps = system.rules.notice_steps + leg
        self._step_min = system.clock.minutes(1)
        self._position, self._route_numbers = system.network.vertiport_numbers, system.network.route_numbers
        routes = np.array([len(system.network.routes_from[port]) for port in self._position], float)
        self._shares = OriginShares(routes)
        first_rate = FIRST_SEAT_SHARE * system.fleet.total_seats / leg
        first_steps = min(FIRST_GUESS_MIN / self._step_min, FIRST_GUESS_REQUESTS / (first_rate + 1e-12))
        self._short, self._long = (_Average(first_rate * first_steps, first_steps) for _ in range(2))
        self._origins, self._destinations = map(np.array, zip(*system.network.route_ends, strict=True))
        # The fading count of requests on each route.
        self._counts = np.zeros(len(self._origins))
        self._step: int | None = None
        self._parties, self._has_shared_flights = 0, system.fleet.most_seats > 1

    def rates(self, snapshot: Snapshot) -> NDArray[np.float64]:
        """The requests per step on each route, also on those where nobody has asked yet; 0 once all are forgotten."""
        self._catch_up(snapshot)
        origins, destinations, counts = self._origins, self._destinations, self._counts
        total = self._short.leaning_to(self._long.rate, LEAN_REQUESTS)
        if self._has_shared_flights:
            # One request says nothing of a rate, and the first guess alone is no reason to keep anybody waiting.
            total *= 1 - 1 / max(1, self._parties)
        if self._parties and not counts.any():
            return np.zeros(len(counts))
        arrivals = (np.bincount(destinations, counts, len(self._position)) + FIRST_ARRIVALS)[destinations]
        usual = (USUAL_DESTINATIONS + USUAL_PER_ROUTE * np.bincount(origins)[origins]) * self._by_origin(arrivals)
        weights = counts + KNOWN_DESTINATION * counts.clip(max=1) + usual
        return np.asarray(total * self._shares.estimate[origins] * self._by_origin(weights))

    def _by_origin(self, weights: NDArray[np.float64]) -> NDArray[np.float64]:
        """Each route's share among those from its origin."""
        return np.asarray(weights / np.bincount(self._origins, weights)[self._origins])

    def _catch_up(self, snapshot: Snapshot) -> None:
        recent = snapshot.recent_requests
        if self._step is None:
            self._step = (recent[0].step if recent else snapshot.step) - 1
        seen = self._step
        made = takewhile(lambda each: each.step > seen, reversed(recent))
        new = Counter((each.step, each.pair) for each in made if not self._was_foreseen(each))
        newest_first = list(new.items())
        while self._step < snapshot.step:
            end = min(snapshot.step, self._step + math.ceil(CATCH_UP_MIN / self._step_min))
            parties = []
            while newest_first and newest_first[-1][0][0] <= end:
                (step, pair), size = newest_first.pop()
                # A queue that is there at the start says where demand is, but not how fast it comes.
                parties.append((pair, size if step else 1))
            self._learn(parties, end - self._step)
            self._step = end

    def _was_foreseen(self, request: Request) -> bool:
        """Whether it was booked in time to send a vehicle for it. Only the others need to be guessed."""
        return request.booked_step is not None and request.step - request.booked_step >= self._foreseen_steps

    def _learn(self, parties: list[tuple[Pair, int]], steps: int) -> None:
        minutes, requests = steps * self._step_min, sum(size for _, size in parties)
        self._parties += len(parties)
        fade = 0.5 ** (minutes / LONG_HALF_LIFE_MIN)
        self._short.add(requests, steps, 0.5 ** (minutes / SHORT_HALF_LIFE_MIN))
        self._long.add(requests, steps, fade)
        if self._counts.any():
            used = np.bincount(self._origins, self._counts > 0, len(self._position))
            arrivals = np.bincount(self._destinations, self._counts, len(self._position))
            self._shares.allow_for_turn(minutes, used.astype(np.float64), arrivals.astype(np.float64))
        self._shares.learn([(self._position[pair[0]], size) for pair, size in parties], fade)
        self._counts *= fade * (self._counts > FORGOTTEN_WEIGHT)
        for pair, size in parties:
            self._counts[self._route_numbers[pair]] += size


class _Average:
    """A rate of requests in which the past fades."""

    def __init__(self, requests: float, steps: float) -> None:
        self._requests, self._steps = requests, steps

    @property
    def rate(self) -> float:
        return self._requests / self._steps

    def leaning_to(self, rate: float, requests: float) -> float:
        """The rate if so many more requests had come at another one, which steadies it where there are few."""
        return (self._requests + requests) / (self._steps + requests / (rate + 1e-12))

    def add(self, requests: int, steps: int, fade: float) -> None:
        self._requests, self._steps = self._requests * fade + requests, self._steps * fade + steps
