"""The flights under way: what they hold of the airspace and pads, and when each arrives."""

from collections import deque

from vertisync.agents.vehicle import Leg, Vehicle
from vertisync.bus.messages import Tracks
from vertisync.core.errors import RunError
from vertisync.core.network import Route
from vertisync.core.quantities import VehicleId
from vertisync.core.system import System
from vertisync.core.timetable import Timetable

# A flight simulator that takes this many times a flight's planned time, and an hour, has lost the vehicle.
LOST_FACTOR = 10
LOST_EXTRA_S = 3600


class Traffic:
    """The flights under way. With `outside_flight` a simulator's reports decide arrivals; without, all are on time."""

    def __init__(self, system: System, *, outside_flight: bool) -> None:
        self.timetable = Timetable(system)
        self.airborne: dict[VehicleId, Vehicle] = {}
        self._system = system
        self.outside_flight = outside_flight
        self._landed: deque[tuple[Route, int, int]] = deque()

    def take_off(self, vehicle: Vehicle, route: Route, step: int, passengers: int) -> None:
        vehicle.take_off(route, step, passengers)
        self.timetable.add(route, step)
        self.airborne[vehicle.number] = vehicle

    def follow(self, tracks: Tracks) -> None:
        for track in tracks.tracks:
            vehicle = self.airborne.get(track.vehicle)
            if vehicle and vehicle.leg and vehicle.leg.arrival_step is None:
                vehicle.leg.track = track

    def arrivals(self, step: int) -> list[tuple[Vehicle, Leg]]:
        """Move every flight on, and return those that want a pad now, the longest holding first."""
        self._release_old_flights(step)
        arrived = []
        for vehicle in self.airborne.values():
            leg = vehicle.leg
            assert leg
            if self.outside_flight and leg.arrival_step is None:
                self._follow_report(vehicle, leg, step)
            elif step == leg.due_step and leg.arrival_step is None:
                leg.arrival_step = step
            if leg.arrival_step is not None:
                arrived.append((vehicle, leg))
        return sorted(arrived, key=lambda each: (each[1].arrival_step, each[0].number))

    def expect_landing(self, vehicle: Vehicle, leg: Leg, step: int) -> None:
        if step != vehicle.stay.landing_step:
            self.timetable.remove(leg.route, leg.takeoff_step, vehicle.stay.landing_step)
            self.timetable.add(leg.route, leg.takeoff_step, step)
            vehicle.expect_landing(step)

    def land(self, vehicle: Vehicle, leg: Leg, step: int) -> None:
        self.expect_landing(vehicle, leg, step)
        vehicle.land(step)
        del self.airborne[vehicle.number]
        self._landed.append((leg.route, leg.takeoff_step, step))

    def _follow_report(self, vehicle: Vehicle, leg: Leg, step: int) -> None:
        if leg.track and leg.track.landed:
            leg.arrival_step = step
            return
        clock = self._system.clock
        lost_step = leg.takeoff_step + LOST_FACTOR * leg.route.flight_steps + round(LOST_EXTRA_S / clock.step_s)
        if step > lost_step:
            raise RunError(
                f"the flight simulator has not landed vehicle {vehicle.number}, "
                f"which took off at {clock.text(leg.takeoff_step)} and was due at {clock.text(leg.due_step)}"
            )
        late_steps = round(leg.track.delay_s / clock.step_s) if leg.track and leg.track.delay_s else 0
        self.expect_landing(vehicle, leg, max(step + 1, min(lost_step, leg.due_step + max(0, late_steps))))

    def _release_old_flights(self, step: int) -> None:
        while self._landed and self._landed[0][2] < step - self._system.rules.pad_separation_steps:
            self.timetable.remove(*self._landed.popleft())
