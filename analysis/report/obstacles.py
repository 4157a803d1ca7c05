"""At which steps one more flight would have fitted on a route, among the flights that were flown.

This is `Timetable.obstacle` for all the steps of a run at once; a test holds the two together. A timetable
knows no stands, so those are asked for separately.
"""

from collections import defaultdict
from collections.abc import Sequence
from enum import IntEnum
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from vertisync.analysis.ground_use import GroundUse
from vertisync.analysis.history import History
from vertisync.core.closures import barred_takeoffs
from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair, VertiportId

Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]


class Obstacle(IntEnum):
    """What bars a takeoff."""

    NONE = 0
    CLOSURE = 1
    AIRSPACE = 2
    PAD = 3
    STAND = 4


def first_that_applies(tests: Sequence[tuple[Flags, Ints | int]], otherwise: int) -> Ints:
    """`np.select` without its checks, which take longer than the work."""
    chosen = np.full(len(tests[0][0]), int(otherwise))
    for applies, value in reversed(tests):
        np.copyto(chosen, int(value) if isinstance(value, int) else value, where=applies)
    return chosen


class Obstacles:
    """What stood in the way of one more takeoff, on each route and at each step of a run."""

    def __init__(self, history: History) -> None:
        self._network = network = history.system.network
        self._separation = history.system.rules.pad_separation_steps
        self._pad_times = history.system.rules.pad_times
        self._stop_steps = max(1, history.system.rules.turnaround_steps)
        self._closures = [closure for closure in history.closures if closure.vehicle is None]
        self._steps = np.arange(history.last_step + 1)
        self._reach = len(self._steps) + max((route.flight_steps for route in network.routes), default=0)
        self._starts: dict[Pair, list[int]] = defaultdict(list)
        self._takeoffs: dict[VertiportId, list[int]] = defaultdict(list)
        self._landings: dict[VertiportId, list[int]] = defaultdict(list)
        for flight in history.takeoffs:
            # One that a simulator flies late holds each sector for as long as it may be there.
            latest = flight.landing_step - network.route[flight.pair].flight_steps if flight.flown else 0
            self._starts[flight.pair] += range(flight.takeoff_step, max(flight.takeoff_step, latest) + 1)
            self._takeoffs[flight.origin].append(flight.takeoff_step)
            if flight.site:
                self._landings[flight.site].append(flight.landing_step)
        self._held: dict[int, Flags] = {}
        self._full: dict[tuple[VertiportId, bool, bool], Flags] = {}
        self._terms: dict[VertiportId, tuple[Ints, Ints, Ints]] = {}
        self._next_full = {port: self._next_without_stand(history, port) for port in network.stands}

    def on(self, route: Route, own_takeoff: Ints | int = NEVER, at: Ints | None = None) -> Ints:
        """The `Obstacle` at these steps, or at all. The route's later flight at `own_takeoff`, by step, is left out."""
        at = self._steps if at is None else at
        lacks_pad = self._lacks_pad(route, at, own_takeoff, heed_closures=False)
        closed = self._barred(route, at)
        if any(closure.pads and closure.vertiport in route.pair for closure in self._closures):
            closed |= self._lacks_pad(route, at, own_takeoff, heed_closures=True) & ~lacks_pad
            closed |= self._has_no_pad(route.origin, at) | self._has_no_pad(route.destination, at + route.flight_steps)
        tests = (closed, Obstacle.CLOSURE), (lacks_pad, Obstacle.PAD), (self._conflicts(route, at), Obstacle.AIRSPACE)
        return first_that_applies(tests, Obstacle.NONE)

    def with_stands(self, route: Route, own_takeoff: Ints | int = NEVER, at: Ints | None = None) -> Ints:
        """`on`, where a landing also needs a stand for its turnaround, or until the route's later flight takes it."""
        obstacle = self.on(route, own_takeoff, at)
        if route.destination in self._next_full:
            at = self._steps if at is None else at
            free_steps = self._next_full[route.destination][at + route.flight_steps] - at - route.flight_steps
            lacking = free_steps < np.minimum(self._stop_steps, own_takeoff - at)
            obstacle[lacking & (obstacle != Obstacle.CLOSURE)] = Obstacle.STAND
        return obstacle

    def _next_without_stand(self, history: History, vertiport: VertiportId) -> Ints:
        """By step, the first from there on at which all the stands are taken."""
        parked = np.array(GroundUse.of(history).parked(vertiport), np.int64)
        full = np.append(np.flatnonzero(parked >= self._network.stands[vertiport]), NEVER)
        return full[np.searchsorted(full, np.arange(self._reach))]

    def _barred(self, route: Route, at: Ints) -> Flags:
        barred = np.zeros(len(at), bool)
        for closure in self._closures:
            if steps := barred_takeoffs(self._network, closure, route):
                barred |= (max(steps.start, closure.known_step) <= at) & (at < steps.stop)
        return barred

    def _conflicts(self, route: Route, at: Ints) -> Flags:
        airspace, conflicts = self._network.airspace, np.zeros(len(at), bool)
        for index, offset in airspace.claims[route.pair]:
            if index not in self._held:
                held = self._held[index] = np.zeros(self._reach, bool)
                steps = [step + late for pair, late in airspace.conflict_sets[index] for step in self._starts[pair]]
                held[[step for step in steps if step < self._reach]] = True
            conflicts |= self._held[index][offset:][at]
        return conflicts

    def _lacks_pad(self, route: Route, at: Ints, own_takeoff: Ints | int, heed_closures: bool) -> Flags:
        lacking, lead = np.zeros(len(at), bool), own_takeoff - at
        for vertiport, offset in ((route.origin, 0), (route.destination, route.flight_steps)):
            movement = vertiport, bool(offset), heed_closures
            if movement not in self._full:
                self._full[movement] = self._sweep(*movement, np.arange(self._reach), NEVER)
            full = self._full[movement][offset:][at]
            # Leaving a flight out can only free a pad, and only within one separation of it.
            if len(near := np.flatnonzero(full & (lead < self._separation))):
                full[near] = self._sweep(*movement, at[near] + offset, lead[near])
            lacking |= full
        return lacking

    def _sweep(self, vertiport: VertiportId, landing: bool, heed_closures: bool, at: Ints, lead: Ints | int) -> Flags:
        """The sweeps of `PadCounts`, for a movement at each of these steps. The terms begin a separation before 0."""
        if self._pad_times:
            return self._timed_sweep(vertiport, self._pad_times[landing], heed_closures, at, lead)
        k, (window, split, closed) = self._separation, self._pad_terms(vertiport)
        window = window - closed * heed_closures
        first, second = (split[k:], window) if landing else (window, split)
        least, lacking = np.full(len(at), NEVER), np.zeros(len(at), bool)
        for shift in range(1, k + 1):
            least = np.minimum(least, first[at + shift] + (lead < shift))
            lacking |= least + second[at + shift] < 1
        return lacking

    def _timed_sweep(
        self, vertiport: VertiportId, length: int, heed_closures: bool, at: Ints, lead: Ints | int
    ) -> Flags:
        """The same for `TimedPadCounts`: some step of the movement has no pad free."""
        free, _, closed = self._pad_terms(vertiport)
        free, lacking = (free - closed * heed_closures)[self._separation :], np.zeros(len(at), bool)
        for shift in range(length):
            lacking |= free[at + shift] + (lead <= shift) < 1
        return lacking

    def _has_no_pad(self, vertiport: VertiportId, at: Ints) -> Flags:
        closed = self._pad_terms(vertiport)[2][self._separation + at]
        return closed >= self._network.vertiport[vertiport].pads

    def _pad_terms(self, vertiport: VertiportId) -> tuple[Ints, Ints, Ints]:
        """By step: the term of a window that starts there, that of a split there, and the window's closed pads.

        Under pad times a window is one step, and its term is the pads that no movement holds.
        """
        if vertiport not in self._terms:
            k = self._separation
            steps = np.arange(-k, self._reach + k + 1)
            takeoffs, landings = self._takeoffs[vertiport], sorted(self._landings[vertiport])
            closed: dict[int, Flags] = defaultdict(lambda: np.zeros(len(steps), bool))
            for closure in self._closures:
                for pad in closure.pads if closure.vertiport == vertiport else ():
                    first = max(closure.start_step, closure.known_step) - (0 if self._pad_times else k - 1)
                    closed[pad] |= (first <= steps) & (steps < closure.end_step)
            pads, landed = self._network.vertiport[vertiport].pads, np.searchsorted(landings, steps)
            if self._pad_times:
                window = pads - sum(map(partial(_covering, steps), (takeoffs, landings), self._pad_times), 0 * steps)
            else:
                window = pads + landed - np.searchsorted(takeoffs, steps + k)
            self._terms[vertiport] = (
                window,
                np.searchsorted(takeoffs, steps) - landed,
                np.sum([np.zeros(len(steps), np.int64), *closed.values()], axis=0),
            )
        return self._terms[vertiport]


def _covering(steps: Ints, starts: Sequence[int], length: int) -> Ints:
    """How many movements of one length, with these sorted starts, cover each step."""
    return np.searchsorted(starts, steps, "right") - np.searchsorted(starts, steps - length, "right")
