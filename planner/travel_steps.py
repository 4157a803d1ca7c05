"""The least time in which a vehicle gets from each vertiport to each other, with no traffic in its way."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from vertisync.core.network import Route
from vertisync.core.quantities import VertiportId
from vertisync.core.system import System

Arc = tuple[int, int, float]


def graph_of(vertiports: int, arcs: Iterable[Arc]) -> Any:
    """Arcs between vertiports, which go by their position in the network, as SciPy's searches take them."""
    origins, destinations, lengths = np.array(list(arcs), dtype=float).reshape(-1, 3).T
    return csr_array((lengths, (origins.astype(np.int32), destinations.astype(np.int32))), shape=(vertiports,) * 2)


class TravelSteps:
    """Shortest ways through a network, in steps from one takeoff to the next, so with a turnaround at each stop."""

    def __init__(self, system: System) -> None:
        self._network, self._turnaround = system.network, system.rules.turnaround_steps
        numbers = self._network.vertiport_numbers
        arcs = (
            (numbers[r.destination], numbers[r.origin], r.flight_steps + self._turnaround) for r in self._network.routes
        )
        self._backwards = graph_of(len(numbers), arcs)
        self._found: dict[VertiportId, dict[VertiportId, int]] = {}

    def to(self, target: VertiportId) -> dict[VertiportId, int]:
        """From each vertiport, nearest first, the least steps from a takeoff there to one at `target`."""
        if target not in self._found:
            steps = dijkstra(self._backwards, indices=self._network.vertiport_numbers[target]).astype(int).tolist()
            self._found[target] = {port: n for n, port in sorted(zip(steps, self._network.vertiport, strict=True))}
        return self._found[target]

    def first_route(self, origin: VertiportId, target: VertiportId) -> Route:
        """The route on which the shortest way to another vertiport begins."""
        onward = self.to(target)
        return min(self._network.routes_from[origin], key=lambda route: route.flight_steps + onward[route.destination])
