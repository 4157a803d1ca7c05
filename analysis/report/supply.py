"""How many vehicles stood where, and in what state, at each step."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from vertisync.analysis.history import History
from vertisync.analysis.report.ground import Period
from vertisync.analysis.report.obstacles import Ints
from vertisync.core.quantities import VehicleId, VertiportId
from vertisync.core.stay import earliest_departure
from vertisync.core.system import System


def count_by_step(intervals: Iterable[tuple[int, int]], steps: int) -> Ints:
    """How many of the half-open intervals hold each step."""
    starts, ends = np.fromiter(chain.from_iterable(intervals), np.int64).clip(0, steps).reshape(-1, 2).T
    changes = np.bincount(np.minimum(starts, ends), minlength=steps + 1) - np.bincount(ends, minlength=steps + 1)
    return changes.cumsum()[:steps]


class GroundCounts:
    """Counts by step at one vertiport. A vehicle that takes off in a step is no longer there in that step.

    `held_up` are delayed or out of service, `turned_around` may lack charge, and `idle` could fly any route.
    """

    def __init__(
        self, system: System, vertiport: VertiportId, visits: Sequence[tuple[Period, float]], steps: int
    ) -> None:
        """Each visit is a period on the ground, with the energy of the flight that the vehicle made next."""
        self._system = system
        most_kwh = max((route.energy_kwh for route in system.network.routes_from[vertiport]), default=0.0)
        held_up, turned_around, idle = [], [], []
        # The few periods in which a vehicle was ready for some routes only.
        self._part_ready: list[Period] = []
        for (start, end, state), next_kwh in visits:
            if state.status in ("delayed", "out_of_service"):
                held_up.append((start, end))
            elif state.stay.ready_step < end:
                for_next = max(start, earliest_departure(system, state.stay, next_kwh))
                for_any = max(for_next, earliest_departure(system, state.stay, most_kwh))
                turned_around.append((max(start, state.stay.ready_step), end))
                idle.append((for_any, end))
                if for_next < for_any:
                    self._part_ready.append(Period(for_next, min(for_any, end), state))
        self.held_up = count_by_step(held_up, steps)
        self.turned_around = count_by_step(turned_around, steps)
        self.idle = count_by_step(idle, steps)

    def ready(self, energy_kwh: float) -> Ints:
        """Turned around, with the charge to spend `energy_kwh`, and not still charging for its own next flight."""
        if not self._part_ready:
            return self.idle
        intervals = (
            (max(start, earliest_departure(self._system, state.stay, energy_kwh)), end)
            for start, end, state in self._part_ready
        )
        return self.idle + count_by_step(intervals, len(self.idle))


def supplies(history: History, periods: Sequence[Period]) -> dict[VertiportId, GroundCounts]:
    network = history.system.network
    visits: dict[VertiportId, list[tuple[Period, float]]] = defaultdict(list)
    takeoffs = {(flight.vehicle, flight.takeoff_step): flight.pair for flight in history.takeoffs}
    next_kwh: dict[VehicleId, float] = defaultdict(float)
    for period in reversed(periods):
        state = period.state
        if pair := takeoffs.get((state.id, period.start_step)):
            next_kwh[state.id] = network.route[pair].energy_kwh
        elif not state.airborne:
            visits[state.stay.vertiport].append((period, next_kwh[state.id]))
    return {port: GroundCounts(history.system, port, visits[port], history.last_step + 1) for port in network.vertiport}
