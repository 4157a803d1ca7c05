"""The earliest takeoff on a route that any vehicle can reach, by as many empty flights as it takes."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import count
from typing import TypeAlias

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, VehicleId, VertiportId
from vertisync.core.stay import Stay, charge_at
from vertisync.planner.reservation_table import ReservationTable

Hop: TypeAlias = tuple[Route, int]


@dataclass(frozen=True, slots=True)
class Itinerary:
    """A vehicle's empty flights, each with its takeoff step, and last the flight that was asked for."""

    vehicle: VehicleId
    legs: tuple[Hop, ...]

    @property
    def step(self) -> int:
        return self.legs[-1][1]

    def book(self, table: ReservationTable, passengers: int) -> None:
        for route, step in self.legs[:-1]:
            table.book(self.vehicle, route, step)
        table.book(self.vehicle, *self.legs[-1], passengers)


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

    def earliest(self, route: Route, not_before: int = 0, latest: int = NEVER - 1) -> Itinerary | None:
        """Ties go to the least empty flying, then to the vehicle that has stood idle for the shortest time."""
        table, vehicles_at = self._table, self._table.vehicles_at
        floor, latest = table.free_step(route, max(not_before, table.first_step)), min(latest, self._last_step)
        if self._vehicle is not None:
            vehicles_at = {table.stays[self._vehicle].vertiport: {self._vehicle: table.stays[self._vehicle]}}
        return _Search(table, route, floor, latest).run(vehicles_at) if floor <= latest else None

    def earliest_from(self, route: Route, vertiports: Iterable[VertiportId]) -> Itinerary | None:
        """The same, by a vehicle whose last slot leaves it at one of these vertiports."""
        table = self._table
        search = _Search(table, route, table.free_step(route, table.first_step), self._last_step)
        return search.run({port: table.vehicles_at[port] for port in vertiports})


class _Search:
    """One search: A* from all vehicles at once. Only flights that could be the best are tried in the timetable."""

    def __init__(self, table: ReservationTable, goal: Route, floor: int, latest: int) -> None:
        self._table, self._goal, self._floor, self._latest = table, goal, floor, latest
        self._steps_to = table.travel_steps.to(goal.origin)
        self._heap: list[tuple[int, int, int, int, _Label | Itinerary | VertiportId]] = []
        self._order = count()
        self._reached: dict[VertiportId, list[_Label]] = defaultdict(list)
        self._outages = {closure.vehicle for closure in table.snapshot.closures}

    def run(self, vehicles_at: Mapping[VertiportId, Mapping[VehicleId, Stay]]) -> Itinerary | None:
        ports = iter(self._steps_to)
        self._push(self._floor, 0, 0, next(ports))
        while self._heap:
            item = heapq.heappop(self._heap)[-1]
            if isinstance(item, Itinerary):
                return item
            if isinstance(item, str):
                for vehicle, stay in sorted(vehicles_at.get(item, {}).items()):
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
        self._reached[stay.vertiport].append(label)
        if stay.vertiport == self._goal.origin:
            step = self._takeoff(label, self._goal, self._floor)
            self._push(
                step, label.empty_steps, stay.ready_step, Itinerary(label.vehicle, (*label.legs, (self._goal, step)))
            )
            if step <= max(self._floor, stay.ready_step):
                return
        start = max(stay.ready_step, table.first_step)
        for route in table.system.network.routes_from[stay.vertiport]:
            to_go = route.flight_steps + table.system.rules.turnaround_steps + self._steps_to[route.destination]
            if start + to_go <= self._latest:
                onward = _Label(label.vehicle, stay, label.legs, label.empty_steps, route)
                self._push(start + to_go, label.empty_steps + to_go, stay.ready_step, onward)

    def _fly(self, label: _Label, route: Route) -> None:
        if (step := self._takeoff(label, route, 0)) < NEVER:
            stay = self._table.stay_after(label.vehicle, label.stay, route, step)
            empty_steps = label.empty_steps + route.flight_steps + self._table.system.rules.turnaround_steps
            self._arrive(_Label(label.vehicle, stay, (*label.legs, (route, step)), empty_steps))

    def _takeoff(self, label: _Label, route: Route, not_before: int) -> int:
        table, rules = self._table, self._table.system.rules
        step = table.earliest(label.vehicle, label.stay, route, not_before)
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
        """Whether another label here is as early and as well charged, and no more hampered."""
        system, stay = self._table.system, label.stay
        start = max(stay.ready_step, self._table.first_step)
        charge_kwh = charge_at(system, stay, start)
        full_kwh = system.fleet.battery.capacity_kwh if system.fleet.battery else 0.0
        for other in self._reached[stay.vertiport]:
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
