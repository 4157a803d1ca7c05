"""The cheapest chain of empty flights between any two vertiports."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, VertiportId
from vertisync.planner.cycle.problem import Problem

UNREACHABLE = 1e7

# Among chains of equal flight time the one with fewer stops is quicker.
_STOP_COST = 2.0**-12


class Paths:
    """`flight_steps` and `steps`, which adds the turnarounds, have one more column: 0, for going nowhere."""

    def __init__(self, problem: Problem) -> None:
        network = self._network = problem.system.network
        self.index = problem.numbers
        self.nowhere = len(self.index)
        arcs = tuple(
            (self.index[route.origin], self.index[route.destination], route.flight_steps)
            for route in network.routes
            if problem.timetable.open_from(route, problem.first_step) < min(NEVER, problem.last_step + 1)
        )
        self.flight_steps, self.steps, self._next = _all_pairs(
            self.nowhere, arcs, problem.system.rules.turnaround_steps
        )

    def routes(self, origin: VertiportId, destination: VertiportId) -> list[Route]:
        """Empty also where there is no way."""
        chain, target = [], self.index[destination]
        while origin != destination and (stop := self._next[self.index[origin]][target]) >= 0:
            chain.append(self._network.route[origin, self._network.vertiports[stop].id])
            origin = chain[-1].destination
        return chain


@lru_cache(maxsize=2)
def _all_pairs(
    ports: int, arcs: tuple[tuple[int, int, int], ...], turnaround_steps: int
) -> tuple[NDArray[np.float64], NDArray[np.float64], list[list[int]]]:
    """Floyd and Warshall's algorithm."""
    cost, first_stop = np.full((ports, ports), UNREACHABLE), np.full((ports, ports), -1)
    np.fill_diagonal(cost, 0)
    for origin, destination, flight_steps in arcs:
        cost[origin, destination], first_stop[origin, destination] = flight_steps + _STOP_COST, destination
    for via in range(ports):
        through = cost[:, via, None] + cost[via]
        np.copyto(first_stop, first_stop[:, via, None], where=through < cost)
        np.minimum(cost, through, out=cost)
    stops, flying = np.modf(np.pad(cost, ((0, 0), (0, 1))))
    return flying, flying + stops / _STOP_COST * turnaround_steps, first_stop.tolist()
