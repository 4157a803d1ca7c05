"""List scheduling: turns flights in an order of urgency into takeoffs that keep every rule."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from operator import itemgetter
from typing import TypeAlias

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.completion import complete
from vertisync.planner.cycle.draft import Draft
from vertisync.planner.cycle.paths import Paths
from vertisync.planner.cycle.problem import Problem
from vertisync.planner.cycle.schedule import Schedule, schedule_of
from vertisync.planner.cycle.tours import Tours, TypedFlight

# The vehicles of one type at one vertiport, which share a list of flights.
_Pool: TypeAlias = tuple[VertiportId, int]
# When a vehicle is ready, minus its charge, and its number.
_Turn: TypeAlias = tuple[int, float, VehicleId]

# A vehicle whose flight must wait for a stand, or for its turn, looks this far down the list for another.
LOOKAHEAD = 8
# The order of a pair's small and large vehicles is looked after while their counts have at most so many combinations.
MOST_MIXES = 2_000


def flights_by_urgency(problem: Problem, tours: Tours, paths: Paths) -> list[TypedFlight]:
    """The tours' flights, empty ones too: first those with the longest still to go after them."""
    flights: list[tuple[float, TypedFlight]] = []
    for vehicle, tour in tours.items():
        stay = problem.stays[vehicle]
        here, step, walk, own_paths = stay.vertiport, 0.0, [], paths.of_type(stay.vehicle_type)
        for job in tour:
            for route in own_paths.routes(here, job.route.origin) if here != job.route.origin else ():
                walk.append((step, route))
                step += problem.leg_steps(route)
            walk.append((step, job.route))
            step += job.lost_steps + problem.leg_steps(job.route)
            here = job.route.destination
        flights += [(start - walk[-1][0], (stay.vehicle_type, route)) for start, route in walk]
    return [flight for _, flight in sorted(flights, key=itemgetter(0))]


def dispatch(problem: Problem, flights: Sequence[TypedFlight], paths: Paths, budget: Budget) -> Schedule:
    """Whichever vehicle is ready first at a vertiport takes the first flight left there, at the first free step.

    If the flights of each tour are listed in their order, every one of them finds a vehicle, unless something
    is closed for good. Stands and parties can upset that; flights are then added for whoever is left.
    """
    draft = Draft(problem)
    if draft.stands and problem.claims:
        # A draft takes a landing to need its stand for good, so it would wait for all the stops of the earlier slots.
        # Mostly the vehicle has left again before its stand is needed, so that is tried first.
        draft.stands.forget_stops()
        if not (schedule := _fill(draft, flights, paths, budget)).breaks_rule:
            return schedule
        draft = Draft(problem)
    return _fill(draft, flights, paths, budget)


def _fill(draft: Draft, flights: Sequence[TypedFlight], paths: Paths, budget: Budget) -> Schedule:
    dispatcher = _Dispatcher(draft, flights, budget)
    while blocked := dispatcher.run():
        dispatcher.force(blocked)
    complete(draft, paths, budget)
    return schedule_of(draft.problem, draft.moves, is_booked=True)


class _Dispatcher:
    """The flights that are left for each pool, the most urgent last."""

    def __init__(self, draft: Draft, flights: Sequence[TypedFlight], budget: Budget) -> None:
        self._draft, self._budget = draft, budget
        self._stacks: dict[_Pool, list[Route]] = defaultdict(list)
        for vehicle_type, route in reversed(flights):
            self._stacks[route.origin, vehicle_type].append(route)
        self._left = draft.listed = Counter((vehicle_type, route.pair) for vehicle_type, route in flights)
        self._ready: list[_Turn] = []
        self._blocked: dict[_Pool, list[_Turn]] = {}
        self._waiting_for: dict[VertiportId, set[_Pool]] = defaultdict(set)

    def run(self) -> VehicleId | None:
        """Book all that can go. Returns the vehicle that has been blocked for longest, if any still is."""
        draft, problem, stays = self._draft, self._draft.problem, self._draft.stays
        self._ready = sorted((draft.idle_from(each), -stays[each].charge_kwh, each) for each in problem.ready_steps)
        self._blocked, may_block = {}, problem.stands or problem.ordered_queues
        while self._ready:
            turn = heapq.heappop(self._ready)
            stay = stays[turn[2]]
            if self._stacks[pool := (stay.vertiport, stay.vehicle_type)]:
                self._budget.deadline.check()
                if (index := self._choose(pool) if may_block else -1) is None:
                    self._blocked.setdefault(pool, []).append(turn)
                else:
                    self._offer(turn, pool, index)
        return min(map(min, self._blocked.values()))[2] if self._blocked else None

    def force(self, vehicle: VehicleId) -> None:
        """Have others make room for a vehicle's next flight, and strike off the list what they fly."""
        draft, stay = self._draft, self._draft.stays[vehicle]
        pool, booked = (stay.vertiport, stay.vehicle_type), len(draft.moves)
        if not draft.fly(vehicle, self._stacks[pool][-1]):
            self._strike(pool, -1)
        for mover, route, _ in draft.moves[booked:]:
            pool = route.origin, draft.stays[mover].vehicle_type
            if self._left[pool[1], route.pair]:
                self._strike(pool, -1 - self._stacks[pool][::-1].index(route))

    def _strike(self, pool: _Pool, index: int) -> None:
        self._left[pool[1], self._stacks[pool].pop(index).pair] -= 1

    def _choose(self, pool: _Pool) -> int | None:
        """The most urgent flight that can go. The pool's last keeps its turn, or it might strand the others."""
        if pool not in self._blocked:
            stack = self._stacks[pool]
            for index in range(-1, -1 - min(LOOKAHEAD, max(1, len(stack) - 1)), -1):
                route = stack[index]
                if self._draft.is_full(route.destination):
                    self._waiting_for[route.destination].add(pool)
                elif self._is_out_of_turn(pool[1], route.pair):
                    self._waiting_for[route.origin].add(pool)
                else:
                    return index
        return None

    def _is_out_of_turn(self, vehicle_type: int, pair: Pair) -> bool:
        """Whether the pair's listed flights can take all of its parties only if another type goes first."""
        problem = self._draft.problem
        if (queue := problem.ordered_queues.get(pair)) is None:
            return False
        left, seats = dict.fromkeys(queue.seats, 0), problem.types[vehicle_type].seats
        for number, each in problem.types.items():
            if each.seats in left:
                left[each.seats] += self._left[number, pair]
        head, flights = self._draft.heads[pair], tuple(left.values())
        if math.prod(count + 1 for count in flights) > MOST_MIXES or head < queue.first_head_served(flights):
            return False
        end = max((load.end for load in queue.loads(head, seats)), default=head)
        return end < queue.first_head_served(tuple(count - (size == seats) for size, count in left.items()))

    def _offer(self, turn: _Turn, pool: _Pool, index: int) -> None:
        """A vehicle that is able takes the flight. One that is not yet leaves it to the others until it is."""
        (now, _, vehicle), route, draft = turn, self._stacks[pool][index], self._draft
        problem, timetable, pair = draft.problem, draft.timetable, route.pair
        # All who land before this vehicle have been dispatched, so its place in the queue for a charger is known.
        stay = draft.expected(vehicle, draft.stays[vehicle])
        step = timetable.in_service_from(vehicle, max(now, draft.ready_step(stay, route)))
        if step == now:
            # Without queues to go by, it is a pair's last flight that waits for its load.
            held_step = problem.held_until.get(pair, 0) if not problem.queues and self._left[0, pair] == 1 else 0
            free_step = draft.first_allowed(stay, route, max(now, held_step))
            if free_step == NEVER:
                self._strike(pool, index)
            elif (step := timetable.in_service_from(vehicle, free_step)) == free_step:
                self._strike(pool, index)
                draft.book(vehicle, route, step)
                stay = draft.stays[vehicle]
                step = stay.ready_step
                for waiting in self._waiting_for.pop(route.origin, ()):
                    for woken in self._blocked.pop(waiting, ()):
                        heapq.heappush(self._ready, woken)
        if step < NEVER:
            heapq.heappush(self._ready, (step, -stay.charge_kwh, vehicle))
