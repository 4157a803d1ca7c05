"""The aircraft that BlueSky flies, one of its rotorcraft or an air taxi that suits the network."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from vertisync.agents.flight.flight_plan import FlightPlan
from vertisync.core.errors import InputError, suggest
from vertisync.core.flight_energy import FlightEnergy
from vertisync.core.quantities import Pair
from vertisync.core.system import System

AIR_TAXI = "AIRTAXI"

# What the air taxi has in hand at least, beyond the network's fastest leg, to make up for wind and lost time.
SPEED_RESERVE_MPS = 15.0
CLIMB_RESERVE_MPS = 3.0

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
    return bundled_type(aircraft) if aircraft else _air_taxi(system, plans)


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


def _air_taxi(system: System, plans: Mapping[Pair, FlightPlan]) -> Envelope:
    for plan in plans.values():
        for verb, found, most in (("fly", plan.cruise_mps, MAX_CRUISE_MPS), ("climb", plan.climb_mps, MAX_CLIMB_MPS)):
            if found > most:
                raise InputError(
                    f"{plan.label} would have to {verb} at {found:,.0f} m/s to keep its times; BlueSky allows "
                    f"{most:g} m/s. Give it more sectors or other waypoints, "
                    "or lay out the network with `vertisync build`"
                )
    models = map(FlightEnergy(system).model_of, system.fleet.all_types)
    needed_mps = max(plan.cruise_mps for plan in plans.values()) + SPEED_RESERVE_MPS
    top_speed_mps = max(needed_mps, *(model.aircraft.top_speed_mps for model in models))
    return Envelope(AIR_TAXI, top_speed_mps, max(plan.climb_mps for plan in plans.values()) + CLIMB_RESERVE_MPS)
