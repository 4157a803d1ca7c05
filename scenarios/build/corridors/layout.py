"""From vertiports and the pairs to be joined to named links and routes, or to why a route cannot be laid."""

import cmath
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import shapely

from vertisync.core import limits
from vertisync.core.errors import InputError, suggest
from vertisync.core.quantities import Pair
from vertisync.scenarios.build.corridors.aircraft import Aircraft
from vertisync.scenarios.build.corridors.lanes import Lanes
from vertisync.scenarios.build.corridors.levels import LOWEST_M, Corridor, Levels, Users
from vertisync.scenarios.build.corridors.obstacles import HEIGHT_MARGIN_M, MARGIN_M, Obstacles, Zone
from vertisync.scenarios.build.corridors.plane import Plane, Shape, as_xy
from vertisync.scenarios.build.corridors.profiles import Profiler
from vertisync.scenarios.build.corridors.spacing import spacing_for
from vertisync.scenarios.build.corridors.ways import Ways
from vertisync.scenarios.faults import quoted, refuse
from vertisync.scenarios.schema import AvoidTable, LinkTable, RouteTable, SeparationTable, VertiportTable

# Farther from the middle of the network, a flat map bends the routes.
MAX_RADIUS_M = 400_000
# A way round may lead this much farther from the middle than the farthest vertiport is.
DETOUR_M = 50_000

_DECIMALS = 5
# Between waypoints that are farther apart, the Earth's straight line leaves the map's.
_WAYPOINT_EVERY_M = 30_000
# Places that are tried for a corner lie up to this far beyond a shortest way.
_BEYOND_M = 20_000


_COMPASS = ("E", "NE", "N", "NW", "W", "SW", "S", "SE")


_MOST_NAMED = 5
# The zones this near a shortest way are the ones that leave it no room to turn.
_BESIDE_M = 10 * MARGIN_M


@dataclass(frozen=True)
class Layout:
    """The corridors of a city. `avoid` are the zones that lie near it, and `following` the routes along a line."""

    links: tuple[LinkTable, ...]
    routes: tuple[RouteTable, ...]
    avoid: tuple[AvoidTable, ...]
    following: int


def lay_out(
    vertiports: Sequence[VertiportTable],
    pairs: Iterable[Pair],
    aircraft: Aircraft = Aircraft(),  # noqa: B008 (immutable)
    step_s: float = 30,
    separation: SeparationTable = SeparationTable(),  # noqa: B008 (immutable)
    *,
    avoid: Sequence[AvoidTable] = (),
    via: Sequence[Shape] = (),
    shortcuts: Sequence[Pair] = (),
    range_kwh: float = 0,
    on_route: Callable[[int, int], None] | None = None,
) -> Layout:
    """A route for each pair, round the zones and along the lines. Flights that keep rule 2 keep the minima.

    Of the `shortcuts`, only those are laid that can be, for no more energy than `range_kwh` or the costliest other
    route. `on_route` is told how many of how many routes are done.
    """
    pairs = _checked_pairs(pairs, vertiports)
    profiler = Profiler(aircraft, step_s, spacing_for(separation, aircraft, step_s))
    plane, places = _map(vertiports)
    _check_size([profiler.fewest_level_steps(abs(places[end] - places[start])) + 1 for start, end in pairs])
    ways = _ways(plane, places, avoid, via, profiler)
    refuse(_vertiports_in_zones(ways))

    # Routes under a floor have the fewest levels to choose from, so they choose first.
    pairs.sort(key=lambda pair: min(map(ways.top_m, pair)))
    wanted = [*pairs, *shortcuts][: limits.MAX_ROUTES]
    levels = Levels(ways, profiler, wanted, len(pairs))
    sectors = 0
    for done, pair in enumerate(wanted):
        if on_route:
            on_route(done, len(wanted))
        is_needed, best = done < len(pairs), levels.best(pair)
        if best is None and is_needed:
            raise InputError(_why_no_level(pair, ways, levels))
        if best is None:
            continue
        energy_kwh, own_sectors = _energy_kwh(best[0], profiler), best[0].flight_steps - 1
        fits = own_sectors <= min(limits.MAX_ROUTE_SECTORS, limits.MAX_TOTAL_SECTORS - sectors)
        if is_needed or (fits and energy_kwh <= range_kwh):
            levels.add(*best)
            sectors, range_kwh = sectors + own_sectors, max(range_kwh, energy_kwh)
    _check_size([corridor.flight_steps - 1 for corridor in levels.corridors])

    links, chains = _named_links(levels.corridors, levels.sectors.chains, places)
    routes = (_route(*each, profiler, plane) for each in zip(levels.corridors, chains, strict=True))
    numbers = {name: number for number, name in enumerate(places)}
    return Layout(
        tuple(links),
        tuple(sorted(routes, key=lambda route: (numbers[route.origin], numbers[route.destination]))),
        tuple(zone.table for zone in ways.zones),
        sum(ways.lanes.are_followed_by(corridor.legs.points) for corridor in levels.corridors),
    )


def _ways(
    plane: Plane, places: dict[str, complex], avoid: Sequence[AvoidTable], via: Sequence[Shape], profiler: Profiler
) -> Ways:
    radius_m = max(map(abs, places.values())) + DETOUR_M
    zones = [Zone.projected(plane, table, radius_m + _BEYOND_M) for table in avoid]
    lanes = Lanes([plane.shape(line, radius_m) for line in via])
    return Ways(places, [zone for zone in zones if not zone.area.is_empty], lanes, profiler, radius_m)


def _energy_kwh(corridor: Corridor, profiler: Profiler) -> float:
    return profiler.aircraft.energy_kwh(
        2 * corridor.climb_steps * profiler.step_s, len(corridor.legs.rows) * profiler.step_s
    )


def _route(corridor: Corridor, links: Sequence[str], profiler: Profiler, plane: Plane) -> RouteTable:
    """With a waypoint wherever the speed or the course changes."""
    points = corridor.legs.points
    is_marked = np.arange(len(points)) % max(1, _WAYPOINT_EVERY_M // profiler.step_m) == 0
    is_marked[1:-1] |= abs(np.diff(points, 2)) > 0.01
    is_marked[-1] = True
    steps = (corridor.climb_steps + np.flatnonzero(is_marked)).tolist()
    lats, lons = (each.round(_DECIMALS).tolist() for each in plane.degrees(points[is_marked]))
    return RouteTable(
        origin=corridor.pair[0],
        destination=corridor.pair[1],
        links=tuple(links),
        energy_kwh=_energy_kwh(corridor, profiler),
        waypoints=tuple((*mark, round(corridor.height_m, 3)) for mark in zip(steps, lats, lons, strict=True)),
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


def _map(vertiports: Sequence[VertiportTable]) -> tuple[Plane, dict[str, complex]]:
    degrees = {}
    for port in vertiports:
        if port.lat is None or port.lon is None:
            raise InputError(f"vertiport {port.id!r} has no coordinates; expected lat and lon, to lay out corridors")
        degrees[port.id] = port.lat, port.lon
    plane = Plane(list(degrees.values()))
    places = {name: complex(plane.metres(*place)) for name, place in degrees.items()}
    farthest = max(places, key=lambda name: abs(places[name]))
    if (radius_m := abs(places[farthest])) > MAX_RADIUS_M:
        lat, lon = degrees[farthest]
        raise InputError(
            f"vertiport {farthest!r} at lat {lat:g}, lon {lon:g} is {radius_m / 1000:,.0f} km from the middle of the "
            f"network; expected at most {MAX_RADIUS_M // 1000} km. Check the signs, and for swapped lat and lon"
        )
    return plane, places


def _check_size(sectors: Sequence[int]) -> None:
    for where, found, most in (
        ("the longest route", max(sectors), limits.MAX_ROUTE_SECTORS),
        ("the routes together", sum(sectors), limits.MAX_TOTAL_SECTORS),
    ):
        if found > most:
            raise InputError(
                f"{where} would have {found:,} sectors; expected at most the limit of {most:,}. "
                "Use a longer step, a faster vehicle or fewer routes"
            )


def _named_links(
    corridors: Sequence[Corridor], chains: Sequence[Sequence[Users]], places: Mapping[str, complex]
) -> tuple[list[LinkTable], list[list[str]]]:
    """All links, and each route's. A shared sector is a link named by its place; the rest are named by their route."""
    lengths: dict[str, int] = {}
    shared: dict[int, str] = {}
    uses: Counter[str] = Counter()
    names, ports = list(places), np.array(list(places.values()))

    def new_link(stem: str, sectors: int) -> str:
        name = stem
        while name in lengths:
            uses[stem] += 1
            name = f"{stem}.{uses[stem] + 1}"
        lengths[name] = sectors
        return name

    def shared_link(users: Users) -> str:
        if id(users) not in shared:
            place = sum(_place_at(corridors[route], step) for route, step in users.items()) / len(users)
            nearest, height_m = int(abs(ports - place).argmin()), corridors[next(iter(users))].height_m
            shared[id(users)] = new_link(f"{_bearing(place - ports[nearest])}-{names[nearest]}@{height_m:.0f}m", 1)
        return shared[id(users)]

    routes: list[list[str]] = []
    for corridor, chain in zip(corridors, chains, strict=True):
        routes.append([])
        # A leading minus would mean "backwards".
        own = ">".join(corridor.pair).lstrip("-")
        for is_shared, run in groupby(chain, key=lambda users: len(users) > 1):
            sectors = list(run)
            routes[-1] += map(shared_link, sectors) if is_shared else [new_link(own, len(sectors))]
    return [LinkTable(id=name, sectors=sectors) for name, sectors in lengths.items()], routes


def _place_at(corridor: Corridor, step: int) -> complex:
    points = corridor.legs.points
    return complex(points[min(max(step - corridor.climb_steps, 0), len(points) - 1)])


def _bearing(offset: complex) -> str:
    km = round(abs(offset) / 1000)
    return f"{km}km-{_COMPASS[round(cmath.phase(offset) / math.tau * 8) % 8]}-of" if km else "over"


def _vertiports_in_zones(ways: Ways) -> Iterator[str]:
    """A fault for each vertiport from which no vehicle could climb to the lowest level."""
    for name, zones in ways.zones_over.items():
        if inside := [zone for zone in zones if zone.under_m < LOWEST_M]:
            yield (
                f"vertiport {name!r} is inside {_named(inside)}; expected it outside, or under a floor of at least "
                f"{LOWEST_M + HEIGHT_MARGIN_M:g} m. Move the vertiport, or change the zone"
            )


def _why_no_level(pair: Pair, ways: Ways, levels: Levels) -> str:
    """Why no level can take a pair's route, and what would help."""
    heights_m, route = levels.open_to(pair), f"from {pair[0]!r} to {pair[1]!r}"
    found = [(height_m, way) for height_m in heights_m if (way := ways.shortest(pair, height_m)) is not None]
    if not found:
        return _cut_off_text(pair, ways, heights_m[-1])
    if all(ways.level_flight(pair, height_m) is None for height_m, _ in found):
        height_m, way = found[0]
        line = shapely.linestrings(as_xy(way.corners))
        beside = [zone for zone in ways.zones if zone.is_at(height_m) and zone.area.dwithin(line, _BESIDE_M)]
        return (
            f"found no way {route}{f' past {_named(beside)}' * bool(beside)} on which vehicles one step apart stay "
            f"separated; expected {'more room to turn, ' * bool(beside)}a longer step, smaller minima or a larger "
            "terminal radius"
        )
    floors = [zone for end in pair for zone in ways.zones_over[end]]
    return (
        f"flights {route} cannot be kept apart from the others on any level up to {heights_m[-1]:g} m"
        f"{f', under {_named(floors)}' * bool(floors)}; expected {'a higher floor, ' * bool(floors)}fewer routes or "
        "smaller minima"
    )


def _cut_off_text(pair: Pair, ways: Ways, height_m: float) -> str:
    """The end that has less open air around it is the one that is cut off."""
    zones = [zone for zone in ways.zones if zone.is_at(height_m)]
    open_air = shapely.Point(0, 0).buffer(ways.radius_m).difference(Obstacles(zones, ways.places, MARGIN_M).keep_out)
    parts = shapely.get_parts(open_air)
    around = {
        end: parts[shapely.distance(parts, shapely.points(as_xy(np.array(ways.places[end])))).argmin()] for end in pair
    }
    inner, outer = sorted(pair, key=lambda end: around[end].area)
    walls = [zone for zone in zones if zone.area.dwithin(around[inner], 2 * MARGIN_M)]
    # Zones that merely lie in its open air cut nothing off.
    walls = [zone for zone in walls if zone.area.dwithin(around[inner].exterior, 2 * MARGIN_M)] or walls
    return (
        f"vertiport {inner!r} is cut off from {outer!r} by {_named(walls)}; expected a gap over {2 * MARGIN_M:g} m "
        f"wide within {ways.radius_m / 1000:,.0f} km of the middle of the network, or a ceiling to fly over"
    )


def _named(zones: Iterable[Zone]) -> str:
    names = list(dict.fromkeys(quoted(zone.table.name) for zone in zones))
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return f"the zone{'s' * (len(names) > 1)} {', '.join(names[:_MOST_NAMED])}{more}"
