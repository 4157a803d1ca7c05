"""The cheapest chain of empty flights between any two vertiports."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import floyd_warshall

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, VertiportId
from vertisync.planner.cycle.problem import Problem

UNREACHABLE = 1e7

# Among chains of equal flight time the one with fewer stops is quicker.
_STOP_COST = 2.0**-12


class Paths:
    """The least `flight_steps` between vertiports, and `steps` with turnarounds. A last column, 0, is for nowhere."""

    def __init__(self, problem: Problem) -> None:
        network = self._network = problem.system.network
        self.index = network.vertiport_numbers
        self.nowhere = len(self.index)
        arcs = tuple(
            (self.index[route.origin], self.index[route.destination], route.flight_steps)
            for route in network.routes
            if problem.timetable.open_from(route, problem.first_step) < min(NEVER, problem.last_step + 1)
        )
        self.flight_steps, self.steps, self._before = _all_pairs(
            self.nowhere, arcs, problem.system.rules.turnaround_steps
        )

    def routes(self, origin: VertiportId, destination: VertiportId) -> list[Route]:
        """Empty also where there is no way."""
        chain, before = [], self._before[self.index[origin]]
        while (stop := before[self.index[destination]]) >= 0:
            chain.append(self._network.route[self._network.vertiports[stop].id, destination])
            destination = chain[-1].origin
        return chain[::-1]


def graph_of(vertiports: int, arcs: Iterable[tuple[int, int, float]]) -> Any:
    """Arcs between vertiports, which go by their position in the network, as SciPy's searches take them."""
    origins, destinations, lengths = np.array(list(arcs), dtype=float).reshape(-1, 3).T
    return csr_array((lengths, (origins.astype(np.int32), destinations.astype(np.int32))), shape=(vertiports,) * 2)


@lru_cache(maxsize=2)
def _all_pairs(
    ports: int, arcs: tuple[tuple[int, int, int], ...], turnaround_steps: int
) -> tuple[NDArray[np.float64], NDArray[np.float64], list[list[int]]]:
    graph = graph_of(ports, ((origin, destination, steps + _STOP_COST) for origin, destination, steps in arcs))
    cost, before = floyd_warshall(graph, return_predecessors=True)
    stops, flying = np.modf(np.pad(cost.clip(max=UNREACHABLE), ((0, 0), (0, 1))))
    return flying, flying + stops / _STOP_COST * turnaround_steps, before.tolist()
