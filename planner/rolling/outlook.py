"""The flights that forecast demand will need, and where they will make pads or airspace scarce."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from vertisync.core.quantities import Pair, VertiportId
from vertisync.core.system import System
from vertisync.planner.rolling.horizon import Horizon

# A flight with several seats is expected to collect the requests of this share of a leg.
POOLING_LEGS = 0.25
# Pads and sectors enter the program once passengers alone are expected to use this share of them.
BUSY_SHARE = 0.4


class Bottleneck(NamedTuple):
    """Routes that share `flights_per_step`, each with the steps from its takeoff to its use."""

    users: Sequence[tuple[Pair, int]]
    flights_per_step: float


class Outlook:
    """Everything is per step. `load` is the passengers on a vertiport's average flight."""

    def __init__(self, system: System, horizon: Horizon, requests: Mapping[Pair, float]) -> None:
        self._system = system
        self.requests = requests
        self.flights = {pair: rate / _load(system, horizon, rate) for pair, rate in requests.items()}
        self.passengers: dict[VertiportId, float] = dict.fromkeys(system.network.vertiport, 0.0)
        self.departures, self.arrivals = dict(self.passengers), dict(self.passengers)
        for pair, flights in self.flights.items():
            self.passengers[pair[0]] += requests[pair]
            self.departures[pair[0]] += flights
            self.arrivals[pair[1]] += flights
        self.load = {port: self.passengers[port] / rate if rate else 1.0 for port, rate in self.departures.items()}
        loaded_steps = sum(flights * horizon.busy_steps[pair] for pair, flights in self.flights.items())
        empty_flights = sum(max(0, rate - self.arrivals[port]) for port, rate in self.departures.items())
        self.fleet_share = min(1, (loaded_steps + empty_flights * horizon.leg_steps) / max(1, system.fleet.size))

    def bottlenecks(self) -> list[Bottleneck]:
        flights = self.flights
        return [
            each
            for each in self._shared()
            if sum(flights.get(pair, 0) for pair, _ in each.users) > BUSY_SHARE * each.flights_per_step
        ]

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
