"""The vehicles at each vertiport, counting each where its last slot leaves it."""

import statistics
from collections.abc import Sequence

import numpy as np

from vertisync.core.fleet import VehicleType
from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, VehicleId, VertiportId
from vertisync.core.stay import Stay, earliest_departure, steps_to_full
from vertisync.planner.booking.reservation_table import ReservationTable

# A vehicle that is free later than this is of no account yet.
COUNTED_LEGS = 2.5
LONGEST_GAP_LEGS = 2.0


class Supply:
    """The fleet by vertiport, as of the last `count`. A vehicle is free once it can start an average flight.

    `free` are free at the first step that can be announced, `soon` counts each by how much of the next leg it is, and
    `total` those that will be before long. `gap_legs` is the time until one more is free. `charging_legs` is the time
    on a charger that they all still need, and `least_charging_legs` that of the best one that has turned around; it is
    infinite where none has.
    """

    def __init__(self, table: ReservationTable, leg_steps: float) -> None:
        self._table, self._leg_steps, system = table, leg_steps, table.system
        self._numbers = system.network.vertiport_numbers
        self._energy_kwh = {
            (port, number): _mean_energy_kwh(kind, routes)
            for port, routes in system.network.routes_from.items()
            for number, kind in enumerate(system.fleet.all_types)
        }
        self._known: dict[VehicleId, Stay] = {}
        self._vehicles = np.zeros((6, system.fleet.size), int)

    def count(self) -> None:
        self._follow_table()
        first_step, ports = self._table.first_step, len(self._numbers)
        at, ready_step, free_step, full_step, charging_steps, _ = self._vehicles
        is_ready = ready_step <= first_step
        legs = np.maximum(free_step - first_step, 0) / self._leg_steps
        is_free = legs == 0
        self.free = np.bincount(at, is_free, ports)
        self.soon = np.bincount(at, np.maximum(1 - legs, 0), ports)
        self.total = np.bincount(at, legs <= COUNTED_LEGS, ports)
        self.gap_legs = np.full(ports, LONGEST_GAP_LEGS)
        np.minimum.at(self.gap_legs, at, legs + is_free * LONGEST_GAP_LEGS)
        to_full = np.maximum(full_step - np.maximum(ready_step, first_step), 0)
        charging_legs = np.minimum(to_full, charging_steps) / self._leg_steps
        self.charging_legs = np.bincount(at, charging_legs, ports)
        self.least_charging_legs = np.full(ports, np.inf)
        np.minimum.at(self.least_charging_legs, at[is_ready], charging_legs[is_ready])

    def free_steps(self) -> dict[VertiportId, int]:
        """When each vertiport that has any vehicle has a free one."""
        self._follow_table()
        steps = np.full(len(self._numbers), NEVER)
        np.minimum.at(steps, self._vehicles[0], np.maximum(self._vehicles[2], self._table.first_step))
        return {port: step for port, step in zip(self._numbers, steps.tolist(), strict=True) if step < NEVER}

    def longest_idle_steps(self) -> int:
        """Of any vehicle in service: how long it has had nothing to do, not even to charge."""
        self._follow_table()
        ready_step, idle_step, first_step = self._vehicles[1], self._vehicles[5], self._table.first_step
        return first_step - int(idle_step[ready_step <= first_step].min(initial=first_step))

    def _follow_table(self) -> None:
        table = self._table
        for port in table.take_changed():
            for vehicle, stay in table.vehicles_at[port].items():
                if self._known.get(vehicle) is not stay:
                    self._enter(vehicle, stay)
        for closure in table.snapshot.closures:
            if closure.vehicle is not None and closure.start_step <= table.first_step + COUNTED_LEGS * self._leg_steps:
                self._enter(closure.vehicle, table.stays[closure.vehicle])

    def _enter(self, vehicle: VehicleId, stay: Stay) -> None:
        table, system = self._table, self._table.system
        self._known[vehicle], charging_steps = stay, steps_to_full(system, stay)
        free_step = earliest_departure(system, stay, self._energy_kwh[stay.vertiport, stay.vehicle_type])
        self._vehicles[:, vehicle - 1] = (
            self._numbers[stay.vertiport],
            table.timetable.in_service_from(vehicle, max(stay.ready_step, table.first_step)),
            table.timetable.in_service_from(vehicle, max(free_step, table.first_step)),
            stay.charger_step + charging_steps,
            charging_steps,
            max(stay.ready_step, stay.charger_step + charging_steps if stay.charger_step < NEVER else 0),
        )


def _mean_energy_kwh(kind: VehicleType, routes: Sequence[Route]) -> float:
    """Of the routes that it can fly. A type of no name is the whole fleet, and is asked about all."""
    energies = [route.energy_kwh for route in routes]
    return statistics.fmean([kwh for kwh in energies if not kind.name or kind.can_fly(kwh)] or energies)
