"""The foresight bound: no policy that serves every request has a lower mean wait, even one that knows them all.

It is the whole run as a linear program over steps. What it leaves out (charging, minimum loads, delays, outages,
closed pads, parties, and that vehicles are whole) can only lower it. Bookings change nothing: it knows every request
anyway, and one that is booked still leaves after its step. It has no diversions and no waits on a pad.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vertisync.analysis.best_case import with_least_energy
from vertisync.core.closures import Closure, barred_takeoffs
from vertisync.core.network import Route, VertiportSite
from vertisync.core.operations import Request
from vertisync.core.quantities import NEVER, Pair
from vertisync.core.system import System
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
# So many rows say that a passenger needs a whole flight, each passenger's for at most so long.
WHOLE_FLIGHT_ROWS = 12_000
WHOLE_FLIGHT_MIN = 15

# The first of a variable's steps, how many steps back, and a factor.
_Term: TypeAlias = tuple[Variable, int, int]


class Foresight(NamedTuple):
    """A bound on the mean wait. `note` says why there is no bound, or why it is weaker than it could be."""

    wait_min: float | None
    note: str = ""


def foresight_bound(scenario: Scenario) -> Foresight:
    """The least mean wait that any policy could give the scenario's requests, or the reason why it is not known."""
    system, requests = scenario.system, scenario.requests()
    if not requests:
        return Foresight(None, "there are no requests")
    if system.rules.patience_steps is not None:
        return Foresight(None, "passengers give up, and a policy that lets more of them go can show a shorter wait")
    # A type is in range of a route if its cheapest flight there is.
    system, closures = with_least_energy(scenario), scenario.all_closures
    wait_min, tail_steps = None, FIRST_TAIL_STEPS
    while True:
        try:
            queues = _least_queues(system, closures, requests, requests[-1].step + tail_steps)
        except _OutOfReachError as error:
            # A program that ends while requests still wait counts too little waiting, so its bound holds as well.
            short = "it leaves out the end of the queue, so it is lower than it could be"
            return Foresight(wait_min, str(error) if wait_min is None else short)
        wait_min = round(system.clock.minutes(float(queues.sum()) / len(requests) + 1), 3)
        if (left := queues[:, -1].sum()) < 0.01:
            return Foresight(wait_min, _why_loose(system))
        if any(closure.end_step == NEVER and closure.vehicle is None for closure in closures):
            return Foresight(None, "something closes for good, so some requests may never be served")
        # Long enough for those who are left, at the pace at which the others were served.
        tail_steps = 2 * tail_steps + round(queues.shape[1] * min(4, left / max(1, len(requests) - left)))


def _why_loose(system: System) -> str:
    fleet = system.fleet
    is_slow = fleet.longest_recharge_steps > system.rules.turnaround_steps
    causes = {
        "lets a vehicle with several seats split among routes": fleet.most_seats > 1,
        "leaves out charging": fleet.battery and (is_slow or system.network.has_charging_limits),
        "leaves out the minimum load": system.rules.min_load > 1,
    }
    found = " and ".join(cause for cause, applies in causes.items() if applies)
    return found and f"it is loose here, since it {found}, so no policy may come near it"


class _OutOfReachError(Exception):
    """The program is too large, or was not solved."""


def _least_queues(
    system: System, closures: Sequence[Closure], requests: Sequence[Request], steps: int
) -> NDArray[np.float64]:
    network, types = system.network, system.fleet.present_types
    routes = sum(kind.can_fly(route.energy_kwh) for kind in types for route in network.routes)
    if routes * steps > MAX_ROUTE_STEPS:
        counted = f"{routes:,} routes{' of all types' * (len(types) > 1)}"
        raise _OutOfReachError(f"{counted} times {steps:,} steps is above its limit of {MAX_ROUTE_STEPS:,}")
    # The second form has the same optimum. It is slower, but gets through where a long queue stalls the first.
    for may_hire in (False, True):
        day = _Day(system, closures, requests, steps, may_hire)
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
    """A whole run as a linear program: x[r, t] in [0, 1] are a type's takeoffs on route r at step t."""

    def __init__(
        self, system: System, closures: Sequence[Closure], requests: Sequence[Request], steps: int, may_hire: bool
    ) -> None:
        self._system, self._closures, self._steps = system, closures, steps
        self.program = Program()
        network, self._types = self._system.network, self._system.fleet.present_types
        self._takeoffs = {route.pair: self._add_takeoffs(route) for route in network.routes}
        made: dict[Pair, list[int]] = defaultdict(list)
        for request in requests:
            made[request.pair].append(request.step + 1)
        self.requested = np.array([np.bincount(each, minlength=steps).cumsum() for each in made.values()])
        self.served = list(map(self._add_passengers, made, self.requested))
        if self._system.fleet.most_seats > 1:
            longest = round(WHOLE_FLIGHT_MIN / self._system.clock.minutes(1))
            window = min(longest, WHOLE_FLIGHT_ROWS // sum(len(set(each)) for each in made.values()))
            for pair, served, requested in zip(made, self.served, self.requested, strict=True) if window else ():
                self._need_whole_flights(pair, served, requested, window)
        for port in network.vertiports:
            arriving = [route for route in network.routes if route.destination == port.id]
            landings = [self._add_landings(port, arriving, number) for number in range(len(self._types))]
            for number, of_type in enumerate(landings):
                self._balance_vehicles(port, number, of_type, may_hire)
            self._share_pads(port, arriving, list(chain(*landings)))
            self._share_stands(port, list(chain(*landings)))
        self._share_airspace()

    def _add_variables(self, cost: float = 0, most: ArrayLike = np.inf) -> Variable:
        """One for each step, from 0 to `most`. Returns the first."""
        first = len(self.program.costs)
        for upper in np.broadcast_to(most, self._steps).tolist():
            self.program.variable("x", cost=cost, upper=upper)
        return first

    def _add_rows(self, terms: Sequence[_Term], side: ArrayLike, *, equal: bool = False) -> None:
        """For each step, sum of terms <= side."""
        if len(self.program.rows) + self._steps > MAX_ROWS:
            raise _OutOfReachError(f"it needs more constraints than its limit of {MAX_ROWS:,}")
        for step, upper in enumerate(np.broadcast_to(side, self._steps).tolist()):
            now = [(first + step - lag, float(factor)) for first, lag, factor in terms if lag <= step]
            self.program.rows.append(Row("step", now, upper if equal else -math.inf, upper))

    def _flights(self, pairs: Iterable[Pair], lag: int = 0, number: int | None = None) -> list[_Term]:
        """The takeoffs on some routes, `lag` steps back, of the type at `number` or else of all."""
        return [(x, lag, 1) for pair in pairs for each, x in self._takeoffs[pair].items() if number in (None, each)]

    def _departures(self, port: VertiportSite, number: int | None = None) -> list[_Term]:
        return self._flights((route.pair for route in self._system.network.routes_from[port.id]), 0, number)

    def _add_takeoffs(self, route: Route) -> dict[int, Variable]:
        """For each type in range, by its number. Together they take off at most once in a step.

        x[r, t] = 0 before the first notice has run, and where a closure known by then is in the way.
        """
        most = np.ones(self._steps)
        most[: self._system.rules.notice_steps] = 0
        for closure in self._closures:
            barred = barred_takeoffs(self._system.network, closure, route)
            most[max(barred.start, closure.known_step) : max(barred.stop, 0)] = 0
        in_range = [number for number, kind in enumerate(self._types) if kind.can_fly(route.energy_kwh)]
        takeoffs = {number: self._add_variables(most=most) for number in in_range}
        if len(takeoffs) > 1:
            self._add_rows([(x, 0, 1) for x in takeoffs.values()], 1)
        return takeoffs

    def _add_passengers(self, pair: Pair, requested: NDArray[np.int64]) -> int:
        """served[t] <= the requests before t, and served[t] <= served[t-1] + seats x[t]. Its sum is maximised."""
        served = self._add_variables(cost=-1, most=requested)
        seats = [(x, 0, -self._types[number].seats) for number, x in self._takeoffs[pair].items()]
        self._add_rows([(served, 0, 1), (served, 1, -1), *seats], 0)
        return served

    def _need_whole_flights(self, pair: Pair, served: Variable, requested: NDArray[np.int64], window: int) -> None:
        """A quarter of a flight takes a quarter of a lone passenger, though it has a seat for a whole one.

        For those who can leave from step a, and t within the `window` after it: left[a, t] >= 1 - the takeoffs from a
        to t. And the queue at t >= the sum over a of their number times left[a, t].
        """
        program, total = self.program, self._running_total(self._flights([pair]))
        arriving, left = np.diff(requested, prepend=0).tolist(), defaultdict(list)
        for first in np.flatnonzero(arriving).tolist():
            for step in range(first, min(first + window, self._steps)):
                share = program.variable("left")
                program.rows.append(Row("left", [(share, 1), (total + step, 1), (total + first - 1, -1)], lower=1))
                left[step].append((share, float(arriving[first])))
        for step, terms in left.items():
            program.rows.append(Row("queue", [*terms, (served + step, 1)], upper=float(requested[step])))

    def _add_landings(self, port: VertiportSite, arriving: list[Route], number: int) -> list[_Term]:
        """A type's landings. Where stands are limited, holding[t] = holding[t-1] + arrivals[t] - landings[t]."""
        arrivals = [term for route in arriving for term in self._flights([route.pair], route.flight_steps, number)]
        if port.stands is None:
            return arrivals
        landings, holding = self._add_variables(), self._add_variables()
        self._add_rows([(holding, 0, 1), (holding, 1, -1), (landings, 0, 1), *_less(arrivals)], 0, equal=True)
        return [(landings, 0, 1)]

    def _balance_vehicles(self, port: VertiportSite, number: int, landings: list[_Term], may_hire: bool) -> None:
        """idle[t] = idle[t-1] + vehicles that have turned around by t - takeoffs[t], for one type."""
        idle, kind = self._add_variables(), self._types[number]
        terms = [(idle, 0, 1), (idle, 1, -1)]
        if may_hire:
            # A hired vehicle costs more waiting than it could save. Its price shows the solver the scale of the duals.
            terms.append((self._add_variables(cost=self._system.fleet.most_seats * self._steps**2), 0, -1))
        terms += self._departures(port, number) + _less(landings, self._system.rules.turnaround_steps)
        starting = np.zeros(self._steps)
        starting[0] = kind.start.get(port.id, 0)
        self._add_rows(terms, starting, equal=True)

    def _share_airspace(self) -> None:
        """At most one takeoff of each conflict set."""
        for members in self._system.network.airspace.conflict_sets:
            if len(members) > 1:
                self._add_rows([term for pair, offset in members for term in self._flights([pair], offset)], 1)

    def _share_pads(self, port: VertiportSite, arriving: list[Route], landed: list[_Term]) -> None:
        """In each window of k steps, split anywhere: landings in the early part + takeoffs in the late <= pads.

        With pad times: the takeoffs and landings that cover a step <= pads.
        """
        network, rules = self._system.network, self._system.rules
        window, times = rules.pad_separation_steps, rules.pad_times
        exits = len({network.sectors[route.pair][0] for route in network.routes_from[port.id]})
        entries = len({network.sectors[route.pair][-1] for route in arriving})
        if (times[0] * exits + times[1] * entries if times else window * max(exits, entries)) <= port.pads:
            return
        takeoffs, landings = self._running_total(self._departures(port)), self._running_total(landed)
        if times:
            covering = [(takeoffs, 0, 1), (takeoffs, times[0], -1), (landings, 0, 1), (landings, times[1], -1)]
            self._add_rows(covering, port.pads)
            return
        for late in range(window + 1):
            early_landings = [(landings, late, 1), (landings, window, -1)]
            self._add_rows([*early_landings, (takeoffs, 0, 1), (takeoffs, late, -1)], port.pads)

    def _share_stands(self, port: VertiportSite, landed: list[_Term]) -> None:
        """free[t] = free[t-1] + takeoffs[t] - landings[t], from the stands that are free at the start."""
        if port.stands is not None:
            free, starting = self._add_variables(), np.zeros(self._steps)
            starting[0] = port.stands - self._system.fleet.start.get(port.id, 0)
            self._add_rows([(free, 0, 1), (free, 1, -1), *landed, *_less(self._departures(port))], starting, equal=True)

    def _running_total(self, movements: list[_Term]) -> int:
        """total[t] = total[t-1] + the movements at t."""
        total = self._add_variables()
        self._add_rows([(total, 0, 1), (total, 1, -1), *_less(movements)], 0, equal=True)
        return total


def _less(terms: list[_Term], delay_steps: int = 0) -> list[_Term]:
    """The terms, subtracted so many steps later."""
    return [(first, lag + delay_steps, -factor) for first, lag, factor in terms]
