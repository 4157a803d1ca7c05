"""When a vehicle that has yet to land can expect a charger, where there are few."""

import heapq
from bisect import insort
from dataclasses import dataclass, field

from msgspec.structs import replace

from vertisync.core.quantities import NEVER, VehicleId, VertiportId
from vertisync.core.stay import Stay
from vertisync.core.system import System


@dataclass(order=True, slots=True)
class _Visit:
    landing_step: int
    vehicle: VehicleId
    charging_steps: int = field(compare=False)
    # Known once the vehicle has landed.
    charger_step: int | None = field(compare=False)
    takeoff_step: int = field(default=NEVER, compare=False)


class ChargerForecast:
    """A forecast of each vertiport's charger queue, for the stays that are planned. A later booking may jump ahead."""

    def __init__(self, system: System, step: int) -> None:
        self._battery = system.fleet.battery
        self._step = step
        self._chargers = {port.id: port.chargers for port in system.network.vertiports if port.chargers}
        self._visits: dict[VertiportId, list[_Visit]] = {name: [] for name in self._chargers if self._battery}
        self._latest: dict[VehicleId, _Visit] = {}

    @property
    def has_queues(self) -> bool:
        return bool(self._visits)

    def arrive(self, vehicle: VehicleId, stay: Stay) -> None:
        if self._battery and stay.vertiport in self._visits and stay.charger_step < NEVER:
            charging_steps = self._battery.steps_to_reach(stay.charge_kwh, self._battery.capacity_kwh)
            charger_step = stay.charger_step if stay.charger_step <= self._step else None
            if charging_steps and (charger_step is None or charger_step + charging_steps > self._step):
                self._latest[vehicle] = _Visit(stay.landing_step, vehicle, charging_steps, charger_step)
                insort(self._visits[stay.vertiport], self._latest[vehicle])

    def leave(self, vehicle: VehicleId, step: int) -> None:
        if visit := self._latest.pop(vehicle, None):
            visit.takeoff_step = step

    def expected(self, vehicle: VehicleId, stay: Stay) -> Stay:
        """The stay, with the wait for a charger that the vehicles ahead of it will cause."""
        if stay.vertiport not in self._visits or stay.landing_step <= self._step:
            return stay
        free_steps = [0] * min(self._chargers[stay.vertiport], len(self._visits[stay.vertiport]) + 1)
        for visit in self._visits[stay.vertiport]:
            if (visit.landing_step, visit.vehicle) >= (stay.landing_step, vehicle):
                break
            start = max(visit.landing_step, free_steps[0]) if visit.charger_step is None else visit.charger_step
            if start < visit.takeoff_step:
                heapq.heapreplace(free_steps, min(start + visit.charging_steps, visit.takeoff_step))
        return replace(stay, charger_step=max(stay.landing_step, free_steps[0]))
