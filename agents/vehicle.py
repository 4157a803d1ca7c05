"""A vehicle: it keeps its own place and charge, and refuses a slot that it cannot fly."""

from dataclasses import dataclass
from typing import Protocol

from mesa.agent import Agent
from msgspec.structs import replace

from vertisync.agents.conditions import Conditions
from vertisync.bus.messages import Track
from vertisync.core.closures import Closure
from vertisync.core.errors import RunError
from vertisync.core.network import Route
from vertisync.core.operations import RefusalReason, Status, Telemetry, VehicleState
from vertisync.core.pad_places import track_between
from vertisync.core.quantities import NEVER, Point, VehicleId, VertiportId
from vertisync.core.stay import Stay, able_to_spend, charge_at, stay_after_landing
from vertisync.core.system import System


class VehicleWorld(Protocol):
    """What a vehicle needs of its model."""

    system: System
    conditions: Conditions
    now: int


@dataclass(slots=True)
class Leg:
    """The flight in progress, on a `route` that takes what was expected of it at takeoff.

    `site` is where it lands; None if that is off any vertiport. A diversion from a hold is a leg of its own.
    """

    route: Route
    takeoff_step: int
    takeoff_kwh: float
    energy_kwh: float
    passengers: int
    site: VertiportId | None
    # Set once it has come down, or would have if a pad were free.
    arrival_step: int | None = None
    # A flight simulator's latest report, and the step that it is about.
    track: Track | None = None
    track_step: int = 0
    # From traffic control: the planned steps that it has behind it, and whether it has been told to hold.
    progress: float | None = None
    is_held: bool = False
    # It has arrived and found every stand taken.
    awaits_stand: bool = False
    # Its energy over its route's, for its type, its load and the wind.
    energy_factor: float = 1.0
    takeoff_pad: int | None = None
    # The flight's own destination, if this is a diversion from there.
    diverted_from: VertiportId | None = None

    @property
    def destination(self) -> VertiportId:
        """Where its passengers want to go."""
        return self.diverted_from or self.route.destination

    @property
    def due_step(self) -> int:
        """The step at which it lands if nothing holds it up."""
        return self.takeoff_step + self.route.flight_steps

    @property
    def kwh_per_step(self) -> float:
        """Its mean use of energy, which is also what a step of holding costs."""
        return self.energy_kwh / self.route.flight_steps

    @property
    def reported_point(self) -> Point | None:
        """Where a flight simulator last put it; None if none did."""
        if self.track is None or self.track.lat is None or self.track.lon is None:
            return None
        return self.track.lat, self.track.lon, self.track.alt_m or 0.0


class Vehicle(Agent):
    """An air taxi, as a Mesa agent of a `Simulation`.

    Its `number`, from 1, is also its `unique_id`, and `type` has its seats and battery. A subclass changes how it
    behaves through `step`, `objection`, `energy_kwh`, `take_off` and `land`, and calls `super()` in all but `step`.
    """

    model: VehicleWorld

    def __init__(self, model: VehicleWorld, number: VehicleId, vertiport: VertiportId) -> None:
        super().__init__(model)
        self.number = number
        self.type = model.system.fleet.type_of(number)
        full_kwh = self.type.battery.capacity_kwh if self.type.battery else 0.0
        self.stay = Stay(vertiport, 0, 0, 0, full_kwh, model.system.fleet.type_numbers[number])
        self.leg: Leg | None = None
        # Those who would board the slot that is due, or are on board.
        self.load = 0
        self.blocks_pad = False
        # A departure is held up at random at most once, so that every vehicle leaves in the end.
        self.was_delayed = False
        # The stay in which it was reported as parked for good. While that lasts there is nothing more to report.
        self.resting_stay: Stay | None = None
        self._system, self._battery = model.system, self.type.battery
        self._outages: list[Closure] = []
        self._reported: VehicleState | None = None
        self._reported_kwh: float | None = None
        self._ground_kwh: float | None = None
        # Whether it has landed off any vertiport, and where, if that is known.
        self._is_stranded = False
        self._stranded_at: Point | None = None

    @property
    def status(self) -> Status:
        """What it is doing, such as "parked", "charging", "flying" or "holding"."""
        return self._status(self.model.now, self.charge_kwh)

    @property
    def charge_kwh(self) -> float | None:
        """The energy in its battery now; None if it has none."""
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
        return self._stranded_at if self._is_stranded else self._system.network.vertiport[self.stay.vertiport].position

    @property
    def vertiport(self) -> VertiportId | None:
        """The id of the vertiport at which it stands; None in the air, and after a landing off any vertiport."""
        return None if self.leg or self._is_stranded else self.stay.vertiport

    @property
    def route(self) -> Route | None:
        """The route that it flies; None on the ground."""
        return self.leg.route if self.leg else None

    @property
    def passengers(self) -> int:
        """The number of passengers on board."""
        return self.leg.passengers if self.leg else 0

    def energy_kwh(self, route: Route) -> float:
        """What a flight that leaves now would cost this vehicle, with its `load` and in the wind.

        It is asked more than once for one takeoff, and must give the same answer. The policy still plans with the
        route's own figure.
        """
        return route.energy_kwh * self._energy_factor(route)

    def objection(self, route: Route, step: int) -> RefusalReason | None:
        """Why it cannot fly the slot that is due now, as one of the protocol's reasons; None if it can."""
        if self.leg or self.stay.vertiport != route.origin:
            return "elsewhere"
        if self._is_out_of_service(step):
            return "out_of_service"
        if step < self.stay.ready_step:
            return "turnaround"
        energy_kwh, battery = self.energy_kwh(route), self._battery
        if battery and not battery.allows_when_full(energy_kwh):
            return "energy"
        return "energy" if step < able_to_spend(battery, self.stay, energy_kwh) else None

    def delay(self, until_step: int) -> None:
        """Stay on the ground until a step. The planner hears of it, and plans again."""
        if self.leg:
            raise RunError(f"vehicle {self.number} is in the air; expected `delay` on the ground, as after `land`")
        if until_step > self.stay.ready_step:
            self.stay = replace(self.stay, ready_step=until_step)
            self.was_delayed = True

    def take_off(self, route: Route, step: int, passengers: int) -> None:
        """Leave on a route with so many passengers. The world calls this once the slot is cleared."""
        charge_kwh = charge_at(self._system, self.stay, step)
        self.load, self.was_delayed, self.blocks_pad = passengers, False, False
        self._start_leg(route, step, charge_kwh)

    def divert(self, route: Route, step: int) -> None:
        """Give up a hold, and fly on along a route from there."""
        self._start_leg(route, step, self.charge_kwh or 0.0).diverted_from = route.origin

    def wait_on_pad(self) -> None:
        """Stay on the pad on which it has just landed, where it cannot charge."""
        self.blocks_pad, self.stay = True, replace(self.stay, charger_step=NEVER)

    def move_to_stand(self, step: int) -> None:
        """Leave the pad on which it has waited."""
        charger_step = self._next_stay(self.stay.vertiport, step, 0).charger_step
        self.blocks_pad, self.stay = False, replace(self.stay, charger_step=charger_step)

    def land(self, step: int) -> None:
        """End its flight. The world calls this; afterwards, `delay` can keep the vehicle on the ground."""
        assert self.leg
        self.stay = self._next_stay(self.stay.vertiport, step, self._left_kwh(self.leg, 1))
        if self.leg.site is None:
            self.stay = replace(self.stay, charger_step=NEVER)
            self._is_stranded, self._stranded_at = True, self.leg.reported_point
        self.leg = None

    def expect_landing(self, vertiport: VertiportId, step: int) -> None:
        """Move its next stay to another step of landing, or to another vertiport."""
        self.stay = self._next_stay(vertiport, step, self.stay.charge_kwh)

    def await_stand(self, step: int) -> None:
        """Hold for one more step, at the cost of its route's mean power."""
        assert self.leg
        assert self.leg.site
        self.leg.awaits_stand = True
        left_kwh = self._left_kwh(self.leg, 1) - (self.leg.kwh_per_step if self._battery else 0)
        self.stay = self._next_stay(self.leg.site, step + 1, left_kwh)

    def expect_outage(self, outage: Closure) -> None:
        """Learn of a period in which it may not take off."""
        self._outages.append(outage)
        self.resting_stay = None

    def changed_state(self, step: int) -> VehicleState | None:
        """Its state, if that has changed since this was last asked."""
        last, leg = self._reported, self.leg
        if leg and last and last.stay is self.stay and leg.progress is None and leg.arrival_step is None:
            # On its way by the built-in motion, which is most vehicles in most steps.
            return None
        self._ground_kwh = None if leg else self.charge_kwh
        status = self._status(step, self._ground_kwh)
        if last and last.status == status and last.stay is self.stay:
            return None
        if status == "parked" and not self._outages:
            self.resting_stay = self.stay
        awaits_stand = leg is not None and leg.awaits_stand
        diverted_step = leg.takeoff_step if leg and leg.diverted_from else None
        self._reported = VehicleState(
            self.number, status, self.stay, awaits_stand, self._is_stranded, self.blocks_pad, diverted_step
        )
        return self._reported

    def telemetry(self, step: int) -> Telemetry | None:
        """Its readings, if it flies or its charge has changed. This follows `changed_state` in each step."""
        last_kwh, self._reported_kwh = self._reported_kwh, self.charge_kwh if self.leg else self._ground_kwh
        if self.leg:
            sector, point = self._place(self.leg, step)
            return Telemetry(self.number, self._reported_kwh, sector, *point or ())
        return None if self._reported_kwh == last_kwh else Telemetry(self.number, self._reported_kwh)

    def _energy_factor(self, route: Route) -> float:
        return self.model.conditions.factor(self.type, route.pair, self.load, self.model.now)

    def _start_leg(self, route: Route, step: int, charge_kwh: float) -> Leg:
        self.leg = leg = Leg(route, step, charge_kwh, self.energy_kwh(route), self.load, route.destination)
        leg.energy_factor = self._energy_factor(route)
        self.stay = self._next_stay(route.destination, leg.due_step, self._left_kwh(leg, 1))
        return leg

    def _next_stay(self, vertiport: VertiportId, step: int, charge_kwh: float) -> Stay:
        return stay_after_landing(self._system, vertiport, step, charge_kwh, self.stay.vehicle_type)

    def _status(self, step: int, charge_kwh: float | None) -> Status:
        if self.leg:
            return "flying" if self.leg.arrival_step is None and not self.leg.is_held else "holding"
        if self._outages and self._is_out_of_service(step):
            return "out_of_service"
        if step < self.stay.ready_step:
            return "delayed" if self.was_delayed else "turning_around"
        if self._battery is None or charge_kwh is None or not self._battery.needs_charger(charge_kwh):
            return "parked"
        if step >= self.stay.unplug_step:
            return "parked"
        return "charging" if step >= self.stay.charger_step else "awaiting_charger"

    def _is_out_of_service(self, step: int) -> bool:
        return any(outage.covers(step) for outage in self._outages)

    def _left_kwh(self, leg: Leg, share_flown: float) -> float:
        if self._battery is None:
            return 0.0
        if leg.track is None and leg.arrival_step is None:
            return leg.takeoff_kwh - leg.energy_kwh * share_flown
        reported_kwh = leg.track.energy_kwh if leg.track else None
        used_kwh = leg.energy_kwh * share_flown if reported_kwh is None else reported_kwh
        # The wait for a pad or a stand costs the route's mean power. A simulator does not fly it.
        held_steps = 0 if leg.arrival_step is None else self.model.now - leg.arrival_step
        return leg.takeoff_kwh - used_kwh - held_steps * leg.energy_kwh / leg.route.flight_steps

    def _place(self, leg: Leg, step: int) -> tuple[int, Point | None]:
        sector = step - leg.takeoff_step
        if leg.awaits_stand and leg.progress is None:
            # It waits where its last sector ends, in the air.
            sector = leg.route.flight_steps - 1
        if leg.progress is not None:
            sector = min(max(1, round(leg.progress)), len(self._system.network.sectors[leg.route.pair]))
        if reported := leg.reported_point if leg.track else None:
            return sector, reported
        track = leg.route.track
        if sector <= 1 and leg.takeoff_pad:
            track = tuple(track_between(self._system.network, leg.route, leg.takeoff_pad, None))
        # A diversion begins in the air.
        return sector, track[max(sector, bool(leg.diverted_from))] if track else None
