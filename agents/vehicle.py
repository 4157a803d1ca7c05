"""A vehicle: it keeps its own place and charge, and refuses a slot that it cannot fly."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from mesa.agent import Agent
from msgspec.structs import replace

from vertisync.bus.messages import Track
from vertisync.core.closures import Closure
from vertisync.core.errors import RunError
from vertisync.core.network import Route
from vertisync.core.operations import RefusalReason, Status, Telemetry, VehicleState
from vertisync.core.quantities import Point, VehicleId, VertiportId
from vertisync.core.stay import Stay, charge_at, earliest_departure, first_stay, stay_after_landing

if TYPE_CHECKING:
    from vertisync.agents.world import World


@dataclass(slots=True)
class Leg:
    """The flight in progress. `track` is a flight simulator's latest report of it."""

    route: Route
    takeoff_step: int
    takeoff_kwh: float
    energy_kwh: float
    passengers: int
    track: Track | None = None
    # Set once it has reached its destination, where it may still have to hold for a pad.
    arrival_step: int | None = None

    @property
    def due_step(self) -> int:
        return self.takeoff_step + self.route.flight_steps


class Vehicle(Agent):
    """An air taxi. Its `number`, from 1, is also its `unique_id`.

    A subclass changes how it behaves through `step`, `objection`, `energy_kwh`, `take_off` and `land`.
    """

    model: "World"

    def __init__(self, model: "World", number: VehicleId, vertiport: VertiportId) -> None:
        super().__init__(model)
        self.number = number
        self.stay = first_stay(model.system, vertiport)
        self.leg: Leg | None = None
        # A departure is held up at random at most once, so that every vehicle leaves in the end.
        self.was_delayed = False
        # The stay in which it was reported as parked for good. While that lasts there is nothing more to report.
        self.resting_stay: Stay | None = None
        self._system, self._battery = model.system, model.system.fleet.battery
        self._outages: list[Closure] = []
        self._reported: VehicleState | None = None
        self._reported_kwh: float | None = None
        self._ground_kwh: float | None = None

    @property
    def status(self) -> Status:
        return self._status(self.model.now, self.charge_kwh)

    @property
    def charge_kwh(self) -> float | None:
        """None where the fleet has no battery."""
        if self._battery is None:
            return None
        if (leg := self.leg) is None:
            return charge_at(self._system, self.stay, self.model.now)
        share_flown = (self.model.now - leg.takeoff_step) / leg.route.flight_steps
        return self._left_kwh(leg, share_flown if share_flown < 1 else 1)

    @property
    def position(self) -> Point | None:
        """Latitude, longitude and height in metres; None where the scenario has no coordinates."""
        if self.leg:
            return self._place(self.leg, self.model.now)[1]
        return self.model.vertiport(self.stay.vertiport).position

    @property
    def vertiport(self) -> VertiportId | None:
        """Where it stands; None in the air."""
        return None if self.leg else self.stay.vertiport

    @property
    def route(self) -> Route | None:
        """What it flies; None on the ground."""
        return self.leg.route if self.leg else None

    @property
    def passengers(self) -> int:
        return self.leg.passengers if self.leg else 0

    def energy_kwh(self, route: Route) -> float:
        """What a flight that leaves now would cost this vehicle. It is asked more than once, and must not waver."""
        return route.energy_kwh

    def objection(self, route: Route, step: int) -> RefusalReason | None:
        """Why it cannot fly the slot that is due now; None if it can."""
        if self.leg or self.stay.vertiport != route.origin:
            return "elsewhere"
        if self._is_out_of_service(step):
            return "out_of_service"
        if step < self.stay.ready_step:
            return "turnaround"
        energy_kwh, battery = self.energy_kwh(route), self._battery
        if battery and not battery.allows(battery.capacity_kwh, energy_kwh):
            return "energy"
        return "energy" if step < earliest_departure(self._system, self.stay, energy_kwh) else None

    def delay(self, until_step: int) -> None:
        """Stay on the ground until a step. The planner hears of it, and plans again."""
        if self.leg:
            raise RunError(f"vehicle {self.number} is in the air; expected `delay` on the ground, as after `land`")
        if until_step > self.stay.ready_step:
            self.stay = replace(self.stay, ready_step=until_step)
            self.was_delayed = True

    def take_off(self, route: Route, step: int, passengers: int) -> None:
        self.leg = Leg(route, step, charge_at(self._system, self.stay, step), self.energy_kwh(route), passengers)
        self.stay = stay_after_landing(self._system, route.destination, self.leg.due_step, self._left_kwh(self.leg, 1))
        self.was_delayed = False

    def land(self, step: int) -> None:
        assert self.leg
        self.stay = stay_after_landing(self._system, self.stay.vertiport, step, self._left_kwh(self.leg, 1))
        self.leg = None

    def expect_landing(self, step: int) -> None:
        self.stay = stay_after_landing(self._system, self.stay.vertiport, step, self.stay.charge_kwh)

    def expect_outage(self, outage: Closure) -> None:
        self._outages.append(outage)
        self.resting_stay = None

    def changed_state(self, step: int) -> VehicleState | None:
        """Its state, if that has changed since this was last asked."""
        last, self._ground_kwh = self._reported, None if self.leg else self.charge_kwh
        status = self._status(step, self._ground_kwh)
        if last and last.status == status and last.stay is self.stay:
            return None
        if status == "parked" and not self._outages:
            self.resting_stay = self.stay
        self._reported = VehicleState(self.number, status, self.stay)
        return self._reported

    def telemetry(self, step: int) -> Telemetry | None:
        """Its readings, if it flies or its charge has changed. This follows `changed_state` in each step."""
        last_kwh, self._reported_kwh = self._reported_kwh, self.charge_kwh if self.leg else self._ground_kwh
        if self.leg:
            sector, point = self._place(self.leg, step)
            return Telemetry(self.number, self._reported_kwh, sector, *point or ())
        return None if self._reported_kwh == last_kwh else Telemetry(self.number, self._reported_kwh)

    def _status(self, step: int, charge_kwh: float | None) -> Status:
        if self.leg:
            return "flying" if self.leg.arrival_step is None else "holding"
        if self._outages and self._is_out_of_service(step):
            return "out_of_service"
        if step < self.stay.ready_step:
            return "delayed" if self.was_delayed else "turning_around"
        if self._battery is None or charge_kwh is None or not self._battery.needs_charger(charge_kwh):
            return "parked"
        return "charging" if step >= self.stay.charger_step else "awaiting_charger"

    def _is_out_of_service(self, step: int) -> bool:
        return any(outage.covers(step) for outage in self._outages)

    def _left_kwh(self, leg: Leg, share_flown: float) -> float:
        if self._battery is None:
            return 0.0
        if leg.track and leg.track.energy_kwh is not None:
            return leg.takeoff_kwh - leg.track.energy_kwh
        return leg.takeoff_kwh - leg.energy_kwh * share_flown

    def _place(self, leg: Leg, step: int) -> tuple[int, Point | None]:
        sector, track = step - leg.takeoff_step, leg.track
        if track or self.stay.landing_step - leg.takeoff_step != leg.route.flight_steps:
            sector = min(sector, max(1, leg.route.flight_steps - max(1, self.stay.landing_step - step)))
            if track and track.lat is not None and track.lon is not None:
                return sector, (track.lat, track.lon, track.alt_m or 0.0)
        return sector, leg.route.track[sector] if leg.route.track else None
