"""The promise that nobody starves: a request gets a firm slot once its deadline leaves no time to spare."""

from collections.abc import Mapping

from vertisync.core.network import Route
from vertisync.core.operations import Request
from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.planner.fcfs import book_in_order
from vertisync.planner.repositioning import RepositioningSearch
from vertisync.planner.reservation_table import ReservationTable
from vertisync.planner.rolling.firm_slots import is_too_soon, queues_on_stands
from vertisync.planner.rolling.parameters import RollingParameters
from vertisync.planner.rolling.supply import Supply


class Deadlines:
    """The keeper of each request's deadline, which books ahead, as `fcfs` does, for those who would miss it.

    Firm slots go by age alone, which wastes seats just when they are scarcest. So the deadline stretches while
    everybody waits long, and catches only those whom the priorities pass over. It does not stretch for a full load
    that has a vehicle coming: that wastes nothing, and may else lose every busy pad to flights that book earlier.
    """

    def __init__(
        self, table: ReservationTable, parameters: RollingParameters, supply: Supply, leg_steps: float
    ) -> None:
        self._table, self._parameters, self._supply, self._leg_steps = table, parameters, supply, leg_steps
        system = table.system
        self._steps = round(parameters.deadline_min / system.clock.minutes(1))
        self._steps_per_round_trip = 2 * leg_steps / max(1, system.fleet.size)

    def keep(self) -> None:
        table, seating = self._table, self._table.seating
        if not (uncovered := seating.all_uncovered()):
            return
        stretched_steps, free_steps, due = self._stretched_steps(uncovered), self._supply.free_steps(), {}
        for pair, requests in uncovered.items():
            route = table.system.network.route[pair]
            step = self._soonest_vehicle(route, free_steps)
            is_full = len(requests) >= seating.most_seats(pair)
            has_vehicle = free_steps.get(pair[0], NEVER) <= table.first_step + self._leg_steps
            allowed_steps = self._steps if is_full and has_vehicle else stretched_steps
            if table.timetable.open_from(route, table.first_step) > step + self._steps // 2:
                # A vehicle booked now would stand idle until the route opens.
                continue
            is_closing = table.timetable.open_from(route, step + allowed_steps) == NEVER
            if is_closing or not self._steps:
                due[pair] = requests
            elif requests[0].step + allowed_steps <= step and not is_too_soon(table, pair):
                late = sum(request.step + allowed_steps <= step for request in requests)
                due[pair] = seating.first_loads(requests, 1 if queues_on_stands(table, pair[0]) else late)
        if due:
            book_in_order(table, RepositioningSearch(table), due)

    def _stretched_steps(self, uncovered: Mapping[Pair, list[Request]]) -> int:
        parameters = self._parameters
        flights = sum(map(self._table.seating.flights_for, uncovered.values()))
        stretch = parameters.stretch * (flights - 1) * self._steps_per_round_trip
        return self._steps + round(min(stretch, parameters.most_stretch * self._steps))

    def _soonest_vehicle(self, route: Route, free_steps: Mapping[VertiportId, int]) -> int:
        """When one could leave the route's origin, traffic and charging on the way aside."""
        soonest, first_step = NEVER, self._table.first_step
        for port, steps in self._table.travel_steps.to(route.origin).items():
            if first_step + steps >= soonest:
                break
            soonest = min(soonest, free_steps.get(port, NEVER) + steps)
        return soonest if soonest < NEVER else first_step
