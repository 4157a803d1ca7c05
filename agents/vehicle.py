"""A vehicle: it keeps its own place and charge, and refuses a slot that it cannot fly."""

from dataclasses import dataclass

from mesa.agent import Agent
from mesa.model import Model
from msgspec.structs import replace

from vertisync.bus.messages import Track
from vertisync.core.closures import Closure
from vertisync.core.network import Route
from vertisync.core.operations import RefusalReason, Status, Telemetry, VehicleState
from vertisync.core.quantities import Point, VehicleId, VertiportId
from vertisync.core.stay import charge_at, earliest_departure, first_stay, stay_after_flight, stay_after_landing
from vertisync.core.system import System


@dataclass(slots=True)
class Leg:
    """The flight in progress. `track` is a flight simulator's latest report of it."""

    route: Route
    takeoff_step: int
    takeoff_kwh: float
    track: Track | None = None
    # Set once it has reached its destination, where it may still have to hold for a pad.
    arrival_step: int | None = None

    @property
    def due_step(self) -> int:
        return self.takeoff_step + self.route.flight_steps


class Vehicle(Agent):
    def __init__(self, model: Model, system: System, number: VehicleId, vertiport: VertiportId) -> None:
        super().__init__(model)
        self.number = number
        self.stay = first_stay(system, vertiport)
        self.leg: Leg | None = None
        self.outages: list[Closure] = []
        # A departure is held up at most once, so that every vehicle leaves in the end.
        self.was_delayed = False
        self._system = system
        self._reported: VehicleState | None = None
        self._reported_kwh: float | None = None

    def objection(self, route: Route, step: int) -> RefusalReason | None:
        if self.leg or self.stay.vertiport != route.origin:
            return "elsewhere"
        if self._is_out_of_service(step):
            return "out_of_service"
        if step < self.stay.ready_step:
            return "turnaround"
        return "energy" if step < earliest_departure(self._system, self.stay, route.energy_kwh) else None

    def delay(self, until_step: int) -> None:
        self.stay = replace(self.stay, ready_step=until_step)
        self.was_delayed = True

    def take_off(self, route: Route, step: int) -> None:
        self.leg = Leg(route, step, charge_at(self._system, self.stay, step))
        self.stay = stay_after_flight(self._system, self.stay, route, step)
        self.was_delayed = False

    def expect_landing(self, step: int) -> None:
        self.stay = stay_after_landing(self._system, self.stay.vertiport, step, self.stay.charge_kwh)

    def land(self, step: int) -> None:
        assert self.leg
        self.stay = stay_after_landing(self._system, self.stay.vertiport, step, self._left_kwh(self.leg, 1))
        self.leg = None

    def charge_kwh(self, step: int) -> float | None:
        if self._system.fleet.battery is None:
            return None
        if self.leg is None:
            return charge_at(self._system, self.stay, step)
        return self._left_kwh(self.leg, min(1, (step - self.leg.takeoff_step) / self.leg.route.flight_steps))

    def report(self, step: int, states: list[VehicleState], telemetry: list[Telemetry]) -> None:
        """Add whatever has changed since the last report."""
        last = self._reported
        if last and last.status == "parked" and last.stay is self.stay and not self.outages:
            return
        charge_kwh = self.charge_kwh(step)
        status = self._status(step, charge_kwh)
        if last is None or last.status != status or last.stay is not self.stay:
            self._reported = VehicleState(self.number, status, self.stay)
            states.append(self._reported)
        if self.leg:
            sector, point = self._place(self.leg, step)
            telemetry.append(Telemetry(self.number, charge_kwh, sector, *point or ()))
        elif charge_kwh != self._reported_kwh:
            telemetry.append(Telemetry(self.number, charge_kwh))
        self._reported_kwh = charge_kwh

    def _status(self, step: int, charge_kwh: float | None) -> Status:
        if self.leg:
            return "flying" if self.leg.arrival_step is None else "holding"
        if self._is_out_of_service(step):
            return "out_of_service"
        if step < self.stay.ready_step:
            return "delayed" if self.was_delayed else "turning_around"
        battery = self._system.fleet.battery
        if battery is None or charge_kwh is None or not battery.steps_to_reach(charge_kwh, battery.capacity_kwh):
            return "parked"
        return "charging" if step >= self.stay.charger_step else "awaiting_charger"

    def _is_out_of_service(self, step: int) -> bool:
        return bool(self.outages) and any(outage.covers(step) for outage in self.outages)

    def _left_kwh(self, leg: Leg, share_flown: float) -> float:
        if self._system.fleet.battery is None:
            return 0.0
        if leg.track and leg.track.energy_kwh is not None:
            return leg.takeoff_kwh - leg.track.energy_kwh
        return leg.takeoff_kwh - leg.route.energy_kwh * share_flown

    def _place(self, leg: Leg, step: int) -> tuple[int, Point | None]:
        steps_to_go = max(1, self.stay.landing_step - step)
        sector = min(step - leg.takeoff_step, max(1, leg.route.flight_steps - steps_to_go))
        track = leg.track
        if track and track.lat is not None and track.lon is not None:
            return sector, (track.lat, track.lon, track.alt_m or 0.0)
        return sector, leg.route.track[sector] if leg.route.track else None
