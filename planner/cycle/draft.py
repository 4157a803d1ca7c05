"""A cycle's schedule while it is being built, one flight at a time."""

from collections import Counter
from collections.abc import Iterable

from vertisync.core.network import Route
from vertisync.core.operations import Slot
from vertisync.core.quantities import Pair, VehicleId
from vertisync.core.stay import Stay, stay_after_flight
from vertisync.planner.booking.evictions import moves_for
from vertisync.planner.booking.ledger import Ledger, Move
from vertisync.planner.cycle.problem import Problem
from vertisync.planner.cycle.queues import QueueLoad


class Draft(Ledger):
    """A ledger that starts from a cycle's problem, with the `moves` so far and the `heads` of the problem's queues.

    No flight is booked that would spoil an earlier one: a route's flights leave in the order of booking, and nobody
    lands ahead of a vehicle whose takeoff counts on its place in a queue for chargers. `listed` counts the flights that
    are still to be booked, by type and pair.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.system, may_strand=problem.may_strand)
        self.problem = problem
        self.step, self.first_step = problem.first_step - problem.system.rules.notice_steps, problem.first_step
        self.moves: list[Move] = []
        self.heads = dict.fromkeys(problem.queues, 0)
        self.last_takeoffs: dict[Pair, int] = {}
        self.listed: Counter[tuple[int, Pair]] = Counter()
        self._start(problem.stays, problem.timetable.copy(), problem.stand_claims())
        self._locate({vehicle: problem.stays[vehicle] for vehicle in problem.ready_steps})

    def idle_from(self, vehicle: VehicleId) -> int:
        return max(self.problem.ready_steps[vehicle], self.stays[vehicle].ready_step)

    def expected(self, vehicle: VehicleId, stay: Stay) -> Stay:
        """The stay, behind all that have been booked to land before it."""
        return self._chargers.expected(vehicle, stay)

    def next_load(self, vehicle_type: int, pair: Pair) -> QueueLoad | None:
        """Who would board a vehicle of that type, if it flew the pair's next flight."""
        queue, seats = self.problem.queues.get(pair), self.problem.types[vehicle_type].seats
        return next(iter(queue.loads(self.heads[pair], seats)), None) if queue else None

    def is_wanted(self, route: Route) -> bool:
        pair = route.pair
        return any(self.listed[number, pair] or self.next_load(number, pair) for number in self.problem.types)

    def earliest(
        self, vehicle: VehicleId, stay: Stay, route: Route, not_before: int = 0, stand_step: int | None = None
    ) -> int:
        return super().earliest(vehicle, self.expected(vehicle, stay), route, not_before, stand_step)

    def first_allowed(self, stay: Stay, route: Route, step: int, stand_step: int | None = None) -> int:
        step = max(step, self.last_takeoffs.get(route.pair, -1) + 1)
        if not self.problem.flights_are_independent:
            step = max(step, self._chargers.safe_landing_from(route.destination) - route.flight_steps)
            if route.pair in self.problem.held_until and (load := self.next_load(stay.vehicle_type, route.pair)):
                step = max(step, load.first_step)
        return super().first_allowed(stay, route, step, stand_step)

    def stay_after(self, vehicle: VehicleId, stay: Stay, route: Route, step: int) -> Stay:
        """Later bookings may land before it, so its wait for a charger is left open until it is to leave."""
        return stay_after_flight(self.system, self.expected(vehicle, stay), route, step)

    def book(self, vehicle: VehicleId, route: Route, step: int) -> Slot:
        if self._tried is None:
            self.moves.append(Move(vehicle, route, step))
            self.last_takeoffs[route.pair] = step
            if self.heads and (load := self.next_load(self.stays[vehicle].vehicle_type, route.pair)):
                self.heads[route.pair] = load.end
        return super().book(vehicle, route, step)

    def fly(self, vehicle: VehicleId, route: Route) -> bool:
        """Book a flight at its first possible step, with the evictions that it needs. Returns whether it has one."""
        moves = moves_for(self, vehicle, route)
        for move in moves or ():
            self.book(*move)
        return bool(moves)

    def accepts(self, slots: Iterable[Slot]) -> bool:
        """Book slots that were timed elsewhere, in order of time. Returns whether they keep every rule."""
        booked = set()
        for slot in slots:
            route, stay = self.system.network.route[slot.pair], self.expected(slot.vehicle, self.stays[slot.vehicle])
            if not self.can_fly(slot, stay, route):
                return False
            booked.add(self._book(slot, route))
        return not (self.stands and self.stands.drop_overbooked(booked))
