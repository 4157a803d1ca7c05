"""Turns the world's takeoffs into flights in BlueSky, and those into tracks."""

import cmath
import math
from dataclasses import dataclass

from vertisync.agents.flight.bluesky.flight_plan import central_meridian, flight_plans, wrapped
from vertisync.agents.flight.bluesky.pilot import Fix, Pilot
from vertisync.agents.flight.bluesky.separation import SeparationMonitor
from vertisync.agents.flight.bluesky.simulator import Simulator
from vertisync.bus.messages import State, Track, Tracks
from vertisync.core.quantities import VehicleId
from vertisync.core.system import System

LONGEST_TICK_S = 1.0


@dataclass(slots=True)
class _Flight:
    pilot: Pilot
    energy_kwh: float = 0.0


class Bridge:
    """The flight simulator's side of a run: it flies each takeoff in BlueSky, and answers each state with tracks."""

    def __init__(self, system: System, simulator: Simulator) -> None:
        self._plans = flight_plans(system)
        self._meridian = central_meridian(system)
        self._ticks = math.ceil(system.clock.step_s / LONGEST_TICK_S)
        self._tick_s = system.clock.step_s / self._ticks
        self._wind = -cmath.rect(system.wind.speed_mps, math.radians(system.wind.from_deg))
        self._separation = SeparationMonitor(list({plan.places[0] for plan in self._plans.values()}), system.separation)
        # In the simulator's order.
        self._flights: dict[VehicleId, _Flight] = {}
        self._simulator = simulator
        simulator.reset(self._tick_s, self._wind, system.separation)

    def fly(self, state: State) -> Tracks:
        """Start the state's takeoffs, and fly everything for one step."""
        for takeoff in state.takeoffs:
            if self._flights.pop(takeoff.vehicle, None):
                # An outside world need not wait for our landing.
                self._simulator.remove(takeoff.vehicle)
            plan = self._plans[takeoff.origin, takeoff.destination]
            self._flights[takeoff.vehicle] = _Flight(Pilot(plan, self._wind))
            self._simulator.add(takeoff.vehicle, plan)
        tracks: list[Track] = []
        fixes = self._fixes()
        for _ in range(self._ticks):
            if not fixes:
                break
            fixes = self._tick(fixes)
            for vehicle in [vehicle for vehicle, fix in fixes.items() if self._flights[vehicle].pilot.has_landed(fix)]:
                tracks.append(self._track(vehicle, fixes.pop(vehicle), landed=True))
                del self._flights[vehicle]
                self._simulator.remove(vehicle)
        tracks += (self._track(vehicle, fix, landed=False) for vehicle, fix in fixes.items())
        return Tracks(state.step, tuple(tracks), *self._separation.take_report())

    def _fixes(self) -> dict[VehicleId, Fix]:
        return dict(zip(self._flights, self._simulator.fixes(), strict=True))

    def _tick(self, fixes: dict[VehicleId, Fix]) -> dict[VehicleId, Fix]:
        commands = []
        for vehicle, flight in self._flights.items():
            commands.append(flight.pilot.steer(fixes[vehicle], self._tick_s))
            flight.energy_kwh += flight.pilot.plan.energy_kwh(abs(fixes[vehicle].air), self._tick_s)
        self._separation.look(fixes, self._simulator.tick(commands))
        return self._fixes()

    def _track(self, vehicle: VehicleId, fix: Fix, *, landed: bool) -> Track:
        flight = self._flights[vehicle]
        pilot = flight.pilot
        return Track(
            vehicle,
            landed=landed,
            energy_kwh=round(flight.energy_kwh, 3),
            delay_s=round(pilot.flown_s - pilot.plan.duration_s if landed else pilot.delay_s, 1),
            lat=round(fix.place.real, 6),
            lon=round(wrapped(fix.place.imag + self._meridian), 6),
            alt_m=round(fix.height_m, 1),
        )
