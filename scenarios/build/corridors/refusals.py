"""Why a route cannot be laid, and what would help."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import shapely

from vertisync.core.limits import SHORTEST_ROUTE_M
from vertisync.core.quantities import Pair
from vertisync.scenarios.build.corridors.levels import UNDER_A_FLOOR_M, Levels
from vertisync.scenarios.build.corridors.obstacles import HEIGHT_MARGIN_M, MARGIN_M, Obstacles, Zone
from vertisync.scenarios.build.corridors.plane import as_xy
from vertisync.scenarios.build.corridors.terminals import Terminal
from vertisync.scenarios.build.corridors.tracks import Tracks
from vertisync.scenarios.build.corridors.ways import Ways
from vertisync.scenarios.faults import quoted

_MOST_NAMED = 5
# The zones this near a shortest way are the ones that leave it no room to turn.
_BESIDE_M = 10 * MARGIN_M


def too_short(pairs: Iterable[Pair], places: Mapping[str, complex]) -> Iterator[str]:
    """A fault for each two vertiports that are too close for a route between them."""
    for one, other in dict.fromkeys(tuple(sorted(pair)) for pair in pairs):
        if (apart_m := abs(places[one] - places[other])) < SHORTEST_ROUTE_M - 5:
            yield (
                f"the pads of {one!r} and {other!r} are too close for flights between them: found {apart_m:.0f} m; "
                f"expected at least {SHORTEST_ROUTE_M:g} m. Make them one vertiport, or leave out those trips"
            )


def vertiports_in_zones(ways: Ways, terminals: Mapping[str, Terminal], lowest_m: float) -> Iterator[str]:
    """A fault for each vertiport from which no vehicle could climb to a level."""
    least_m = min(lowest_m, UNDER_A_FLOOR_M)
    for name, zones in ways.zones_over.items():
        if inside := [zone for zone in zones if zone.under_m < terminals[name].ground_m + least_m]:
            yield (
                f"vertiport {name!r} is inside {_named(inside)}; expected it outside, or under a floor of at least "
                f"{least_m + HEIGHT_MARGIN_M:g} m above its pads. Move the vertiport, or change the zone"
            )


def why_no_level(pair: Pair, tracks: Tracks, levels: Levels) -> str:
    """Why no level can take a pair's route."""
    ways, route = tracks.ways, f"from {pair[0]!r} to {pair[1]!r}"
    floors = [zone for end in pair for zone in ways.zones_over[end]]
    if not (heights_m := levels.open_to(pair)):
        return f"flights {route} cannot stay under {_named(floors)} and clear the high ground; expected a higher floor"
    found = [(height_m, way) for height_m in heights_m if (way := ways.shortest(pair, height_m)) is not None]
    if not found:
        return _cut_off_text(pair, ways, heights_m[-1])
    if not any(any(tracks.on_level(pair, height_m)) for height_m, _ in found):
        height_m, way = found[0]
        line = shapely.linestrings(as_xy(way.corners))
        beside = [zone for zone in ways.zones if zone.is_at(height_m) and zone.area.dwithin(line, _BESIDE_M)]
        return (
            f"found no way {route}{f' past {_named(beside)}' * bool(beside)} on which vehicles one step apart stay "
            f"separated; expected {'more room to turn, ' * bool(beside)}a longer step, a faster climb, smaller "
            "minima or a larger terminal radius"
        )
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
