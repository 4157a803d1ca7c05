"""Why the head of a pair's queue did not leave, step by step."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from vertisync.analysis.history import History
from vertisync.analysis.logs import RequestLog
from vertisync.analysis.report.ground import Period
from vertisync.analysis.report.obstacles import Flags, Ints, Obstacle, Obstacles, first_that_applies
from vertisync.analysis.report.supply import count_by_step, supplies
from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, VertiportId

# With less of the fleet idle than this, and too few to take everybody, the fleet counts as fully used.
SPARE_SHARE = 0.1


class Cause(IntEnum):
    """A reason for waiting."""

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
    """The judge of what held up the oldest request of a queue."""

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

    def on(self, route: Route, requests: Sequence[RequestLog], at: Ints) -> Ints:
        """The `Cause` at these steps, in rising order.

        It means something only where one of the route's `requests` waits, and `at` holds every step within one pad
        separation.
        """
        settled = np.array([NEVER if each.left_step is None else each.left_step for each in requests])
        head = np.minimum(np.searchsorted(np.sort(settled), at, "right"), len(requests) - 1)
        takeoffs = np.array([each.left_step if each.flight or each.missed else NEVER for each in requests])[head]
        obstacle = self._obstacles.on(route, np.where(takeoffs > at, takeoffs, NEVER), at)
        way_in, supply = self._way_in(route.origin)[at], self._supplies[route.origin]
        ready = supply.ready(route.energy_kwh)[at] > 0
        tests: list[tuple[Flags, Ints | Cause]] = [
            (obstacle == Obstacle.CLOSURE, Cause.CLOSURE),
            (self._held_for_load(requests, head, at), Cause.MIN_LOAD),
            (ready | self._is_full(obstacle), _CAUSE_OF_OBSTACLE[obstacle]),
            (supply.held_up[at] > 0, Cause.DELAY),
            (supply.turned_around[at] > 0, Cause.CHARGE),
            (way_in != Obstacle.NONE, _CAUSE_OF_OBSTACLE[way_in]),
            (self._spare[at], Cause.POSITIONING),
            (self._mostly_charging[at], Cause.CHARGE),
        ]
        return first_that_applies(tests, Cause.FLEET)

    def _held_for_load(self, requests: Sequence[RequestLog], head: Ints, at: Ints) -> Flags:
        if self._system.rules.min_load == 1:
            return np.zeros(len(head), bool)
        queued = np.searchsorted([each.step for each in requests], at) - head
        hold_ends = np.array([self._system.hold_ends(0, each.step) for each in requests])
        held: Flags = (queued < self._system.rules.min_load) & (at < hold_ends[head])
        return held

    def _is_full(self, obstacle: Ints) -> Flags:
        """No takeoff fits within one pad separation either way, so a vehicle would not have helped."""
        reach = self._system.rules.pad_separation_steps
        padding = np.zeros(reach, bool)
        free = np.concatenate([[False], padding, obstacle == Obstacle.NONE, padding]).cumsum()
        full: Flags = free[2 * reach + 1 :] == free[: len(obstacle)]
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
