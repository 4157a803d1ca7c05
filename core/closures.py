"""Periods in which a vertiport, some of its pads, a link, a route or a vehicle cannot be used."""

from collections.abc import Iterable

from vertisync.core.network import Network, Route
from vertisync.core.quantities import NEVER, LinkId, Pair, PositiveCount, Record, Step, VehicleId, VertiportId


class Closure(Record, frozen=True):
    """A period, from `start_step` to `end_step`, in which a `vertiport` (or its `pads`), `link` or `vehicle` is closed.

    The end is the first open step. Nobody knows of the closure before `known_step`. One that is due to the `weather`
    may instead be of a `route`, on which nothing then takes off.
    """

    known_step: Step
    start_step: Step
    end_step: Step = NEVER
    vertiport: VertiportId | None = None
    pads: tuple[PositiveCount, ...] = ()
    link: LinkId | None = None
    vehicle: VehicleId | None = None
    route: Pair | None = None
    weather: bool = False

    def covers(self, step: int) -> bool:
        """Whether it is in force at a step."""
        return self.start_step <= step < self.end_step


def barred_takeoffs(network: Network, closure: Closure, route: Route) -> range:
    """The takeoff steps on a route that would run into a closed vertiport, link or route."""
    offsets = [0] if closure.route == route.pair else []
    if closure.link is not None:
        chain = network.sectors[route.pair]
        offsets = [offset for offset, (link, _) in enumerate(chain, 1) if link == closure.link]
    elif closure.vertiport in route.pair and not closure.pads:
        # On a route that is estimated to be slow, a flight may still land as early as its sectors allow.
        landing = [len(network.sectors[route.pair]) + 1, route.flight_steps]
        offsets = [0] if closure.vertiport == route.origin else landing
    if not offsets:
        return range(0)
    end = NEVER if closure.end_step == NEVER else closure.end_step - offsets[0]
    return range(closure.start_step - offsets[-1], end)


def first_step_outside(periods: Iterable[range], step: int) -> int:
    """The first step from `step` on that lies in none of the periods, which are sorted by their start."""
    for period in periods:
        if step in period:
            step = period.stop
    return step
