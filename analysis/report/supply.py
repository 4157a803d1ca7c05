"""How many vehicles stood where, and in what state, at each step."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from vertisync.analysis.history import History
from vertisync.analysis.report.by_step import Flags, Ints, count_by_step
from vertisync.analysis.report.ground import Period
from vertisync.core.fleet import VehicleType
from vertisync.core.network import Route
from vertisync.core.quantities import VehicleId, VertiportId
from vertisync.core.stay import Stay, earliest_departure, prudent_departure
from vertisync.core.system import System


class GroundCounts:
    """The vehicles of one type at one vertiport, by step. One that takes off in a step is no longer there in it.

    `held_up` are delayed or out of service, `turned_around` may lack charge, and `idle` could fly any route in range.
    """

    def __init__(
        self,
        system: System,
        vertiport: VertiportId,
        kind: VehicleType,
        visits: Sequence[tuple[Period, Route | None]],
        steps: int,
    ) -> None:
        """Each visit is a period on the ground, with the route that the vehicle flew next."""
        self._system = system
        routes = [route for route in system.network.routes_from[vertiport] if kind.can_fly(route.energy_kwh)]
        # Vehicles fill up before they fly to a vertiport without chargers.
        ports = system.network.vertiport
        hardest = max(
            routes, key=lambda route: (ports[route.destination].chargers == 0, route.energy_kwh), default=None
        )
        held_up, turned_around, idle = [], [], []
        # The few periods in which a vehicle was ready for some routes only.
        self._part_ready: list[Period] = []
        for (start, end, state), next_route in visits:
            if state.status in ("delayed", "out_of_service"):
                held_up.append((start, end))
            elif state.stay.ready_step < end:
                for_next = max(start, self._ready_step(state.stay, next_route))
                for_any = max(for_next, self._ready_step(state.stay, hardest))
                turned_around.append((max(start, state.stay.ready_step), end))
                idle.append((for_any, end))
                if for_next < for_any:
                    self._part_ready.append(Period(for_next, min(for_any, end), state))
        self._part_ready_steps = np.array([each[:2] for each in self._part_ready], np.int64).reshape(-1, 2).T
        self.held_up = count_by_step(held_up, steps)
        self.turned_around = count_by_step(turned_around, steps)
        self.idle = count_by_step(idle, steps)

    def has_ready(self, route: Route, at: Ints) -> Flags:
        """Whether a vehicle is turned around, has the charge for the route, and is not charging for its own flight."""
        ready: Flags = self.idle[at] > 0
        # Few periods hold one of the steps without an idle vehicle, and only those need a look at the charge.
        firsts, lasts = at[~ready].searchsorted(self._part_ready_steps)
        for index in (firsts < lasts).nonzero()[0].tolist():
            start, end, state = self._part_ready[index]
            ready |= (max(start, self._ready_step(state.stay, route)) <= at) & (at < end)
        return ready

    def _ready_step(self, stay: Stay, route: Route | None) -> int:
        return prudent_departure(self._system, stay, route) if route else earliest_departure(self._system, stay, 0)


def supplies(history: History, periods: Sequence[Period]) -> dict[VertiportId, list[GroundCounts]]:
    """For each vertiport, the counts of each of the fleet's types."""
    system, network, steps = history.system, history.system.network, history.last_step + 1
    visits: dict[tuple[VertiportId, int], list[tuple[Period, Route | None]]] = defaultdict(list)
    takeoffs = {(flight.vehicle, flight.takeoff_step): flight.pair for flight in history.takeoffs}
    next_route: dict[VehicleId, Route] = {}
    for period in reversed(periods):
        state = period.state
        if pair := takeoffs.get((state.id, period.start_step)):
            next_route[state.id] = network.route[pair]
        elif not state.airborne:
            visits[state.stay.vertiport, state.stay.vehicle_type].append((period, next_route.get(state.id)))
    types = list(enumerate(system.fleet.all_types))
    return {
        port: [GroundCounts(system, port, kind, visits[port, number], steps) for number, kind in types]
        for port in network.vertiport
    }
