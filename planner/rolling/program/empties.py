"""The empty flights, as a part of the program."""

import math
from collections.abc import Container, Iterator, Sequence

import numpy as np

from vertisync.core.network import Route
from vertisync.core.quantities import VertiportId
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.legs import short_routes
from vertisync.planner.rolling.program.flights import Flights
from vertisync.planner.rolling.program.flying_price import FlyingPrice
from vertisync.planner.rolling.program.horizon import Horizon
from vertisync.planner.rolling.program.outlook import Outlook
from vertisync.solver.linear import LinearProgram

# An empty flight is booked up to so many turns on a pad ahead. Any further, it would take the turn of a newcomer.
REACH_TURNS = 1.5


class Empties:
    """A variable for each short route, type of vehicle and point. At most one flight leaves on a route in a step."""

    def __init__(self, lp: LinearProgram, horizon: Horizon, table: ReservationTable, flights: Flights) -> None:
        self._lp, self._horizon, self._table, system = lp, horizon, table, table.system
        routes = short_routes(system)
        self._empties = [
            (route, kind, point)
            for point, steps in enumerate(horizon.points)
            for route in routes
            if point == 0 or steps + route.flight_steps + horizon.stop_steps(route.energy_kwh) < horizon.end
            for kind in flights.kinds
            if kind is None or system.fleet.all_types[kind].can_fly(route.energy_kwh)
        ]
        self._first = lp.add_columns([flights.on_route(route, kind)[point] for route, kind, point in self._empties])
        self._now = [(route, kind) for route, kind, point in self._empties if point == 0]
        self._pads = {route.pair: system.network.fewest_pads(route.pair) for route in routes}
        self._routes = np.array([system.network.route_numbers[route.pair] for route, *_ in self._empties], int)
        self._points = np.array([point for *_, point in self._empties], int)

    def follow_outlook(self, outlook: Outlook, price: FlyingPrice) -> None:
        costs = (price.per_step + price.empty_extra) * outlook.flight_steps[self._routes]
        self._lp.set_costs(self._first, costs.tolist())
        periods = np.array(self._horizon.periods)[self._points]
        self._uppers: list[float] = (periods * outlook.is_open[self._routes, self._points]).tolist()
        self._lp.set_uppers(self._first, self._uppers)

    def observe(self, busy: Container[VertiportId]) -> None:
        """Between `busy` pads, allow only what can really be booked, which would else take the place of what can."""
        table, uppers = self._table, self._uppers[: len(self._now)]
        end_step, visit_steps = table.first_step + self._horizon.cycle_steps, table.system.rules.pad_steps_per_visit
        ready = {stay.vertiport for stay in table.stays.values() if stay.ready_step < end_step}
        for number, (route, _) in enumerate(self._now):
            if route.origin in ready and (route.origin in busy or route.destination in busy):
                pads = self._pads[route.pair]
                is_free = table.free_step(route, table.first_step) <= self.last_step(route)
                uppers[number] = is_free * min(uppers[number], math.ceil(uppers[number] * pads / visit_steps))
        self._lp.set_uppers(self._first, uppers)

    def last_step(self, route: Route) -> int:
        """The latest takeoff that is booked for an empty flight of the cycle."""
        horizon, table = self._horizon, self._table
        turn_steps = table.system.rules.pad_steps_per_visit / self._pads[route.pair]
        return table.first_step + min(horizon.booking_steps, max(horizon.cycle_steps, int(REACH_TURNS * turn_steps)))

    def leaving_now(self, values: Sequence[float]) -> Iterator[tuple[Route, int | None, float]]:
        """The route and the type of vehicle of each that a solution has in the cycle, and how much of it."""
        for (route, kind), flights in zip(self._now, values[self._first :], strict=False):
            if flights:
                yield route, kind, flights
