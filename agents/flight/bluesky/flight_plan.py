"""A route's track as BlueSky is to fly it, and the limits of what it can fly."""

import math
from dataclasses import dataclass
from itertools import pairwise

from vertisync.core.errors import InputError
from vertisync.core.network import Route
from vertisync.core.quantities import Pair
from vertisync.core.system import System

# BlueSky's Earth is a sphere.
METRES_PER_DEGREE = math.radians(6_371_000)

# What a vehicle has in hand, beyond the fastest leg of its route, to make up for wind and lost time.
SPEED_RESERVE_MPS = 15.0
CLIMB_RESERVE_MPS = 3.0
LEAST_CRUISE_MPS = 60.0

MAX_CRUISE_MPS = 135.0
MAX_CLIMB_MPS = 25.0
MAX_LATITUDE = 85.0
# In more wind than this share of its top speed, a vehicle would hardly arrive.
MAX_WIND_SHARE = 0.85


def offset_m(start: complex, end: complex) -> complex:
    """The metres north + j east between two nearby places, each given as latitude + j longitude."""
    change = (end - start) * METRES_PER_DEGREE
    return complex(change.real, change.imag * math.cos(math.radians(start.real)))


def wrapped(longitude: float) -> float:
    return (longitude + 180) % 360 - 180


def central_meridian(system: System) -> float:
    """Longitudes in BlueSky count from here, so that the date line never runs through a city."""
    return system.network.vertiports[0].lon or 0.0


@dataclass(frozen=True)
class FlightPlan:
    """A place and a height for each step. `cruise_mps` and `climb_mps` are those of its fastest legs.

    `speed_gain_mps` is the most by which a leg is faster than the one before.
    """

    places: tuple[complex, ...]
    heights_m: tuple[float, ...]
    step_s: float
    cruise_mps: float
    climb_mps: float
    speed_gain_mps: float
    kwh_per_effort: float

    @classmethod
    def of(cls, route: Route, step_s: float, meridian: float) -> "FlightPlan":
        places = tuple(complex(lat, wrapped(lon - meridian)) for lat, lon, _ in route.track)
        heights_m = tuple(height for _, _, height in route.track)
        speeds = [abs(offset_m(start, end)) / step_s for start, end in pairwise(places)]
        cruise_mps = max(LEAST_CRUISE_MPS, *speeds)
        climb_mps = max(abs(end - start) for start, end in pairwise(heights_m)) / step_s
        gain_mps = max(later - earlier for earlier, later in pairwise(speeds))
        planned_effort = sum(_effort(speed / cruise_mps) * step_s for speed in speeds)
        return cls(places, heights_m, step_s, cruise_mps, climb_mps, gain_mps, route.energy_kwh / planned_effort)

    @property
    def duration_s(self) -> float:
        return (len(self.places) - 1) * self.step_s

    @property
    def top_speed_mps(self) -> float:
        return self.cruise_mps + SPEED_RESERVE_MPS

    @property
    def top_climb_mps(self) -> float:
        return self.climb_mps + CLIMB_RESERVE_MPS

    def at(self, time_s: float) -> tuple[complex, float]:
        """The place and height planned for so long after takeoff."""
        step, share = divmod(time_s / self.step_s, 1)
        places, heights, index = self.places, self.heights_m, int(step)
        if index >= len(places) - 1:
            return places[-1], heights[-1]
        return (
            places[index] + share * (places[index + 1] - places[index]),
            heights[index] + share * (heights[index + 1] - heights[index]),
        )

    def energy_kwh(self, airspeed_mps: float, seconds: float) -> float:
        """Scaled so that the planned speeds, in calm air, cost the route's energy."""
        return self.kwh_per_effort * _effort(airspeed_mps / self.cruise_mps) * seconds


def _effort(share_of_cruise: float) -> float:
    """Power for lift plus power against drag, in the ratio that makes the cruise speed the one of best range."""
    return 2 + share_of_cruise**3


def flight_plans(system: System) -> dict[Pair, FlightPlan]:
    """Raises InputError for a system that cannot be flown."""
    for port in system.network.vertiports:
        if port.lat is None or port.lon is None:
            raise InputError(f"vertiport {port.id!r} has no coordinates; BlueSky needs lat and lon for every vertiport")
        if abs(port.lat) > MAX_LATITUDE:
            raise InputError(f"vertiport {port.id!r} is at lat {port.lat:g}; BlueSky flies up to {MAX_LATITUDE:g}")
    plans = {}
    for route in system.network.routes:
        label = f"the route from {route.origin!r} to {route.destination!r}"
        if not route.track:
            raise InputError(f"{label} has no track; BlueSky needs one for every route")
        plans[route.pair] = FlightPlan.of(route, system.clock.step_s, central_meridian(system))
        _check(label, plans[route.pair], system.wind.speed_mps)
    return plans


def _check(label: str, plan: FlightPlan, wind_mps: float) -> None:
    for verb, found, most in (("fly", plan.cruise_mps, MAX_CRUISE_MPS), ("climb", plan.climb_mps, MAX_CLIMB_MPS)):
        if found > most:
            raise InputError(
                f"{label} would have to {verb} at {found:,.0f} m/s to keep its times; BlueSky allows {most:g} m/s. "
                "Give it more sectors or other waypoints, or lay out the network with `vertisync build`"
            )
    if wind_mps > (most := math.floor(MAX_WIND_SHARE * plan.top_speed_mps)):
        raise InputError(
            f"wind.speed_mps is {wind_mps:g}, but a vehicle on {label} flies at most {plan.top_speed_mps:.0f} m/s "
            f"and could make no useful headway; expected at most {most}"
        )
