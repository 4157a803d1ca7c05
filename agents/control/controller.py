"""The controller of a run that a flight simulator flies."""

import heapq
from collections.abc import Mapping, Sequence

from vertisync.agents.control.conflict_areas import ConflictAreas
from vertisync.agents.control.estimator import RouteEstimator
from vertisync.agents.control.forecast import TrafficForecast
from vertisync.agents.control.progress import FlightProgress
from vertisync.agents.control.revised_times import revision_for
from vertisync.agents.traffic import Traffic
from vertisync.agents.vehicle import Leg, Vehicle
from vertisync.agents.vertiport import Vertiport
from vertisync.bus.messages import Tracks
from vertisync.bus.touchdown import landing_site
from vertisync.core.course import Course
from vertisync.core.errors import RunError
from vertisync.core.estimates import RouteEstimate, as_estimated
from vertisync.core.log import log
from vertisync.core.network import Route
from vertisync.core.operations import Approach, RefusalReason, Revision
from vertisync.core.quantities import Pair, VehicleId, VertiportId
from vertisync.core.system import System

# A flight simulator that takes this many times a flight's planned time, and an hour, has lost the vehicle.
LOST_FACTOR = 10
LOST_EXTRA_S = 3600
# A vehicle that may make less progress than this in a step is holding.
HOLDING_PROGRESS = 0.1
LONGEST_WAIT_S = 45.0
# A flight that sinks straight onto its pad heads for it in the step before.
APPROACH_STEPS = 2


class Controller:
    """Traffic control. It follows the simulator's reports, learns from them, and keeps late flights apart."""

    def __init__(self, system: System, traffic: Traffic) -> None:
        self._system, self._traffic = system, traffic
        self._flights: dict[VehicleId, FlightProgress] = {}
        self._estimator = RouteEstimator(system)
        self._areas = ConflictAreas(system)
        # This step's; None while every flight keeps time.
        self._forecast: TrafficForecast | None = None
        # Up to this step, an early or diverted landing may hold a pad that another flight was promised.
        self._upset_until = -1

    def take_off(self, vehicle: Vehicle) -> None:
        """Begin to follow a flight."""
        leg = vehicle.leg
        assert leg
        route = self._system.network.route[leg.route.pair]
        course, pace = Course(route.track) if route.track else None, route.flight_steps / leg.route.flight_steps
        self._flights[vehicle.number] = FlightProgress(route, course, leg.takeoff_step, pace, self._system.clock.step_s)

    def take_reports(self, tracks: Tracks) -> None:
        """Give each flight in the air its simulator's latest report."""
        for track in tracks.tracks:
            vehicle = self._traffic.airborne.get(track.vehicle)
            if vehicle and vehicle.leg and vehicle.number in self._flights:
                vehicle.leg.track, vehicle.leg.track_step = track, tracks.step + 1

    def follow_flights(self, step: int) -> None:
        """Move each flight on to a step by its last report. One that has come down gets its `arrival_step`."""
        for vehicle in self._traffic.airborne.values():
            if vehicle.leg and vehicle.number in self._flights:
                self._follow(vehicle, vehicle.leg, step)

    @property
    def estimates(self) -> Mapping[Pair, RouteEstimate]:
        """What the routes take in calm air, where the simulator has shown that to be more than planned."""
        return self._estimator.estimates

    def approaches(self, step: int, vertiports: Mapping[VertiportId, Vertiport]) -> tuple[Approach, ...]:
        """The pads that are newly named for flights that will soon land. Only pads that have places are."""
        named = []
        for number in self._flights:
            stay = self._traffic.airborne[number].stay
            is_near = stay.landing_step <= step + APPROACH_STEPS
            if not (is_near and self._system.network.vertiport[stay.vertiport].pad_positions):
                continue
            if pad := vertiports[stay.vertiport].promise_pad(number, stay.landing_step):
                named.append(Approach(number, pad))
        return tuple(named)

    def new_estimates(self) -> tuple[RouteEstimate, ...]:
        """The estimates that this step's arrivals have changed. Takeoffs are cleared by them from now on."""
        if changes := self._estimator.take_changes():
            self._traffic.expect(as_estimated(self._system, self._estimator.estimates))
        return tuple(changes)

    def revise(self, step: int, holding: Sequence[tuple[Vehicle, Leg]]) -> tuple[tuple[Revision, ...], int]:
        """Expect each landing anew. Returns the revised times, and how many conflicts they leave unresolved.

        Those `holding` have arrived and found no pad; they get the next ones, in their order.
        """
        separation_steps = self._system.rules.landing_gap_steps
        is_upset = holding or step <= self._upset_until or self._is_any_late(step)
        if not is_upset:
            self._forecast = None
            return (), 0
        free_pads = self._traffic.free_pads()
        for vehicle, leg in holding:
            pads = free_pads[leg.site or leg.route.destination]
            landing_step = max(pads[0], step + 1)
            heapq.heapreplace(pads, landing_step + separation_steps)
            self._traffic.expect_landing(vehicle, leg, landing_step)
        leaders, revisions = self._forecast.leaders if self._forecast else {}, []
        self._forecast = forecast = TrafficForecast(
            step, self._flights, self._areas, free_pads, separation_steps, leaders
        )
        for flight in forecast.flights:
            vehicle, progress = self._traffic.airborne[flight.vehicle], flight.progress
            if revision := revision_for(flight, step, self._areas.points_per_step, self._system.clock.step_s):
                progress.revision = revision
                revisions.append(revision)
            assert vehicle.leg
            allowed = progress.allowed_at(step + 1)
            may_make, is_there = allowed - progress.progress, allowed >= progress.route.flight_steps
            vehicle.leg.is_held = progress.revision is not None and may_make < HOLDING_PROGRESS and not is_there
            self._traffic.expect_landing(vehicle, vehicle.leg, min(flight.landing_step, self._lost_step(progress) + 1))
        if forecast.unresolved:
            log.warning("vehicles in the air wait for each other; one goes on regardless", step=step)
        return tuple(revisions), forecast.unresolved

    def objection(self, route: Route) -> RefusalReason | None:
        """Why a takeoff on a route is not cleared now; None if it is.

        Waiting on the ground costs no energy, so no flight is cleared into a long wait in the air.
        """
        pace = self._system.network.route[route.pair].flight_steps / route.flight_steps
        wait_steps = self._forecast.longest_wait(route.pair, pace) if self._forecast else 0
        return "airspace" if wait_steps * self._system.clock.step_s > LONGEST_WAIT_S else None

    def _follow(self, vehicle: Vehicle, leg: Leg, step: int) -> None:
        flight, track = self._flights[vehicle.number], leg.track
        if track is None or not track.landed:
            flight.follow(step, track if leg.track_step == step else None)
            leg.progress = flight.progress
            if step > self._lost_step(flight):
                clock = self._system.clock
                raise RunError(
                    f"the flight simulator has not landed vehicle {vehicle.number}, "
                    f"which took off at {clock.text(leg.takeoff_step)} and was due at {clock.text(flight.due_step)}"
                )
            return
        del self._flights[vehicle.number]
        leg.progress = flight.route.flight_steps
        leg.arrival_step, leg.site = step, landing_site(self._system.network, leg.route.destination, track)
        if (step, leg.site) != (vehicle.stay.landing_step, leg.route.destination):
            self._upset_until = step + self._system.rules.pad_separation_steps
        if leg.site == leg.route.destination:
            own_share = 1 - flight.waited_steps / (step - leg.takeoff_step)
            energy_kwh = None if track.energy_kwh is None else track.energy_kwh * own_share / leg.energy_factor
            self._estimator.learn(flight.route, round((step - leg.takeoff_step) * own_share), energy_kwh)

    def _is_any_late(self, step: int) -> bool:
        for vehicle, flight in self._flights.items():
            if not (flight.is_on_time and step < flight.due_step == self._traffic.airborne[vehicle].stay.landing_step):
                return True
        return False

    def _lost_step(self, flight: FlightProgress) -> int:
        extra_steps = round(flight.waited_steps + LOST_EXTRA_S / self._system.clock.step_s)
        return flight.takeoff_step + LOST_FACTOR * flight.route.flight_steps + extra_steps
