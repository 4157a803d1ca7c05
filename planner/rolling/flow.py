"""The linear program: vehicles flow through vertiports and buckets of time, to the least waiting and empty flying.

Costs are in buckets waited by one passenger. One program serves for as long as the mix of destinations holds; in
that time only its sides, costs and limits change, so each solve takes a few pivots.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.planner.board import Board
from vertisync.planner.rolling import reserve
from vertisync.planner.rolling.horizon import Horizon
from vertisync.planner.rolling.linear import Entries, LinearProgram
from vertisync.planner.rolling.outlook import Outlook

# Spare vehicles cover the demand of this many legs: about the time in which more can be brought.
RESERVE_LEGS = 1.0
# What is left at the end of the horizon counts as if it lasted this many buckets.
LAST_BUCKET_WEIGHT = 4
# Of two plans that are otherwise equal, the one that flies less wins, then the one that flies sooner.
LEAST_EMPTY_COST = 0.001
HASTE = 0.002
# Near full use of the fleet, a minute flown for nothing is a minute that somebody waits beyond the horizon.
SCARCITY_COST = 1.0
SCARCITY_POWER = 4
# Waiting costs this much more for each leg's worth of requests that queue at the vertiport, up to two.
CROWDING_COST = 0.1
SHORT = 1


class Backlog(NamedTuple):
    """The flights that a pair's waiting requests need, and what each costs for every bucket that it is put off."""

    flights: int
    cost: float


class Advice(NamedTuple):
    """The `empty_flights` to start now, in fractions, and the `regret` of serving each waiting pair now."""

    empty_flights: Mapping[Pair, float]
    regret: Mapping[Pair, float]


class FlowProgram:
    """Rows and columns come in runs of one per bucket, and the dictionaries hold the first of each run."""

    def __init__(self, board: Board, horizon: Horizon, outlook: Outlook, empty_cost: float) -> None:
        self._board, self._horizon, self._empty_cost = board, horizon, empty_cost
        self._buckets = range(horizon.buckets)
        self._lp = LinearProgram()
        self._built_for = self._outlook = outlook
        self._balance = {port: self._lp.add_equations(horizon.buckets) for port in board.system.network.vertiport}
        self._bottlenecks: dict[Pair, list[tuple[int, int]]] = defaultdict(list)
        self._share_bottlenecks()
        self._empty = {route.pair: self._lp.add_columns(self._flights(route.pair)) for route in horizon.empty_routes}
        self._expected_rows: dict[VertiportId, int] = {}
        self._queues: dict[VertiportId, int] = {}
        self._layers: dict[VertiportId, list[int]] = {}
        self._waiting: dict[Pair, tuple[int, int]] = {}
        self._waited: list[Pair] = []
        self._crowding: dict[VertiportId, float] = {}
        for port, first in self._balance.items():
            self._lp.add_columns(self._carry(first))
            if outlook.departures[port]:
                self._add_expected_flights(port)
        self.expect(outlook)

    def drift(self, outlook: Outlook) -> float:
        """The share of the outlook's flights that this program would send to the wrong destination."""
        built = self._built_for
        if any(rate and port not in self._queues for port, rate in outlook.departures.items()):
            return 1
        missed = sum(
            max(0, flights - built.flights.get(pair, 0) / built.departures[pair[0]] * outlook.departures[pair[0]])
            for pair, flights in outlook.flights.items()
        )
        return missed and missed / sum(outlook.departures.values())

    def expect(self, outlook: Outlook) -> None:
        """Take over new rates of demand."""
        horizon, system = self._horizon, self._board.system
        self._outlook = outlook
        steps_left = system.clock.duration_steps - self._board.snapshot.step
        # The steps in which requests can be made, up to each bucket. Bucket 0 is only half as long as the others.
        elapsed = [max(0, min(steps_left, (bucket + 0.5) * horizon.bucket_steps)) for bucket in self._buckets]
        lengths = [end - start for start, end in zip([0, *elapsed], elapsed, strict=False)]
        weights = [self._weight(bucket) * (length > 0) for bucket, length in enumerate(lengths)]
        exposed = [min(steps + horizon.bucket_steps / 2, RESERVE_LEGS * horizon.leg_steps) for steps in elapsed]
        for port, row in self._expected_rows.items():
            rate, load = outlook.departures[port], outlook.load[port]
            self._lp.set_sides(row, [rate * length for length in lengths])
            by_steps = {steps: reserve.layers(rate * steps) for steps in set(exposed)}
            for index, first in enumerate(self._layers[port]):
                layers = [by_steps[steps][index] for steps in exposed]
                sign = -1 if index else 1
                self._lp.set_limits(
                    first,
                    [(index or SHORT) and bool(w) * each.vehicles for each, w in zip(layers, weights, strict=True)],
                )
                self._lp.set_costs(
                    first, [sign * round(load, 1) * each.chance * w for each, w in zip(layers, weights, strict=True)]
                )
        self._crowding.clear()
        for pair, first in self._empty.items():
            self._price_empty_flights(pair, first)

    def solve(self, ready: Mapping[VertiportId, Sequence[int]], backlogs: Mapping[Pair, Backlog]) -> Advice | None:
        """`ready` holds the steps at which vehicles come free at each vertiport. None if the solver fails."""
        self._set_supply(ready)
        self._set_backlogs(backlogs)
        if self._board.snapshot.closures:
            self._shut_closed_routes()
        if not self._lp.solve():
            return None
        values = self._lp.values()
        empty_flights = {pair: values[column] for pair, column in self._empty.items() if values[column] > 1e-6}
        reduced = self._lp.reduced_costs() if backlogs else []
        columns = {pair: self._waiting[pair][1] for pair in backlogs}
        regret = {pair: round(reduced[c] - min(1, values[c]) * 1e-3, 5) for pair, c in columns.items()}
        return Advice(empty_flights, regret)

    def _share_bottlenecks(self) -> None:
        """In each bucket, the flights through a busy sector or onto busy pads <= what it passes."""
        for users, flights_per_step in self._outlook.bottlenecks():
            most = flights_per_step * self._horizon.bucket_steps
            first = self._lp.add_inequalities(most if bucket else max(1, most) for bucket in self._buckets)
            least = min(steps for _, steps in users)
            for pair, steps in users:
                self._bottlenecks[pair].append((first, self._horizon.bucket(steps - least)))

    def _add_expected_flights(self, port: VertiportId) -> None:
        """Requests yet to come: queue[t] = queue[t-1] + expected - flown, to each destination in proportion."""
        first = self._expected_rows[port] = self._lp.add_equations(self._horizon.buckets)
        mixes = [defaultdict(float, {first + bucket: 1.0}) for bucket in self._buckets]
        for route in self._board.system.network.routes_from[port]:
            if share := self._outlook.flights.get(route.pair, 0) / self._outlook.departures[port]:
                for mix, flight in zip(mixes, self._flights(route.pair), strict=True):
                    for row, value in flight:
                        mix[row] += value * share
        self._lp.add_columns([list(mix.items()) for mix in mixes])
        queue, stock = self._carry(first), self._carry(self._balance[port])
        self._queues[port] = self._lp.add_columns(queue)
        self._layers[port] = [self._lp.add_columns(each) for each in (queue, *[stock] * len(reserve.LAYER_ENDS))]

    def _add_waiting_flights(self, pair: Pair) -> None:
        """Requests that wait now: flown in some bucket + left over = needed."""
        row = self._lp.add_equations(1)
        self._waiting[pair] = row, self._lp.add_columns([[(row, 1.0), *each] for each in (*self._flights(pair), [])])

    def _price_empty_flights(self, pair: Pair, first: int) -> None:
        outlook, origin = self._outlook, pair[0]
        # Vehicles that pile up at a vertiport have to leave it empty sooner or later, so that wastes nothing.
        avoidable = min(1, outlook.departures[origin] / (outlook.arrivals[origin] + 1e-9))
        scarcity = round(SCARCITY_COST * outlook.fleet_share**SCARCITY_POWER * avoidable, 2)
        buckets = self._board.system.network.route[pair].flight_steps / self._horizon.bucket_steps
        cost = (LEAST_EMPTY_COST + self._empty_cost + scarcity) * buckets
        self._lp.set_costs(first, [cost + HASTE * bucket for bucket in self._buckets])

    def _set_supply(self, ready: Mapping[VertiportId, Sequence[int]]) -> None:
        """stock[t] = stock[t-1] + vehicles that come free + arrivals - departures."""
        first_step, horizon = self._board.first_step, self._horizon
        for port, steps in ready.items():
            freed = [0.0] * horizon.buckets
            for step in steps:
                if (bucket := horizon.bucket(step - first_step)) < horizon.buckets:
                    freed[bucket] += 1
            self._lp.set_sides(self._balance[port], freed)

    def _set_backlogs(self, backlogs: Mapping[Pair, Backlog]) -> None:
        outlook, queued = self._outlook, dict.fromkeys(self._balance, 0)
        for pair, backlog in backlogs.items():
            queued[pair[0]] += backlog.flights
        for port, first in self._queues.items():
            legs = queued[port] / max(1, outlook.departures[port] * self._horizon.leg_steps)
            if (crowding := 1 + CROWDING_COST * min(2, legs)) != self._crowding.get(port):
                self._crowding[port] = crowding
                cost = round(outlook.load[port], 1) * crowding
                self._lp.set_costs(first, [cost * self._weight(bucket) for bucket in self._buckets])
        for pair in self._waited:
            if pair not in backlogs:
                self._lp.set_sides(self._waiting[pair][0], [0])
        self._waited = list(backlogs)
        delays = (*self._buckets, self._buckets[-1] + LAST_BUCKET_WEIGHT)
        for pair, backlog in backlogs.items():
            if pair not in self._waiting:
                self._add_waiting_flights(pair)
            row, first = self._waiting[pair]
            cost = backlog.cost * self._crowding.get(pair[0], 1)
            self._lp.set_sides(row, [backlog.flights])
            self._lp.set_costs(first, [cost * delay for delay in delays])

    def _shut_closed_routes(self) -> None:
        """No flight into a closure, and no empty one to a vertiport that it could never leave."""
        board, network = self._board, self._board.system.network
        steps = [board.first_step + bucket * self._horizon.bucket_steps for bucket in self._buckets]
        if all(closure.vehicle is not None or closure.end_step < steps[0] for closure in board.snapshot.closures):
            if not self._is_shut:
                return
            self._is_shut = False
        else:
            self._is_shut = True
        open_from, end = board.timetable.open_from, steps[-1]
        traps = {
            port for port, routes in network.routes_from.items() if all(open_from(r, end) == NEVER for r in routes)
        }
        runs = [(pair, first) for pair, first in self._empty.items()]
        for pair, first in (*runs, *((pair, self._waiting[pair][1]) for pair in self._waiting)):
            route, is_trap = network.route[pair], pair[1] in traps and first == self._empty.get(pair)
            self._lp.set_limits(first, [0 if is_trap or open_from(route, step) > step else math.inf for step in steps])

    _is_shut = False

    def _weight(self, bucket: int) -> int:
        return LAST_BUCKET_WEIGHT if bucket == self._buckets[-1] else 1

    def _flights(self, pair: Pair) -> list[Entries]:
        """A flight in each bucket: it takes a vehicle from its origin, and frees one at its destination a leg later."""
        leaving = (self._balance[pair[0]], 0, 1.0)
        arriving = (self._balance[pair[1]], self._horizon.busy_buckets[pair], -1.0)
        return self._run([leaving, arriving, *((first, lag, 1.0) for first, lag in self._bottlenecks[pair])])

    def _carry(self, first_row: int) -> list[Entries]:
        """What is carried from each bucket to the next."""
        return self._run([(first_row, 0, 1.0), (first_row, 1, -1.0)])

    def _run(self, terms: Sequence[tuple[int, int, float]]) -> list[Entries]:
        end = self._horizon.buckets
        return [[(first + t + lag, value) for first, lag, value in terms if t + lag < end] for t in self._buckets]
