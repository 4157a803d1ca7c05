"""Flights in BlueSky. Its flight management system follows each route, within the limits of the aircraft's type."""

import cmath
import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from vertisync.agents.flight.bluesky.aircraft import AIR_TAXI, envelope_for
from vertisync.agents.flight.bluesky.separation import SeparationMonitor, Vehicles
from vertisync.agents.flight.bluesky.startup import started_bluesky
from vertisync.agents.flight.bridge import Reading
from vertisync.agents.flight.flight_plan import FlightPlan, flight_plans
from vertisync.agents.flight.pilot import Command, Fix, Handling, Pilot
from vertisync.core.course import wrapped
from vertisync.core.quantities import VehicleId
from vertisync.core.system import System

LONGEST_TICK_S = 1.0
# BlueSky has no wind below 50 ft, yet steers as if it had. So the lowest pad stands above that.
LOWEST_PAD_M = 20.0
TOUCHDOWN_M = 0.5
# What BlueSky grants a rotorcraft, and the part of it that a pilot counts on.
ACCELERATION_MPS2 = 3.5
PLANNED_MPS2 = 3.0

# BlueSky's route following needs the nose to point along the route, at least this fast. It cannot hover or land.
LEAST_FORWARD_MPS = 10.0
# It turns too widely for the ends of a track and for a sharp corner, so the pilot steers so long before and after.
SHARP_RAD, SHARP_S = math.radians(20), 10.0
# The pilot hands over again once it corrects sideways by less than this.
ON_TRACK_MPS = 2.0
# The altitude that is selected lies this far ahead, or BlueSky would jump to it.
AHEAD_S = 3.0
# The track has a point for each step; only those at which it turns by this much are waypoints, and every few others.
CORNER_RAD = math.radians(1)
WAYPOINT_EVERY = 8

_NEVER_S = 1e9


@dataclass(slots=True)
class _Aircraft:
    """`waypoints` are the points of its track that are in its route in BlueSky, by their progress."""

    pilot: Pilot
    waypoints: list[int]
    touchdown: Reading | None = None


class BlueSky:
    """BlueSky as a `Sky`. Vehicles are in the order in which they were added, as in its own arrays.

    It has no model of a rotorcraft's energy, and reports none.
    """

    def __init__(self, system: System, aircraft: str | None = None) -> None:
        from bluesky.core import simtime
        from bluesky.tools import aero
        from bluesky.traffic.asas.statebased import StateBased

        plans = flight_plans(system, "BlueSky")
        self._envelope = envelope = envelope_for(system, plans, aircraft)
        self._handling = Handling(
            envelope.top_speed_mps, envelope.top_climb_mps, PLANNED_MPS2, lag_s=0.5, early_s=3.0, pad_radius_m=10.0
        )
        self._bluesky = started_bluesky()
        self._traffic = self._bluesky.traf
        self._separation = system.separation
        # What BlueSky's altitudes have over the scenario's heights.
        self._raised_m = max(0, LOWEST_PAD_M - min(plan.track[end][2] for plan in plans.values() for end in (0, -1)))
        # Longitudes in BlueSky count from here, so that the date line never runs through a city.
        self._meridian = system.network.vertiports[0].lon or 0.0
        self._monitor = SeparationMonitor({plan.track[0] for plan in plans.values()}, system.separation)
        self._aircraft: dict[VehicleId, _Aircraft] = {}
        self._winds = np.zeros(0, complex)
        self._tick_s = 0.0
        self._traffic.reset()
        # It updates the thrust and fuel of airliners; a rotorcraft's limits do not change.
        simtime.setdt(_NEVER_S, "performance")
        # Otherwise a speed under 2 m/s is taken for a Mach number.
        aero.casmachthr(0)
        StateBased.select()
        if envelope.name == AIR_TAXI:
            self._register_air_taxi()
        self._bluesky.sim.op()

    def handling_of(self, vehicle: VehicleId) -> Handling:
        """The same for all, since they are of one type in BlueSky."""
        return self._handling

    def add(self, vehicle: VehicleId, pilot: Pilot, passengers: int, start: Fix | None) -> None:
        """Start a flight. On its pad, it heads into the wind just fast enough to stand still."""
        from bluesky.tools.aero import tas2cas

        traffic, plan = self._traffic, pilot.plan
        (lat, lon, height_m), ground = start or Fix(plan.track[0], 0j)
        air, altitude_m = ground - pilot.wind, height_m + self._raised_m
        heading, speed = math.degrees(cmath.phase(air or plan.direction_at(0))), tas2cas(abs(air), altitude_m)
        traffic.cre(str(vehicle), self._envelope.name, lat, self._own(lon), heading % 360, altitude_m, speed)
        traffic.perf.axmax = traffic.perf.calc_axmax()
        traffic.cd.rpz[-1], traffic.cd.hpz[-1] = self._separation.horizontal_m, self._separation.vertical_m
        # Only losses count, so no conflict need be foreseen.
        traffic.cd.dtlookahead[-1] = 0
        route, waypoints = traffic.ap.route[-1], _waypoints(pilot)
        for point in waypoints:
            lat, lon, _ = plan.track[point]
            # Else it would begin the turn long before the pilot takes over.
            route.swflyby = not _is_sharp(plan, point)
            route.addwpt(traffic.ntraf - 1, f"P{point}X", route.wplatlon, lat, self._own(lon))
        traffic.swlnav[-1] = traffic.swvnav[-1] = traffic.swvnavspd[-1] = False
        self._aircraft[vehicle] = _Aircraft(pilot, waypoints)

    def remove(self, vehicle: VehicleId) -> None:
        """Take a vehicle out of the simulation."""
        del self._aircraft[vehicle]
        self._traffic.delete(self._traffic.id.index(str(vehicle)))

    def fly(self, seconds: float) -> dict[VehicleId, Reading]:
        """Fly every vehicle on, in ticks of at most a second."""
        from bluesky.core import simtime

        ticks = math.ceil(seconds / LONGEST_TICK_S - 1e-9)
        if self._tick_s != seconds / ticks:
            self._tick_s = seconds / ticks
            simtime.setdt(self._tick_s)
        self._winds = np.array([aircraft.pilot.wind for aircraft in self._aircraft.values()])
        fixes = self._fixes()
        for _ in range(ticks):
            fixes = self._tick(fixes)
        return {
            vehicle: aircraft.touchdown or Reading(fixes[vehicle].point) for vehicle, aircraft in self._aircraft.items()
        }

    def own_watch(self) -> tuple[tuple[Vehicles, ...], float | None]:
        """The losses of separation and the closest approach that BlueSky saw since this was last asked."""
        return self._monitor.take_report()

    def _tick(self, fixes: dict[VehicleId, Fix]) -> dict[VehicleId, Fix]:
        commands, flying = [], {vehicle: each for vehicle, each in self._aircraft.items() if not each.touchdown}
        for index, (vehicle, aircraft) in enumerate(self._aircraft.items()):
            fix = fixes[vehicle]
            commands.append(aircraft.pilot.steer(fix, self._tick_s) if vehicle in flying else Command(0j, 1, 0, 0))
            self._choose_mode(index, aircraft, fix, commands[-1])
        self._select(commands, np.array([fix.ground for fix in fixes.values()]) - self._winds)
        self._set_winds()
        # Its distance to a waypoint is not a number for a vehicle that hovers right over it.
        with np.errstate(invalid="ignore"):
            self._bluesky.sim.step()
        self._monitor.observe({vehicle: fixes[vehicle].point for vehicle in flying}, self._too_close())
        fixes = self._fixes()
        for vehicle, aircraft in flying.items():
            if aircraft.pilot.is_landing and fixes[vehicle].point[2] <= aircraft.pilot.plan.track[-1][2] + TOUCHDOWN_M:
                aircraft.touchdown = Reading(fixes[vehicle].point, landed=True)
        return fixes

    def _choose_mode(self, index: int, aircraft: _Aircraft, fix: Fix, command: Command) -> None:
        """Have BlueSky follow the route wherever it can."""
        pilot, follows = aircraft.pilot, self._traffic.swlnav[index]
        forward_mps = min(((ground - pilot.wind) / command.course).real for ground in (fix.ground, command.ground))
        over_ground_mps = (command.ground / command.course).real
        can_follow = min(forward_mps, over_ground_mps) >= LEAST_FORWARD_MPS and _is_on_the_way(pilot)
        # It would not regain a track that it is off, but head for the next waypoint.
        can_follow &= follows or abs((command.ground / pilot.plan.direction_at(pilot.progress)).imag) < ON_TRACK_MPS
        if can_follow and not follows:
            route = self._traffic.ap.route[index]
            ahead = next(
                (number for number, point in enumerate(aircraft.waypoints) if point > pilot.progress + 0.1), -1
            )
            route.direct(index, route.wpname[ahead])
        self._traffic.swlnav[index] = can_follow

    def _select(self, commands: list[Command], present_air: Any) -> None:
        """Set the autopilot's speed and altitude, and its course where it does not follow the route."""
        from bluesky.tools.aero import vtas2cas

        traffic = self._traffic
        ground, _, _, vertical_mps = map(np.array, zip(*commands, strict=True))
        # In a hover the nose follows the wind, so the velocity must change no faster than BlueSky lets it.
        change = ground - self._winds - present_air
        eased = present_air + change / np.maximum(1, abs(change) / (0.97 * ACCELERATION_MPS2 * self._tick_s))
        # The autopilot works out its heading for the airspeed that it has, not the one that it is given.
        ground_then = abs(present_air) * np.exp(1j * np.angle(eased)) + self._winds
        # It holds a course and turns at most 90° off it for the wind: to go slower than a tailwind
        # it must be given the opposite course.
        course = np.where((ground_then * eased.conj()).real < 0, -ground_then, ground_then)
        traffic.ap.trk[:] = np.degrees(np.angle(np.where(abs(ground_then) > 1e-6, course, eased))) % 360
        traffic.selspd[:] = vtas2cas(np.where(traffic.swlnav, abs(ground - self._winds), abs(eased)), traffic.alt)
        traffic.selalt[:] = traffic.alt + vertical_mps * AHEAD_S
        # BlueSky takes a rate under 0.1 m/s as "use the default".
        traffic.selvs[:] = np.maximum(abs(vertical_mps), 0.2)

    def _set_winds(self) -> None:
        """Give BlueSky's wind field a point at each vehicle, or just one where the wind is the same for all."""
        traffic, winds = self._traffic, self._winds
        traffic.wind.clear()
        if winds.any():
            count = 1 if (winds == winds[0]).all() else len(winds)
            north, east = winds.real[None, :count], winds.imag[None, :count]
            traffic.wind.addpointvne(traffic.lat[:count], traffic.lon[:count], north, east)

    def _too_close(self) -> set[Vehicles]:
        """The pairs that BlueSky found to have lost separation, as they stood before the last tick."""
        detection = self._traffic.cd
        # Its logs of every conflict so far would grow all run long.
        detection.confpairs_all.clear()
        detection.lospairs_all.clear()
        return {(int(one), int(other)) for one, other in detection.lospairs if int(one) < int(other)}

    def _fixes(self) -> dict[VehicleId, Fix]:
        traffic = self._traffic
        ground = traffic.tas * np.exp(1j * np.radians(traffic.hdg)) + self._winds
        columns = traffic.lat, (traffic.lon + self._meridian + 180) % 360 - 180, traffic.alt - self._raised_m
        points = zip(*(column.tolist() for column in columns), strict=True)
        return dict(zip(self._aircraft, map(Fix, points, ground.tolist()), strict=True))

    def _own(self, longitude: float) -> float:
        return wrapped(longitude - self._meridian)

    def _register_air_taxi(self) -> None:
        """As one more rotorcraft in BlueSky's tables: its EC35, with the air taxi's limits."""
        tables, envelope = self._traffic.perf.coeff, self._envelope
        limits = {"vmax": envelope.top_speed_mps, "vsmin": -envelope.top_climb_mps, "vsmax": envelope.top_climb_mps}
        tables.acs_rotor[AIR_TAXI] = tables.acs_rotor["EC35"]
        tables.limits_rotor[AIR_TAXI] = tables.limits_rotor["EC35"] | limits | {"hmax": math.inf}
        tables.actypes_rotor = list(tables.acs_rotor)


def _is_on_the_way(pilot: Pilot) -> bool:
    """Whether it is past its first leg, short of its last, and not at a sharp corner."""
    plan, around = pilot.plan, SHARP_S / pilot.plan.step_s
    return 1 + around < pilot.progress < len(plan.legs_m) - 1 - around and not _is_sharp(plan, pilot.progress)


def _is_sharp(plan: FlightPlan, progress: float) -> bool:
    """Whether the track turns sharply about there, or stops."""
    before_m, after_m = (plan.legs_m[plan.leg_at(progress + side * SHARP_S / plan.step_s)] for side in (-1, 1))
    return min(abs(before_m), abs(after_m)) < 1 or abs(cmath.phase(after_m / before_m)) > SHARP_RAD


def _waypoints(pilot: Pilot) -> list[int]:
    moving = [(leg, leg_m) for leg, leg_m in enumerate(pilot.plan.legs_m) if abs(leg_m) > 1]
    corners = (
        leg
        for (_, before), (leg, after) in pairwise(moving)
        if abs(cmath.phase(after / before)) > CORNER_RAD or leg % WAYPOINT_EVERY == 0
    )
    return [*corners, len(pilot.plan.legs_m)]
