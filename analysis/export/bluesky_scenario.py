"""A run's flights as a BlueSky scenario file. It is a replay: each aircraft is moved to each of its positions."""

import cmath
import json
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import itemgetter

from vertisync.analysis.export.journeys import Journey, pad_places, require_coordinates
from vertisync.core.course import FOOT_M, offset_m
from vertisync.core.system import System

# BlueSky's fastest rotorcraft.
AIRCRAFT_TYPE = "EC35"
KNOT_MPS, NAUTICAL_MILE_M = 1852 / 3600, 1852
# Calibrated airspeed falls below true airspeed by this share for each metre of height, near the ground.
THINNER_PER_M = 4.8e-5


def bluesky_scenario_text(system: System, journeys: Sequence[Journey]) -> str:
    """The text of a `.scn` file.

    Its clock starts at step 0. Of the user's text only the scenario's name is there, quoted in a comment.
    """
    require_coordinates(system)
    first, minima = system.network.vertiports[0], system.separation
    opening = [
        # Otherwise a very low speed is taken for a Mach number.
        "CASMACHTHR 0",
        f"ZONER {minima.horizontal_m / NAUTICAL_MILE_M:.5f}",
        f"ZONEDH {minima.vertical_m / FOOT_M:.2f}",
        f"PAN {first.lat:.6f},{first.lon:.6f}",
        *(f"DEFWPT PAD{number}_{pad},{lat:.6f},{lon:.6f}" for number, _, pad, (lat, lon, _) in pad_places(system)),
    ]
    # The sort is stable, so a vehicle that lands is deleted before it is made again for its next flight.
    in_order = sorted(journeys, key=lambda journey: journey.takeoff_step)
    commands = sorted((command for journey in in_order for command in _commands(journey)), key=itemgetter(0))
    lines = [f"# Flights of {json.dumps(system.name)}. The time 00:00:00 is its {system.clock.text(0)}."]
    lines += (f"{_stamp(time_s)}>{command}" for time_s, command in [*((0, each) for each in opening), *commands])
    return "\n".join(lines) + "\n"


def _commands(journey: Journey) -> Iterator[tuple[float, str]]:
    name, heading = f"V{journey.vehicle}", 0.0
    for index, (start, end) in enumerate(pairwise(journey.positions)):
        time_s, lat, lon, height_m = start
        velocity = offset_m(start[1:], end[1:]) / (end[0] - time_s)
        heading = round(math.degrees(cmath.phase(velocity)), 2) % 360 if velocity else heading
        knots = abs(velocity) * (1 - THINNER_PER_M * height_m) / KNOT_MPS
        place, feet, speed = (
            f"{lat:.6f},{lon:.6f}",
            f"{max(height_m, 0) / FOOT_M:.1f}",
            f"{knots:.2f}" if knots >= 1 else "0",
        )
        if index:
            yield time_s, f"MOVE {name},{place},{feet},{heading:.2f},{speed}"
        else:
            yield time_s, f"CRE {name},{AIRCRAFT_TYPE},{place},{heading:.2f},{feet},{speed}"
        if feet_per_minute := round(abs(end[3] - height_m) / (end[0] - time_s) * 60 / FOOT_M):
            yield time_s, f"ALT {name},{max(end[3], 0) / FOOT_M:.1f},{feet_per_minute}"
    if len(journey.positions) > 1:
        yield journey.positions[-1][0], f"DEL {name}"


def _stamp(time_s: float) -> str:
    minutes, hundredths = divmod(round(time_s * 100), 6000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{hundredths / 100:05.2f}"
