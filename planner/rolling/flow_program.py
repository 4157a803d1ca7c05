"""The linear program: vehicles flow through vertiports and buckets of time, to the least waiting and empty flying.

Costs are in buckets waited by one passenger. One program serves for as long as the mix of destinations holds; in
that time only its sides, costs and limits change, so each solve takes a few pivots.
"""

import math
from collections.abc import Mapping, Sequence
from operator import add
from typing import NamedTuple

from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.planner.reservation_table import ReservationTable
from vertisync.planner.rolling.bucket_network import BucketNetwork
from vertisync.planner.rolling.expected_flows import ExpectedFlows
from vertisync.planner.rolling.expected_queue import ExpectedQueue
from vertisync.planner.rolling.horizon import Horizon
from vertisync.solver.failures import SolverError


class Backlog(NamedTuple):
    """The flights that a pair's waiting requests need, and what each costs for every bucket that it is put off."""

    flights: int
    cost: float


class Rebalancing(NamedTuple):
    """The `empty_flights` to start now, in fractions, and the `reduced_cost` of serving each waiting pair now."""

    empty_flights: Mapping[Pair, float]
    reduced_cost: Mapping[Pair, float]


class FlowProgram:
    """The rolling policy's linear program, for one mix of destinations."""

    def __init__(self, table: ReservationTable, horizon: Horizon, flows: ExpectedFlows) -> None:
        self._table, self._horizon = table, horizon
        self._buckets = buckets = BucketNetwork(horizon, table.system.network.vertiport, flows.bottlenecks())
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
        """The share of the expected flights that this program would send to the wrong destination."""
        if any(rate and port not in self._expected for port, rate in flows.departures.items()):
            return 1
        missed = sum(
            max(0, share * flows.departures[port] - flows.flights_on(pair))
            for port, queue in self._expected.items()
            for pair, share in queue.shares.items()
        )
        return missed and missed / sum(flows.departures.values())

    def expect(self, flows: ExpectedFlows) -> None:
        """Take over new rates of demand."""
        horizon, parameters = self._horizon, self._horizon.parameters
        lengths = horizon.lengths(self._table.system.clock.duration_steps - self._table.snapshot.step)
        for port, queue in self._expected.items():
            queue.expect(flows.departures[port], flows.load[port], lengths)
        shares = (each for queue in self._expected.values() for each in queue.shares.items())
        followed = {pair: share * flows.departures[pair[0]] for pair, share in shares}
        # The flights of lesser routes have no columns. They are taken to leave on time.
        self._arriving = dict(zip(self._buckets.balance, flows.arrivals_beside(followed, lengths), strict=True))
        before, self._surcharges = self._surcharges, {port: flows.surcharge(port) for port in self._buckets.balance}
        for route in horizon.empty_routes:
            if (surcharge := self._surcharges[route.origin]) != before.get(route.origin):
                per_bucket = parameters.least_empty_cost + parameters.empty_cost + surcharge
                cost = per_bucket * route.flight_steps / horizon.bucket_steps
                costs = [cost + parameters.haste * bucket for bucket in range(horizon.buckets)]
                self._lp.set_costs(self._empty[route.pair], costs)

    def solve(self, ready: Mapping[VertiportId, Sequence[int]], backlogs: Mapping[Pair, Backlog]) -> Rebalancing:
        """`ready` holds the steps at which vehicles come free at each vertiport. Raises `SolverError`."""
        for port, steps in ready.items():
            freed = self._horizon.counts(steps, self._table.first_step)
            self._lp.set_equal(self._buckets.balance[port], map(add, freed, self._arriving[port]))
        self._set_backlogs(backlogs)
        self._shut_closed_routes()
        if self._lp.solve() == math.inf:
            raise SolverError("doing nothing is always possible, so the program cannot be infeasible")
        values = self._lp.values()
        empty_flights = {pair: values[column] for pair, column in self._empty.items() if values[column] > 1e-6}
        if len(backlogs) < 2:
            return Rebalancing(empty_flights, {})
        reduced, columns = self._lp.reduced_costs(), {pair: self._waiting[pair][1] for pair in backlogs}
        # Of the pairs that cost nothing to serve now, those that the program does serve come first.
        reduced_cost = {pair: round(reduced[c] - min(1, values[c]) * 1e-3, 5) for pair, c in columns.items()}
        return Rebalancing(empty_flights, reduced_cost)

    def _set_backlogs(self, backlogs: Mapping[Pair, Backlog]) -> None:
        """For the requests that wait on a pair: flown in some bucket + left over = needed."""
        before, self._backlogs = self._backlogs, backlogs
        for pair in before:
            if pair not in backlogs:
                self._lp.set_equal(self._waiting[pair][0], [0])
        for pair, backlog in backlogs.items():
            if pair not in self._waiting:
                row = self._buckets.add_equations(1)
                columns = [[(row, 1.0), *flight] for flight in (*self._buckets.flights(pair), [])]
                self._waiting[pair] = row, self._lp.add_columns(columns)
            if backlog != before.get(pair):
                row, first = self._waiting[pair]
                self._lp.set_equal(row, [backlog.flights])
                self._lp.set_costs(first, [backlog.cost * buckets for buckets in self._horizon.delays])

    def _shut_closed_routes(self) -> None:
        """No flight into a closure, and no empty one to a vertiport that it could never leave."""
        table, network, open_from = self._table, self._table.system.network, self._table.timetable.open_from
        is_closed = any(each.vehicle is None and each.end_step > table.first_step for each in table.snapshot.closures)
        if not (is_closed or self._has_shut_routes):
            return
        self._has_shut_routes = is_closed
        steps = [table.first_step + bucket * self._horizon.bucket_steps for bucket in range(self._horizon.buckets)]
        leaving = network.routes_from.items()
        traps = {port for port, routes in leaving if all(open_from(route, steps[-1]) == NEVER for route in routes)}
        runs = [(pair, first, pair[1] in traps) for pair, first in self._empty.items()]
        for pair, first, is_trap in (*runs, *((pair, self._waiting[pair][1], False) for pair in self._backlogs)):
            route = network.route[pair]
            self._lp.set_uppers(first, [0 if is_trap or open_from(route, step) > step else math.inf for step in steps])
