"""The cheapest chain of empty flights between any two vertiports."""

from functools import cache, lru_cache
from itertools import pairwise

import networkx as nx
import numpy as np

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, VertiportId
from vertisync.planner.cycle.problem import Problem

UNREACHABLE = 1e7

# Among chains of equal flight time the one with fewer stops is quicker.
_STOP_COST = 2.0**-12


class Paths:
    """The least `flight_steps` between vertiports, and `steps` with turnarounds. A last column, 0, is for nowhere.

    They go by the routes that `vehicle_type` can fly, or without one by all.
    """

    def __init__(self, problem: Problem, vehicle_type: int | None = None) -> None:
        self._problem, self._of_type = problem, dict[int, Paths]()
        network = self._network = problem.system.network
        self.index = network.vertiport_numbers
        self.nowhere = len(self.index)
        arcs = tuple(
            (self.index[route.origin], self.index[route.destination], route.flight_steps)
            for route in network.routes
            if problem.timetable.open_from(route, problem.first_step) < min(NEVER, problem.last_step + 1)
            and (vehicle_type is None or problem.can_fly(vehicle_type, route))
        )
        self._open = _open_routes(self.nowhere, arcs)
        self.flight_steps = self._open.flight_steps
        self.steps = self.flight_steps + self._open.flights * problem.system.rules.turnaround_steps

    def of_type(self, vehicle_type: int) -> "Paths":
        if self._problem.system.fleet.types and vehicle_type not in self._of_type:
            self._of_type[vehicle_type] = Paths(self._problem, vehicle_type)
        return self._of_type.get(vehicle_type, self)

    def routes(self, origin: VertiportId, destination: VertiportId) -> list[Route]:
        """Empty also where there is no way."""
        stops = self._open.stops_from(self.index[origin]).get(self.index[destination], ())
        return [self._network.route[pair] for pair in pairwise(self._network.vertiports[stop].id for stop in stops)]


class _OpenRoutes:
    """The graph of the routes that can be flown, between vertiports that go by their position in the network."""

    def __init__(self, ports: int, arcs: tuple[tuple[int, int, int], ...]) -> None:
        graph = nx.empty_graph(ports, nx.DiGraph)
        for origin, destination, steps in arcs:
            # No two chains rank alike: of those that cost the same, the one by earlier vertiports is taken.
            rank = (round(steps / _STOP_COST + 1) << ports) + (1 << destination)
            graph.add_edge(origin, destination, cost=steps + _STOP_COST, rank=rank)
        cost = nx.floyd_warshall_numpy(graph, weight="cost").clip(max=UNREACHABLE)
        stop_cost, self.flight_steps = np.modf(np.pad(cost, ((0, 0), (0, 1))))
        self.flights = stop_cost / _STOP_COST
        self.stops_from = cache(lambda origin: nx.single_source_dijkstra_path(graph, origin, weight="rank"))


_open_routes = lru_cache(maxsize=6)(_OpenRoutes)
