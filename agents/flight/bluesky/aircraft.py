"""The aircraft that BlueSky flies, one of its rotorcraft or an air taxi that suits the network, and its energy."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from vertisync.agents.flight.flight_plan import FlightPlan, check_wind
from vertisync.core.errors import InputError, suggest
from vertisync.core.quantities import Pair
from vertisync.core.system import System

AIR_TAXI = "AIRTAXI"

# What the air taxi has in hand, beyond the network's fastest leg, to make up for wind and lost time.
SPEED_RESERVE_MPS = 15.0
CLIMB_RESERVE_MPS = 3.0
LEAST_CRUISE_MPS = 60.0

MAX_CRUISE_MPS = 135.0
MAX_CLIMB_MPS = 25.0


@dataclass(frozen=True)
class Envelope:
    """A type, by its name in BlueSky, and the limits that BlueSky holds it to."""

    name: str
    top_speed_mps: float
    top_climb_mps: float


def envelope_for(system: System, plans: Mapping[Pair, FlightPlan], aircraft: str | None) -> Envelope:
    """The aircraft that flies a system. Raises `InputError` if there is no such one, or it could not fly the system."""
    envelope = bundled_type(aircraft) if aircraft else _air_taxi(plans)
    check_wind(system, envelope.top_speed_mps)
    return envelope


def bundled_type(aircraft: str) -> Envelope:
    """One of BlueSky's rotorcraft, by name. It is read from BlueSky's own table, which saves starting it."""
    spec = find_spec("bluesky")
    assert spec
    table = Path(spec.origin or "").parent / "resources" / "performance" / "OpenAP" / "rotor" / "aircraft.json"
    limits = {
        name.upper(): each["envelop"] for name, each in json.loads(table.read_bytes()).items() if "envelop" in each
    }
    if (name := aircraft.upper()) not in limits:
        raise InputError(f"BlueSky has no rotorcraft {aircraft!r}; {suggest(aircraft, limits)}")
    return Envelope(name, limits[name]["v_max"], max(limits[name]["vs_max"], -limits[name]["vs_min"]))


def _air_taxi(plans: Mapping[Pair, FlightPlan]) -> Envelope:
    for plan in plans.values():
        for verb, found, most in (("fly", plan.cruise_mps, MAX_CRUISE_MPS), ("climb", plan.climb_mps, MAX_CLIMB_MPS)):
            if found > most:
                raise InputError(
                    f"{plan.label} would have to {verb} at {found:,.0f} m/s to keep its times; BlueSky allows "
                    f"{most:g} m/s. Give it more sectors or other waypoints, "
                    "or lay out the network with `vertisync build`"
                )
    cruise_mps = max(LEAST_CRUISE_MPS, *(plan.cruise_mps for plan in plans.values()))
    climb_mps = max(plan.climb_mps for plan in plans.values())
    return Envelope(AIR_TAXI, cruise_mps + SPEED_RESERVE_MPS, climb_mps + CLIMB_RESERVE_MPS)


class EnergyMeter:
    """The energy that a flight has used, of which BlueSky has no model for rotorcraft.

    It is scaled so that the planned speeds, in calm air, cost the route's.
    """

    def __init__(self, plan: FlightPlan) -> None:
        self.used_kwh = 0.0
        self._cruise_mps = max(LEAST_CRUISE_MPS, plan.cruise_mps)
        planned_effort = sum(self._effort(abs(leg_m) / plan.step_s) * plan.step_s for leg_m in plan.legs_m)
        self._kwh_per_effort = plan.route.energy_kwh / planned_effort

    def fly(self, airspeed_mps: float, seconds: float) -> None:
        """Add the energy of so many seconds at an airspeed."""
        self.used_kwh += self._kwh_per_effort * self._effort(airspeed_mps) * seconds

    def _effort(self, airspeed_mps: float) -> float:
        """Power for lift plus power against drag, in the ratio that makes the cruise speed the one of best range."""
        return 2 + (airspeed_mps / self._cruise_mps) ** 3
