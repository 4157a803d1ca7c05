"""Demand, estimated from the requests of the past alone: how much there is, where it starts, and where it goes."""

import math
from collections import Counter
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vertisync.core.operations import Request
from vertisync.core.policy import Snapshot
from vertisync.core.quantities import Pair
from vertisync.core.system import System
from vertisync.planner.forecast.origin_shares import OriginShares
from vertisync.planner.legs import leg_steps

# Half-lives: of the total rate, and of everything else.
SHORT_HALF_LIFE_MIN = 15.0
LONG_HALF_LIFE_MIN = 60.0
# The share of the gap between the short and the long average that is expected to open again.
TREND = 0.2
# The first guess, which weighs as much as some minutes, is demand that keeps this share of the fleet busy.
FIRST_FLEET_SHARE = 0.4
FIRST_GUESS_MIN = 5.0
# Destinations lean toward equal shares, as if each had had this many more requests.
DESTINATION_GUESS = 2.0
# For `every_rate`, as requests: what each known destination gets more, what all of an origin's share, what each is
# first taken to have had, and how much the long average weighs in the short one.
KNOWN_DESTINATION = 0.6
NEW_DESTINATIONS = 2.0
FIRST_ARRIVALS = 0.5
LEAN_REQUESTS = 3.0
# A pair is forgotten once its requests have faded to this weight.
FORGOTTEN_WEIGHT = 0.02
# A planner that starts in mid-run catches up with the past in periods of this length.
CATCH_UP_MIN = 5.0


class Rates(NamedTuple):
    """The requests `per_step` on some `routes`, which go by their position in the network."""

    routes: NDArray[np.int64]
    per_step: NDArray[np.float64]


NO_RATES = Rates(np.zeros(0, int), np.zeros(0))


class Forecast:
    """The rate of requests on each pair, from moving averages of those seen so far."""

    def __init__(self, system: System) -> None:
        leg = leg_steps(system)
        self._foreseen_steps = system.rules.notice_steps + leg
        self._step_min = system.clock.minutes(1)
        self._position, self._route_numbers = system.network.vertiport_numbers, system.network.route_numbers
        routes = np.array([len(system.network.routes_from[port]) for port in self._position], float)
        self._shares = OriginShares(routes)
        first_rate = FIRST_FLEET_SHARE * system.fleet.size / leg
        first_steps = FIRST_GUESS_MIN / self._step_min
        self._short, self._long = (_Average(first_rate * first_steps, first_steps) for _ in range(2))
        self._origins = np.array([self._position[origin] for origin, _ in self._route_numbers])
        self._destinations = np.array([self._position[destination] for _, destination in self._route_numbers])
        # The routes in use, in the order of their first requests, and the fading count of requests on each route.
        self._used, self._counts = np.zeros(0, int), np.zeros(len(self._origins))
        self._step: int | None = None
        self._parties = 0

    def rates(self, snapshot: Snapshot) -> Rates:
        """The rates from now on. There are none before the first request."""
        self._catch_up(snapshot)
        if not len(self._used):
            return NO_RATES
        leaving, guess = self._with_trend(self._short.rate) * self._shares.estimate, DESTINATION_GUESS
        routes, counts = self._used, self._counts[self._used]
        weights = counts + guess * counts.clip(max=1)
        is_unasked = np.bincount(self._origins[routes], minlength=len(leaving)) == 0
        # Where nobody has asked yet, but a request within the hour is still likely, all routes are alike.
        if (is_likely := is_unasked & (leaving * LONG_HALF_LIFE_MIN / self._step_min > 1)).any():
            guessed = np.flatnonzero(is_likely[self._origins])
            guessed = guessed[self._origins[guessed].argsort(kind="stable")]
            routes, weights = np.append(routes, guessed), np.append(weights, np.ones(len(guessed)))
        origins = self._origins[routes]
        return Rates(routes, leaving[origins] * weights / np.bincount(origins, weights)[origins])

    def every_rate(self, snapshot: Snapshot) -> NDArray[np.float64]:
        """The requests per step on each route, also on those where nobody has asked yet; 0 before the first request.

        A vertiport's next new destination is likely to be one that is popular from elsewhere.
        """
        self._catch_up(snapshot)
        origins, destinations, counts = self._origins, self._destinations, self._counts
        if not counts.any():
            return np.zeros(len(counts))
        total = self._with_trend(self._short.leaning_to(self._long.rate, LEAN_REQUESTS))
        # One request says nothing of a rate, and the first guess alone is no reason to keep anybody waiting.
        total *= (self._parties - 1) / (self._parties + 1)
        arrivals = (np.bincount(destinations, counts, len(self._position)) + FIRST_ARRIVALS)[destinations]
        weights = counts + KNOWN_DESTINATION * counts.clip(max=1)
        weights += NEW_DESTINATIONS * arrivals / np.bincount(origins, arrivals)[origins]
        return np.asarray(total * self._shares.estimate[origins] * weights / np.bincount(origins, weights)[origins])

    def _with_trend(self, rate: float) -> float:
        return rate + TREND * max(-rate, rate - self._long.rate)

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
        if len(self._used):
            used = np.bincount(self._origins[self._used], minlength=len(self._position))
            arrivals = np.bincount(self._destinations, self._counts, len(self._position))
            self._shares.allow_for_turn(minutes, used.astype(np.float64), arrivals.astype(np.float64))
        self._shares.learn([(self._position[pair[0]], size) for pair, size in parties], fade)
        is_remembered = self._counts > FORGOTTEN_WEIGHT
        self._used, self._counts = self._used[is_remembered[self._used]], self._counts * fade * is_remembered
        for pair, size in parties:
            if not self._counts[route := self._route_numbers[pair]]:
                self._used = np.append(self._used, route)
            self._counts[route] += size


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
