"""A vertiport's few chargers, shared first come, first served."""

import heapq

from msgspec.structs import replace

from vertisync.agents.vehicle import Vehicle
from vertisync.core.battery import Battery


class Chargers:
    """A vertiport's chargers. A vehicle keeps one until it is full or leaves; the queue is told what to expect."""

    def __init__(self, count: int, battery: Battery) -> None:
        self._count = count
        self._battery = battery
        self._vehicles: list[Vehicle] = []

    def join(self, vehicle: Vehicle, step: int) -> None:
        if self._steps_to_full(vehicle):
            self._vehicles.append(vehicle)
            self._share_out(step)

    def leave(self, vehicle: Vehicle, step: int) -> None:
        if vehicle in self._vehicles:
            self._vehicles.remove(vehicle)
            self._share_out(step)

    def _share_out(self, step: int) -> None:
        self._vehicles = [each for each in self._vehicles if each.stay.charger_step + self._steps_to_full(each) > step]
        free_steps = [step] * min(self._count, len(self._vehicles))
        for vehicle in self._vehicles:
            if vehicle.stay.charger_step >= step and vehicle.stay.charger_step != free_steps[0]:
                vehicle.stay = replace(vehicle.stay, charger_step=free_steps[0])
            heapq.heapreplace(free_steps, vehicle.stay.charger_step + self._steps_to_full(vehicle))

    def _steps_to_full(self, vehicle: Vehicle) -> int:
        return self._battery.steps_to_reach(vehicle.stay.charge_kwh, self._battery.capacity_kwh)
