"""The flights that forecast demand will need, and where they will make pads or airspace scarce."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vertisync.core.quantities import Pair, VertiportId
from vertisync.core.system import System
from vertisync.planner.rolling.forecast import NO_RATES, Rates
from vertisync.planner.rolling.horizon import Horizon


class Bottleneck(NamedTuple):
    """Routes that share `flights_per_step`, each with the steps from its takeoff to its use."""

    users: Sequence[tuple[Pair, int]]
    flights_per_step: float


class ExpectedFlows:
    """The flights that forecast `requests` need, all per step. `load` is that of a vertiport's average flight."""

    def __init__(self, system: System, horizon: Horizon, requests: Rates = NO_RATES) -> None:
        self._system, self._horizon, self._parameters = system, horizon, horizon.parameters
        self.is_empty, numbers = not len(requests.routes), system.network.vertiport_numbers
        kept = requests.per_step > 1e-9
        rates, self._routes = requests.per_step[kept], requests.routes[kept]
        self._flights = rates / _loads(system, horizon, rates)
        self._requests_by_route, self._flights_by_route = np.zeros((2, len(horizon.origins)))
        self._requests_by_route[requests.routes] = requests.per_step
        self._flights_by_route[self._routes] = self._flights
        origins, destinations = horizon.origins[self._routes], horizon.destinations[self._routes]
        self.passengers, self.departures, self.arrivals = passengers, departures, arrivals = [
            dict(zip(numbers, np.bincount(ends, weights, len(numbers)).tolist(), strict=True))
            for ends, weights in ((origins, rates), (origins, self._flights), (destinations, self._flights))
        ]
        loaded_steps = (self._flights * horizon.busy_steps[self._routes]).tolist()
        self.load = {port: passengers[port] / rate if rate else 1.0 for port, rate in departures.items()}
        empty_steps = sum(max(0, rate - arrivals[port]) for port, rate in departures.items()) * horizon.leg_steps
        self._fleet_share = min(1, (sum(loaded_steps) + empty_steps) / max(1, system.fleet.size))

    def requests_on(self, pair: Pair) -> float:
        return self._requests_by_route.item(self._horizon.route_numbers[pair])

    def flights_on(self, pair: Pair) -> float:
        return self._flights_by_route.item(self._horizon.route_numbers[pair])

    @cached_property
    def _flights_by_pair(self) -> dict[Pair, float]:
        pairs = list(self._horizon.route_numbers)
        return dict(zip(map(pairs.__getitem__, self._routes.tolist()), self._flights.tolist(), strict=True))

    def main_shares(self) -> dict[VertiportId, dict[Pair, float]]:
        """For each vertiport that expects any flights, the routes that take a large share of them."""
        shares: dict[VertiportId, dict[Pair, float]] = {port: {} for port, rate in self.departures.items() if rate}
        for pair, flights in self._flights_by_pair.items():
            if (share := flights / self.departures[pair[0]]) >= self._parameters.main_share:
                shares[pair[0]][pair] = share
        return shares

    def arrivals_beside(self, followed: Mapping[Pair, float], lengths: Sequence[float]) -> list[list[float]]:
        """By vertiport and bucket, the vehicles that flights bring beyond the rates that the program has `followed`."""
        horizon, flights = self._horizon, np.zeros(len(self._horizon.origins))
        flights[[horizon.route_numbers[pair] for pair in followed]] = list(followed.values())
        flights = self._flights - flights[self._routes]
        routes, flights = self._routes[flights > 1e-9], flights[flights > 1e-9]
        groups = horizon.destinations[routes] * (horizon.buckets + 1) + horizon.lags[routes].clip(max=horizon.buckets)
        rates, arriving = np.bincount(groups, flights).tolist(), [[0.0] * len(lengths) for _ in self.departures]
        for group in dict.fromkeys(groups.tolist()):
            port, lag = divmod(group, horizon.buckets + 1)
            rate, by_bucket = rates[group], arriving[port]
            for bucket in range(lag, len(lengths)):
                by_bucket[bucket] += rate * lengths[bucket - lag]
        return arriving

    def surcharge(self, port: VertiportId) -> float:
        """What a minute of empty flying from a vertiport costs in later waiting, in twentieths."""
        # Vehicles that pile up at a vertiport have to leave it empty sooner or later, so that wastes nothing.
        avoidable = min(1, self.departures[port] / (self.arrivals[port] + 1e-9))
        scarcity = self._fleet_share**self._parameters.scarcity_power
        return round(20 * self._parameters.scarcity_cost * scarcity * avoidable) / 20

    def bottlenecks(self) -> Iterator[Bottleneck]:
        """Each with the room that the flights of lesser routes leave."""
        flights, peak = self._flights_by_pair, self._flights.max(initial=0)
        parameters = self._parameters
        for users, room in self._shared():
            if peak * len(users) > parameters.busy_share * room:
                rates = [(flights[pair], self.departures[pair[0]]) for pair, _ in users if pair in flights]
                if sum(rate for rate, _ in rates) > parameters.busy_share * room:
                    lesser = sum(rate for rate, total in rates if rate / total < parameters.main_share)
                    yield Bottleneck(users, max(parameters.least_room * room, room - lesser))

    def _shared(self) -> Iterator[tuple[Sequence[tuple[Pair, int]], float]]:
        network, separation = self._system.network, self._system.rules.pad_steps_per_visit
        for members in network.airspace.conflict_sets:
            yield members, 1
        landing: dict[VertiportId, list[tuple[Pair, int]]] = {port: [] for port in network.vertiport}
        for route in network.routes:
            landing[route.destination].append((route.pair, route.flight_steps))
        for port in network.vertiports:
            yield [(route.pair, 0) for route in network.routes_from[port.id]], port.pads / separation
            yield landing[port.id], port.pads / separation


def _loads(system: System, horizon: Horizon, rates: NDArray[np.float64]) -> NDArray[np.float64]:
    """The passengers on each pair's flights: those that a minimum load holds, or who come while a flight collects."""
    rules, pooled = system.rules, 1 + rates * horizon.parameters.pooling_legs * horizon.leg_steps
    held = (
        rules.min_load if rules.max_hold_steps is None else np.minimum(rules.min_load, 1 + rates * rules.max_hold_steps)
    )
    mean_seats = sum(each.seats * each.size for each in system.fleet.all_types) / max(1, system.fleet.size)
    loads: NDArray[np.float64] = np.minimum(mean_seats, np.maximum(held, pooled))
    return loads
