"""What the forecast and the bookings mean for the next leg: requests, flights, and how busy all will be."""

from itertools import takewhile

import numpy as np

from vertisync.core.policy import Snapshot
from vertisync.core.system import System
from vertisync.planner.forecast.rates import Rates
from vertisync.planner.rolling.scales import Scales


class ExpectedDemand:
    """The demand of the next leg, by route and by vertiport. `expect` renews it.

    `requests` are the `unbooked` ones that are forecast, and the bookings.
    `airspace_load` is the share of a route's busiest sector that passengers' flights will take. `fleet_load` is the
    share of the fleet that they need, empty returns included, and `full_fleet_load` the same if all flights were full.
    """

    def __init__(self, system: System, scales: Scales) -> None:
        self._system, self._scales = system, scales
        numbers = system.network.route_numbers
        shared = [members for members in system.network.airspace.conflict_sets if len(members) > 1]
        uses = sorted((numbers[pair], index) for index, members in enumerate(shared) for pair, _ in members)
        self._users, self._sectors = np.array(uses, int).reshape(-1, 2).T
        self._sharing, self._first_uses = np.unique(self._users, return_index=True)

    def expect(self, rates: Rates, snapshot: Snapshot) -> None:
        scales, seats = self._scales, self._system.fleet.most_seats
        steps = max(0, min(scales.leg_steps, self._system.clock.duration_steps - snapshot.step))
        self.unbooked = np.zeros(len(scales.origins))
        self.unbooked[rates.routes] = rates.per_step * steps
        self.requests = self.unbooked.copy()
        for booking in takewhile(lambda each: each.step < snapshot.first_slot_step + steps, snapshot.bookings):
            if booking.step >= snapshot.first_slot_step:
                self.requests[self._system.network.route_numbers[booking.pair]] += booking.passengers
        self.requests_seen = len(snapshot.recent_requests)
        flights = self._flights_for(self.requests)
        self.requests_from = self._by_vertiport(scales.origins, self.requests)
        self.flights_from = self._by_vertiport(scales.origins, flights)
        self.flights_to = self._by_vertiport(scales.destinations, flights)
        self.fleet_load, self.full_fleet_load = self._fleet_load(flights), self._fleet_load(self.requests / seats)
        self.airspace_load = flights / scales.leg_steps
        if len(self._users):
            by_sector = np.bincount(self._sectors, self.airspace_load[self._users])
            self.airspace_load[self._sharing] = np.maximum.reduceat(by_sector[self._sectors], self._first_uses)

    def shares_in_use(self, requests: np.ndarray) -> tuple[float, float]:
        """For a leg's requests by route: the share of the fleet that carries them, and that of the busiest pads."""
        scales, flights = self._scales, self._flights_for(requests)
        visits = np.maximum(*(self._by_vertiport(ends, flights) for ends in (scales.origins, scales.destinations)))
        legs = flights @ scales.busy_steps / scales.leg_steps
        return float(legs) / max(1, self._system.fleet.size), float((visits * scales.visit_legs).max())

    def _flights_for(self, requests: np.ndarray) -> np.ndarray:
        """A flight collects the requests of half a leg."""
        flights: np.ndarray = requests / np.minimum(self._system.fleet.most_seats, 1 + requests / 2)
        return flights

    def _fleet_load(self, flights: np.ndarray) -> float:
        scales = self._scales
        lacking = self._by_vertiport(scales.origins, flights) - self._by_vertiport(scales.destinations, flights)
        legs = (flights * scales.busy_steps).sum() / scales.leg_steps + np.maximum(lacking, 0).sum()
        return float(legs) / max(1, self._system.fleet.size)

    def _by_vertiport(self, ends: np.ndarray, by_route: np.ndarray) -> np.ndarray:
        return np.bincount(ends, by_route, len(self._scales.nearness))
