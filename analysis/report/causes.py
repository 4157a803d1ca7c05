"""Why the head of a pair's queue did not leave, step by step, and where the vehicles stood meanwhile."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum

import numpy as np

from vertisync.analysis.ground_use import GroundUse
from vertisync.analysis.history import History
from vertisync.analysis.logs import RequestLog
from vertisync.analysis.report.by_step import Flags, Ints, count_by_step, first_that_applies
from vertisync.analysis.report.ground import Period
from vertisync.analysis.report.obstacles import Obstacle, Obstacles
from vertisync.core.fleet import VehicleType
from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, VehicleId, VertiportId
from vertisync.core.stay import Stay, earliest_departure, prudent_departure, steps_to_full
from vertisync.core.system import System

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
    WEATHER = 13


_CAUSE_OF_OBSTACLE = np.array([Cause.POLICY, Cause.CLOSURE, Cause.AIRSPACE, Cause.PAD, Cause.STAND])
# NumPy is slow to convert the members of an enum.
_NONE, _CLOSURE = int(Obstacle.NONE), int(Obstacle.CLOSURE)


class HeadCauses:
    """Finds what held up the oldest request of a queue, from the state of the vehicles, the pads and the airspace."""

    def __init__(self, history: History, periods: Sequence[Period]) -> None:
        self._system = system = history.system
        self._steps = np.arange(history.last_step + 1)
        self._obstacles = Obstacles(history)
        self._on_ground = _count_on_ground(history, periods)
        self._flights_wanted = _flights_wanted(history)
        self._idle = [sum(each.idle for each in alike) for alike in zip(*self._on_ground.values(), strict=True)]
        self._at_power_limit = _at_power_limit(history)
        uncharged = {
            port: sum(each.turned_around - each.idle for each in here) for port, here in self._on_ground.items()
        }
        lacking_charge = sum(uncharged.values(), np.zeros_like(self._steps))
        lacking_power = sum(uncharged[port] * is_at for port, is_at in self._at_power_limit.items())
        self._mostly_charging = np.greater(2 * lacking_charge, system.fleet.size)
        self._fleets_lack = np.where(2 * lacking_power > lacking_charge, Cause.POWER, Cause.CHARGE)
        self._charger_queues = _charger_queues(history)
        self._shortages: dict[tuple[VertiportId, tuple[int, ...]], Ints] = {}

    def by_step(self, route: Route, requests: Sequence[RequestLog], at: Ints) -> Ints:
        """The `Cause` at these steps, in rising order.

        It means something only where one of the route's `requests` waits, and `at` holds every step within one pad
        separation.
        """
        settled = np.array(sorted(NEVER if each.left_step is None else each.left_step for each in requests))
        head = np.minimum(settled.searchsorted(at, "right"), len(requests) - 1)
        takeoffs = np.array([each.left_step if each.flight or each.missed else NEVER for each in requests])[head]
        obstacle = self._obstacles.by_step(route, at, np.where(takeoffs > at, takeoffs, NEVER))
        ready, shortage = np.zeros(len(at), bool), np.zeros(len(at), np.int64)
        for types, applies in self._suitable_types(route, requests, head):
            for number in types:
                ready |= applies & self._on_ground[route.origin][number].has_ready(route, at)
            np.copyto(shortage, self._shortage(route.origin, types)[at], where=applies)
        tests: list[tuple[Flags, Ints | int]] = [(obstacle == _CLOSURE, Cause.CLOSURE)]
        if self._obstacles.has_weather:
            tests.insert(0, (self._obstacles.by_weather(route, at), Cause.WEATHER))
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
            here, nobody = [self._on_ground[vertiport][number] for number in types], 0 * self._steps
            is_turned_around = sum((each.turned_around for each in here), nobody) > 0
            way_in = self._way_in(vertiport, ~is_turned_around & (self._flights_wanted > 0))
            tests: list[tuple[Flags, Ints | int]] = [
                (sum((each.held_up for each in here), nobody) > 0, Cause.DELAY),
                (is_turned_around, self._lack(vertiport, self._steps)),
                ((way_in == _CLOSURE) & self._weather_on_way_in(vertiport), Cause.WEATHER),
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

    def _weather_on_way_in(self, vertiport: VertiportId) -> Flags:
        """By step, whether the weather barred some route here when a vehicle would have had to set off."""
        barred = np.zeros(len(self._steps), bool)
        for route in self._system.network.routes if self._obstacles.has_weather else ():
            if route.destination == vertiport:
                lead_steps = route.flight_steps + self._system.rules.turnaround_steps
                barred |= self._obstacles.by_weather(route, np.maximum(0, self._steps - lead_steps))
        return barred

    def _way_in(self, vertiport: VertiportId, matters: Flags) -> Ints:
        """What barred every route here when a vehicle would have had to set off, to be ready at a step that matters."""
        worst, reach = matters * int(max(Obstacle)), self._system.rules.pad_separation_steps
        for route in (each for each in self._system.network.routes if each.destination == vertiport):
            if not len(steps := worst.nonzero()[0]):
                break
            takeoffs = np.maximum(0, steps - route.flight_steps - self._system.rules.turnaround_steps)
            takeoffs_near = np.convolve(np.bincount(takeoffs, minlength=len(worst)), np.ones(2 * reach + 1))
            at = takeoffs_near[reach:-reach].nonzero()[0]
            obstacle = self._obstacles.by_step(route, at)
            lasts = self._is_full(obstacle, at) | (obstacle == _CLOSURE) | (obstacle == Obstacle.STAND)
            worst[steps] = np.minimum(worst[steps], (obstacle * lasts)[at.searchsorted(takeoffs)])
        return worst


def _at_power_limit(history: History) -> dict[VertiportId, Flags]:
    """For the vertiports that have a limit, the steps in which their chargers drew all of it."""
    at_limit = {}
    for port in history.system.network.vertiports:
        if port.power_kw is not None and (drawn_kw := GroundUse.from_history(history).power_kw(port.id)):
            at_limit[port.id] = np.array(drawn_kw) >= port.power_kw * (1 - 1e-6)
    return at_limit


def _flights_wanted(history: History) -> Ints:
    """In each step, the fewest flights that would take all who wait."""
    steps, seats = history.last_step + 1, history.system.fleet.most_seats
    number = history.system.network.route_numbers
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
            visits = (
                each for each in GroundUse.from_history(history).visits[port.id] if steps_to_full(system, each.stay)
            )
            waits = ((each.landing_step, min(each.takeoff_step, each.stay.charger_step)) for each in visits)
            queues[port.id] = count_by_step(waits, history.last_step + 1) > 0
    return queues


class GroundCounts:
    """The vehicles of one type at one vertiport, by step. One that takes off in a step is no longer there in it.

    `held_up` are delayed or out of service, `turned_around` may lack charge, and `idle` could fly any route in range.
    """

    def __init__(
        self,
        system: System,
        vertiport: VertiportId,
        kind: VehicleType,
        visits: Sequence[tuple[Period, Route | None]],
        steps: int,
    ) -> None:
        """Each visit is a period on the ground, with the route that the vehicle flew next."""
        self._system = system
        routes = [route for route in system.network.routes_from[vertiport] if kind.can_fly(route.energy_kwh)]
        # Vehicles fill up before they fly to a vertiport without chargers.
        ports = system.network.vertiport
        hardest = max(
            routes, key=lambda route: (ports[route.destination].chargers == 0, route.energy_kwh), default=None
        )
        held_up, turned_around, idle = [], [], []
        # The periods in which a vehicle was ready for some routes only.
        self._part_ready: list[Period] = []
        for (start, end, state), next_route in visits:
            if state.status in ("delayed", "out_of_service"):
                held_up.append((start, end))
            elif state.stay.ready_step < end:
                for_next = max(start, self._ready_step(state.stay, next_route))
                for_any = max(for_next, self._ready_step(state.stay, hardest))
                turned_around.append((max(start, state.stay.ready_step), end))
                idle.append((for_any, end))
                if for_next < for_any:
                    self._part_ready.append(Period(for_next, min(for_any, end), state))
        self._part_ready_steps = np.array([each[:2] for each in self._part_ready], np.int64).reshape(-1, 2).T
        self.held_up = count_by_step(held_up, steps)
        self.turned_around = count_by_step(turned_around, steps)
        self.idle = count_by_step(idle, steps)

    def has_ready(self, route: Route, at: Ints) -> Flags:
        """Whether a vehicle is turned around, has the charge for the route, and is not charging for its own flight."""
        ready: Flags = self.idle[at] > 0
        # Few periods hold one of the steps without an idle vehicle, and only those need a look at the charge.
        firsts, lasts = at[~ready].searchsorted(self._part_ready_steps)
        for index in (firsts < lasts).nonzero()[0].tolist():
            start, end, state = self._part_ready[index]
            first, last = at.searchsorted((max(start, self._ready_step(state.stay, route)), end))
            ready[first:last] = True
        return ready

    def _ready_step(self, stay: Stay, route: Route | None) -> int:
        return prudent_departure(self._system, stay, route) if route else earliest_departure(self._system, stay, 0)


def _count_on_ground(history: History, periods: Sequence[Period]) -> dict[VertiportId, list[GroundCounts]]:
    """For each vertiport, the counts of each of the fleet's types."""
    system, network, steps = history.system, history.system.network, history.last_step + 1
    visits: dict[tuple[VertiportId, int], list[tuple[Period, Route | None]]] = defaultdict(list)
    takeoffs = {(flight.vehicle, flight.takeoff_step): flight.pair for flight in history.takeoffs}
    next_route: dict[VehicleId, Route] = {}
    for period in reversed(periods):
        state = period.state
        if pair := takeoffs.get((state.id, period.start_step)):
            next_route[state.id] = network.route[pair]
        elif not state.airborne:
            visits[state.stay.vertiport, state.stay.vehicle_type].append((period, next_route.get(state.id)))
    types = list(enumerate(system.fleet.all_types))
    return {
        port: [GroundCounts(system, port, kind, visits[port, number], steps) for number, kind in types]
        for port in network.vertiport
    }
