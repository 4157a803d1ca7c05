"""What routes really take, as far as the forecast wind or a flight simulator has shown it."""

from collections.abc import Mapping

from msgspec.structs import replace

from vertisync.core.quantities import Amount, Pair, PositiveCount, Record, VertiportId
from vertisync.core.system import System


class RouteEstimate(Record, frozen=True):
    """The time and energy to expect of a route's next flights. Neither is ever less than planned."""

    origin: VertiportId
    destination: VertiportId
    flight_steps: PositiveCount
    energy_kwh: Amount

    @property
    def pair(self) -> Pair:
        """The origin and the destination."""
        return self.origin, self.destination


def as_estimated(system: System, estimates: Mapping[Pair, RouteEstimate]) -> System:
    """The system to plan with: its routes take the estimated time and energy, through the same sectors and tracks."""
    if not estimates:
        return system
    routes = tuple(
        replace(route, flight_steps=estimate.flight_steps, energy_kwh=estimate.energy_kwh)
        if (estimate := estimates.get(route.pair))
        else route
        for route in system.network.routes
    )
    network = replace(system.network, routes=routes)
    # These do not change, and take long to work out on a large network.
    vars(network).update(sectors=system.network.sectors, airspace=system.network.airspace)
    return replace(system, network=network)


class EstimatedSystem:
    """A `system` that is kept in step with the estimates of each snapshot."""

    def __init__(self, planned: System) -> None:
        self.system = self._planned = planned
        self._estimates: Mapping[Pair, RouteEstimate] = {}

    def update(self, estimates: Mapping[Pair, RouteEstimate]) -> bool:
        """Take in a snapshot's estimates, and return whether the system has changed."""
        if estimates == self._estimates:
            return False
        self._estimates, self.system = dict(estimates), as_estimated(self._planned, estimates)
        return True
