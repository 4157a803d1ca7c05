"""The flights that forecast demand will need, and where they will make pads or airspace scarce."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from vertisync.core.quantities import Pair, VertiportId
from vertisync.core.system import System
from vertisync.planner.rolling.horizon import Horizon


class Bottleneck(NamedTuple):
    """Routes that share `flights_per_step`, each with the steps from its takeoff to its use."""

    users: Sequence[tuple[Pair, int]]
    flights_per_step: float


class ExpectedFlows:
    """The flights that forecast `requests` need, all per step. `load` is that of a vertiport's average flight."""

    def __init__(self, system: System, horizon: Horizon, requests: Mapping[Pair, float]) -> None:
        self._system, self._parameters = system, horizon.parameters
        self.requests = requests
        self.flights = _flights(system, horizon, requests)
        passengers = dict.fromkeys(system.network.vertiport, 0.0)
        departures, arrivals, loaded_steps = dict(passengers), dict(passengers), []
        for pair, flights in self.flights.items():
            origin, destination = pair
            passengers[origin] += requests[pair]
            departures[origin] += flights
            arrivals[destination] += flights
            loaded_steps.append(flights * horizon.busy_steps[pair])
        self.passengers, self.departures, self.arrivals = passengers, departures, arrivals
        self.load = {port: passengers[port] / rate if rate else 1.0 for port, rate in departures.items()}
        empty_steps = sum(max(0, rate - arrivals[port]) for port, rate in departures.items()) * horizon.leg_steps
        self._fleet_share = min(1, (sum(loaded_steps) + empty_steps) / max(1, system.fleet.size))

    def main_shares(self) -> dict[VertiportId, dict[Pair, float]]:
        """For each vertiport that expects any flights, the routes that take a large share of them."""
        shares: dict[VertiportId, dict[Pair, float]] = {port: {} for port, rate in self.departures.items() if rate}
        for pair, flights in self.flights.items():
            if (share := flights / self.departures[pair[0]]) >= self._parameters.main_share:
                shares[pair[0]][pair] = share
        return shares

    def surcharge(self, port: VertiportId) -> float:
        """What a minute of empty flying from a vertiport costs in later waiting, in twentieths."""
        # Vehicles that pile up at a vertiport have to leave it empty sooner or later, so that wastes nothing.
        avoidable = min(1, self.departures[port] / (self.arrivals[port] + 1e-9))
        scarcity = self._fleet_share**self._parameters.scarcity_power
        return round(20 * self._parameters.scarcity_cost * scarcity * avoidable) / 20

    def bottlenecks(self) -> Iterator[Bottleneck]:
        """Each with the room that the flights of lesser routes leave."""
        flights, peak = self.flights, max(self.flights.values(), default=0)
        parameters = self._parameters
        for users, room in self._shared():
            if peak * len(users) > parameters.busy_share * room:
                rates = [(flights[pair], self.departures[pair[0]]) for pair, _ in users if pair in flights]
                if sum(rate for rate, _ in rates) > parameters.busy_share * room:
                    lesser = sum(rate for rate, total in rates if rate / total < parameters.main_share)
                    yield Bottleneck(users, max(parameters.least_room * room, room - lesser))

    def _shared(self) -> Iterator[tuple[Sequence[tuple[Pair, int]], float]]:
        network, separation = self._system.network, self._system.rules.pad_separation_steps
        for members in network.airspace.conflict_sets:
            yield members, 1
        landing: dict[VertiportId, list[tuple[Pair, int]]] = {port: [] for port in network.vertiport}
        for route in network.routes:
            landing[route.destination].append((route.pair, route.flight_steps))
        for port in network.vertiports:
            yield [(route.pair, 0) for route in network.routes_from[port.id]], port.pads / separation
            yield landing[port.id], port.pads / separation


def _flights(system: System, horizon: Horizon, requests: Mapping[Pair, float]) -> dict[Pair, float]:
    """Each pair's requests over its load: those that a minimum load holds, or that come while a flight collects."""
    rates = np.fromiter(requests.values(), float, len(requests))
    rules, pooled = system.rules, 1 + rates * horizon.parameters.pooling_legs * horizon.leg_steps
    held = (
        rules.min_load if rules.max_hold_steps is None else (1 + rates * rules.max_hold_steps).clip(max=rules.min_load)
    )
    flights = rates / np.minimum(system.fleet.seats, np.maximum(held, pooled))
    return dict(compress(zip(requests, flights.tolist(), strict=True), (rates > 1e-9).tolist()))
