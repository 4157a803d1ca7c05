"""Flights in JSBSim: each in a simulation of its own, in six degrees of freedom, from pad to pad."""

import math
from dataclasses import dataclass
from pathlib import Path

from vertisync.agents.flight.bridge import Reading
from vertisync.agents.flight.flight_plan import flight_plans
from vertisync.agents.flight.jsbsim.air_taxi import air_taxi_for
from vertisync.agents.flight.jsbsim.airframe import Airframe, model_file
from vertisync.agents.flight.jsbsim.airworthiness import Airworthiness
from vertisync.agents.flight.jsbsim.controls import Controls, FlyByWire, Helicopter
from vertisync.agents.flight.pilot import Fix, Handling, Pilot
from vertisync.core.errors import InputError, RunError
from vertisync.core.fleet import VehicleType
from vertisync.core.flight_energy import FlightEnergy
from vertisync.core.quantities import VehicleId
from vertisync.core.system import System

# How often a pilot looks at the instruments.
STEER_S = 0.5
LEAST_TICK_S = 0.001
# A model need not have this property.
LOAD = "vertisync/load-kg"


def controls_for(aircraft: str | None) -> tuple[Path, type[Controls]]:
    """A model's file, and how it is flown. Raises `InputError` if it cannot be."""
    file = model_file(aircraft)
    airframe = Airframe(file)
    kinds: tuple[type[Controls], ...] = (FlyByWire, Helicopter)
    for kind in kinds:
        if all(map(airframe.has, kind.PROPERTIES)):
            return file, kind
    missing = ", ".join(name for name in FlyByWire.PROPERTIES if not airframe.has(name))
    raise InputError(
        f"{file}: the model lacks the properties {missing}; expected those of the air taxi's flight computer, "
        "or the attitude hold of JSBSim's ah1s (see docs/jsbsim.md)"
    )


@dataclass(slots=True)
class _Aircraft:
    pilot: Pilot
    airframe: Airframe
    controls: Controls
    airworthiness: Airworthiness


class JsbSim:
    """JSBSim as a `Sky`. Without an `aircraft` of the user's, each type flies the air taxi with its own figures."""

    def __init__(self, system: System, aircraft: str | None = None) -> None:
        plan = next(iter(flight_plans(system, "JSBSim").values()))
        self._file, self._controls = controls_for(aircraft)
        self._fleet, self._energy, self._is_air_taxi = system.fleet, FlightEnergy(system), aircraft is None
        sample = self._controls(Airframe(self._file))
        self._tick_s, top_speed_mps = sample.tick_s, sample.handling.top_speed_mps
        if not (LEAST_TICK_S <= self._tick_s <= STEER_S and top_speed_mps > 1):
            raise InputError(
                f"{self._file}: found a time step of {self._tick_s:g} s and a top speed of "
                f"{top_speed_mps:g} m/s; expected {LEAST_TICK_S} to {STEER_S} s, and over 1 m/s"
            )
        sample.start(Fix(plan.track[0], 0j), None, 1, 0j)
        self._handlings = {kind.name: self._controls(self._airframe(kind)).handling for kind in self._fleet.all_types}
        self._aircraft: dict[VehicleId, _Aircraft] = {}

    def handling_of(self, vehicle: VehicleId) -> Handling:
        """What a vehicle's pilot may count on."""
        return self._handlings[self._fleet.type_of(vehicle).name]

    def add(self, vehicle: VehicleId, pilot: Pilot, passengers: int, start: Fix | None) -> None:
        """Start a flight, in a simulation of its own."""
        kind, plan = self._fleet.type_of(vehicle), pilot.plan
        airframe, airworthiness = self._airframe(kind), Airworthiness(pilot, start)
        if airframe.has(LOAD):
            airframe[LOAD] = passengers * self._energy.model_of(kind).aircraft.passenger_kg
        controls, on_the_pad = self._controls(airframe), Fix((*plan.track[0][:2], airworthiness.ground_m), 0j)
        controls.start(on_the_pad, start, plan.direction_at(pilot.progress), pilot.wind)
        self._aircraft[vehicle] = _Aircraft(pilot, airframe, controls, airworthiness)

    def remove(self, vehicle: VehicleId) -> None:
        """End a vehicle's simulation."""
        del self._aircraft[vehicle]

    def fly(self, seconds: float) -> dict[VehicleId, Reading]:
        """Fly every vehicle on."""
        return {vehicle: self._fly(vehicle, aircraft, seconds) for vehicle, aircraft in self._aircraft.items()}

    def own_watch(self) -> tuple[tuple[()], None]:
        """Nothing, since no flight knows of another."""
        return (), None

    def _airframe(self, kind: VehicleType) -> Airframe:
        if self._is_air_taxi:
            return air_taxi_for(self._energy.model_of(kind), self._tick_s)
        return Airframe(self._file, self._tick_s)

    def _fly(self, vehicle: VehicleId, aircraft: _Aircraft, seconds: float) -> Reading:
        airframe, pilot, controls = aircraft.airframe, aircraft.pilot, aircraft.controls
        fix, parts = airframe.fix, math.ceil(seconds / STEER_S - 1e-9)
        airframe.set_wind(pilot.wind)
        for _ in range(parts):
            command = pilot.steer(fix, seconds / parts)
            airframe.set_ground(ground_m := aircraft.airworthiness.ground_m)
            controls.fly(command, pilot.wind, seconds / parts)
            fix = airframe.fix
            if not math.isfinite(sum(fix.point) + abs(fix.ground) + controls.energy_kwh):
                raise self._failure(vehicle, aircraft, "broke down in the simulation")
            is_down = airframe.is_on_its_gear or fix.point[2] < ground_m
            if is_down and pilot.is_landing:
                return Reading((*fix.point[:2], ground_m), controls.energy_kwh, landed=True)
            if fault := aircraft.airworthiness.fault(fix, command, is_down=is_down):
                raise self._failure(vehicle, aircraft, fault)
        return Reading(fix.point, controls.energy_kwh)

    def _failure(self, vehicle: VehicleId, aircraft: _Aircraft, fault: str) -> RunError:
        return RunError(
            f"{self._file.name}: vehicle {vehicle}, of {aircraft.airframe.mass_kg:,.0f} kg, {fault} "
            f"{aircraft.pilot.flown_s:.0f} s into its flight on {aircraft.pilot.plan.label}"
        )
