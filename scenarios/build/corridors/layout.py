"""From vertiports and the pairs to be joined to pads, links and routes."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vertisync.core import limits
from vertisync.core.aircraft import Aircraft
from vertisync.core.errors import InputError, suggest
from vertisync.core.pad_places import Place
from vertisync.core.quantities import Pair, Point
from vertisync.scenarios.build.corridors.lanes import Lanes
from vertisync.scenarios.build.corridors.levels import LOWEST_M, Corridor, Levels
from vertisync.scenarios.build.corridors.links import named_links
from vertisync.scenarios.build.corridors.obstacles import Zone, ZoneIndex
from vertisync.scenarios.build.corridors.plane import Plane, Shape
from vertisync.scenarios.build.corridors.profiles import Profiler
from vertisync.scenarios.build.corridors.refusals import too_short, vertiports_in_zones, why_no_level
from vertisync.scenarios.build.corridors.spacing import spacing_for
from vertisync.scenarios.build.corridors.terminals import Slope, Terminal, terminals_with_pads, with_gates
from vertisync.scenarios.build.corridors.tracks import Tracks, aims
from vertisync.scenarios.build.corridors.ways import Ways
from vertisync.scenarios.faults import refuse
from vertisync.scenarios.schema import AvoidTable, LinkTable, RouteTable, SeparationTable, VertiportTable

# Farther from the middle of the network, a flat map bends the routes.
MAX_RADIUS_M = 400_000
# A way round may lead this much farther from the middle than the farthest vertiport is.
DETOUR_M = 50_000
# With more routes than these, flights that climb at cruise, or within the zone, would meet too many others.
MOST_ROUTES_BY_SLOPE = 200, 1_200

_DECIMALS = 5
# Between waypoints that are farther apart, the Earth's straight line leaves the map's.
_WAYPOINT_EVERY_M = 30_000
# Places that are tried for a corner lie up to this far beyond a shortest way.
BEYOND_M = 20_000


@dataclass(frozen=True)
class Design:
    """What corridors are laid out for. `pad_steps` are those of a takeoff and of a landing."""

    aircraft: Aircraft = field(default_factory=Aircraft)
    step_s: float = 30
    separation: SeparationTable = field(default_factory=SeparationTable)
    pad_steps: tuple[int, int] = 3, 3
    lowest_level_m: float = LOWEST_M


@dataclass(frozen=True)
class Layout:
    """The corridors of a city. Its routes have no energies yet.

    `pads` are the places of as many as each vertiport can use. `avoid` are the zones that lie near the city,
    `following` the routes along a line, `low` those under the lowest level, and `steep` the vertiports at which
    flights cannot gather speed as they leave the pads.
    """

    pads: dict[str, tuple[Place, ...]]
    links: tuple[LinkTable, ...]
    routes: tuple[RouteTable, ...]
    avoid: tuple[AvoidTable, ...]
    following: int
    low: tuple[Pair, ...]
    steep: tuple[str, ...]


def lay_out(
    vertiports: Sequence[VertiportTable],
    pairs: Iterable[Pair],
    design: Design = Design(),
    *,
    avoid: Sequence[AvoidTable] = (),
    via: Sequence[Shape] = (),
    shortcuts: Sequence[Pair] = (),
    is_in_range: Callable[[Sequence[Point]], bool] = lambda _: True,
    on_route: Callable[[int, int], None] | None = None,
) -> Layout:
    """A route for each pair, round the zones and along the lines. Flights that keep rule 2 keep the minima.

    Of the `shortcuts`, only those are laid that can be, on a track that `is_in_range`. `on_route` is told how many of
    how many routes are done.
    """
    pairs = _checked_pairs(pairs, vertiports)
    spacing = spacing_for(design.separation, design.aircraft, design.step_s)
    profiler = Profiler(design.aircraft, design.step_s, spacing)
    plane, places = _map(vertiports)
    _check_size([profiler.fewest_steps(abs(places[end] - places[start])) - 1 for start, end in pairs])
    refuse(too_short(pairs, places))
    radius_m = max(map(abs, places.values())) + DETOUR_M
    projected = (Zone.projected(plane, table, radius_m + BEYOND_M) for table in avoid)
    zones = ZoneIndex([zone for zone in projected if not zone.area.is_empty])
    # At most a takeoff and a landing pass the gates in each step.
    terminals = terminals_with_pads(vertiports, places, plane, zones, sum(design.pad_steps))
    ways = Ways(terminals, zones, Lanes([plane.shape(line, radius_m) for line in via]), profiler, radius_m)
    refuse(vertiports_in_zones(ways, terminals, design.lowest_level_m))
    gates = _Gates(terminals, pairs, ways, zones, profiler, design.lowest_level_m)

    # Routes under a floor have the fewest levels to choose from, so they choose first.
    pairs.sort(key=lambda pair: min(map(ways.top_m, pair)))
    wanted = [*pairs, *(pair for pair in shortcuts if not any(too_short([pair], places)))][: limits.MAX_ROUTES]
    slope = Slope(sum(len(wanted) > most for most in MOST_ROUTES_BY_SLOPE))
    terminals = {name: gates.for_slope(name, slope) for name in terminals}

    def counting(first: int, stop: int) -> Iterator[Pair]:
        for done in range(first, stop):
            if on_route:
                on_route(done, len(wanted))
            yield wanted[done]

    while True:
        tracks = Tracks(terminals, ways, zones, profiler)
        levels = Levels(tracks, profiler, design.lowest_level_m, wanted, len(pairs))
        if not (changed := _lay_needed(counting(0, len(pairs)), levels, tracks, gates)):
            break
        terminals = terminals | changed
    _check_pad_time([name for name, terminal in terminals.items() if not terminal.has_gates], design)
    _check_size([corridor.flight_steps - 1 for corridor in levels.corridors])
    _lay_shortcuts(counting(len(pairs), len(wanted)), levels, lambda corridor: is_in_range(_track(corridor, plane)))

    links, chains = named_links(levels.corridors, levels.sectors, places)
    ports = {port.id: port for port in vertiports}
    routes = (_route(*each, ports, profiler, plane) for each in zip(levels.corridors, chains, strict=True))
    numbers = {name: number for number, name in enumerate(places)}
    return Layout(
        {name: terminal.pads for name, terminal in terminals.items()},
        tuple(links),
        tuple(sorted(routes, key=lambda route: (numbers[route.origin], numbers[route.destination]))),
        tuple(zone.table for zone in ways.zones),
        sum(ways.lanes.are_followed_by(corridor.legs.points[1:-1]) for corridor in levels.corridors),
        tuple(corridor.pair for corridor in levels.corridors if corridor.is_low),
        tuple(name for name, terminal in terminals.items() if terminal.slope == Slope.STRAIGHT),
    )


class _Gates:
    """Gives vertiports the gates that suit their routes."""

    def __init__(
        self,
        terminals: Mapping[str, Terminal],
        pairs: Sequence[Pair],
        ways: Ways,
        zones: ZoneIndex,
        profiler: Profiler,
        lowest_m: float,
    ) -> None:
        self._terminals, self._zones, self._profiler = terminals, zones, profiler
        self._aims: dict[str, tuple[list[complex], list[complex]]] = defaultdict(lambda: ([], []))
        first_m = min(terminal.ground_m for terminal in terminals.values()) + lowest_m
        for pair in pairs:
            way = ways.shortest(pair, first_m)
            outward, inward = aims(way.corners if way else np.array([ways.places[end] for end in pair]), profiler)
            self._aims[pair[0]][0].append(outward)
            self._aims[pair[1]][1].append(inward)

    def for_slope(self, name: str, slope: Slope) -> Terminal:
        """A vertiport with a slope, or with the straight one if only that leaves room for gates."""
        others = np.array([each.middle for other, each in self._terminals.items() if other != name])
        aimed = np.array(self._aims[name][0]), np.array(self._aims[name][1])
        terminal = with_gates(replace(self._terminals[name], slope=slope), aimed, others, self._zones, self._profiler)
        return terminal if terminal.has_gates or slope == Slope.STRAIGHT else self.for_slope(name, Slope.STRAIGHT)


def _lay_needed(pairs: Iterable[Pair], levels: Levels, tracks: Tracks, gates: _Gates) -> dict[str, Terminal]:
    """Lay every pair's route, or return changed terminals with which to try again."""
    changed: dict[str, Terminal] = {}
    for pair in pairs:
        if changed.keys() & pair:
            continue
        if best := levels.best(pair, may_fly_low=True):
            levels.add(*best)
        elif easier := _easier_terminals(pair, levels, tracks, gates):
            changed |= easier
        elif not changed:
            raise InputError(why_no_level(pair, tracks, levels))
    return changed


def _easier_terminals(pair: Pair, levels: Levels, tracks: Tracks, gates: _Gates) -> dict[str, Terminal]:
    """The least change that may let a pair's route be laid; none if all have been tried.

    Without any track, the gates are in the way. Otherwise other flights are, and steep ones take less of the air.
    """
    terminals = tracks.terminals
    if not any(any(tracks.on_level(pair, height_m)) for height_m in levels.open_to(pair)):
        for name in sorted(pair, key=lambda end: (terminals[end].slope == Slope.STRAIGHT, tracks.clearance_m(end))):
            if terminals[name].slope < Slope.STRAIGHT:
                return {name: gates.for_slope(name, Slope.STRAIGHT)}
            if terminals[name].has_gates:
                return {name: terminals[name].without_gates()}
        return {}
    for names, slope in ((terminals, Slope.WITHIN_ZONE), (pair, Slope.STRAIGHT), (terminals, Slope.STRAIGHT)):
        if steeper := {name: gates.for_slope(name, slope) for name in names if terminals[name].slope < slope}:
            return steeper
    return {}


def _lay_shortcuts(pairs: Iterable[Pair], levels: Levels, is_in_range: Callable[[Corridor], bool]) -> None:
    sectors = sum(corridor.flight_steps - 1 for corridor in levels.corridors)
    for pair in pairs:
        if (best := levels.best(pair, may_fly_low=False)) and is_in_range(best[0]):
            own_sectors = best[0].flight_steps - 1
            if own_sectors <= min(limits.MAX_ROUTE_SECTORS, limits.MAX_TOTAL_SECTORS - sectors):
                levels.add(*best)
                sectors += own_sectors


def _check_pad_time(without_gates: Sequence[str], design: Design) -> None:
    if without_gates and design.pad_steps[0] < 2:
        raise InputError(
            f"vertiport {without_gates[0]!r} has no room for gates, so flights rise and sink over their pads, and a "
            f"takeoff must hold its pad for two steps; expected rules.pad_takeoff_min of {design.step_s / 30:g} or more"
        )


def _track(corridor: Corridor, plane: Plane) -> list[Point]:
    lats, lons = (each.round(_DECIMALS).tolist() for each in plane.degrees(corridor.legs.points))
    return list(zip(lats, lons, corridor.legs.heights_m.round(3).tolist(), strict=True))


def _route(
    corridor: Corridor, links: Sequence[str], ports: Mapping[str, VertiportTable], profiler: Profiler, plane: Plane
) -> RouteTable:
    """With a waypoint wherever the speed, the course or the rate of climb changes."""
    points, track = corridor.legs.points, _track(corridor, plane)
    # A point over a vertiport has just its coordinates, which is what moves it over a flight's own pad.
    for step, port in ((1, ports[corridor.pair[0]]), (-2, ports[corridor.pair[1]])):
        if points[step] == points[0 if step > 0 else -1] and port.lat is not None and port.lon is not None:
            track[step] = port.lat, port.lon, track[step][2]
    is_marked = np.arange(1, len(points) - 1) % max(1, _WAYPOINT_EVERY_M // profiler.step_m) == 0
    is_marked |= (abs(np.diff(points, 2)) > 0.01) | (abs(np.diff(corridor.legs.heights_m, 2)) > 0.001)
    is_marked[[0, -1]] = True
    waypoints = tuple((step, *track[step]) for step in (1 + np.flatnonzero(is_marked)).tolist())
    return RouteTable(origin=corridor.pair[0], destination=corridor.pair[1], links=tuple(links), waypoints=waypoints)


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
