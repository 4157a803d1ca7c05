"""Rule 13: where the pads of a vertiport lie, and the track of a flight from one pad to another."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import count, islice
from typing import TypeAlias

from vertisync.core.course import moved, offset_m
from vertisync.core.network import Network, Route
from vertisync.core.quantities import Point

# Latitude and longitude.
Place: TypeAlias = tuple[float, float]

LEAST_APART_M = 60.0
# Pads that are laid out leave a little more, for a vehicle that hovers off its mark.
LAID_APART_M = 65.0
_DECIMALS = 6


def lattice(centre: Place) -> Iterator[Place]:
    """The places for pads about a vertiport: its own, and then ring after ring of a honeycomb."""
    yield centre
    corners = [cmath.rect(LAID_APART_M, math.tau * (side + 1.5) / 6) for side in range(8)]
    for ring in count(1):
        for side in range(6):
            for along in range(ring):
                lat, lon, _ = moved((*centre, 0), ring * corners[side] + along * corners[side + 2])
                yield round(lat, _DECIMALS), round(lon, _DECIMALS)


def apart_m(one: Place, other: Place) -> float:
    """The distance between two places."""
    return abs(offset_m((*one, 0), (*other, 0)))


def laid_out(centre: Place, given: Sequence[Place], pads: int) -> tuple[Place, ...]:
    """The places of so many pads: those that are given, and then the free ones of the lattice."""
    free = (place for place in lattice(centre) if all(apart_m(place, each) >= LEAST_APART_M for each in given))
    return (*given[:pads], *islice(free, max(0, pads - len(given))))


def track_between(network: Network, route: Route, takeoff_pad: int | None, landing_pad: int | None) -> list[Point]:
    """A route's track with its ends on two pads. An end without a pad, or whose pads have no places, stays.

    A first or last leg that is vertical stands over its pad.
    """
    track = list(route.track)
    for port, pad, end, next_in in ((route.origin, takeoff_pad, 0, 1), (route.destination, landing_pad, -1, -2)):
        if track and pad and (places := network.vertiport[port].pad_positions):
            for index in (end, next_in) if route.track[next_in][:2] == route.track[end][:2] else (end,):
                track[index] = (*places[pad - 1], track[index][2])
    return track
