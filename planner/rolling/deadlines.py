"""The promise that nobody starves: a batch of requests gets firm slots once its deadline leaves no time to spare."""

from collections.abc import Mapping, Sequence

from vertisync.core.network import Route
from vertisync.core.operations import Request
from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.planner.boarding import last_chance
from vertisync.planner.fcfs import book_in_order
from vertisync.planner.repositioning import RepositioningSearch
from vertisync.planner.reservation_table import ReservationTable
from vertisync.planner.rolling.firm_slots import is_too_soon, queues_on_stands
from vertisync.planner.rolling.parameters import RollingParameters


class Deadlines:
    """The keeper of each batch's deadline, which books ahead for those who would miss it."""

    def __init__(self, table: ReservationTable, parameters: RollingParameters, leg_steps: float) -> None:
        self._parameters = parameters
        system = table.system
        self._table, self._repositioning = table, RepositioningSearch(table)
        self._batch_steps = max(1, round(parameters.batch_min / system.clock.minutes(1)))
        self._steps = round(parameters.deadline_min / system.clock.minutes(1))
        self._steps_per_round_trip = 2 * leg_steps / max(1, system.fleet.size)
        self._charging_is_slow = system.fleet.longest_recharge_steps > system.rules.turnaround_steps

    def keep(self, uncovered: Mapping[Pair, list[Request]], ready: Mapping[VertiportId, Sequence[int]]) -> bool:
        """Book, oldest first, those whom no free vehicle can reach before their deadline. Says if there were any."""
        table, seating = self._table, self._table.seating
        allowed_steps = self._allowed_steps(sum(map(seating.flights_for, uncovered.values())))
        soonest: dict[VertiportId, int] = {}
        due = {}
        for pair, requests in uncovered.items():
            route = table.system.network.route[pair]
            if pair[0] not in soonest:
                soonest[pair[0]] = self._soonest_vehicle(route, ready)
            step = soonest[pair[0]]
            if table.timetable.open_from(route, table.first_step) > step + self._steps // 2:
                # A vehicle booked now would stand idle until the route opens.
                continue
            if table.timetable.open_from(route, step + allowed_steps) == NEVER:
                # The route is about to close for good.
                due[pair] = requests
            elif self._deadline(requests[0], allowed_steps) <= step and not is_too_soon(table, pair):
                late = sum(self._deadline(request, allowed_steps) <= step for request in requests)
                due[pair] = seating.first_loads(requests, 1 if queues_on_stands(table, pair[0]) else late)
        book_in_order(table, self._repositioning, due)
        return bool(due)

    def _allowed_steps(self, flights: int) -> int:
        stretch = (flights - 1) * self._steps_per_round_trip - self._parameters.stretch_from * self._steps
        return self._steps + round(min(max(0, stretch), self._parameters.most_stretch * self._steps))

    def _deadline(self, request: Request, allowed_steps: int) -> int:
        """The step by which a request is to take off, counted from the opening of its batch."""
        batch_step = request.step - request.step % self._batch_steps
        return min(batch_step + allowed_steps, last_chance(self._table.system, request))

    def _soonest_vehicle(self, route: Route, ready: Mapping[VertiportId, Sequence[int]]) -> int:
        """When one could leave the route's origin. The search is exact, the estimate quick but blind to charging."""
        if self._charging_is_slow and not ready[route.origin] and (itinerary := self._repositioning.earliest(route)):
            return itinerary.step if itinerary.step < NEVER else self._table.first_step
        soonest, first_step = NEVER, self._table.first_step
        for port, steps in self._table.travel_steps.to(route.origin).items():
            if first_step + steps >= soonest:
                break
            if ready[port]:
                soonest = min(soonest, ready[port][0] + steps)
        return soonest if soonest < NEVER else first_step
