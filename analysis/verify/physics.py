"""Vehicles stay apart where the network promises it, and a flight simulator's tracks are ones that can be flown."""

import math
from collections.abc import Iterator
from itertools import pairwise

from vertisync.analysis.logs import FlightLog, FlownLog
from vertisync.analysis.verify.result_files import ResultFiles, label
from vertisync.core.course import earth_centred
from vertisync.core.quantities import Point

# No air taxi is faster over the ground than this, or than so many times the fastest step of its route.
TOP_SPEED_MPS = 200.0
TOP_OVER_PLANNED = 3.0
# A landing that is reported further above or below its pad is none.
TOUCHDOWN_M = 30.0


def near_collisions(files: ResultFiles) -> Iterator[str]:
    """A network with places for its pads, and pad times, has none."""
    if files.keeps_apart and (found := files.near_collisions):
        where = "on their planned tracks" if found.source == "planned" else "as flown"
        for apart_m, one, other in found.pairs:
            yield f"near collision: {label(one)} and {label(other)} pass {apart_m:.1f} m apart {where}"


def tracks(files: ResultFiles) -> Iterator[str]:
    """No step of a simulator's track is too long to fly, and each landing is at the height of its pad."""
    history = files.history if files.simulated_flight else None
    for flight in history.takeoffs if history else ():
        if flight.flown and flight.pair in files.system.network.route:
            yield from _leaps(files, flight, flight.flown)
            yield from _touchdown(files, flight, flight.flown)


def _leaps(files: ResultFiles, flight: FlightLog, flown: FlownLog) -> Iterator[str]:
    planned, step_s = files.system.network.route[flight.pair].track, files.system.clock.step_s
    longest_m = max((_apart_m(*step) for step in pairwise(planned)), default=0)
    most_m = max(TOP_SPEED_MPS * step_s, TOP_OVER_PLANNED * longest_m)
    # The last position in each step, since a track may have samples alone.
    places = {math.ceil(time_s / step_s): (lat, lon, up_m) for time_s, lat, lon, up_m in flown.positions} | flown.track
    if planned:
        places.setdefault(flight.takeoff_step, planned[0])
    for (start, here), (end, there) in pairwise(sorted(places.items())):
        if (flown_m := _apart_m(here, there)) > most_m * (end - start):
            seconds = (end - start) * step_s
            yield f"physics: {label(flight)} covers {flown_m / 1000:.1f} km in the {seconds:g} s up to step {end}"
            return


def _touchdown(files: ResultFiles, flight: FlightLog, flown: FlownLog) -> Iterator[str]:
    port = files.system.network.vertiport.get(flown.site or "")
    # Only a position with a height is in both.
    if (
        port
        and port.position
        and flown.positions
        and flown.positions[-1][1:] == flown.track.get(flown.arrival_step or 0)
    ):
        above_m = flown.positions[-1][3] - port.position[2]
        if abs(above_m) > TOUCHDOWN_M:
            side = "above" if above_m > 0 else "below"
            yield f"physics: {label(flight)} lands {abs(above_m):.0f} m {side} the pad of {port.id!r}"


def _apart_m(one: Point, other: Point) -> float:
    return math.dist((*earth_centred(*one[:2]), one[2]), (*earth_centred(*other[:2]), other[2]))
