"""The vehicles as arrays, each where its last slot leaves it."""

from statistics import fmean

import numpy as np

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, VehicleId, VertiportId
from vertisync.core.stay import Stay, battery_of, earliest_departure, steps_to_full
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.booking.suitable_types import suitable_types

# A vehicle counts as ready once it has this share of the mean energy of the routes from where it is.
READY_CHARGE = 0.85


class Supply:
    """Each vehicle's `places` and `kinds`, and the steps until it lands and until it is ready for a usual flight.

    Steps count from the first that can be announced. `update` renews them.
    """

    def __init__(self, table: ReservationTable) -> None:
        self._table, system = table, table.system
        network = system.network
        self._usual_kwh = {
            (port, number): fmean([kwh for kwh in map(network.kwh_until_charger, routes) if kind.can_fly(kwh)] or [0])
            for port, routes in network.routes_from.items()
            for number, kind in enumerate(system.fleet.all_types)
        }
        self._entered: dict[VehicleId, Stay] = {}
        self.kinds = np.array(list(system.fleet.type_numbers.values()), int)
        self.places = np.zeros(system.fleet.size, int)
        self._steps, self._kwh = np.zeros((4, system.fleet.size)), np.zeros((2, system.fleet.size))

    def update(self) -> None:
        table = self._table
        for port in table.take_changed():
            for vehicle, stay in table.vehicles_at[port].items():
                if self._entered.get(vehicle) != stay:
                    self._enter(vehicle, stay)
        for closure in table.snapshot.closures:
            if closure.vehicle is not None:
                self._enter(closure.vehicle, table.stays[closure.vehicle])
        self.landing_steps, self.ready_steps = self._steps[:2] - table.first_step

    def count_as_ready(self, port: VertiportId, steps: int) -> None:
        """Let the first vehicle at a vertiport be ready sooner, since it can fly a short route that is wanted."""
        if vehicles := [vehicle - 1 for vehicle in self._table.vehicles_at[port]]:
            first = min(vehicles, key=self.ready_steps.item)
            self.ready_steps[first] = min(self.ready_steps[first], steps)

    def stored_kwh(self) -> float:
        """The fleet's charge above the reserve, taking each vehicle to charge evenly until it is full."""
        (charger_step, charging_steps), (landing_kwh, missing_kwh) = self._steps[2:], self._kwh
        charged = ((self._table.first_step - charger_step) / charging_steps).clip(0, 1)
        return float((landing_kwh + charged * missing_kwh).sum())

    def _enter(self, vehicle: VehicleId, stay: Stay) -> None:
        table, system = self._table, self._table.system
        self._entered[vehicle] = stay
        ready_step = earliest_departure(system, stay, READY_CHARGE * self._usual_kwh[stay.vertiport, stay.vehicle_type])
        ready_step = table.timetable.in_service_from(vehicle, max(ready_step, table.first_step))
        self.places[vehicle - 1] = system.network.vertiport_numbers[stay.vertiport]
        charging_steps = max(1, steps_to_full(system, stay))
        self._steps[:, vehicle - 1] = stay.landing_step, ready_step, stay.charger_step, charging_steps
        if battery := battery_of(system, stay):
            self._kwh[:, vehicle - 1] = stay.charge_kwh - battery.reserve_kwh, battery.capacity_kwh - stay.charge_kwh


def first_ready_step(table: ReservationTable, route: Route, seats: int) -> int:
    """When the first of the vehicles at a route's origin can fly it with a party of so many; NEVER if none can."""
    kinds, first = suitable_types(table.system, route, seats) if table.system.fleet.types else {0}, NEVER
    for vehicle, stay in table.vehicles_at[route.origin].items():
        if stay.ready_step < first > table.first_step and stay.vehicle_type in kinds:
            ready_step = max(table.first_step, table.ready_step(stay, route))
            first = min(first, table.timetable.in_service_from(vehicle, ready_step))
    return first
