"""Slots for the vehicles that can leave now, best takeoff first.

No slot is announced more than a leg beyond what its notice requires, and none for a vehicle that has yet to be sent to
its origin. So little hangs on a forecast of a queue for chargers, and each choice has the latest requests in view.
"""

import numpy as np

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.core.stay import safe_departure
from vertisync.planner.booking.boarding import last_chance
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.booking.seating import comes_from_booking
from vertisync.planner.rolling.bookings import Bookings
from vertisync.planner.rolling.expected_demand import ExpectedDemand
from vertisync.planner.rolling.features import Features
from vertisync.planner.rolling.parameters import DEAREST_FITTED, RollingParameters
from vertisync.planner.rolling.priority import Priority
from vertisync.planner.rolling.queues import Queues
from vertisync.planner.rolling.scales import Scales
from vertisync.planner.rolling.supply import Supply
from vertisync.planner.vehicle_choice import vehicle_for

# Added to the priority of a takeoff that is to be flown, whatever the network says.
SURE_PRIORITY = 100.0
DOMINANT_SHARE = 0.9


class Dispatcher:
    """The booker of the next takeoffs, loaded and empty alike."""

    def __init__(
        self,
        table: ReservationTable,
        parameters: RollingParameters,
        scales: Scales,
        supply: Supply,
        demand: ExpectedDemand,
        bookings: Bookings,
    ) -> None:
        self._table, self._parameters, self._scales = table, parameters, scales
        self._supply, self._demand, self._bookings = supply, demand, bookings
        self._queues = Queues(table, scales.leg_steps)
        self._features = Features(table, parameters, scales, supply, self._queues, demand, bookings)
        self._priority = Priority(is_pooled=table.system.fleet.most_seats > 1)

    def dispatch(self) -> set[Pair]:
        """Returns the pairs of the takeoffs that are worth flying, but whose destination is full."""
        table, lack_stands = self._table, set[Pair]()
        self._queues.look()
        if table.snapshot.step < table.system.clock.duration_steps or self._queues.waiting.any():
            while self._book_best(lack_stands):
                lack_stands.clear()
        return lack_stands

    def _book_best(self, lack_stands: set[Pair]) -> bool:
        """Book the best takeoffs that share no vertiport. Says whether any that do were wanted, to be rated again."""
        routes, touched, are_left = self._table.system.network.routes, set[VertiportId](), False
        for _, number, step in self._wanted():
            route = routes[number]
            if step == NEVER:
                if self._table.is_full(route.destination):
                    lack_stands.add(route.pair)
            elif not touched.isdisjoint(route.pair) or (touched and not self._table.is_free(route, step)):
                are_left = True
            elif self._book(route, step):
                touched.update(route.pair)
        return are_left

    def _book(self, route: Route, step: int) -> bool:
        table = self._table
        load = [each for each in self._queues.loads.get(route.pair, ()) if last_chance(table.system, each) >= step]
        if (vehicle := vehicle_for(table, route, step, load, self._bookings.earmarked)) is None:
            return False
        slot = table.book(vehicle, route, step)
        if load and table.seating.released(load):
            table.seating.take_seats(slot, load)
        table.seating.fill_free_seats(route.pair)
        self._queues.look_at(route.pair)
        return True

    def _wanted(self) -> list[tuple[float, int, int]]:
        """The priority, route and step of each takeoff that is worth flying, the best first; NEVER if it is blocked."""
        table = self._table
        if not len(numbers := self._possible()):
            return []
        self._features.look()
        self._priority.see(self._features.of_vertiports(), self._features.of_run())
        priorities = self._rate(numbers, np.zeros(len(numbers)))
        numbers, priorities = numbers[priorities > 0], priorities[priorities > 0]
        steps = [self._free_step(table.system.network.routes[number]) for number in numbers.tolist()]
        if any(table.first_step < step < NEVER for step in steps):
            priorities = self._rate(
                numbers, np.array([step - table.first_step if step < NEVER else 0 for step in steps])
            )
        found = zip(priorities.tolist(), numbers.tolist(), steps, strict=True)
        return sorted((each for each in found if each[0] > 0), key=lambda each: -each[0])

    def _possible(self) -> np.ndarray:
        """The routes from where a vehicle has turned around, and those with a full load for one that soon will."""
        scales, supply, queues = self._scales, self._supply, self._queues
        supply.count()
        is_there, is_coming = (supply.least_charging_legs < np.inf)[scales.origins], supply.soon[scales.origins] > 0
        is_awaited = queues.waiting[:-1] > 0
        lacks_vehicle = np.bincount(scales.origins, is_awaited, len(supply.total)) * (supply.total == 0) > 0
        is_of_use = scales.is_short | is_awaited | lacks_vehicle[scales.destinations]
        return np.flatnonzero(np.where(is_there, is_of_use, is_coming & (queues.is_full > 0)))

    def _rate(self, numbers: np.ndarray, delay_steps: np.ndarray) -> np.ndarray:
        scales, routes = self._scales, self._features.of_routes(numbers, delay_steps)
        priorities = self._priority.of(routes, scales.origins[numbers], scales.destinations[numbers])
        self._settle_empty(numbers, priorities)
        if self._bookings.go_first:
            self._settle_booked(numbers, priorities)
        return priorities

    def _settle_empty(self, numbers: np.ndarray, priorities: np.ndarray) -> None:
        """Two cases that the weights hardly know: flying that is dearer than any they met, and a lone vehicle's place.

        A vertiport that has nearly all the requests is the best place to wait, so it is never left without a vehicle.
        """
        empty_cost, expected = self._parameters.empty_cost, self._demand.requests_from
        if empty_cost > DEAREST_FITTED:
            priorities[self._queues.boarding[numbers] == 0] = 0
        elif empty_cost < 1 and not self._supply.total[busiest := expected.argmax()] and not self._queues.loads:
            is_dominant = expected[busiest] > DOMINANT_SHARE * expected.sum()
            priorities[(self._scales.destinations[numbers] == busiest) & is_dominant] += SURE_PRIORITY

    def _settle_booked(self, numbers: np.ndarray, priorities: np.ndarray) -> None:
        """A booked passenger leaves at once, unless the next booking can share the flight."""
        network = self._table.system.network
        for pair, load in self._queues.loads.items():
            if any(map(comes_from_booking, load)):
                at = numbers == network.route_numbers[pair]
                if self._bookings.is_worth_sharing(network.route[pair], load):
                    priorities[at] = 0
                else:
                    priorities[at] += SURE_PRIORITY

    def _free_step(self, route: Route) -> int:
        """The first takeoff that pads, airspace, stands and, for a load, the vehicles allow; NEVER after a leg."""
        table = self._table
        step = table.first_step
        if route.pair in self._queues.loads:
            able_steps = (
                safe_departure(table.system, stay, route) for stay in table.vehicles_at[route.origin].values()
            )
            step = max(step, table.seating.boarding_from(route.pair), min(able_steps))
        if table.stands:
            stand_step = table.stands.free_from(route.destination)
            step = max(step, stand_step - route.flight_steps) if stand_step < NEVER else NEVER
        step = table.free_step(route, step)
        return step if step <= table.first_step + self._scales.leg_steps else NEVER
