"""What each request waited for. docs/report.md states the rules in words."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import TypeAlias

import numpy as np

from vertisync.analysis.history import History, RequestLog
from vertisync.analysis.report.ground import Period
from vertisync.analysis.report.obstacles import Flags, Ints, Obstacle, Obstacles
from vertisync.analysis.report.supply import Supply, count_by_step
from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.core.stay import earliest_departure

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


Test: TypeAlias = tuple[Flags, Ints | Cause]

_CAUSE_OF_OBSTACLE = np.array([Cause.POLICY, Cause.CLOSURE, Cause.AIRSPACE, Cause.PAD])


def waits_by_cause(history: History, periods: Sequence[Period]) -> Ints:
    """Steps waited: a row for each request in order, a column for each `Cause`. A row adds up to the whole wait."""
    requests = list(history.requests.values())
    made = np.array([request.step for request in requests], np.int64)
    ended = np.array([history.last_step if r.settled_step is None else r.settled_step for r in requests], np.int64)
    could_leave = np.minimum(made + history.system.rules.notice_steps, ended)
    waited = np.zeros((len(requests), len(Cause)), np.int64)
    waited[:, Cause.NOTICE] = could_leave - made
    rows_of: dict[Pair, list[int]] = defaultdict(list)
    for row, request in enumerate(requests):
        rows_of[request.pair].append(row)
    queues = _Queues(history, periods, zip(made.tolist(), ended.tolist(), strict=True))
    fetched = np.clip(_fetch_steps(history, periods), could_leave, ended)
    for pair, rows in rows_of.items():
        if (could_leave[rows] == ended[rows]).all():
            continue
        usual, while_fetched = queues.causes(history.system.network.route[pair], [requests[row] for row in rows])
        waited[rows] += _count_causes(usual, could_leave[rows], fetched[rows])
        waited[rows] += _count_causes(while_fetched, fetched[rows], ended[rows])
    return waited


def _count_causes(causes: Ints, starts: Ints, ends: Ints) -> Ints:
    before = np.zeros((len(causes) + 1, len(Cause)), np.int64)
    before[1:] = (causes[:, None] == np.arange(len(Cause))).cumsum(axis=0)
    counts: Ints = before[ends] - before[starts]
    return counts


def _fetch_steps(history: History, periods: Iterable[Period]) -> Ints:
    """For each request, when its vehicle left an idle stay to come for it; NEVER if not after it was made."""
    system = history.system
    stays = {(each.state.id, each.end_step): each.state.stay for each in periods if not each.state.airborne}
    set_off: dict[VehicleId, int] = {}
    fetched = dict.fromkeys(history.requests, NEVER)
    for flight in history.takeoffs:
        if flight.requests:
            step = set_off.pop(flight.vehicle, -1)
            fetched.update((number, step) for number in flight.requests if step > history.requests[number].step)
        elif stay := stays.get((flight.vehicle, flight.takeoff_step)):
            ready_step = earliest_departure(system, stay, system.network.route[flight.pair].energy_kwh)
            if flight.takeoff_step > ready_step + 1 or not stay.landing_step:
                set_off.setdefault(flight.vehicle, flight.takeoff_step)
    return np.array(list(fetched.values()), np.int64)


def _first_of(tests: Sequence[Test], otherwise: Cause) -> Ints:
    return np.select([applies for applies, _ in tests], [cause for _, cause in tests], otherwise)


class _Queues:
    """Why the head of a pair's queue did not leave. Those behind it wait for the same thing."""

    def __init__(self, history: History, periods: Iterable[Period], waits: Iterable[tuple[int, int]]) -> None:
        self._system = system = history.system
        self._steps = np.arange(history.last_step + 1)
        self._obstacles = Obstacles(history)
        self._supply = Supply(history, periods)
        idle, waiting = self._supply.idle(), count_by_step(waits, len(self._steps))
        self._spare = (idle >= SPARE_SHARE * system.fleet.size) | (idle * system.fleet.seats >= waiting)
        self._ways_in: dict[VertiportId, Ints] = {}

    def causes(self, route: Route, requests: Sequence[RequestLog]) -> tuple[Ints, Ints]:
        """The `Cause` at each step, and the same for a request whose vehicle is on its way to fetch it."""
        settled = np.array([NEVER if each.settled_step is None else each.settled_step for each in requests])
        head = np.searchsorted(np.sort(settled), self._steps, "right").clip(max=len(requests) - 1)
        takeoffs = np.array([each.flight.takeoff_step if each.flight else NEVER for each in requests])[head]
        obstacle = self._obstacles.on(route, np.where(takeoffs > self._steps, takeoffs, NEVER))
        way_in = self._way_in(route.origin)
        ready = self._supply.ready(route.origin, route.energy_kwh) > 0
        first: list[Test] = [
            (obstacle == Obstacle.CLOSURE, Cause.CLOSURE),
            (self._held_for_load(requests, head), Cause.MIN_LOAD),
            (ready & (obstacle == Obstacle.NONE), Cause.POLICY),
            (~ready & (way_in == Obstacle.CLOSURE), Cause.CLOSURE),
        ]
        then: list[Test] = [
            (ready | self._is_full(obstacle), _CAUSE_OF_OBSTACLE[obstacle]),
            (self._supply.held_up(route.origin) > 0, Cause.DELAY),
            (self._supply.ready(route.origin) > 0, Cause.CHARGE),
            (way_in != Obstacle.NONE, _CAUSE_OF_OBSTACLE[way_in]),
            (self._spare, Cause.POSITIONING),
        ]
        return _first_of(first + then, Cause.FLEET), _first_of(first, Cause.POSITIONING)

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
