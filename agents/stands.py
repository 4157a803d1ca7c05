"""Rule 7 in the world: who is on the stands, and whether a flight can count on one."""

from collections.abc import Collection, Iterable, Iterator

from vertisync.agents.slot_book import SlotBook
from vertisync.agents.traffic import Traffic
from vertisync.agents.vehicle import Vehicle
from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, VehicleId, VertiportId
from vertisync.core.stands import StandCounts
from vertisync.core.stay import Stay, earliest_departure, stay_after_flight, without_queue
from vertisync.core.system import System


class Stands:
    """The stands of the vertiports at which they are limited. `parked` has the vehicles on them."""

    def __init__(self, system: System, vehicles: Iterable[Vehicle], traffic: Traffic, book: SlotBook) -> None:
        self._system, self._traffic, self._book = system, traffic, book
        self._limits = system.network.stands
        self.parked: dict[VertiportId, dict[VehicleId, Vehicle]] = {port: {} for port in self._limits}
        self._on_pads: dict[VertiportId, dict[VehicleId, Vehicle]] = {port: {} for port in self._limits}
        for vehicle in vehicles:
            self.take(vehicle)

    def has_free(self, port: VertiportId) -> bool:
        """Whether a vertiport has a stand free now."""
        return port not in self._limits or len(self.parked[port]) < self._limits[port]

    def spare_at(self, port: VertiportId, leaving: Collection[VehicleId] = ()) -> int:
        """The stands that would be left if all who are bound there came, and only those `leaving` left."""
        if port not in self._limits:
            return NEVER
        return self._limits[port] - sum(vehicle.number not in leaving for vehicle in self._bound_for(port))

    def take(self, vehicle: Vehicle) -> None:
        """Put a vehicle on a stand at its vertiport, or in line for one if it blocks a pad."""
        if (port := vehicle.stay.vertiport) in self.parked:
            (self._on_pads if vehicle.blocks_pad else self.parked)[port][vehicle.number] = vehicle

    def leave(self, vehicle: Vehicle) -> None:
        """Free the stand of a vehicle that leaves it, or its place in the line."""
        if (port := vehicle.stay.vertiport) in self.parked:
            del (self._on_pads if vehicle.blocks_pad else self.parked)[port][vehicle.number]

    def are_short(self) -> bool:
        """Whether some flight under way needs another takeoff before it can land."""
        return any(len(list(self._bound_for(port))) > stands for port, stands in self._limits.items())

    def is_assured(self, vehicle: Vehicle, route: Route, step: int, leaving: Collection[VehicleId] = ()) -> bool:
        """Whether a flight that leaves now has a stand from its landing until its own next slot.

        Vehicles that are there or inbound keep theirs until their next slots, or until now if they are `leaving`.
        """
        if route.destination not in self._limits:
            return True
        counts = StandCounts(self._limits[route.destination])
        for other in self._bound_for(route.destination):
            if other.number not in leaving:
                counts.add(other.stay.landing_step, self._next_departure(other.number, other.stay))
        stay = stay_after_flight(self._system, vehicle.stay, route, step)
        counts.add(stay.landing_step, departure := self._next_departure(vehicle.number, stay))
        return counts.first_overflow(stay.landing_step) >= max(departure, stay.landing_step + 1)

    def _bound_for(self, port: VertiportId) -> Iterator[Vehicle]:
        yield from self.parked[port].values()
        yield from self._on_pads[port].values()
        yield from (vehicle for vehicle in self._traffic.airborne.values() if vehicle.stay.vertiport == port)

    def _next_departure(self, vehicle: VehicleId, stay: Stay) -> int:
        """A slot that is known to be beyond the vehicle frees nothing. A queue for chargers may yet shorten."""
        stay, timetable = without_queue(stay), self._traffic.timetable
        for slot in self._book.slots_of(vehicle):
            route = self._traffic.routes[slot.pair]
            if (
                slot.origin == stay.vertiport
                and slot.step >= earliest_departure(self._system, stay, route.energy_kwh)
                and slot.step == timetable.in_service_from(vehicle, timetable.open_from(route, slot.step))
            ):
                return slot.step
        return NEVER
