"""The earliest takeoff on a route that any vehicle can reach, by as many empty flights as it takes."""

import heapq
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import TypeAlias

from vertisync.core.network import Route
from vertisync.core.operations import Slot
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.core.stay import Stay, battery_of, charge_at
from vertisync.planner.booking.evictions import Evictions
from vertisync.planner.booking.ledger import Move
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.booking.stand_claims import StandClaims
from vertisync.planner.booking.suitable_types import suitable_types

Hop: TypeAlias = tuple[Route, int]
VehiclesAt: TypeAlias = Mapping[VertiportId, Mapping[VehicleId, Stay]]

# Where the stands rule an itinerary out, so many are tried in all.
ITINERARIES_TRIED = 4


@dataclass(frozen=True, slots=True)
class Itinerary:
    """The flight that was asked for, the empty flights of its `approach`, and the `evictions` that it needs itself.

    The `step` is NEVER if only the approach can be booked yet.
    """

    vehicle: VehicleId
    route: Route
    step: int
    approach: Sequence[Move] = ()
    evictions: Sequence[Move] = ()

    def bring(self, table: ReservationTable) -> None:
        for move in self.approach:
            table.book(*move)

    def book(self, table: ReservationTable) -> Slot:
        """Returns the slot of the flight itself, still empty."""
        for move in (*self.approach, *self.evictions):
            table.book(*move)
        return table.book(self.vehicle, self.route, self.step)


@dataclass(frozen=True, slots=True)
class _Label:
    """A vehicle on its way, and the flight that it is to try next; without one it has yet to choose."""

    vehicle: VehicleId
    stay: Stay
    legs: tuple[Hop, ...]
    empty_steps: int
    route: Route | None = None


class RepositioningSearch:
    """The search for the vehicle, and the empty flights, that give a route its earliest takeoff.

    It may be held to one `vehicle`, and to takeoffs up to a `last_step`.
    """

    def __init__(self, table: ReservationTable, vehicle: VehicleId | None = None, last_step: int = NEVER - 1) -> None:
        self._table, self._vehicle, self._last_step = table, vehicle, last_step
        # The searches that the stands have defeated, as of a revision of the table.
        self._failed, self._revision = set[object](), table.revision

    def earliest(self, route: Route, not_before: int = 0, latest: int = NEVER - 1, seats: int = 1) -> Itinerary | None:
        """Ties go to the least empty flying, then to the vehicle that has stood idle for the shortest time."""
        table, vehicles_at = self._table, self._table.vehicles_at
        floor, latest = table.free_step(route, max(not_before, table.first_step)), min(latest, self._last_step)
        if self._vehicle is not None:
            vehicles_at = {table.stays[self._vehicle].vertiport: {self._vehicle: table.stays[self._vehicle]}}
        return self._find(route, floor, latest, seats, vehicles_at) if floor <= latest else None

    def earliest_from(self, route: Route, vertiports: Iterable[VertiportId]) -> Itinerary | None:
        """The same, by a vehicle whose last slot leaves it at one of these vertiports."""
        table = self._table
        vehicles_at = {port: table.vehicles_at[port] for port in vertiports}
        return self._find(route, table.free_step(route, table.first_step), self._last_step, 1, vehicles_at)

    def _find(self, route: Route, floor: int, latest: int, seats: int, vehicles_at: VehiclesAt) -> Itinerary | None:
        table = self._table
        if table.stands is None:
            return _Search(table, route, floor, latest, seats, ()).run(vehicles_at)
        if self._revision != table.revision:
            self._failed, self._revision = set(), table.revision
        barred: set[Pair | VehicleId] = set()
        key = route.pair, latest, seats, vehicles_at is table.vehicles_at or tuple(map(tuple, vehicles_at.values()))
        for _ in range(0 if key in self._failed else ITINERARIES_TRIED):
            found = _Search(table, route, floor, latest, seats, barred).run(vehicles_at)
            if found is None:
                break
            if arranged := self._with_evictions(found, floor, table.stands, barred):
                if arranged.step == NEVER and any(move.vehicle in barred for move in arranged.approach):
                    # It would evict a nearer vehicle that has only yet to land, and be evicted in its turn, for ever.
                    break
                return arranged if arranged.step <= latest or arranged.step == NEVER else None
        self._failed.add(key)
        return None

    def _with_evictions(
        self, found: Itinerary, floor: int, stands: StandClaims, barred: set[Pair | VehicleId]
    ) -> Itinerary | None:
        """The search only estimates what full vertiports cost. What cannot be arranged is added to `barred`."""
        table, vehicle, routes = self._table, found.vehicle, [*(move.route for move in found.approach), found.route]
        stops = {route.destination for route in routes}
        if len(stops) == len(routes) and all(stands.left_at(stop) > 0 for stop in stops):
            return found
        evictions, approach = Evictions(table, stands), list[Move]()
        is_idle = table.stays[vehicle].landing_step <= table.snapshot.step
        with table.trial():
            for number, route in enumerate(routes, 1):
                moves = evictions.make_way(vehicle, route, floor if number == len(routes) else 0)
                if moves and number == len(routes):
                    return Itinerary(vehicle, route, moves[-1].step, approach, moves[:-1])
                if moves is None:
                    break
                for move in moves:
                    table.book(*move)
                approach += moves
            if is_idle and approach and stands.sure_from(vehicle, route) == NEVER:
                # Nothing can count on its next takeoff until it has landed and knows its charger.
                return Itinerary(vehicle, found.route, NEVER, approach)
        barred.add(vehicle if number == len(routes) else route.pair)
        return None


class _Search:
    """One search: A* from all vehicles at once. Only flights that could be the best are tried in the timetable."""

    def __init__(
        self, table: ReservationTable, goal: Route, floor: int, latest: int, seats: int, barred: Container[object]
    ) -> None:
        self._table, self._goal, self._floor, self._latest, self._barred = table, goal, floor, latest, barred
        self._types = suitable_types(table.system, goal, seats) if table.system.fleet.types else {0}
        self._stand_step = cache(Evictions(table, table.stands).soonest) if table.stands else None
        if self._stand_step:
            stand_step = self._stand_step(goal.destination)
            self._floor = max(floor, stand_step - goal.flight_steps) if stand_step < NEVER else NEVER
        self._steps_to = table.travel_steps.to(goal.origin)
        self._heap: list[tuple[int, int, int, int, _Label | Itinerary | VertiportId]] = []
        self._order = count()
        self._reached: dict[tuple[VertiportId, int], list[_Label]] = defaultdict(list)
        self._outages = {closure.vehicle for closure in table.snapshot.closures}

    def run(self, vehicles_at: VehiclesAt) -> Itinerary | None:
        ports = iter(self._steps_to)
        self._push(self._floor, 0, 0, next(ports))
        while self._heap:
            item = heapq.heappop(self._heap)[-1]
            if isinstance(item, Itinerary):
                return item
            if isinstance(item, str):
                for vehicle, stay in sorted(vehicles_at.get(item, {}).items()):
                    if stay.vehicle_type in self._types and vehicle not in self._barred:
                        self._arrive(_Label(vehicle, stay, (), 0))
                if farther := next(ports, None):
                    self._push(
                        self._table.first_step + self._steps_to[farther], self._steps_to[farther], NEVER, farther
                    )
            elif item.route:
                self._fly(item, item.route)
            elif not self._is_beaten(item):
                self._choose(item)
        return None

    def _push(self, step: int, empty_steps: int, ready_step: int, item: _Label | Itinerary | VertiportId) -> None:
        if step <= self._latest:
            heapq.heappush(self._heap, (max(step, self._floor), empty_steps, -ready_step, next(self._order), item))

    def _arrive(self, label: _Label) -> None:
        to_go, ready_step = self._steps_to[label.stay.vertiport], label.stay.ready_step
        self._push(max(ready_step, self._table.first_step) + to_go, label.empty_steps + to_go, ready_step, label)

    def _choose(self, label: _Label) -> None:
        table, stay = self._table, label.stay
        self._reached[stay.vertiport, stay.vehicle_type].append(label)
        if stay.vertiport == self._goal.origin:
            step = self._takeoff(label, self._goal, self._floor)
            approach = [Move(label.vehicle, *leg) for leg in label.legs]
            self._push(step, label.empty_steps, stay.ready_step, Itinerary(label.vehicle, self._goal, step, approach))
            if step <= max(self._floor, stay.ready_step):
                return
        start = max(stay.ready_step, table.first_step)
        for route in table.system.network.routes_from[stay.vertiport]:
            to_go = route.flight_steps + table.system.rules.turnaround_steps + self._steps_to[route.destination]
            if start + to_go <= self._latest and route.pair not in self._barred:
                onward = _Label(label.vehicle, stay, label.legs, label.empty_steps, route)
                self._push(start + to_go, label.empty_steps + to_go, stay.ready_step, onward)

    def _fly(self, label: _Label, route: Route) -> None:
        if (step := self._takeoff(label, route, 0)) < NEVER:
            stay = self._table.stay_after(label.vehicle, label.stay, route, step)
            empty_steps = label.empty_steps + route.flight_steps + self._table.system.rules.turnaround_steps
            self._arrive(_Label(label.vehicle, stay, (*label.legs, (route, step)), empty_steps))

    def _takeoff(self, label: _Label, route: Route, not_before: int) -> int:
        table, rules = self._table, self._table.system.rules
        stand_step = self._stand_step(route.destination) if self._stand_step else None
        step = table.earliest(label.vehicle, label.stay, route, not_before, stand_step)
        if label.legs and rules.turnaround_steps < rules.pad_separation_steps:
            # After so short a stop, the vehicle's own earlier flights may still hold a pad.
            for leg in label.legs:
                table.timetable.add(*leg)
            step = table.timetable.earliest(route, step, label.vehicle)
            for leg in label.legs:
                table.timetable.remove(*leg)
        if route is self._goal and not_before:
            self._latest = min(self._latest, step)
        return step

    def _is_beaten(self, label: _Label) -> bool:
        """Whether another label of its type here is as early and as well charged, and no more hampered."""
        system, stay = self._table.system, label.stay
        start = max(stay.ready_step, self._table.first_step)
        charge_kwh = charge_at(system, stay, start)
        battery = battery_of(system, stay)
        full_kwh = battery.capacity_kwh if battery else 0.0
        for other in self._reached[stay.vertiport, stay.vehicle_type]:
            if other.stay.ready_step <= start and not self._is_hampered(other, label, start):
                other_kwh = charge_at(system, other.stay, start)
                if other_kwh >= full_kwh or (other_kwh >= charge_kwh and other.stay.charger_step <= stay.charger_step):
                    return True
        return False

    def _is_hampered(self, other: _Label, label: _Label, start: int) -> bool:
        """Whether the other has an outage, or a landing of its own that still holds a pad, which this one is spared."""
        if other.vehicle != label.vehicle and other.vehicle in self._outages:
            return True
        landing_step = other.stay.landing_step
        is_recent = landing_step + self._table.system.rules.pad_separation_steps > start
        return bool(other.legs) and is_recent and landing_step != label.stay.landing_step
