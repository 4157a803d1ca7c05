"""What the policy makes of bookings, beyond counting them as demand.

In a quiet network each booking gets a vehicle and a slot of its own, in time. In a busy one that would spend scarce
vehicles and pads on lone passengers, so the priorities decide, knowing who is about to come.
"""

from itertools import takewhile

import numpy as np

from vertisync.core.network import Route
from vertisync.core.operations import Request
from vertisync.planner.booking.positioning import Positioning
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.rolling.expected_demand import ExpectedDemand
from vertisync.planner.rolling.parameters import RollingParameters
from vertisync.planner.rolling.scales import Scales

# How busy the network is goes by the requests of so many past legs, and the bookings of the next.
PAST_LEGS = 3
# A booking further off than this is no reason to hold a flight.
AWAITED_LEGS = 2


class Bookings:
    """The rolling policy's care for those who book. `look` renews its view of how busy the network is."""

    def __init__(
        self, table: ReservationTable, parameters: RollingParameters, scales: Scales, demand: ExpectedDemand
    ) -> None:
        self._table, self._parameters, self._scales, self._demand = table, parameters, scales, demand
        self._positioning = Positioning(table)
        self.earmarked = self._positioning.earmarked
        self._is_quiet = True

    @property
    def go_first(self) -> bool:
        """Whether there is room to fly each booked passenger on time, whatever the priorities say."""
        return self._is_quiet and not self._positioning.is_short

    def look(self) -> None:
        """Judge the load by real requests, since the forecast's first guess makes an empty network look busy."""
        snapshot, leg_steps = self._table.snapshot, self._scales.leg_steps
        if not snapshot.bookings:
            return
        numbers, requests = self._table.system.network.route_numbers, np.zeros(len(self._scales.origins))
        past_steps = min(snapshot.step, PAST_LEGS * leg_steps)
        since_step = snapshot.step - past_steps
        for request in takewhile(lambda each: each.step > since_step, reversed(snapshot.recent_requests)):
            requests[numbers[request.pair]] += 1
        for booking in takewhile(lambda each: each.step <= snapshot.step + leg_steps, snapshot.bookings):
            requests[numbers[booking.pair]] += booking.passengers
        fleet_share, pad_share = self._demand.shares_in_use(requests * leg_steps / (past_steps + leg_steps))
        parameters = self._parameters
        self._is_quiet = fleet_share < parameters.quiet_fleet_share and pad_share < parameters.quiet_pad_share

    def send_vehicles(self) -> None:
        if self._is_quiet:
            self._positioning.send_for_bookings(with_slots=self.go_first)
        else:
            self._positioning.release()

    def like_requests(self, boarding: np.ndarray) -> np.ndarray:
        """By route, the random requests in a leg that would be as much worth waiting for as the bookings that fit.

        The priorities were fitted on random requests alone. Bookings count for more the sooner they come.
        """
        table, leg_steps = self._table, self._scales.leg_steps
        numbers, seats = table.system.network.route_numbers, table.system.fleet.most_seats
        booked, per_leg = np.zeros((2, len(boarding)))
        last_step = table.first_step + AWAITED_LEGS * leg_steps
        for booking in takewhile(lambda each: each.step <= last_step, table.snapshot.bookings):
            if booking.step >= table.first_step:
                booked[number := numbers[booking.pair]] += booking.passengers
                if booked[number] + boarding[number] <= seats:
                    legs = (booking.step + 1 - table.first_step) / leg_steps
                    per_leg[number] = max(per_leg[number], booked[number] / legs)
        return self._parameters.booking_weight * per_leg

    def seat_steps(self, route: Route) -> float:
        """How far ahead a free seat is as good as a flight of one's own: less so where slots stand for bookings."""
        if self._table.snapshot.bookings and self.go_first:
            return min(self._scales.leg_steps, self._parameters.flight_weight * route.flight_steps)
        return self._scales.leg_steps

    def is_worth_sharing(self, route: Route, load: list[Request]) -> bool:
        """Whether the pair's next booking fits on board, and the wait for it costs less than a flight of its own."""
        table, worth_steps = self._table, self._parameters.flight_weight * route.flight_steps
        for booking in table.snapshot.bookings:
            if (booking.step + 1 - table.first_step) * len(load) > worth_steps:
                break
            if booking.pair == route.pair and booking.step >= table.first_step:
                return len(load) + booking.passengers <= table.seating.most_seats(route.pair)
        return False
