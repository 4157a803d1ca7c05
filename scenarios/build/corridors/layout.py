"""From vertiports and the pairs to be joined to links and routes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from vertisync.core import limits
from vertisync.core.errors import InputError, suggest
from vertisync.core.quantities import Pair
from vertisync.scenarios.build.corridors.aircraft import Aircraft
from vertisync.scenarios.build.corridors.encounters import encounters
from vertisync.scenarios.build.corridors.levels import HEADINGS, Level, cruise_levels
from vertisync.scenarios.build.corridors.plane import Floats, Plane
from vertisync.scenarios.build.corridors.profiles import Profile, Profiler
from vertisync.scenarios.build.corridors.sharing import Sectors
from vertisync.scenarios.schema import LinkTable, RouteTable, SeparationTable, VertiportTable
from vertisync.scenarios.tracks import route_track

# The minima hold for vehicles that are off their tracks by this much flying time, and this much height.
TIMING_TOLERANCE_S = 2.0
HEIGHT_TOLERANCE_M = 5.0

# Farther from the middle of the network, a flat map bends the routes.
MAX_RADIUS_M = 400_000

# Waypoints are written to about a metre; climbs end this far inside the zones, so rounding cannot matter.
_DECIMALS = 5
_ROUNDING_M = 5.0


@dataclass(frozen=True)
class Layout:
    """The corridors of a city."""

    links: tuple[LinkTable, ...]
    routes: tuple[RouteTable, ...]


def lay_out(
    vertiports: Sequence[VertiportTable],
    pairs: Iterable[Pair],
    aircraft: Aircraft = Aircraft(),  # noqa: B008 (immutable)
    step_s: float = 30,
    separation: SeparationTable = SeparationTable(),  # noqa: B008 (immutable)
) -> Layout:
    """A route for each pair. Flights that keep rule 2 keep the minima while both are outside the terminal zones."""
    pairs = _checked_pairs(pairs, vertiports)
    tolerance_m = TIMING_TOLERANCE_S * aircraft.cruise_mps
    distance_m, zone_m = separation.horizontal_m + 2 * tolerance_m, separation.terminal_radius_m - tolerance_m
    _check_room(aircraft, step_s, separation, distance_m, tolerance_m)
    plane, places = _map(vertiports)
    profiler = Profiler(aircraft, step_s, zone_m - _ROUNDING_M)
    courses = {pair: places[pair[1]] - places[pair[0]] for pair in pairs}
    levels = cruise_levels(
        {pair: course for pair, course in courses.items() if math.hypot(*course) > 2 * profiler.reach_m},
        aircraft.cruise_mps * step_s,
        separation.vertical_m + 2 * HEIGHT_TOLERANCE_M,
    )
    profiles = {pair: profiler.hop(math.hypot(*course)) for pair, course in courses.items()}
    for level in levels:
        profiles |= {pair: profiler.cruise(places[pair[0]], places[pair[1]], level) for pair in level.pairs}
    _check_size(profiles)
    routes = {pair: _route(pair, profile, profiler, plane, places) for pair, profile in profiles.items()}

    sectors = Sectors({pair: profile.flight_steps for pair, profile in profiles.items()})
    by_id = {port.id: port for port in vertiports}
    for level in levels:
        # The tracks as every reader of the file will have them, rounding included.
        tracks = (np.array(route_track(routes[pair], by_id, profiles[pair].flight_steps)) for pair in level.pairs)
        _share(sectors, level, [plane.metres(*track.T[:2]) for track in tracks], distance_m, zone_m)
    links, chains = sectors.links()
    return Layout(
        tuple(links),
        tuple(replace(route, links=tuple(chains[pair])) for pair, route in routes.items()),
    )


def _route(pair: Pair, profile: Profile, profiler: Profiler, plane: Plane, places: Mapping[str, Floats]) -> RouteTable:
    start, end = places[pair[0]], places[pair[1]]
    waypoints = []
    for step, share in profile.marks:
        lat, lon = plane.degrees(*(start + share * (end - start)).tolist())
        waypoints.append((step, round(lat, _DECIMALS), round(lon, _DECIMALS), round(profile.height_m, 3)))
    cruise_s = profile.cruise_steps * profiler.step_s
    energy_kwh = profiler.aircraft.energy_kwh(profile.flight_steps * profiler.step_s - cruise_s, cruise_s)
    return RouteTable(origin=pair[0], destination=pair[1], links=(), energy_kwh=energy_kwh, waypoints=tuple(waypoints))


def _share(sectors: Sectors, level: Level, tracks: Sequence[Floats], distance_m: float, zone_m: float) -> None:
    for (first, second, lead), legs in sorted(encounters(tracks, distance_m, zone_m).items()):
        one, other = level.pairs[first], level.pairs[second]
        if not sectors.forbid(one, other, lead, legs):
            raise InputError(
                f"flights from {one[0]!r} to {one[1]!r} and from {other[0]!r} to {other[1]!r} cannot be kept apart "
                "at the edge of a terminal zone; expected a larger terminal radius or a smaller horizontal minimum"
            )


def _checked_pairs(pairs: Iterable[Pair], vertiports: Sequence[VertiportTable]) -> list[Pair]:
    known = dict.fromkeys(port.id for port in vertiports)
    unique = list(dict.fromkeys(pairs))
    if not 1 <= len(unique) <= limits.MAX_ROUTES:
        raise InputError(f"found {len(unique):,} routes to lay out; expected 1 to the limit of {limits.MAX_ROUTES:,}")
    for origin, destination in unique:
        for end in (origin, destination):
            if end not in known:
                raise InputError(f"a route names the unknown vertiport {end!r}; {suggest(end, known)}")
        if origin == destination:
            raise InputError(f"a route starts and ends at {origin!r}; expected two different vertiports")
    return unique


def _check_room(
    aircraft: Aircraft, step_s: float, separation: SeparationTable, distance_m: float, tolerance_m: float
) -> None:
    # Rule 2 lets a vehicle follow another one step behind, so a step must be worth the minimum.
    least_step_s = math.ceil((distance_m + _ROUNDING_M) / (aircraft.cruise_mps * math.cos(math.pi / HEADINGS)))
    if not step_s >= least_step_s:
        raise InputError(
            f"at {aircraft.cruise_mps:g} m/s, vehicles one step of {step_s:g} s apart do not keep the horizontal "
            f"minimum of {separation.horizontal_m:g} m with a margin; expected a step of at least {least_step_s} s, "
            "a faster vehicle or a smaller minimum"
        )
    if not separation.terminal_radius_m >= 2 * tolerance_m:
        raise InputError(
            f"the terminal radius is {separation.terminal_radius_m:g} m; expected at least {2 * tolerance_m:g} m, "
            "because vehicles climb and descend inside it"
        )


def _map(vertiports: Sequence[VertiportTable]) -> tuple[Plane, dict[str, Floats]]:
    degrees = {}
    for port in vertiports:
        if port.lat is None or port.lon is None:
            raise InputError(f"vertiport {port.id!r} has no coordinates; expected lat and lon, to lay out corridors")
        degrees[port.id] = port.lat, port.lon
    plane = Plane(list(degrees.values()))
    places = {name: plane.metres(*place) for name, place in degrees.items()}
    farthest = max(places, key=lambda name: math.hypot(*places[name]))
    if (radius_m := math.hypot(*places[farthest])) > MAX_RADIUS_M:
        lat, lon = degrees[farthest]
        raise InputError(
            f"vertiport {farthest!r} at lat {lat:g}, lon {lon:g} is {radius_m / 1000:,.0f} km from the middle of the "
            f"network; expected at most {MAX_RADIUS_M // 1000} km. Check the signs, and for swapped lat and lon"
        )
    return plane, places


def _check_size(profiles: Mapping[Pair, Profile]) -> None:
    sectors = [profile.flight_steps - 1 for profile in profiles.values()]
    for where, found, most in (
        ("the longest route", max(sectors), limits.MAX_ROUTE_SECTORS),
        ("the routes together", sum(sectors), limits.MAX_TOTAL_SECTORS),
    ):
        if found > most:
            raise InputError(
                f"{where} would have {found:,} sectors; expected at most the limit of {most:,}. "
                "Use a longer step, a faster vehicle or fewer routes"
            )
