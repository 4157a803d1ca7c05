"""The bundled JSBSim model, with the figures of a scenario's aircraft."""

import tempfile
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

from vertisync.agents.flight.jsbsim.airframe import AIR_TAXI, Airframe
from vertisync.agents.flight.jsbsim.controls import TOP_CLIMB, USUAL_TOP_CLIMB_MPS
from vertisync.core.power import (
    GRAVITY_MPS2,
    INDUCED_DRAG_SHARE,
    PROPELLER_DISC_SHARE,
    SEA_LEVEL_DENSITY,
    WING_BORNE_SHARE,
    PowerModel,
)

# The model's lift coefficient at the highest angle of attack that its flight computer asks for.
MOST_LIFT = 1.2
# What a pilot has in hand beyond the aircraft's rate of climb, to regain its track.
CLIMB_RESERVE_MPS = 3.0
_IN_PROPORTION_TO_MASS = ("emptywt", "ixx", "iyy", "izz", "spring_coeff", "damping_coeff")


def air_taxi_for(model: PowerModel, tick_s: float) -> Airframe:
    """The air taxi as an aircraft's figures make it. JSBSim takes a mass and a wing only from a file."""
    with tempfile.TemporaryDirectory(prefix="vertisync-jsbsim-") as folder:
        (file := Path(folder, AIR_TAXI.name)).write_bytes(_model_text(model))
        return Airframe(file, tick_s)


@cache
def _model_text(model: PowerModel) -> bytes:
    root, aircraft = ElementTree.parse(AIR_TAXI).getroot(), model.aircraft
    times = aircraft.mass_kg / float(root.findtext("mass_balance/emptywt", ""))
    for element in root.iter():
        if element.tag in _IN_PROPORTION_TO_MASS:
            element.text = str(times * float(element.text or ""))
    cruise_lift = MOST_LIFT * WING_BORNE_SHARE**2
    # The weight over the dynamic pressure of cruise.
    lift_m2 = aircraft.mass_kg * GRAVITY_MPS2 / (SEA_LEVEL_DENSITY * aircraft.cruise_mps**2 / 2)
    next(root.iter("wingarea")).text = str(lift_m2 / cruise_lift)
    figures = {
        "vertisync/top-speed-mps": aircraft.top_speed_mps,
        TOP_CLIMB: max(USUAL_TOP_CLIMB_MPS, aircraft.climb_mps + CLIMB_RESERVE_MPS),
        "aircraft/disc-area-m2": aircraft.disc_area_m2,
        "aircraft/propeller-area-m2": PROPELLER_DISC_SHARE * aircraft.disc_area_m2,
        "aircraft/drag-area-m2": (1 - INDUCED_DRAG_SHARE) * lift_m2 / aircraft.lift_to_drag,
        "aircraft/induced-drag": INDUCED_DRAG_SHARE / (aircraft.lift_to_drag * cruise_lift),
        "aircraft/rotor-factor": model.rotor_factor,
        "aircraft/propeller-factor": model.propeller_factor,
        "aircraft/max-power-kw": aircraft.max_power_kw,
    }
    for element in root.iterfind("system/property"):
        if element.text in figures:
            element.set("value", str(figures[element.text]))
    return bytes(ElementTree.tostring(root))
