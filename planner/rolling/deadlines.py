"""The promise that nobody starves: a batch of requests gets firm slots once its deadline leaves no time to spare."""

from collections.abc import Mapping, Sequence

from vertisync.core.network import Route
from vertisync.core.operations import Request
from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.planner.boarding import last_chance
from vertisync.planner.fcfs import book_in_order
from vertisync.planner.repositioning import RepositioningSearch
from vertisync.planner.reservation_table import ReservationTable

# The requests of each such period form a batch.
BATCH_MIN = 2.0
# Firm slots go by age alone, which wastes vehicles just when they are scarcest, and so keeps a long queue long.
# Deadlines therefore stretch, by up to this share, once the queue is more work than a smaller share of one.
MOST_STRETCH = 0.5
STRETCH_FROM = 0.25


class Deadlines:
    def __init__(self, reservations: ReservationTable, deadline_min: float, leg_steps: float) -> None:
        system, battery = reservations.system, reservations.system.fleet.battery
        self._reservations, self._repositioning = reservations, RepositioningSearch(reservations)
        self._batch_steps = max(1, round(BATCH_MIN / system.clock.minutes(1)))
        self._steps = round(deadline_min / system.clock.minutes(1))
        self._steps_per_round_trip = 2 * leg_steps / max(1, system.fleet.size)
        self._charging_is_slow = battery is not None and battery.recharge_steps > system.rules.turnaround_steps

    def keep(self, uncovered: Mapping[Pair, list[Request]], ready: Mapping[VertiportId, Sequence[int]]) -> bool:
        """Book, oldest first, those whom no free vehicle can reach before their deadline. Says if there were any."""
        reservations, seats = self._reservations, self._reservations.system.fleet.seats
        allowed_steps = self._allowed_steps(sum(-(-len(requests) // seats) for requests in uncovered.values()))
        soonest: dict[VertiportId, int] = {}
        due = {}
        for pair, requests in uncovered.items():
            route = reservations.system.network.route[pair]
            if pair[0] not in soonest:
                soonest[pair[0]] = self._soonest_vehicle(route, ready)
            step = soonest[pair[0]]
            if reservations.timetable.open_from(route, reservations.first_step) > step + self._steps // 2:
                # A vehicle booked now would stand idle until the route opens.
                continue
            if reservations.timetable.open_from(route, step + allowed_steps) == NEVER:
                # The route is about to close for good.
                due[pair] = requests
            elif self._deadline(requests[0], allowed_steps) <= step:
                late = sum(self._deadline(request, allowed_steps) <= step for request in requests)
                due[pair] = requests[: -(-late // seats) * seats]
        book_in_order(reservations, self._repositioning, due)
        return bool(due)

    def _allowed_steps(self, flights: int) -> int:
        stretch = (flights - 1) * self._steps_per_round_trip - STRETCH_FROM * self._steps
        return self._steps + round(min(max(0, stretch), MOST_STRETCH * self._steps))

    def _deadline(self, request: Request, allowed_steps: int) -> int:
        """The step by which a request is to take off, counted from the opening of its batch."""
        batch_step = request.step - request.step % self._batch_steps
        return min(batch_step + allowed_steps, last_chance(self._reservations.system, request))

    def _soonest_vehicle(self, route: Route, ready: Mapping[VertiportId, Sequence[int]]) -> int:
        """When one could leave the route's origin. The search is exact, the estimate quick but blind to charging."""
        if self._charging_is_slow and not ready[route.origin] and (itinerary := self._repositioning.earliest(route)):
            return itinerary.step
        soonest, first_step = NEVER, self._reservations.first_step
        for port, steps in self._repositioning.steps_to(route.origin).items():
            if first_step + steps >= soonest:
                break
            soonest = min(soonest, min(ready[port], default=NEVER) + steps)
        return soonest if soonest < NEVER else first_step
