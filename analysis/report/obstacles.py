"""At which steps one more flight would have fitted on a route, among the flights that were flown.

This is `Timetable.obstacle` for many steps at once, with stands; a test holds the two together. Asking `PadCounts`
step by step instead makes the causes of a morning's waits take five times as long.
"""

from collections import defaultdict
from enum import IntEnum
from functools import reduce
from operator import or_

import numpy as np

from vertisync.analysis.ground_use import GroundUse
from vertisync.analysis.history import History
from vertisync.analysis.report.by_step import Flags, Ints, count_by_step, first_that_applies
from vertisync.core.closures import Closure, barred_takeoffs
from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.core.timetable import Timetable


class Obstacle(IntEnum):
    """What bars a takeoff."""

    NONE = 0
    CLOSURE = 1
    AIRSPACE = 2
    PAD = 3
    STAND = 4


class Obstacles:
    """What stood in the way of one more takeoff, on each route and at each step of a run."""

    def __init__(self, history: History) -> None:
        self._network = network = history.system.network
        self._separation = history.system.rules.pad_separation_steps
        self._pad_times = history.system.rules.pad_times
        self._stop_steps = max(1, history.system.rules.turnaround_steps)
        self.has_weather = any(closure.weather for closure in history.closures)
        # The wind may close many routes many times, so those are kept by their route, and all others under None.
        self._closures: dict[Pair | None, list[Closure]] = defaultdict(list)
        for closure in Timetable(history.system, history.closures).route_closures:
            self._closures[closure.route].append(closure)
        self._pad_closures = [closure for closure in history.closures if closure.pads]
        self._reach = history.last_step + 1 + max((route.flight_steps for route in network.routes), default=0)
        # By route and by conflict set, a bit for each step in which a flight takes off or holds it.
        self._takeoff_bits: dict[Pair, int] = defaultdict(int)
        self._held_bits: dict[int, int] = {}
        self._takeoffs: dict[VertiportId, list[int]] = defaultdict(list)
        self._landings: dict[VertiportId, list[int]] = defaultdict(list)
        for flight in history.takeoffs:
            # One that a simulator flies late holds each sector for as long as it may be there.
            latest = (
                (flight.diverted_step or flight.landing_step) - network.route[flight.pair].flight_steps
                if flight.flown
                else 0
            )
            for step in range(flight.takeoff_step, max(flight.takeoff_step, latest) + 1):
                self._takeoff_bits[flight.pair] |= 1 << step
            if flight.diverted_step and flight.alternate:
                self._takeoff_bits[flight.destination, flight.alternate] |= 1 << flight.diverted_step
            self._takeoffs[flight.origin].append(flight.takeoff_step)
            if flight.site:
                self._landings[flight.site].append(flight.landing_step)
        self._full: dict[tuple[VertiportId, bool, bool], Flags] = {}
        self._terms: dict[VertiportId, tuple[Ints, Ints, Ints]] = {}
        self._next_full = {port: self._next_without_stand(history, port) for port in network.stands}

    def by_step(self, route: Route, steps: Ints, own_takeoff: Ints | int = NEVER) -> Ints:
        """The `Obstacle` at these steps. The route's later flight at `own_takeoff`, by step, is left out.

        A landing needs a stand for its turnaround, or until that later flight takes it.
        """
        lacks_pad = self._lacks_pad(route, steps, own_takeoff, heed_closures=False)
        closed, landings = self._barred(route, steps), steps + route.flight_steps
        if any(closure.vertiport in route.pair for closure in self._pad_closures):
            closed |= self._lacks_pad(route, steps, own_takeoff, heed_closures=True) & ~lacks_pad
            closed |= self._has_no_pad(route.origin, steps) | self._has_no_pad(route.destination, landings)
        tests = [(closed, Obstacle.CLOSURE)]
        if route.destination in self._next_full:
            free_steps = self._next_full[route.destination][landings] - landings
            tests.append((free_steps < np.minimum(self._stop_steps, own_takeoff - steps), Obstacle.STAND))
        tests += [(lacks_pad, Obstacle.PAD), (self._conflicts(route, steps), Obstacle.AIRSPACE)]
        return first_that_applies(tests, Obstacle.NONE)

    def by_weather(self, route: Route, steps: Ints) -> Flags:
        """Whether the weather barred a takeoff at these steps."""
        return self._barred(route, steps, only_weather=True)

    def _next_without_stand(self, history: History, vertiport: VertiportId) -> Ints:
        """By step, the first from there on at which all the stands are taken."""
        parked = np.array(GroundUse.from_history(history).parked(vertiport), np.int64)
        full = np.append(np.flatnonzero(parked >= self._network.stands[vertiport]), NEVER)
        return full[np.searchsorted(full, np.arange(self._reach))]

    def _barred(self, route: Route, at: Ints, *, only_weather: bool = False) -> Flags:
        barred = np.zeros(len(at), bool)
        for closure in (*self._closures[None], *self._closures[route.pair]):
            if (closure.weather or not only_weather) and (steps := barred_takeoffs(self._network, closure, route)):
                barred |= (max(steps.start, closure.known_step) <= at) & (at < steps.stop)
        return barred

    def _conflicts(self, route: Route, at: Ints) -> Flags:
        airspace, held, bits = self._network.airspace, self._held_bits, 0
        for index, offset in airspace.claims[route.pair]:
            if index not in held:
                members = airspace.conflict_sets[index]
                held[index] = reduce(or_, (self._takeoff_bits[pair] << late for pair, late in members))
            bits |= held[index] >> offset
        packed = np.frombuffer(bits.to_bytes(max(bits.bit_length(), self._reach) // 8 + 1, "little"), np.uint8)
        return np.unpackbits(packed, bitorder="little").view(bool)[at]

    def _lacks_pad(self, route: Route, at: Ints, own_takeoff: Ints | int, heed_closures: bool) -> Flags:
        lacking, lead = np.zeros(len(at), bool), own_takeoff - at
        for vertiport, offset in ((route.origin, 0), (route.destination, route.flight_steps)):
            movement = vertiport, bool(offset), heed_closures
            if movement not in self._full:
                self._full[movement] = self._sweep(*movement, np.arange(self._reach), NEVER)
            full = self._full[movement][offset:][at]
            # Leaving a flight out can only free a pad, and only within one separation of it.
            if (near := full & (lead < self._separation)).any():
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
            for closure in self._pad_closures:
                for pad in closure.pads if closure.vertiport == vertiport else ():
                    first = max(closure.start_step, closure.known_step) - (0 if self._pad_times else k - 1)
                    closed[pad] |= (first <= steps) & (steps < closure.end_step)
            pads = self._network.vertiport[vertiport].pads
            if self._pad_times:
                movements = zip((takeoffs, landings), self._pad_times, strict=True)
                held = ((k + step, k + step + length) for starts, length in movements for step in starts)
                window, split = pads - count_by_step(held, len(steps)), 0 * steps
            else:
                landed = np.searchsorted(landings, steps)
                window = pads + landed - np.searchsorted(takeoffs, steps + k)
                split = np.searchsorted(takeoffs, steps) - landed
            self._terms[vertiport] = window, split, np.sum([0 * steps, *closed.values()], axis=0)
        return self._terms[vertiport]
