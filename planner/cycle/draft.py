"""A cycle's schedule while it is being built, one flight at a time."""

from collections.abc import Sequence
from typing import TypeAlias

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.core.stay import Stay, prudent_departure, stay_after_flight
from vertisync.planner.cycle.parking import Parking
from vertisync.planner.cycle.problem import Problem
from vertisync.planner.cycle.queues import QueueLoad
from vertisync.planner.cycle.rehearsal import charger_forecast
from vertisync.planner.cycle.schedule import Departure

Move: TypeAlias = tuple[VehicleId, Route]

# How often a rotation's takeoffs are put off for one another before it is given up.
ROTATION_TRIES = 8


class Draft:
    """The takeoffs so far, and where they leave the vehicles, the stands and the `heads` of the problem's queues.

    No flight is booked that would spoil an earlier one.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.takeoffs: list[Departure] = []
        self.timetable, self.stays = problem.timetable.copy(), dict(problem.stays)
        self.parking, self.chargers = Parking(problem), charger_forecast(problem)
        self.heads = dict.fromkeys(problem.queues, 0)
        # A search for a free step resumes after the route's last takeoff, so a backlog is passed over only once.
        self.searched: dict[Pair, int] = {}
        # A vehicle that landed earlier would take the charger or the power on which a booked takeoff counts.
        self._queue_closed: dict[VertiportId, int] = {}

    def ready_step(self, vehicle: VehicleId) -> int:
        return max(self.problem.ready_steps[vehicle], self.stays[vehicle].ready_step)

    def next_load(self, vehicle: VehicleId, pair: Pair) -> QueueLoad | None:
        """Who would board the vehicle, if it flew the pair's next flight."""
        queue = self.problem.queues.get(pair)
        return next(iter(queue.loads(self.heads[pair], self.problem.seats_of(vehicle))), None) if queue else None

    def first_allowed(self, vehicle: VehicleId, route: Route) -> int:
        """The first takeoff that the minimum load and the ground at its destination allow; NEVER without a stand."""
        if (landing_step := self._landing_from(route.destination)) == NEVER:
            return NEVER
        return max(self._held_step(vehicle, route), landing_step - route.flight_steps)

    def earliest(self, vehicle: VehicleId, route: Route, not_before: int = 0) -> int:
        """The vehicle's first takeoff on a route, stands aside; NEVER if there is none."""
        problem = self.problem
        charged_step = prudent_departure(problem.system, self._expected(vehicle), route, may_strand=problem.may_strand)
        step = max(not_before, charged_step, self.ready_step(vehicle), self.searched.get(route.pair, 0))
        return self.timetable.earliest(route, step, vehicle)

    def book(self, vehicle: VehicleId, stay: Stay, route: Route, step: int) -> Stay:
        """Add a takeoff, unchecked, from the stay that the vehicle expects. Returns its next stay."""
        self.takeoffs.append(Departure(step, vehicle, route))
        self.timetable.add(route, step)
        self.searched[route.pair] = step + 1
        after = self.stays[vehicle] = stay_after_flight(self.problem.system, stay, route, step)
        if self.problem.has_charger_queues:
            self.chargers.leave(vehicle, step)
            self.chargers.arrive(vehicle, after)
        if not self.problem.is_plain:
            self.parking.leave(route.origin, stay.landing_step, step)
            self.parking.land(route.destination, after.landing_step)
            if self.problem.has_charger_queues:
                self._queue_closed[route.origin] = max(self._queue_closed.get(route.origin, 0), stay.landing_step + 1)
            if load := self.next_load(vehicle, route.pair):
                self.heads[route.pair] = load.end
        return after

    def fly(self, vehicle: VehicleId, route: Route) -> bool:
        """Book a flight at its first possible step, if it has one."""
        if (step := self.earliest(vehicle, route, self.first_allowed(vehicle, route))) < NEVER:
            self.book(vehicle, self._expected(vehicle), route, step)
        return step < NEVER

    def rotate(self, moves: Sequence[Move]) -> bool:
        """Book flights round a ring of full vertiports, if each can land on the stand that the next one frees."""
        stays = [self._expected(vehicle) for vehicle, _ in moves]
        floors = [
            max(self._held_step(vehicle, route), ahead.landing_step + 1 - route.flight_steps)
            for (vehicle, route), ahead in zip(moves, [*stays[1:], stays[0]], strict=True)
        ]
        for _ in range(ROTATION_TRIES):
            if not (tried := self._try_together(moves, floors)):
                return False
            if all(step >= allowed for step, allowed in tried):
                for (vehicle, route), stay, (step, _) in zip(moves, stays, tried, strict=True):
                    self.book(vehicle, stay, route, step)
                return True
            floors = [max(floor, allowed) for floor, (_, allowed) in zip(floors, tried, strict=True)]
        return False

    def _try_together(self, moves: Sequence[Move], floors: Sequence[int]) -> list[tuple[int, int]]:
        """Each move's first takeoff, and its `first_allowed` if all left then. Empty if one cannot leave."""
        placed = []
        for (vehicle, route), floor in zip(moves, floors, strict=True):
            if (step := self.earliest(vehicle, route, floor)) < NEVER:
                placed.append(Departure(step, vehicle, route))
                self.timetable.add(route, step)
                self.parking.leave(route.origin, self.stays[vehicle].landing_step, step)
        tried = [(step, self.first_allowed(vehicle, route)) for step, vehicle, route in placed]
        for step, vehicle, route in placed:
            self.timetable.remove(route, step)
            self.parking.undo_leaving(route.origin, self.stays[vehicle].landing_step, step)
        return tried if len(placed) == len(moves) else []

    def _expected(self, vehicle: VehicleId) -> Stay:
        return self.chargers.expected(vehicle, self.stays[vehicle])

    def _held_step(self, vehicle: VehicleId, route: Route) -> int:
        load = self.next_load(vehicle, route.pair) if route.pair in self.problem.held_until else None
        return load.first_step if load else 0

    def _landing_from(self, port: VertiportId) -> int:
        return max(self.parking.free_from(port), self._queue_closed.get(port, 0))
