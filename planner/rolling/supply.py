"""Where and when vehicles come free."""

import statistics

from vertisync.core.quantities import VehicleId, VertiportId
from vertisync.core.stay import Stay, earliest_departure
from vertisync.planner.reservation_table import ReservationTable


class Supply:
    def __init__(self, reservations: ReservationTable) -> None:
        self._reservations = reservations
        leaving = reservations.system.network.routes_from.items()
        self._energy_kwh = {port: statistics.fmean(route.energy_kwh for route in routes) for port, routes in leaving}
        self._known: dict[VehicleId, tuple[Stay, int]] = {}

    def ready_steps(self) -> dict[VertiportId, list[int]]:
        """When each vehicle can start an average flight from where its last slot leaves it."""
        reservations, first_step, known = self._reservations, self._reservations.first_step, self._known
        ready = {}
        for port, stays in reservations.vehicles_at.items():
            steps = []
            for vehicle, stay in stays.items():
                entry = known.get(vehicle)
                if entry is None or entry[0] is not stay:
                    entry = known[vehicle] = stay, earliest_departure(reservations.system, stay, self._energy_kwh[port])
                steps.append(entry[1] if entry[1] > first_step else first_step)
            ready[port] = (
                list(map(reservations.timetable.in_service_from, stays, steps))
                if reservations.snapshot.closures
                else steps
            )
        return ready
