"""A check on hand-made waypoints, which move a track and change neither its time nor its energy."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise

from vertisync.core.course import offset_m
from vertisync.core.network import Route
from vertisync.core.system import System
from vertisync.core.words import counted
from vertisync.scenarios.schema import ScenarioFile

# Times the usual speed. Turns and short legs slow a route down, so the limit below is the wider.
TOO_FAST = 1.5
TOO_SLOW = 0.4
# A route cruises if it has this many legs at nearly its top speed. A shorter one may never get up to speed.
_CRUISE_LEGS = 3
_CRUISE_SHARE = 0.9
_LEAST_CRUISE_MPS = 8.0
# And it is too slow only with this many, since a few short legs may lie between corners.
_SLOW_LEGS = 6


def odd_speed_notes(document: ScenarioFile, system: System) -> Iterator[str]:
    """One note for the routes with waypoints whose top speed is far from the median of the others that cruise."""
    if not any(table.waypoints for table in document.routes):
        return
    routes = system.network.routes
    speeds = [_top_speed_mps(route, system.clock.step_s) for route in routes]
    cruising = sorted(top_mps for top_mps, legs in speeds if legs >= _CRUISE_LEGS)
    odd = []
    for table, route, (top_mps, legs) in zip(document.routes, routes, speeds, strict=True):
        cruises = legs >= _CRUISE_LEGS
        if table.waypoints and (others := len(cruising) - cruises):
            # Of two in the middle the slower, since a track that is bent by hand gets faster.
            middle = (others - 1) // 2
            usual_mps = cruising[middle + (cruises and bisect_left(cruising, top_mps) <= middle)]
            if top_mps > TOO_FAST * usual_mps or (legs >= _SLOW_LEGS and top_mps < TOO_SLOW * usual_mps):
                odd.append((top_mps, usual_mps, route))
    if odd:
        top_mps, usual_mps, route = max(odd, key=lambda each: each[0])
        more = f" (and so do those of {counted(len(odd) - 1, 'more route')})" * (len(odd) > 1)
        yield (
            f"the waypoints of the route from {route.origin!r} to {route.destination!r} imply {top_mps:,.0f} m/s, far "
            f"from the {usual_mps:,.0f} m/s of the other routes{more}. Waypoints change neither time nor energy: "
            "change the route's sectors and energy_kwh too, or let build lay it round zones or along lines"
        )


def _top_speed_mps(route: Route, step_s: float) -> tuple[float, int]:
    """And the legs that are flown at nearly that speed, unless it is that of a climb."""
    speeds_mps = [abs(offset_m(start, end)) / step_s for start, end in pairwise(route.track)]
    top_mps = max(speeds_mps, default=0)
    return top_mps, sum(each > max(_CRUISE_SHARE * top_mps, _LEAST_CRUISE_MPS) for each in speeds_mps)
