"""The figures from which a possible takeoff gets its priority: of its route, of both its ends, and of the whole run.

Times are in legs, and loads in vehicles' worth, so that one set of weights suits cities of any size. The factors bring
each figure's usual range near 1. training/twin.c works the same figures out, in the same order.
"""

import math
from bisect import bisect_left

import numpy as np

from vertisync.core.quantities import NEVER
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.rolling.bookings import Bookings
from vertisync.planner.rolling.expected_demand import ExpectedDemand
from vertisync.planner.rolling.parameters import RollingParameters
from vertisync.planner.rolling.queues import Queues
from vertisync.planner.rolling.scales import Scales
from vertisync.planner.rolling.supply import Supply

# The requests in a leg that even an unused route is taken to have.
LEAST_REQUESTS = 0.05


class Features:
    """The figures, by name, as of the last `look`."""

    def __init__(
        self,
        table: ReservationTable,
        parameters: RollingParameters,
        scales: Scales,
        supply: Supply,
        queues: Queues,
        demand: ExpectedDemand,
        bookings: Bookings,
    ) -> None:
        self._table, self._parameters, self._scales = table, parameters, scales
        self._supply, self._queues, self._demand, self._bookings = supply, queues, demand, bookings
        system, sites = table.system, table.system.network.vertiports
        self._seats, self._leg = system.fleet.most_seats, scales.leg_steps
        self._has_no_charger = np.array([site.chargers == 0 and system.fleet.battery is not None for site in sites])
        self._chargers = np.array([site.chargers or NEVER for site in sites])

    def look(self) -> None:
        """Count what the three groups of figures share."""
        waiting = self._queues.waiting[:-1]
        self._passengers = np.bincount(self._scales.origins, waiting, len(self._chargers))
        self._longest_queue = self._most_by_origin(waiting)
        self._requests = self._demand.unbooked
        if self._table.snapshot.bookings:
            self._requests = self._requests + self._bookings.like_requests(self._queues.boarding)
        self._movements, self._to_landing, self._last_landing_step = self._pad_use()

    def of_vertiports(self) -> dict[str, np.ndarray]:
        supply, demand, scales, seats = self._supply, self._demand, self._scales, self._seats
        waiting, passengers, ports = self._queues.waiting[:-1], self._passengers, len(self._chargers)
        flights = np.bincount(scales.origins, np.ceil(waiting / seats), ports)
        loads, expected_loads = passengers / seats, demand.requests_from / seats
        inbound = demand.flights_to + np.bincount(scales.destinations, waiting, ports) / seats
        spare = supply.total - flights - demand.flights_from
        # Twice the standard deviation of the flights in a leg, as the measure of what is spare.
        spread = 2 * np.sqrt(1 + demand.flights_from)
        need = (passengers + demand.requests_from / 2) / (1 + supply.total) ** 2
        return {
            "free vehicles": supply.free / 2,
            "vehicles": supply.total / 3,
            "spare now": (supply.free - flights) / 2,
            "spare in half a leg": (supply.soon - flights - demand.flights_from / 2) / spread,
            "spare in a leg": spare / spread,
            "spare in two legs": (supply.total - loads - 2 * expected_loads + inbound) / spread,
            "time to the next vehicle": 2 * supply.gap_legs,
            "requests expected": demand.requests_from / 3,
            "outflow": 2 * (demand.flights_from - demand.flights_to) / spread,
            "loads waiting": loads,
            "flights wanted": flights / 2,
            "longest queue": self._longest_queue / seats,
            "longest wait": self._most_by_origin(self._queues.age_steps) / (2 * self._leg),
            "need": need,
            "spare nearby": scales.nearness @ spare / np.sqrt(4 * scales.nearness @ (1 + demand.flights_from)),
            "need nearby": 2 * (scales.nearness * need).max(axis=1),
            "pad time of a visit": 4 * scales.visit_legs,
            "pads in use": self._movements * scales.visit_legs,
            "pads wanted": np.maximum(expected_loads + loads, inbound) * scales.visit_legs,
            "time to the next landing": self._to_landing,
            "work for a charger": supply.charging_legs / np.maximum(np.minimum(self._chargers, supply.total), 1),
            "best vehicle's time to full": np.where(supply.least_charging_legs < np.inf, supply.least_charging_legs, 0),
            "no charger": self._has_no_charger,
        }

    def of_run(self) -> dict[str, float]:
        table, system, demand = self._table, self._table.system, self._demand
        rules, vehicles = system.rules, system.fleet.size
        return {
            "share free": 4 * self._supply.free.sum() / vehicles,
            "waiting for each vehicle": self._passengers.sum() / vehicles,
            "time to full": self._supply.charging_legs.sum() / vehicles,
            "fleet needed": demand.fleet_load,
            "fleet needed if full": demand.full_fleet_load,
            "requests seen": demand.requests_seen / 30,
            "time until requests stop": min(2, max(0, system.clock.duration_steps - table.first_step) / self._leg),
            "flight weight": self._parameters.fitted_costs[0],
            "few seats": 2 / self._seats,
            "minimum load": 2 * (rules.min_load - 1) / self._seats,
            "notice": 2 * rules.notice_steps / self._leg,
            "impatience": self._leg / (rules.patience_steps or math.inf),
            "vehicles for each vertiport": vehicles / len(self._chargers) / 3,
        }

    def of_routes(self, routes: np.ndarray, delay_steps: np.ndarray) -> dict[str, np.ndarray]:
        """For takeoffs so long after the first step that can be announced."""
        queues, scales, seats, leg = self._queues, self._scales, self._seats, self._leg
        rules, flight_steps = self._table.system.rules, scales.flight_steps[routes]
        waiting, boarding, free_seats = queues.waiting[routes], queues.boarding[routes], queues.free_seats[routes]
        requests, is_loaded = self._requests[routes], boarding > 0
        newcomers = self._demand.unbooked[routes] * (delay_steps + (rules.notice_steps - 1)) / leg
        load = np.minimum(np.maximum(waiting + newcomers - free_seats, 0), seats)
        cost = np.where(is_loaded, *self._parameters.fitted_costs) * flight_steps / leg
        landing_step = flight_steps + delay_steps + self._table.first_step
        gap = (landing_step - self._last_landing_step[scales.destinations[routes]]) / rules.pad_separation_steps
        age_steps = queues.age_steps[routes] * is_loaded
        # A lone route should be flown once n (n + 1) / 2 over its rate, for a load of n, passes the cost of a flight.
        twice_the_rate = 2 * (requests + LEAST_REQUESTS)
        return {
            "loaded": is_loaded,
            "full": queues.is_full[routes],
            "passengers": boarding / 2,
            "load factor": boarding * (2 / seats),
            "load factor expected": load * (2 / seats),
            "loads left behind": (waiting - boarding) / seats,
            "load beside the best": (boarding - np.minimum(self._longest_queue, seats)[scales.origins[routes]])
            * (2 / seats),
            "held for a minimum load": (waiting > 0) & ~is_loaded,
            "free seats announced": free_seats / seats,
            "waiting to come back": queues.waiting[scales.reverse[routes]] / seats,
            "wait": age_steps / leg,
            "patience used": age_steps * (2 / (rules.patience_steps or math.inf)),
            "requests expected": requests / 2,
            "worth": boarding * (boarding + 1) / twice_the_rate / 2,
            "worth expected, less cost": load * (load + 1) / twice_the_rate - cost,
            "cost": 2 * cost,
            "length": scales.busy_steps[routes] / leg - 1,
            "airspace wanted": 2 * self._demand.airspace_load[routes],
            "gap after the last landing": gap / 2,
            "misfit of that gap": 2 * np.abs(gap - 1),
            "delayed": delay_steps > 0,
            "delay": delay_steps * (3 / leg),
        }

    def _most_by_origin(self, by_route: np.ndarray) -> np.ndarray:
        most = np.zeros(len(self._chargers))
        np.maximum.at(most, self._scales.origins, by_route)
        return most

    def _pad_use(self) -> np.ndarray:
        """By vertiport: the movements of the leg around now, the pad separations to a landing, and its last landing."""
        table, separation = self._table, self._table.system.rules.pad_separation_steps
        step, half_leg, rows = table.first_step, int(self._leg / 2), []
        for pads in table.timetable.pads.values():
            takeoffs, landings = pads.takeoffs, pads.landings
            movements = bisect_left(takeoffs, step + half_leg) - bisect_left(takeoffs, step - half_leg)
            movements += bisect_left(landings, step + half_leg) - bisect_left(landings, step - half_leg)
            following = bisect_left(landings, step)
            to_landing = (landings[following] - step) / separation if following < len(landings) else 2
            rows.append((movements, min(to_landing, 2), landings[-1] if landings else -NEVER))
        return np.array(rows).T
