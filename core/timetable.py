"""The airspace and pads that flights have reserved, and where one more flight fits."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable
from copy import copy
from typing import Literal

from vertisync.core.closures import Closure, barred_takeoffs, first_step_outside
from vertisync.core.network import Route
from vertisync.core.pads import pad_counts
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.core.system import System


class Timetable:
    """The airspace and pads that are reserved or closed (rules 2, 3 and 8). Planners and vertiports each keep one."""

    def __init__(self, system: System, closures: Iterable[Closure] = ()) -> None:
        network = system.network
        self._claims = network.airspace.claims
        self._held: dict[tuple[int, int], int] = {}
        # Of links and of whole vertiports, including those that have no pad left for good.
        self.route_closures: tuple[Closure, ...] = ()
        self._grounded: dict[VehicleId, list[range]] = defaultdict(list)
        self.pads = {port.id: pad_counts(port.pads, system.rules) for port in network.vertiports}
        self.expect(system)
        for closure in closures:
            self.close(closure)

    def expect(self, system: System) -> None:
        """Go by this system's flight times and energies. A route that no full battery can fly is closed."""
        self._network = system.network
        self._barred: dict[Pair, list[range]] = defaultdict(list)
        for closure in self.route_closures:
            self._bar(closure)
        if battery := system.fleet.battery:
            for route in system.network.routes:
                is_easy = not system.fleet.types and battery.allows_when_full(route.energy_kwh)
                if not is_easy and not system.fleet.seats_on(route.energy_kwh):
                    _insert_period(self._barred[route.pair], range(NEVER))

    def copy(self) -> "Timetable":
        """An independent copy."""
        twin = copy(self)
        twin._held = self._held.copy()
        twin._barred = defaultdict(list, {pair: periods[:] for pair, periods in self._barred.items()})
        twin._grounded = defaultdict(list, {vehicle: periods[:] for vehicle, periods in self._grounded.items()})
        twin.pads = {vertiport: counts.copy() for vertiport, counts in self.pads.items()}
        return twin

    def close(self, closure: Closure) -> None:
        """Take in a closure, so that no later search finds a takeoff that runs into it."""
        if closure.vehicle is not None:
            _insert_period(self._grounded[closure.vehicle], range(closure.start_step, closure.end_step))
            return
        if closure.vertiport is not None and closure.pads:
            counts = self.pads[closure.vertiport]
            counts.closures.append(closure)
            if (start := counts.closed_for_good_from()) == NEVER:
                return
            # With no pad left for good, searches for a free step must know to stop.
            closure = Closure(closure.known_step, start, vertiport=closure.vertiport)
        self.route_closures += (closure,)
        self._bar(closure)

    def _bar(self, closure: Closure) -> None:
        for route in [self._network.route[closure.route]] if closure.route else self._network.routes:
            if barred := barred_takeoffs(self._network, closure, route):
                _insert_period(self._barred[route.pair], barred)

    def add(
        self, route: Route, step: int, landing_step: int | None = None, diverted_to: VertiportId | None = None
    ) -> None:
        """Reserve the airspace and pads of a flight that takes off at `step`, without checking that they are free.

        One that lands late holds each sector for as long as it may be there. One that lands NEVER has left its route on
        time, and waits for a stand.
        """
        landing_step = step + route.flight_steps if landing_step is None else landing_step
        for claim in self._claims_of(route, step, landing_step):
            self._held[claim] = self._held.get(claim, 0) + 1
        insort(self.pads[route.origin].takeoffs, step)
        insort(self.pads[diverted_to or route.destination].landings, landing_step)

    def remove(
        self, route: Route, step: int, landing_step: int | None = None, diverted_to: VertiportId | None = None
    ) -> None:
        """Undo `add` with the same arguments."""
        landing_step = step + route.flight_steps if landing_step is None else landing_step
        for claim in self._claims_of(route, step, landing_step):
            if holders := self._held.pop(claim) - 1:
                self._held[claim] = holders
        takeoffs, landings = self.pads[route.origin].takeoffs, self.pads[diverted_to or route.destination].landings
        del takeoffs[bisect_left(takeoffs, step)]
        del landings[bisect_left(landings, landing_step)]

    def obstacle(self, route: Route, step: int) -> Literal["closure", "airspace", "pad"] | None:
        """What keeps a flight from taking off at a step; None if nothing does."""
        pair = route.pair
        if self._barred and any(step in period for period in self._barred.get(pair, ())):
            return "closure"
        held = self._held
        for index, offset in self._claims[pair]:
            if (index, step + offset) in held:
                return "airspace"
        if not self.pads[route.origin].allows_takeoff(step):
            return "pad"
        return None if self.pads[route.destination].allows_landing(step + route.flight_steps) else "pad"

    def has_room_to_join(self, route: Route, step: int) -> bool:
        """Whether a vehicle in the air can fly a route from a step on. It needs no takeoff, and heeds no closure."""
        is_free = not any((index, step + offset) in self._held for index, offset in self._claims[route.pair])
        return is_free and self.pads[route.destination].allows_landing(step + route.flight_steps)

    def is_closed(self, vertiport: VertiportId, step: int) -> bool:
        """Whether a whole vertiport is closed at a step."""
        return any(closure.vertiport == vertiport and closure.covers(step) for closure in self.route_closures)

    def earliest(self, route: Route, step: int, vehicle: VehicleId | None = None) -> int:
        """The first free takeoff from `step` on, with the vehicle in service; NEVER if there is none."""
        while step < NEVER:
            usable = self.in_service_from(vehicle, self.open_from(route, step))
            if usable > step:
                step = usable
            elif self.obstacle(route, step) is None:
                return step
            else:
                step += 1
        return NEVER

    def open_from(self, route: Route, step: int) -> int:
        """The first takeoff from `step` on that runs into no closed vertiport or link; at most NEVER."""
        return first_step_outside(self._barred.get(route.pair, ()), step) if self._barred else step

    def in_service_from(self, vehicle: VehicleId | None, step: int) -> int:
        """The first step from `step` on at which a vehicle is not out of service; at most NEVER."""
        return step if vehicle not in self._grounded else first_step_outside(self._grounded[vehicle], step)

    def _claims_of(self, route: Route, step: int, landing_step: int) -> list[tuple[int, int]]:
        starts = range(step, (step if landing_step == NEVER else max(step, landing_step - route.flight_steps)) + 1)
        return [(index, start + offset) for start in starts for index, offset in self._claims[route.pair]]


def _insert_period(periods: list[range], period: range) -> None:
    insort(periods, period, key=lambda each: each.start)
