"""The foresight bound: no policy that serves every request has a lower mean wait, even one that knows them all.

It is the whole run as a linear program over steps. What it leaves out (charging, minimum loads, delays, outages,
closed pads, and that vehicles are whole) can only lower it.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vertisync.core.closures import barred_takeoffs
from vertisync.core.network import Route, VertiportSite
from vertisync.core.operations import Request
from vertisync.core.quantities import NEVER, Pair
from vertisync.scenarios.scenario import Scenario
from vertisync.solver.deadline import Deadline, OutOfTimeError
from vertisync.solver.failures import SolverError
from vertisync.solver.highs import solve_in_highs
from vertisync.solver.program import Program, Row, Variable

# The work is limited by size, which repeats. The clock is only a backstop.
MAX_ROUTE_STEPS = 40_000
MAX_ROWS = 200_000
TIME_LIMIT_S = 300
FIRST_TAIL_STEPS = 60


class Foresight(NamedTuple):
    """A bound on the mean wait. `note` says why there is no bound, or why it is weaker than it could be."""

    wait_min: float | None
    note: str = ""


def foresight_bound(scenario: Scenario) -> Foresight:
    system, requests = scenario.system, scenario.requests()
    if not requests:
        return Foresight(None, "there are no requests")
    if system.rules.patience_steps is not None:
        return Foresight(None, "passengers give up, and a policy that lets more of them go can show a shorter wait")
    wait_min, tail_steps = None, FIRST_TAIL_STEPS
    while True:
        try:
            queues = _least_queues(scenario, requests, requests[-1].step + tail_steps)
        except _OutOfReachError as error:
            # A program that ends while requests still wait counts too little waiting, so its bound holds as well.
            short = "it leaves out the end of the queue, so it is lower than it could be"
            return Foresight(wait_min, str(error) if wait_min is None else short)
        wait_min = round(system.clock.minutes(float(queues.sum()) / len(requests) + 1), 3)
        if (left := queues[:, -1].sum()) < 0.01:
            return Foresight(wait_min)
        if any(closure.end_step == NEVER and closure.vehicle is None for closure in scenario.closures):
            return Foresight(None, "something closes for good, so some requests may never be served")
        # Long enough for those who are left, at the pace at which the others were served.
        tail_steps = 2 * tail_steps + round(queues.shape[1] * min(4, left / max(1, len(requests) - left)))


class _OutOfReachError(Exception):
    """The program is too large, or was not solved."""


def _least_queues(scenario: Scenario, requests: Sequence[Request], steps: int) -> NDArray[np.float64]:
    routes = len(scenario.system.network.routes)
    if routes * steps > MAX_ROUTE_STEPS:
        raise _OutOfReachError(f"{routes:,} routes times {steps:,} steps is above its limit of {MAX_ROUTE_STEPS:,}")
    # The second form has the same optimum. It is slower, but gets through where a long queue stalls the first.
    for may_hire in (False, True):
        day = _Day(scenario, requests, steps, may_hire)
        try:
            values = solve_in_highs(day.program, Deadline(TIME_LIMIT_S), interior=True).values
        except OutOfTimeError:
            raise _OutOfReachError(f"the solver did not find it within {TIME_LIMIT_S} s") from None
        except SolverError:
            continue
        if values:
            return np.asarray(day.requested - [values[first : first + steps] for first in day.served], np.float64)
    raise _OutOfReachError("the solver ran into numerical trouble")


class _Day:
    """A whole run as a linear program: x[r, t] in [0, 1] are the takeoffs on route r at step t."""

    def __init__(self, scenario: Scenario, requests: Sequence[Request], steps: int, may_hire: bool) -> None:
        self._scenario, self._system, self._steps = scenario, scenario.system, steps
        self.program = Program()
        network = self._system.network
        self._takeoffs = {route.pair: self._add_takeoffs(route) for route in network.routes}
        made: dict[Pair, list[int]] = defaultdict(list)
        for request in requests:
            made[request.pair].append(request.step + 1)
        self.requested = np.array([np.bincount(each, minlength=steps).cumsum() for each in made.values()])
        self.served = list(map(self._add_passengers, made, self.requested))
        for port in network.vertiports:
            arriving = [route for route in network.routes if route.destination == port.id]
            self._balance_vehicles(port, arriving, may_hire)
            self._share_pads(port, arriving)
        self._share_airspace()

    def _add_variables(self, cost: float = 0, most: ArrayLike = np.inf) -> Variable:
        """One for each step, from 0 to `most`. Returns the first."""
        first = len(self.program.costs)
        for upper in np.broadcast_to(most, self._steps).tolist():
            self.program.variable("x", cost=cost, upper=upper)
        return first

    def _add_rows(self, terms: Sequence[tuple[Variable, int, int]], side: ArrayLike, *, equal: bool = False) -> None:
        """For each step, sum of terms <= side. A term is a first variable, how many steps back, and a factor."""
        if len(self.program.rows) + self._steps > MAX_ROWS:
            raise _OutOfReachError(f"it needs more constraints than its limit of {MAX_ROWS:,}")
        for step, upper in enumerate(np.broadcast_to(side, self._steps).tolist()):
            now = [(first + step - lag, float(factor)) for first, lag, factor in terms if lag <= step]
            self.program.rows.append(Row("step", now, upper if equal else -math.inf, upper))

    def _add_takeoffs(self, route: Route) -> int:
        """x[r, t] = 0 before the first notice has run, and where a closure known by then is in the way."""
        most = np.ones(self._steps)
        most[: self._system.rules.notice_steps] = 0
        for closure in self._scenario.closures:
            barred = barred_takeoffs(self._system.network, closure, route)
            most[max(barred.start, closure.known_step) : max(barred.stop, 0)] = 0
        return self._add_variables(most=most)

    def _add_passengers(self, pair: Pair, requested: NDArray[np.int64]) -> int:
        """served[t] <= the requests before t, and served[t] <= served[t-1] + seats x[t]. Its sum is maximised."""
        served = self._add_variables(cost=-1, most=requested)
        self._add_rows([(served, 0, 1), (served, 1, -1), (self._takeoffs[pair], 0, -self._system.fleet.seats)], 0)
        return served

    def _balance_vehicles(self, port: VertiportSite, arriving: list[Route], may_hire: bool) -> None:
        """idle[t] = idle[t-1] + vehicles that have turned around by t - takeoffs[t]."""
        idle, turnaround = self._add_variables(), self._system.rules.turnaround_steps
        terms = [(idle, 0, 1), (idle, 1, -1)]
        if may_hire:
            # A hired vehicle costs more waiting than it could save. Its price shows the solver the scale of the duals.
            terms.append((self._add_variables(cost=self._system.fleet.seats * self._steps**2), 0, -1))
        terms += [(self._takeoffs[route.pair], 0, 1) for route in self._system.network.routes_from[port.id]]
        terms += [(self._takeoffs[route.pair], route.flight_steps + turnaround, -1) for route in arriving]
        starting = np.zeros(self._steps)
        starting[0] = self._system.fleet.start.get(port.id, 0)
        self._add_rows(terms, starting, equal=True)

    def _share_airspace(self) -> None:
        """At most one takeoff of each conflict set."""
        for members in self._system.network.airspace.conflict_sets:
            if len(members) > 1:
                self._add_rows([(self._takeoffs[pair], offset, 1) for pair, offset in members], 1)

    def _share_pads(self, port: VertiportSite, arriving: list[Route]) -> None:
        """In each window of k steps, split anywhere: landings in the early part + takeoffs in the late <= pads."""
        network, window = self._system.network, self._system.rules.pad_separation_steps
        leaving = network.routes_from[port.id]
        exits = {network.sectors[route.pair][0] for route in leaving}
        entries = {network.sectors[route.pair][-1] for route in arriving}
        if window * max(len(exits), len(entries)) <= port.pads:
            return
        takeoffs = self._running_total([(route, 0) for route in leaving])
        landings = self._running_total([(route, route.flight_steps) for route in arriving])
        for late in range(window + 1):
            early_landings = [(landings, late, 1), (landings, window, -1)]
            self._add_rows([*early_landings, (takeoffs, 0, 1), (takeoffs, late, -1)], port.pads)

    def _running_total(self, flights: list[tuple[Route, int]]) -> int:
        """total[t] = total[t-1] + the movements at t, each some steps after its takeoff."""
        total = self._add_variables()
        movements = [(self._takeoffs[route.pair], lag, -1) for route, lag in flights]
        self._add_rows([(total, 0, 1), (total, 1, -1), *movements], 0, equal=True)
        return total
