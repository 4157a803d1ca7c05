"""The linear program: vehicles flow through vertiports and buckets of time, to the least waiting and empty flying.

Costs are in buckets waited by one passenger. One program serves for as long as the mix of destinations holds; in
that time only its sides, costs and limits change, so each solve takes a few pivots.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import add
from typing import NamedTuple

from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.planner.reservation_table import ReservationTable
from vertisync.planner.rolling.bucket_network import BucketNetwork
from vertisync.planner.rolling.expected_flows import ExpectedFlows
from vertisync.planner.rolling.expected_queue import ExpectedQueue
from vertisync.planner.rolling.horizon import Horizon

# Of two plans that are otherwise equal, the one that flies less wins, then the one that flies sooner.
LEAST_EMPTY_COST = 0.001
HASTE = 0.002


class Backlog(NamedTuple):
    """The flights that a pair's waiting requests need, and what each costs for every bucket that it is put off."""

    flights: int
    cost: float


class Rebalancing(NamedTuple):
    """The `empty_flights` to start now, in fractions, and the `regret` of serving each waiting pair now."""

    empty_flights: Mapping[Pair, float]
    reduced_cost: Mapping[Pair, float]


class FlowProgram:
    def __init__(
        self, reservations: ReservationTable, horizon: Horizon, flows: ExpectedFlows, empty_cost: float
    ) -> None:
        self._reservations, self._horizon, self._empty_cost = reservations, horizon, empty_cost
        self._buckets = buckets = BucketNetwork(horizon, reservations.system.network.vertiport, flows.bottlenecks())
        self._lp = buckets.lp
        self._empty = {
            route.pair: buckets.lp.add_columns(buckets.flights(route.pair)) for route in horizon.empty_routes
        }
        self._expected = {port: ExpectedQueue(buckets, port, shares) for port, shares in flows.main_shares().items()}
        # The row and the columns of each pair that has had a backlog.
        self._waiting: dict[Pair, tuple[int, int]] = {}
        self._backlogs: Mapping[Pair, Backlog] = {}
        self._surcharges: dict[VertiportId, float] = {}
        self._has_shut_routes = False
        self.expect(flows)

    def drift(self, flows: ExpectedFlows) -> float:
        """The share of the outlook's flights that this program would send to the wrong destination."""
        if any(rate and port not in self._expected for port, rate in flows.departures.items()):
            return 1
        missed = sum(
            max(0, share * flows.departures[port] - flows.flights.get(pair, 0))
            for port, queue in self._expected.items()
            for pair, share in queue.shares.items()
        )
        return missed and missed / sum(flows.departures.values())

    def expect(self, flows: ExpectedFlows) -> None:
        """Take over new rates of demand."""
        horizon, system = self._horizon, self._reservations.system
        steps_left = system.clock.duration_steps - self._reservations.snapshot.step
        for port, queue in self._expected.items():
            queue.expect(flows.departures[port], flows.load[port], steps_left)
        self._arriving = self._lesser_arrivals(flows, horizon.lengths(steps_left))
        before, self._surcharges = self._surcharges, {port: flows.surcharge(port) for port in self._buckets.balance}
        for route in horizon.empty_routes:
            if (surcharge := self._surcharges[route.origin]) != before.get(route.origin):
                cost = (LEAST_EMPTY_COST + self._empty_cost + surcharge) * route.flight_steps / horizon.bucket_steps
                self._lp.set_costs(self._empty[route.pair], [cost + HASTE * t for t in range(horizon.buckets)])

    def solve(self, ready: Mapping[VertiportId, Sequence[int]], backlogs: Mapping[Pair, Backlog]) -> Rebalancing | None:
        """`ready` holds the steps at which vehicles come free at each vertiport. None if the solver fails."""
        for port, steps in ready.items():
            freed = self._horizon.counts(steps, self._reservations.first_step)
            self._lp.set_sides(self._buckets.balance[port], map(add, freed, self._arriving[port]))
        self._set_backlogs(backlogs)
        self._shut_closed_routes()
        if not self._lp.solve():
            return None
        values = self._lp.values()
        empty_flights = {pair: values[column] for pair, column in self._empty.items() if values[column] > 1e-6}
        if len(backlogs) < 2:
            return Rebalancing(empty_flights, {})
        reduced, columns = self._lp.reduced_costs(), {pair: self._waiting[pair][1] for pair in backlogs}
        # Of the pairs that cost nothing to serve now, those that the program does serve come first.
        reduced_cost = {pair: round(reduced[c] - min(1, values[c]) * 1e-3, 5) for pair, c in columns.items()}
        return Rebalancing(empty_flights, reduced_cost)

    def _lesser_arrivals(self, flows: ExpectedFlows, lengths: Sequence[float]) -> dict[VertiportId, list[float]]:
        """The vehicles that expected flights bring in each bucket, where the program has no column for them."""
        rates: dict[tuple[VertiportId, int], float] = defaultdict(float)
        for pair, flights in flows.flights.items():
            if (rest := flights - self._expected[pair[0]].shares.get(pair, 0) * flows.departures[pair[0]]) > 1e-9:
                rates[pair[1], self._horizon.busy_buckets[pair]] += rest
        arriving = {port: [0.0] * len(lengths) for port in self._buckets.balance}
        for (port, lag), rate in rates.items():
            for bucket in range(lag, len(lengths)):
                arriving[port][bucket] += rate * lengths[bucket - lag]
        return arriving

    def _set_backlogs(self, backlogs: Mapping[Pair, Backlog]) -> None:
        """For the requests that wait on a pair: flown in some bucket + left over = needed."""
        before, self._backlogs = self._backlogs, backlogs
        for pair in before:
            if pair not in backlogs:
                self._lp.set_sides(self._waiting[pair][0], [0])
        for pair, backlog in backlogs.items():
            if pair not in self._waiting:
                row = self._lp.add_equations(1)
                columns = [[(row, 1.0), *flight] for flight in (*self._buckets.flights(pair), [])]
                self._waiting[pair] = row, self._lp.add_columns(columns)
            if backlog != before.get(pair):
                row, first = self._waiting[pair]
                self._lp.set_sides(row, [backlog.flights])
                self._lp.set_costs(first, [backlog.cost * buckets for buckets in self._horizon.delays])

    def _shut_closed_routes(self) -> None:
        """No flight into a closure, and no empty one to a vertiport that it could never leave."""
        reservations, network, open_from = (
            self._reservations,
            self._reservations.system.network,
            self._reservations.timetable.open_from,
        )
        is_closed = any(
            each.vehicle is None and each.end_step > reservations.first_step for each in reservations.snapshot.closures
        )
        if not (is_closed or self._has_shut_routes):
            return
        self._has_shut_routes = is_closed
        steps = [
            reservations.first_step + bucket * self._horizon.bucket_steps for bucket in range(self._horizon.buckets)
        ]
        leaving = network.routes_from.items()
        traps = {port for port, routes in leaving if all(open_from(route, steps[-1]) == NEVER for route in routes)}
        runs = [(pair, first, pair[1] in traps) for pair, first in self._empty.items()]
        for pair, first, is_trap in (*runs, *((pair, self._waiting[pair][1], False) for pair in self._backlogs)):
            route = network.route[pair]
            self._lp.set_limits(first, [0 if is_trap or open_from(route, step) > step else math.inf for step in steps])
