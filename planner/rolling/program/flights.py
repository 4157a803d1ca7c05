"""A flight as a column of the program: what it uses of each resource."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from vertisync.core.network import Network, Route
from vertisync.core.quantities import Pair
from vertisync.planner.rolling.program.rows import Resource, Trip
from vertisync.solver.linear import Entries


class Flights:
    """The columns of flights on some resources, at so many `points`.

    `kinds` are the types of vehicle that are told apart: just None, if there is only one.
    """

    def __init__(self, resources: Sequence[Resource], network: Network, points: int, kinds: list[int | None]) -> None:
        self._resources, self._numbers, self._points, self.kinds = resources, network.vertiport_numbers, points, kinds
        self._on_route: dict[tuple[Pair, int | None], list[Entries]] = {}

    def on_route(self, route: Route, kind: int | None) -> list[Entries]:
        """The column of a flight at each point."""
        if (key := (route.pair, kind)) not in self._on_route:
            origin, destination = (self._numbers[port] for port in route.pair)
            trip = Trip(0, route.flight_steps, route.energy_kwh, [(route.pair, 1)], kind)
            trips = (trip._replace(point=point) for point in range(self._points))
            self._on_route[key] = [self.column([(origin, trip)], [(destination, trip, 1)]) for trip in trips]
        return self._on_route[key]

    def column(self, takeoffs: Iterable[tuple[int, Trip]], landings: Iterable[tuple[int, Trip, float]]) -> Entries:
        """What some takeoffs, and shares of some landings, use in all."""
        used: dict[int, float] = defaultdict(float)
        for origin, trip in takeoffs:
            for resource in self._resources:
                for row, amount in resource.takeoff(origin, trip):
                    used[row] += amount
        for destination, trip, share in landings:
            for resource in self._resources:
                for row, amount in resource.landing(destination, trip):
                    used[row] += share * amount
        return [(row, amount) for row, amount in used.items() if abs(amount) > 1e-6]
