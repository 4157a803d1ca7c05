"""The flights under way: what they hold of the airspace and pads, and when each arrives."""

from collections import deque
from typing import TypeAlias

from vertisync.agents.vehicle import Leg, Vehicle
from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.core.system import System
from vertisync.core.timetable import Timetable

# A flight's route, its takeoff and landing steps, and where it lands.
Reservation: TypeAlias = tuple[Route, int, int, VertiportId]


class Traffic:
    """The flights under way, with their reservations. `routes` take the time and energy that are now expected."""

    def __init__(self, system: System) -> None:
        self.timetable = Timetable(system)
        self.routes: dict[Pair, Route] = system.network.route
        self.airborne: dict[VehicleId, Vehicle] = {}
        self._system = system
        self._reserved: dict[VehicleId, Reservation] = {}
        self._landed: deque[Reservation] = deque()

    def take_off(self, vehicle: Vehicle, route: Route, step: int, passengers: int) -> None:
        """Start a flight, and reserve its airspace and pads."""
        vehicle.take_off(route, step, passengers)
        self._reserved[vehicle.number] = route, step, step + route.flight_steps, route.destination
        self.timetable.add(route, step)
        self.airborne[vehicle.number] = vehicle

    def divert(self, vehicle: Vehicle, route: Route, step: int) -> None:
        """Send a vehicle that holds on along a route from there, and reserve that in place of its own."""
        vehicle.divert(route, step)
        self.timetable.remove(*self._reserved[vehicle.number])
        self._reserved[vehicle.number] = route, step, step + route.flight_steps, route.destination
        self.timetable.add(route, step)

    def arrive_on_time(self, step: int, *, only_diversions: bool = False) -> None:
        """The built-in motion: every flight that is due arrives."""
        for vehicle in self.airborne.values():
            if (leg := vehicle.leg) and step == leg.due_step and (leg.diverted_from or not only_diversions):
                leg.arrival_step = step

    def arrivals(self, step: int) -> list[tuple[Vehicle, Leg]]:
        """The flights that have come down or want a pad, the longest holding first."""
        self._release_old_flights(step)
        arrived = [
            (each, each.leg) for each in self.airborne.values() if each.leg and each.leg.arrival_step is not None
        ]
        return sorted(arrived, key=lambda each: (each[1].arrival_step, each[0].number))

    def expect(self, system: System) -> None:
        """Go by other flight times and energies. A flight holds extra sectors only for being later than expected."""
        self.routes = system.network.route
        self.timetable.expect(system)
        self._reserved = {vehicle: self._renewed(each) for vehicle, each in self._reserved.items()}
        self._landed = deque(map(self._renewed, self._landed))

    def expect_landing(self, vehicle: Vehicle, leg: Leg, step: int) -> None:
        """Move a flight's reservation to another step of landing, or to the vertiport that it now lands at."""
        site = leg.site or leg.route.destination
        if self._reserved[vehicle.number][2:] != (step, site):
            self._reserve(vehicle, step, site)
            vehicle.expect_landing(site, step)

    def await_stand(self, vehicle: Vehicle, leg: Leg, step: int) -> None:
        """Have a vehicle hold for one more step. It has no claim on a pad until it lands."""
        self._reserve(vehicle, NEVER, leg.site or leg.route.destination)
        vehicle.await_stand(step)

    def land(self, vehicle: Vehicle, leg: Leg, step: int) -> None:
        """End a flight. Its reservation stays for as long as it holds the pad."""
        self.expect_landing(vehicle, leg, step)
        vehicle.land(step)
        del self.airborne[vehicle.number]
        if leg.site is None:
            self.timetable.remove(*self._reserved.pop(vehicle.number))
        else:
            self._landed.append(self._reserved.pop(vehicle.number))

    def free_pads(self) -> dict[VertiportId, list[int]]:
        """For each vertiport, the step from which each of its pads takes a landing, earliest first."""
        rules, ports = self._system.rules, self._system.network.vertiports
        busy: dict[VertiportId, list[int]] = {port.id: [0] * port.pads for port in ports}
        for _, _, landing_step, site in self._landed:
            busy[site].append(landing_step + rules.landing_gap_steps)
        if rules.pad_takeoff_steps:
            for port in ports:
                busy[port.id] += (step + rules.pad_takeoff_steps for step in self.timetable.pads[port.id].takeoffs)
        return {port.id: sorted(busy[port.id])[-port.pads :] for port in ports}

    def _reserve(self, vehicle: Vehicle, landing_step: int, site: VertiportId) -> None:
        self.timetable.remove(*(before := self._reserved[vehicle.number]))
        self._reserved[vehicle.number] = *before[:2], landing_step, site
        self.timetable.add(*self._reserved[vehicle.number])

    def _renewed(self, reservation: Reservation) -> Reservation:
        renewed = self.routes[reservation[0].pair], *reservation[1:]
        self.timetable.remove(*reservation)
        self.timetable.add(*renewed)
        return renewed

    def _release_old_flights(self, step: int) -> None:
        while self._landed and self._landed[0][2] < step - self._system.rules.pad_separation_steps:
            self.timetable.remove(*self._landed.popleft())
