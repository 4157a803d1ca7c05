"""A route's track as a pilot reads it."""

from collections.abc import Sequence
from itertools import accumulate, chain, pairwise

from vertisync.core.course import Course
from vertisync.core.errors import InputError
from vertisync.core.network import Route
from vertisync.core.quantities import Pair, Point
from vertisync.core.system import System
from vertisync.core.words import route_text

MAX_LATITUDE = 85.0


class FlightPlan(Course):
    """A route's course with its times: along its own track, or the `track` between two of its ends' pads.

    `cruise_mps` and `climb_mps` are those of its fastest legs.
    """

    def __init__(self, route: Route, step_s: float, track: Sequence[Point] = ()) -> None:
        super().__init__(track or route.track)
        self.route, self.step_s = route, step_s
        self.cruise_mps = self.longest_leg_m / step_s
        self.climb_mps = max(abs(end[2] - start[2]) for start, end in pairwise(self.track)) / step_s
        self._travels_m = list(accumulate(self.legs_m, initial=0j))

    @property
    def label(self) -> str:
        """The route, for a message."""
        return route_text(*self.route.pair)

    def travel_at(self, progress: float) -> complex:
        """The sum of its legs up to a progress, in metres north + j east."""
        leg = self.leg_at(progress)
        return self._travels_m[leg] + (progress - leg) * self.legs_m[leg]

    def direction_at(self, progress: float) -> complex:
        """The way that it leads next over the ground, or last led, as a unit vector; north if it never does."""
        leg = self.leg_at(progress)
        legs_m = chain(self.legs_m[leg:], reversed(self.legs_m[:leg]))
        return next((leg_m / abs(leg_m) for leg_m in legs_m if abs(leg_m) > 1), 1)


def flight_plans(system: System, simulator: str) -> dict[Pair, FlightPlan]:
    """The flight plan of each route. Raises `InputError` for a system that has no place on the Earth."""
    for port in system.network.vertiports:
        if port.lat is None or port.lon is None:
            raise InputError(f"vertiport {port.id!r} has no coordinates; {simulator} needs lat and lon for every one")
        if abs(port.lat) > MAX_LATITUDE:
            raise InputError(f"vertiport {port.id!r} is at lat {port.lat:g}; {simulator} flies up to {MAX_LATITUDE:g}")
    for route in system.network.routes:
        if not route.track:
            raise InputError(f"{route_text(*route.pair)} has no track for {simulator}")
    return {route.pair: FlightPlan(route, system.clock.step_s) for route in system.network.routes}
