"""Where and when vehicles come free."""

import statistics
from bisect import bisect_left
from collections.abc import Sequence

from vertisync.core.fleet import VehicleType
from vertisync.core.network import Route
from vertisync.core.quantities import VehicleId, VertiportId
from vertisync.core.stay import Stay, earliest_departure
from vertisync.planner.reservation_table import ReservationTable


class Supply:
    """The steps at which each vertiport's vehicles are ready, worked out again only where a stay has changed."""

    def __init__(self, table: ReservationTable) -> None:
        self._table = table
        leaving = table.system.network.routes_from.items()
        self._energy_kwh = {
            (port, number): _mean_energy_kwh(kind, routes)
            for port, routes in leaving
            for number, kind in enumerate(table.system.fleet.all_types)
        }
        self._stays: dict[VertiportId, dict[VehicleId, Stay]] = {}
        self._steps: dict[VehicleId, int] = {}
        self._sorted_steps: dict[VertiportId, list[int]] = {port: [] for port in table.system.network.vertiport}

    def ready_steps(self) -> dict[VertiportId, list[int]]:
        """In rising order, when each vehicle can start an average flight from where its last slot leaves it.

        Those that are earmarked for a booking are left out. The answer holds until the next call.
        """
        table, first_step = self._table, self._table.first_step
        for port in table.take_changed():
            self._renew(port, table.vehicles_at[port])
        if table.snapshot.closures or table.earmarked:
            in_service_from = table.timetable.in_service_from
            return {
                port: sorted(
                    in_service_from(each, max(first_step, self._steps[each]))
                    for each in stays
                    if each not in table.earmarked
                )
                for port, stays in table.vehicles_at.items()
            }
        for steps in self._sorted_steps.values():
            idle = bisect_left(steps, first_step)
            steps[:idle] = [first_step] * idle
        return self._sorted_steps

    def _renew(self, port: VertiportId, stays: dict[VehicleId, Stay]) -> None:
        system = self._table.system
        before, self._stays[port] = self._stays.get(port, {}), dict(stays)
        for vehicle, stay in stays.items():
            if before.get(vehicle) is not stay:
                self._steps[vehicle] = earliest_departure(system, stay, self._energy_kwh[port, stay.vehicle_type])
        self._sorted_steps[port] = sorted(map(self._steps.__getitem__, stays))


def _mean_energy_kwh(kind: VehicleType, routes: Sequence[Route]) -> float:
    """Of the routes that it can fly. A type of no name is the whole fleet, and is asked about all."""
    energies = [route.energy_kwh for route in routes]
    return statistics.fmean([kwh for kwh in energies if not kind.name or kind.can_fly(kwh)] or energies)
