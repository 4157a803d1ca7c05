"""The flight role of a run: it turns takeoffs into flights in a simulator, and those into tracks."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from vertisync.agents.flight.flight_plan import FlightPlan
from vertisync.agents.flight.pilot import Fix, Handling, Pilot
from vertisync.bus.messages import State, Takeoff, Track, Tracks
from vertisync.bus.run_state import RunState
from vertisync.core.errors import RunError
from vertisync.core.pad_places import track_between
from vertisync.core.quantities import Pair, Point, VehicleId
from vertisync.core.system import System
from vertisync.core.wind import Winds

# Positions are reported at least this often.
SAMPLE_S = 5.0


class Reading(NamedTuple):
    """Where a vehicle is, or came down, and the energy that it has used in this simulator, if that can tell."""

    point: Point
    energy_kwh: float | None = None
    landed: bool = False


class Sky(Protocol):
    """A flight simulator that has been set up for a system. Each of its vehicles has a `Pilot`."""

    def handling_of(self, vehicle: VehicleId) -> Handling:
        """What a vehicle's pilot may count on."""

    def add(self, vehicle: VehicleId, pilot: Pilot, passengers: int, start: Fix | None) -> None:
        """Start a flight on its pad, or else in the air."""

    def remove(self, vehicle: VehicleId) -> None:
        """Take a vehicle out of the simulation."""

    def fly(self, seconds: float) -> Mapping[VehicleId, Reading]:
        """Fly every vehicle on, in its pilot's wind. One that lands is read as it stood at touchdown."""

    def own_watch(self) -> tuple[tuple[tuple[VehicleId, VehicleId], ...], float | None]:
        """The `losses` and `closest_m` of `Tracks` since this was last asked, if it has a watch of its own."""


@dataclass(frozen=True)
class Imperfections:
    """How pilots fall short, for a study of that. Every `slow_every`-th flight is slower by the share `slow_by`."""

    slow_every: int | None = None
    slow_by: float = 1 / 3
    ignore_revisions: bool = False

    @property
    def label(self) -> str:
        """What follows the simulator's name in the results."""
        slowed = f", 1 flight in {self.slow_every} slowed by {self.slow_by:.0%}" if self.slow_every else ""
        return slowed + ", ignoring revised times" * self.ignore_revisions


@dataclass(slots=True)
class _Flight:
    pilot: Pilot
    takeoff_pad: int | None = None
    # What it had used when this simulator took it over.
    earlier_kwh: float = 0.0


class Bridge:
    """The flight simulator's side of a run: it flies each takeoff in a `Sky`, and answers each state with tracks."""

    def __init__(self, system: System, sky: Sky, imperfections: Imperfections | None = None) -> None:
        self._system, self._sky, self._imperfections = system, sky, imperfections or Imperfections()
        self._flights: dict[VehicleId, _Flight] = {}
        self._winds = Winds(system.wind)
        self._takeoffs = 0

    def take_over(self, run_state: RunState) -> None:
        """Carry on the flights that an earlier simulator left in the air, from where it last reported them.

        A snapshot does not say how many are on board, so they fly on full.
        """
        self._winds.learn(run_state.winds)
        for vehicle, flight in run_state.airborne.items():
            track = run_state.tracks.get(vehicle, Track(vehicle))
            if flight.takeoff_step == run_state.step or track.landed:
                continue
            plan, flown_steps = self._plan(flight.pair, None, flight.landing_pad), run_state.step - flight.takeoff_step
            progress = min(flown_steps - (track.delay_s or 0) / plan.step_s, len(plan.legs_m) - 0.5)
            point = plan.point_at(progress)
            if track.lat is not None and track.lon is not None and track.alt_m is not None:
                point = track.lat, track.lon, track.alt_m
                progress = plan.progress_of(point, progress, len(plan.legs_m))
            is_holding = run_state.vehicles[vehicle].status == "holding"
            pilot = Pilot(plan, self._sky.handling_of(vehicle))
            pilot.progress = progress
            self._feel_wind(vehicle, pilot, run_state.step)
            start = pilot.take_over(point, flown_steps * plan.step_s, is_holding=is_holding)
            if vehicle in run_state.revisions and not self._imperfections.ignore_revisions:
                pilot.revise(run_state.revisions[vehicle])
            self._flights[vehicle] = _Flight(pilot, earlier_kwh=track.energy_kwh or 0.0)
            self._sky.add(vehicle, pilot, self._system.fleet.type_of(vehicle).seats, start)

    def fly(self, state: State) -> Tracks:
        """Start the state's takeoffs, pass on its winds, pads and revised times, and fly everything for one step."""
        self._winds.learn(state.winds)
        for takeoff in state.takeoffs:
            self._take_off(takeoff, state.step)
        for approach in state.approaches:
            if flight := self._flights.get(approach.vehicle):
                flight.pilot.change_pad(self._plan(flight.pilot.plan.route.pair, flight.takeoff_pad, approach.pad))
        for revision in () if self._imperfections.ignore_revisions else state.revisions:
            if revision.vehicle in self._flights:
                self._flights[revision.vehicle].pilot.revise(revision)
        step_s = self._system.clock.step_s
        parts = math.ceil(step_s / SAMPLE_S)
        tracks, samples = [], defaultdict[VehicleId, list[tuple[float, float, float, float]]](list)
        for part in range(1, parts + 1):
            for vehicle, flight in self._flights.items():
                self._feel_wind(vehicle, flight.pilot, state.step)
            for vehicle, reading in self._sky.fly(step_s / parts).items() if self._flights else ():
                if reading.landed or part == parts:
                    tracks.append(self._track(vehicle, reading, samples[vehicle]))
                else:
                    samples[vehicle].append((round(part * step_s / parts, 3), *_rounded(reading.point)))
                if reading.landed:
                    self._remove(vehicle)
        return Tracks(state.step, tuple(tracks), *self._sky.own_watch())

    def _take_off(self, takeoff: Takeoff, step: int) -> None:
        if (vehicle := takeoff.vehicle) in self._flights:
            # An outside world need not wait for our landing.
            self._remove(vehicle)
        plan = self._plan((takeoff.origin, takeoff.destination), takeoff.pad, None)
        pilot, slow_every = Pilot(plan, self._sky.handling_of(vehicle)), self._imperfections.slow_every
        self._takeoffs += 1
        if slow_every and self._takeoffs % slow_every == 0:
            pilot.speed_limit_mps = max(1, (1 - self._imperfections.slow_by) * pilot.plan.cruise_mps)
        self._flights[vehicle] = _Flight(pilot, takeoff.pad)
        self._feel_wind(vehicle, pilot, step)
        self._sky.add(vehicle, pilot, len(takeoff.requests), None)

    def _plan(self, pair: Pair, takeoff_pad: int | None, landing_pad: int | None) -> FlightPlan:
        network = self._system.network
        route = network.route[pair]
        return FlightPlan(route, self._system.clock.step_s, track_between(network, route, takeoff_pad, landing_pad))

    def _feel_wind(self, vehicle: VehicleId, pilot: Pilot, step: int) -> None:
        pilot.wind = self._winds.on_the_way(pilot.plan.route.pair, pilot.progress / len(pilot.plan.legs_m), step)
        if abs(pilot.wind) >= (top_mps := pilot.handling.top_speed_mps):
            raise RunError(
                f"vehicle {vehicle} on {pilot.plan.label} cannot fly in a wind of {abs(pilot.wind):.0f} m/s, "
                f"since its aircraft flies at most {top_mps:.0f} m/s"
            )

    def _remove(self, vehicle: VehicleId) -> None:
        del self._flights[vehicle]
        self._sky.remove(vehicle)

    def _track(self, vehicle: VehicleId, reading: Reading, samples: list[tuple[float, float, float, float]]) -> Track:
        flight = self._flights[vehicle]
        pilot, plan = flight.pilot, flight.pilot.plan
        progress = len(plan.legs_m) if reading.landed else plan.progress_of(reading.point, pilot.progress, 1)
        kind, energy_kwh = self._system.fleet.type_of(vehicle), reading.energy_kwh
        if energy_kwh is not None:
            energy_kwh = round(flight.earlier_kwh + energy_kwh * kind.power_factor, 3)
        delay_s = pilot.flown_s - progress * plan.step_s
        lat, lon, height_m = _rounded(reading.point)
        return Track(vehicle, reading.landed, energy_kwh, round(delay_s, 1), lat, lon, height_m, tuple(samples))


def _rounded(point: Point) -> Point:
    return round(point[0], 6), round(point[1], 6), round(point[2], 1)
