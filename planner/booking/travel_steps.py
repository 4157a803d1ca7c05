"""The least time in which a vehicle gets from each vertiport to each other, with no traffic in its way."""

import networkx as nx

from vertisync.core.network import Route
from vertisync.core.quantities import VertiportId
from vertisync.core.system import System


class TravelSteps:
    """Shortest ways through a network, in steps from one takeoff to the next, so with a turnaround at each stop."""

    def __init__(self, system: System) -> None:
        self._network, turnaround = system.network, system.rules.turnaround_steps
        self._backwards = nx.DiGraph()
        self._backwards.add_weighted_edges_from(
            (route.destination, route.origin, route.flight_steps + turnaround) for route in self._network.routes
        )
        self._found: dict[VertiportId, dict[VertiportId, int]] = {}

    def to(self, target: VertiportId) -> dict[VertiportId, int]:
        """From each vertiport, nearest first, the least steps from a takeoff there to one at `target`."""
        if target not in self._found:
            self._found[target] = dict(sorted(self.to_nearest({target}).items(), key=lambda each: each[::-1]))
        return self._found[target]

    def to_nearest(self, targets: set[VertiportId]) -> dict[VertiportId, int]:
        return nx.multi_source_dijkstra_path_length(self._backwards, targets) if targets else {}

    def first_route(self, origin: VertiportId, target: VertiportId) -> Route:
        """The route on which the shortest way to another vertiport begins."""
        onward = self.to(target)
        return min(self._network.routes_from[origin], key=lambda route: route.flight_steps + onward[route.destination])
