"""The flights that forecast demand will need, and where they will make pads or airspace scarce."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from vertisync.core.quantities import Pair, VertiportId
from vertisync.core.system import System
from vertisync.planner.rolling.horizon import Horizon

# A flight with several seats is expected to collect the requests of this share of a leg.
POOLING_LEGS = 0.25
# The program follows the flights of a route through the queue at their origin if they are this share of its flights.
# Those of lesser routes it takes to leave on time, which keeps it sparse.
MAIN_SHARE = 0.2
# Pads and sectors enter the program once passengers alone are expected to use this share of them.
BUSY_SHARE = 0.4
LEAST_ROOM = 0.25
# Near full use of the fleet, a minute flown for nothing makes somebody wait beyond the horizon.
SCARCITY_COST = 0.5
SCARCITY_POWER = 4


class Bottleneck(NamedTuple):
    """Routes that share `flights_per_step`, each with the steps from its takeoff to its use."""

    users: Sequence[tuple[Pair, int]]
    flights_per_step: float


class ExpectedFlows:
    """Everything is per step. `load` is the passengers on a vertiport's average flight."""

    def __init__(self, system: System, horizon: Horizon, requests: Mapping[Pair, float]) -> None:
        self._system = system
        self.requests = requests
        self.flights = {pair: rate / _load(system, horizon, rate) for pair, rate in requests.items() if rate > 1e-9}
        self.passengers: dict[VertiportId, float] = dict.fromkeys(system.network.vertiport, 0.0)
        self.departures, self.arrivals = dict(self.passengers), dict(self.passengers)
        for pair, flights in self.flights.items():
            self.passengers[pair[0]] += requests[pair]
            self.departures[pair[0]] += flights
            self.arrivals[pair[1]] += flights
        self.load = {port: self.passengers[port] / rate if rate else 1.0 for port, rate in self.departures.items()}
        loaded_steps = sum(flights * horizon.busy_steps[pair] for pair, flights in self.flights.items())
        empty_flights = sum(max(0, rate - self.arrivals[port]) for port, rate in self.departures.items())
        self._fleet_share = min(1, (loaded_steps + empty_flights * horizon.leg_steps) / max(1, system.fleet.size))

    def main_shares(self) -> dict[VertiportId, dict[Pair, float]]:
        """For each vertiport that expects any flights, the routes that take a large share of them."""
        shares: dict[VertiportId, dict[Pair, float]] = {port: {} for port, rate in self.departures.items() if rate}
        for pair, flights in self.flights.items():
            if (share := flights / self.departures[pair[0]]) >= MAIN_SHARE:
                shares[pair[0]][pair] = share
        return shares

    def surcharge(self, port: VertiportId) -> float:
        """What a minute of empty flying from a vertiport costs in later waiting, in twentieths."""
        # Vehicles that pile up at a vertiport have to leave it empty sooner or later, so that wastes nothing.
        avoidable = min(1, self.departures[port] / (self.arrivals[port] + 1e-9))
        return round(20 * SCARCITY_COST * self._fleet_share**SCARCITY_POWER * avoidable) / 20

    def bottlenecks(self) -> Iterator[Bottleneck]:
        """Each with the room that the flights of lesser routes leave."""
        flights, peak = self.flights, max(self.flights.values(), default=0)
        for users, room in self._shared():
            if peak * len(users) > BUSY_SHARE * room:
                rates = [(flights[pair], self.departures[pair[0]]) for pair, _ in users if pair in flights]
                if sum(rate for rate, _ in rates) > BUSY_SHARE * room:
                    lesser = sum(rate for rate, total in rates if rate / total < MAIN_SHARE)
                    yield Bottleneck(users, max(LEAST_ROOM * room, room - lesser))

    def _shared(self) -> Iterator[Bottleneck]:
        network, separation = self._system.network, self._system.rules.pad_separation_steps
        for members in network.airspace.conflict_sets:
            yield Bottleneck(members, 1)
        landing: dict[VertiportId, list[tuple[Pair, int]]] = {port: [] for port in network.vertiport}
        for route in network.routes:
            landing[route.destination].append((route.pair, route.flight_steps))
        for port in network.vertiports:
            yield Bottleneck([(route.pair, 0) for route in network.routes_from[port.id]], port.pads / separation)
            yield Bottleneck(landing[port.id], port.pads / separation)


def _load(system: System, horizon: Horizon, rate: float) -> float:
    if system.fleet.seats == 1:
        return 1
    hold_steps = math.inf if system.rules.max_hold_steps is None else system.rules.max_hold_steps
    held = min(system.rules.min_load, 1 + rate * hold_steps)
    return min(system.fleet.seats, max(held, 1 + rate * POOLING_LEGS * horizon.leg_steps))
