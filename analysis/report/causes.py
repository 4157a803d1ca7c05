"""Why the head of a pair's queue did not leave, step by step."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum

import numpy as np

from vertisync.analysis.ground_use import GroundUse
from vertisync.analysis.history import History
from vertisync.analysis.logs import RequestLog
from vertisync.analysis.report.by_step import Flags, Ints, count_by_step, first_that_applies, steps_around
from vertisync.analysis.report.ground import Period
from vertisync.analysis.report.obstacles import Obstacle, Obstacles
from vertisync.analysis.report.supply import supplies
from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, VertiportId
from vertisync.core.stay import steps_to_full

# With fewer idle than this, and too few for all the flights that are wanted, the fleet counts as in use.
SPARE_SHARE = 0.25
LEAST_SPARE = 3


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
    STAND = 10
    POWER = 11
    TYPE = 12


_CAUSE_OF_OBSTACLE = np.array([Cause.POLICY, Cause.CLOSURE, Cause.AIRSPACE, Cause.PAD, Cause.STAND])
# NumPy is slow to convert the members of an enum.
_NONE, _CLOSURE = int(Obstacle.NONE), int(Obstacle.CLOSURE)


class HeadCauses:
    """Finds what held up the oldest request of a queue, from the state of the vehicles, the pads and the airspace."""

    def __init__(self, history: History, periods: Sequence[Period]) -> None:
        self._system = system = history.system
        self._steps = np.arange(history.last_step + 1)
        self._obstacles = Obstacles(history)
        self._supplies = supplies(history, periods)
        self._flights_wanted = _flights_wanted(history)
        self._idle = [sum(each.idle for each in alike) for alike in zip(*self._supplies.values(), strict=True)]
        self._at_power_limit = _at_power_limit(history)
        uncharged = {
            port: sum(each.turned_around - each.idle for each in here) for port, here in self._supplies.items()
        }
        lacking_charge = sum(uncharged.values(), np.zeros_like(self._steps))
        lacking_power = sum(uncharged[port] * is_at for port, is_at in self._at_power_limit.items())
        self._mostly_charging = np.greater(2 * lacking_charge, system.fleet.size)
        self._fleets_lack = np.where(2 * lacking_power > lacking_charge, Cause.POWER, Cause.CHARGE)
        self._charger_queues = _charger_queues(history)
        self._shortages: dict[tuple[VertiportId, tuple[int, ...]], Ints] = {}

    def on(self, route: Route, requests: Sequence[RequestLog], at: Ints) -> Ints:
        """The `Cause` at these steps, in rising order.

        It means something only where one of the route's `requests` waits, and `at` holds every step within one pad
        separation.
        """
        settled = np.array(sorted(NEVER if each.left_step is None else each.left_step for each in requests))
        head = np.minimum(settled.searchsorted(at, "right"), len(requests) - 1)
        takeoffs = np.array([each.left_step if each.flight or each.missed else NEVER for each in requests])[head]
        obstacle = self._obstacles.on(route, at, np.where(takeoffs > at, takeoffs, NEVER))
        ready, shortage = np.zeros(len(at), bool), np.zeros(len(at), np.int64)
        for types, applies in self._suitable_types(route, requests, head):
            for number in types:
                ready |= applies & self._supplies[route.origin][number].has_ready(route, at)
            np.copyto(shortage, self._shortage(route.origin, types)[at], where=applies)
        tests: list[tuple[Flags, Ints | int]] = [(obstacle == _CLOSURE, Cause.CLOSURE)]
        if self._system.rules.min_load > 1:
            tests.append((self._held_for_load(requests, head, at), Cause.MIN_LOAD))
        for port in self._charger_queues.keys() & route.pair:
            # Every policy then holds back vehicles that are ready, to share out the charge.
            tests.append((ready & (obstacle == _NONE) & self._charger_queues[port][at], self._lack(route.origin, at)))
        tests.append((ready | self._is_full(obstacle, at), _CAUSE_OF_OBSTACLE[obstacle]))
        return first_that_applies(tests, shortage)

    def _suitable_types(
        self, route: Route, requests: Sequence[RequestLog], head: Ints
    ) -> Iterator[tuple[tuple[int, ...], Flags | bool]]:
        """The types with the range for the route and the seats for the party at the head, and when they are those."""
        if not self._system.fleet.types:
            yield (0,), True
            return
        sizes = Counter(each.party or each.id for each in requests)
        party = np.array([sizes[each.party or each.id] for each in requests])[head]
        in_range = {n: each.seats for n, each in enumerate(self._system.fleet.types) if each.can_fly(route.energy_kwh)}
        for size in set(sizes.values()):
            yield tuple(number for number, seats in in_range.items() if size <= seats), party == size

    def _shortage(self, vertiport: VertiportId, types: tuple[int, ...]) -> Ints:
        """By step, why the vertiport would have had no vehicle of these types ready."""
        if (vertiport, types) not in self._shortages:
            here, nobody = [self._supplies[vertiport][number] for number in types], 0 * self._steps
            is_turned_around = sum((each.turned_around for each in here), nobody) > 0
            way_in = self._way_in(vertiport, ~is_turned_around & (self._flights_wanted > 0))
            tests: list[tuple[Flags, Ints | int]] = [
                (sum((each.held_up for each in here), nobody) > 0, Cause.DELAY),
                (is_turned_around, self._lack(vertiport, self._steps)),
                (way_in != _NONE, _CAUSE_OF_OBSTACLE[way_in]),
                (self._are_spare(types), Cause.POSITIONING),
                (self._are_spare(range(len(self._idle))), Cause.TYPE),
                (self._mostly_charging, self._fleets_lack),
            ]
            self._shortages[vertiport, types] = first_that_applies(tests, Cause.FLEET)
        return self._shortages[vertiport, types]

    def _lack(self, vertiport: VertiportId, at: Ints) -> Ints | Cause:
        """What a vehicle there that is short of charge waits for."""
        at_limit = self._at_power_limit.get(vertiport)
        return Cause.CHARGE if at_limit is None else np.where(at_limit[at], Cause.POWER, Cause.CHARGE)

    def _are_spare(self, types: Iterable[int]) -> Flags:
        """By step, whether enough vehicles of these types stood idle, anywhere."""
        idle = sum((self._idle[number] for number in types), 0 * self._steps)
        plenty = max(LEAST_SPARE, SPARE_SHARE * self._system.fleet.size)
        spare: Flags = (idle >= plenty) | (idle >= np.maximum(1, self._flights_wanted))
        return spare

    def _held_for_load(self, requests: Sequence[RequestLog], head: Ints, at: Ints) -> Flags:
        queued = np.searchsorted([each.step for each in requests], at) - head
        hold_ends = np.array([self._system.hold_ends(0, each.step) for each in requests])
        held: Flags = (queued < self._system.rules.min_load) & (at < hold_ends[head])
        return held

    def _is_full(self, obstacle: Ints, at: Ints) -> Flags:
        """No takeoff fits within one pad separation either way, so a vehicle would not have helped."""
        reach, free = self._system.rules.pad_separation_steps, at[obstacle == _NONE]
        full: Flags = free.searchsorted(at - reach) == free.searchsorted(at + reach, "right")
        return full

    def _way_in(self, vertiport: VertiportId, matters: Flags) -> Ints:
        """What barred every route here when a vehicle would have had to set off, to be ready at a step that matters."""
        worst, reach = matters * int(max(Obstacle)), self._system.rules.pad_separation_steps
        for route in (each for each in self._system.network.routes if each.destination == vertiport):
            if not len(steps := worst.nonzero()[0]):
                break
            takeoffs = np.maximum(0, steps - route.flight_steps - self._system.rules.turnaround_steps)
            at = steps_around(((step, step + 1) for step in takeoffs.tolist()), reach, len(worst))
            obstacle = self._obstacles.on(route, at)
            lasts = self._is_full(obstacle, at) | (obstacle == _CLOSURE) | (obstacle == Obstacle.STAND)
            worst[steps] = np.minimum(worst[steps], (obstacle * lasts)[at.searchsorted(takeoffs)])
        return worst


def _at_power_limit(history: History) -> dict[VertiportId, Flags]:
    """For the vertiports that have a limit, the steps in which their chargers drew all of it."""
    at_limit = {}
    for port in history.system.network.vertiports:
        if port.power_kw is not None and (drawn_kw := GroundUse.of(history).power_kw(port.id)):
            at_limit[port.id] = np.array(drawn_kw) >= port.power_kw * (1 - 1e-6)
    return at_limit


def _flights_wanted(history: History) -> Ints:
    """In each step, the fewest flights that would take all who wait."""
    steps, seats = history.last_step + 1, history.system.fleet.most_seats
    number = {pair: index for index, pair in enumerate(history.system.network.route)}
    pairs = np.array([number[each.pair] for each in history.requests.values()], np.int64).repeat(2)
    # Each request joins its queue and then leaves it, so a pair's count is back at 0 before the next pair's begins.
    events = np.array([step for each in history.requests.values() for step in each.waiting_steps], np.int64)
    order = np.lexsort((events, pairs))
    flights = np.ceil(np.where(order % 2, -1, 1).cumsum() / seats)
    changes = np.bincount(np.minimum(events[order], steps), np.diff(flights, prepend=0), steps + 1)
    return changes[:steps].cumsum().astype(np.int64)


def _charger_queues(history: History) -> dict[VertiportId, Flags]:
    """For the vertiports that have few chargers, the steps in which a vehicle stood waiting for one."""
    system, queues = history.system, {}
    for port in system.network.vertiports:
        if port.chargers:
            visits = (each for each in GroundUse.of(history).visits[port.id] if steps_to_full(system, each.stay))
            waits = ((each.landing_step, min(each.takeoff_step, each.stay.charger_step)) for each in visits)
            queues[port.id] = count_by_step(waits, history.last_step + 1) > 0
    return queues
