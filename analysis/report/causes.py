"""Why the head of a pair's queue did not leave, step by step."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from vertisync.analysis.history import History, RequestLog
from vertisync.analysis.report.ground import Period
from vertisync.analysis.report.obstacles import Flags, Ints, Obstacle, Obstacles, first_that_applies
from vertisync.analysis.report.supply import count_by_step, supplies
from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, VertiportId

# With less of the fleet idle than this, and too few to take everybody, the fleet counts as fully used.
SPARE_SHARE = 0.1


class Cause(IntEnum):
    NOTICE = 0
    FLEET = 1
    POSITIONING = 2
    CHARGE = 3
    PAD = 4
    AIRSPACE = 5
    CLOSURE = 6
    DELAY = 7
    MIN_LOAD = 8
    POLICY = 9


_CAUSE_OF_OBSTACLE = np.array([Cause.POLICY, Cause.CLOSURE, Cause.AIRSPACE, Cause.PAD])


class HeadCauses:
    def __init__(self, history: History, periods: Sequence[Period]) -> None:
        self._system = system = history.system
        self._steps = np.arange(history.last_step + 1)
        self._obstacles = Obstacles(history)
        self._supplies = supplies(history, periods)
        waits = (
            (each.step, NEVER if each.settled_step is None else each.settled_step) for each in history.requests.values()
        )
        waiting = count_by_step(waits, len(self._steps))
        idle = sum((supply.idle for supply in self._supplies.values()), np.zeros_like(waiting))
        self._spare = (idle >= SPARE_SHARE * system.fleet.size) | (idle * system.fleet.seats >= waiting)
        lacking_charge = sum((supply.turned_around for supply in self._supplies.values()), -idle)
        self._mostly_charging = 2 * lacking_charge > system.fleet.size
        self._ways_in: dict[VertiportId, Ints] = {}

    def on(self, route: Route, requests: Sequence[RequestLog]) -> Ints:
        """The `Cause` at each step; it means nothing where none of the route's `requests` waits."""
        settled = np.array([NEVER if each.settled_step is None else each.settled_step for each in requests])
        head = np.searchsorted(np.sort(settled), self._steps, "right").clip(max=len(requests) - 1)
        takeoffs = np.array([each.flight.takeoff_step if each.flight else NEVER for each in requests])[head]
        obstacle = self._obstacles.on(route, np.where(takeoffs > self._steps, takeoffs, NEVER))
        way_in, supply = self._way_in(route.origin), self._supplies[route.origin]
        ready = supply.ready(route.energy_kwh) > 0
        tests: list[tuple[Flags, Ints | Cause]] = [
            (obstacle == Obstacle.CLOSURE, Cause.CLOSURE),
            (self._held_for_load(requests, head), Cause.MIN_LOAD),
            (ready | self._is_full(obstacle), _CAUSE_OF_OBSTACLE[obstacle]),
            (supply.held_up > 0, Cause.DELAY),
            (supply.turned_around > 0, Cause.CHARGE),
            (way_in != Obstacle.NONE, _CAUSE_OF_OBSTACLE[way_in]),
            (self._spare, Cause.POSITIONING),
            (self._mostly_charging, Cause.CHARGE),
        ]
        return first_that_applies(tests, Cause.FLEET)

    def _held_for_load(self, requests: Sequence[RequestLog], head: Ints) -> Flags:
        if self._system.rules.min_load == 1:
            return np.zeros(len(head), bool)
        queued = np.searchsorted([each.step for each in requests], self._steps) - head
        hold_ends = np.array([self._system.hold_ends(0, each.step) for each in requests])
        held: Flags = (queued < self._system.rules.min_load) & (self._steps < hold_ends[head])
        return held

    def _is_full(self, obstacle: Ints) -> Flags:
        """No takeoff fits within one pad separation either way, so a vehicle would not have helped."""
        reach = self._system.rules.pad_separation_steps
        free = np.concatenate([[0], (obstacle == Obstacle.NONE).cumsum()])
        first, end = (self._steps - reach).clip(min=0), (self._steps + reach + 1).clip(max=len(obstacle))
        full: Flags = free[end] == free[first]
        return full

    def _way_in(self, vertiport: VertiportId) -> Ints:
        """What barred every route here when a vehicle would have had to set off, to be ready at each step."""
        if vertiport not in self._ways_in:
            worst = np.full(len(self._steps), Obstacle.PAD)
            for route in self._system.network.routes:
                if route.destination == vertiport and worst.any():
                    obstacle = self._obstacles.on(route)
                    lasting = np.where(self._is_full(obstacle) | (obstacle == Obstacle.CLOSURE), obstacle, 0)
                    lead = route.flight_steps + self._system.rules.turnaround_steps
                    worst = np.minimum(worst, lasting[(self._steps - lead).clip(min=0)])
            self._ways_in[vertiport] = worst
        return self._ways_in[vertiport]
