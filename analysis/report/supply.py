"""How many vehicles stood where, and in what state, at each step."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from vertisync.analysis.history import History
from vertisync.analysis.report.ground import Period
from vertisync.analysis.report.obstacles import Ints
from vertisync.core.quantities import VehicleId, VertiportId
from vertisync.core.stay import earliest_departure


def count_by_step(intervals: Iterable[tuple[int, int]], steps: int) -> Ints:
    """How many of the half-open intervals hold each step."""
    kept = np.array([each for each in intervals if each[0] < each[1]], np.int64).reshape(-1, 2).clip(0, steps)
    changes = np.bincount(kept[:, 0], minlength=steps + 1) - np.bincount(kept[:, 1], minlength=steps + 1)
    return changes.cumsum()[:steps]


class Supply:
    """Counts by step. A vehicle that takes off in a step is no longer there in that step."""

    def __init__(self, history: History, periods: Sequence[Period]) -> None:
        self._system = system = history.system
        self._steps = history.last_step + 1
        # Each period with the energy of the flight that the vehicle made next.
        self._usable: dict[VertiportId, list[tuple[Period, float]]] = defaultdict(list)
        self._held_up: dict[VertiportId, list[Period]] = defaultdict(list)
        takeoffs = {(flight.vehicle, flight.takeoff_step): flight.pair for flight in history.takeoffs}
        next_kwh: dict[VehicleId, float] = defaultdict(float)
        for period in reversed(periods):
            start, end, state = period
            if pair := takeoffs.get((state.id, start)):
                next_kwh[state.id] = system.network.route[pair].energy_kwh
            elif state.status in ("delayed", "out_of_service"):
                self._held_up[state.stay.vertiport].append(period)
            elif state.stay.ready_step < end and not state.airborne:
                self._usable[state.stay.vertiport].append((period, next_kwh[state.id]))
        self._ready: dict[tuple[VertiportId, float], Ints] = {}

    def ready(self, vertiport: VertiportId, energy_kwh: float) -> Ints:
        """Turned around, with the charge to spend `energy_kwh`, and not still charging for its own next flight."""
        if (key := (vertiport, energy_kwh)) not in self._ready:
            intervals = (
                (max(start, earliest_departure(self._system, state.stay, max(energy_kwh, next_kwh))), end)
                for (start, end, state), next_kwh in self._usable[vertiport]
            )
            self._ready[key] = count_by_step(intervals, self._steps)
        return self._ready[key]

    def turned_around(self, vertiport: VertiportId) -> Ints:
        """Whatever their charge."""
        intervals = ((max(start, state.stay.ready_step), end) for (start, end, state), _ in self._usable[vertiport])
        return count_by_step(intervals, self._steps)

    def held_up(self, vertiport: VertiportId) -> Ints:
        """Delayed or out of service."""
        return count_by_step((period[:2] for period in self._held_up[vertiport]), self._steps)

    def idle(self) -> Ints:
        """Anywhere, and ready for any route from there."""
        total = np.zeros(self._steps, np.int64)
        for vertiport, routes in self._system.network.routes_from.items():
            total += self.ready(vertiport, max((route.energy_kwh for route in routes), default=0.0))
        return total
