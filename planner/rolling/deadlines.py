"""The promise that nobody starves: a request gets a firm slot once its deadline leaves no time to spare."""

from bisect import bisect_right
from collections.abc import Mapping
from operator import attrgetter

from vertisync.core.network import Route
from vertisync.core.operations import Request
from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.planner.booking.repositioning import RepositioningSearch
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.fcfs import book_in_order
from vertisync.planner.rolling.firm_slots import is_too_soon, queues_to_charge
from vertisync.planner.rolling.parameters import RollingParameters
from vertisync.planner.rolling.supply import Supply

_by_step = attrgetter("step")


class Deadlines:
    """The keeper of each request's deadline, which books ahead, as `fcfs` does, for those who would miss it.

    Firm slots go by age alone, which wastes seats just when they are scarcest. So the deadline stretches while
    everybody waits long, and catches only those whom the priorities pass over. It does not stretch for a full load
    that has a vehicle coming: that wastes nothing, and may else lose every busy pad to flights that book earlier.
    Nor does it stretch while a vehicle stands idle and the route is free; it then also comes before anybody gives up.

    Nor is anything wasted on the full loads of a queue that pads hold back. They are booked ahead, each with its
    vehicle, since a turn on such a pad that goes unused is lost for good.
    """

    def __init__(
        self, table: ReservationTable, parameters: RollingParameters, supply: Supply, leg_steps: float
    ) -> None:
        self._table, self._parameters, self._supply, self._leg_steps = table, parameters, supply, leg_steps
        system = table.system
        self._steps = round(parameters.deadline_min / system.clock.minutes(1))
        # For the pairs that get one slot at a time, the step of the one that they have.
        self._rationed_steps: dict[Pair, int] = {}
        self._idle_steps = round(parameters.idle_min / system.clock.minutes(1))
        patience_steps = system.rules.patience_steps or NEVER
        self._idle_deadline_steps = min(self._steps, round(parameters.patience_share * patience_steps))
        self._steps_per_round_trip = 2 * leg_steps / max(1, system.fleet.size)
        # The pads at which a visit takes far longer than the fleet needs to supply a vehicle for it.
        least_steps = parameters.slow_pads * self._steps_per_round_trip
        sites, visit_steps = system.network.vertiports, system.rules.pad_steps_per_visit
        self._slow_pads = {site.id for site in sites if visit_steps / site.pads >= least_steps}

    def keep(self) -> None:
        table, seating = self._table, self._table.seating
        if not (uncovered := seating.all_uncovered()):
            return
        stretched_steps, free_steps, due = self._stretched_steps(uncovered), self._supply.free_steps(), {}
        has_idle_vehicle = self._supply.longest_idle_steps() >= self._idle_steps
        has_backlog = not has_idle_vehicle and self._is_backlog(uncovered, stretched_steps)
        oldest_step, rationed = min(requests[0].step for requests in uncovered.values()), {}
        for pair, requests in uncovered.items():
            route = table.system.network.route[pair]
            step = self._soonest_vehicle(route, free_steps)
            fills_vehicle = len(requests) >= seating.most_seats(pair)
            has_vehicle = free_steps.get(pair[0], NEVER) <= table.first_step + self._leg_steps
            allowed_steps = self._steps if fills_vehicle and has_vehicle else stretched_steps
            if has_idle_vehicle and table.is_free(route, table.first_step):
                allowed_steps = self._idle_deadline_steps
            if table.timetable.open_from(route, table.first_step) > step + self._steps // 2:
                # A vehicle booked now would stand idle until the route opens.
                continue
            is_closing = table.timetable.open_from(route, step + allowed_steps) == NEVER
            if is_closing or not self._steps:
                due[pair] = requests
                continue
            late = bisect_right(requests, step - allowed_steps, key=_by_step)
            if not (count := late or self._held_by_pads(pair, requests, oldest_step)):
                continue
            if queues_to_charge(table, pair[0]) or (has_backlog and not self._has_scarce_ground(pair)):
                rationed[pair] = seating.first_loads(requests, 1)
            else:
                due[pair] = seating.first_loads(requests, count)
        self._book_rationed(rationed)
        if due:
            book_in_order(table, RepositioningSearch(table), due)

    def _is_backlog(self, uncovered: Mapping[Pair, list[Request]], stretched_steps: int) -> bool:
        """Whether long queues compete for the fleet. Those of a shuttle do not: there is nothing to choose."""
        ports = {port for pair in uncovered for port in pair}
        return len(ports) > 2 and stretched_steps >= self._parameters.backlog_deadlines * self._steps

    def _book_rationed(self, loads: Mapping[Pair, list[Request]]) -> None:
        """Book one load for each pair that has no such slot yet, the oldest first.

        Slots far ahead tie the fleet to flights that are chosen by age alone, and to a forecast of any queue for
        chargers. Such a fleet carries far fewer passengers, so its backlog would only grow.
        """
        table, seating = self._table, self._table.seating
        self._rationed_steps = {
            pair: step
            for pair, step in self._rationed_steps.items()
            if any(slot.step == step for slot in seating.slots[pair])
        }
        for pair, load in loads.items():
            if pair not in self._rationed_steps and not self._must_await_chargers(pair):
                taken = seating.taken(pair)
                book_in_order(table, RepositioningSearch(table), {pair: load})
                if seating.taken(pair) > taken:
                    self._rationed_steps[pair] = seating.slots[pair][-1].step

    def _has_scarce_ground(self, pair: Pair) -> bool:
        """Whether an end has slow pads or no stand left. Only slots booked ahead keep those in use."""
        return not self._slow_pads.isdisjoint(pair) or any(map(self._table.is_full, pair))

    def _must_await_chargers(self, pair: Pair) -> bool:
        table = self._table
        if not queues_to_charge(table, pair[0]):
            return False
        is_fleet_tied = len(self._rationed_steps) >= self._parameters.tied_share * table.system.fleet.size
        return is_fleet_tied or bool(table.seating.slots[pair]) or is_too_soon(table, pair)

    def _held_by_pads(self, pair: Pair, requests: list[Request], oldest_step: int) -> int:
        """Of a long queue at slow pads, those who fill its next vehicles.

        A flood must not take the pads and vehicles of others. So its slots reach no further than a deadline, and it
        gets none while somebody has waited a whole deadline longer.
        """
        table, parameters = self._table, self._parameters
        seats, slots = table.seating.most_seats(pair), table.seating.slots[pair]
        if len(requests) < parameters.long_queue_loads * seats or self._slow_pads.isdisjoint(pair):
            return 0
        is_far_ahead = slots and slots[-1].step > table.first_step + self._steps
        would_overtake = oldest_step + self._steps < requests[0].step
        return 0 if is_far_ahead or would_overtake else seats * min(parameters.loads_at_once, len(requests) // seats)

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
