"""The cycle with time left out: how often each route is flown. Its least flight time bounds every schedule's."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import networkx as nx

from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.problem import Problem
from vertisync.solver.program import Program, Row, Variable, total
from vertisync.solver.relaxation import WHOLE_TOLERANCE, Relaxation, is_whole

CUT_ROUNDS = 30


@dataclass(frozen=True)
class FlowBound:
    """A lower bound on a cycle's flight time, and the flights on each route that reach it.

    `cuts` are sets of routes of which every schedule flies at least one.
    """

    flight_steps: float
    counts: dict[Pair, int]
    cuts: list[list[Pair]]


def least_flow(problem: Problem, budget: Budget) -> FlowBound | None:
    """None proves that the problem has no schedule."""
    if _overworks_route(problem) or _overworks_pads(problem):
        return None
    routes, program = problem.system.network.route, Program()
    flown = {
        pair: program.variable("f", cost=routes[pair].flight_steps, lower=problem.flights.get(pair, 0))
        for pair in problem.first_takeoffs
    }
    feeding = [pair for pair, step in problem.first_takeoffs.items() if _feeds(problem, pair, step)]
    program.rows += _balances(problem, flown, feeding)
    relaxation = Relaxation(program, budget.deadline)
    counts, cuts = dict(problem.flights), list[list[Pair]]()
    for _ in range(CUT_ROUNDS):
        if math.isinf(cost := relaxation.solve()):
            return None
        used = {pair: value for pair, value in zip(flown, relaxation.values, strict=True) if value > WHOLE_TOLERANCE}
        if all(map(is_whole, used.values())):
            counts = {pair: round(value) for pair, value in used.items()}
        entries = [[pair for pair in feeding if pair[0] not in s and pair[1] in s] for s in _islands(problem, used)]
        if not entries:
            break
        if not all(entries):
            return None
        cuts += entries
        relaxation.lp.add_rows([Row("reach", total(flown[pair] for pair in entry), lower=1) for entry in entries])
    return None if _overworks_fleet(problem, cost) else FlowBound(cost, counts, cuts)


def _overworks_route(problem: Problem) -> bool:
    """A route has at most one takeoff a step."""
    firsts = problem.first_takeoffs
    return any(firsts.get(pair, NEVER) + count - 1 > problem.last_step for pair, count in problem.flights.items())


def _overworks_pads(problem: Problem) -> bool:
    """A pad has at most one takeoff in each separation."""
    turns = (problem.last_step - problem.first_step) // problem.system.rules.pad_separation_steps + 1
    departures = Counter[VertiportId]()
    for (origin, _), count in problem.flights.items():
        departures[origin] += count
    return any(count > turns * problem.system.network.vertiport[port].pads for port, count in departures.items())


def _overworks_fleet(problem: Problem, flight_steps: float) -> bool:
    """Of a vehicle's flights and turnarounds, all but the last are over by the horizon."""
    longest_steps = max(map(problem.leg_steps, problem.system.network.routes))
    work_steps = flight_steps + problem.system.rules.turnaround_steps * sum(problem.flights.values())
    return work_steps > 0.5 + sum(problem.last_step + longest_steps - step for step in problem.ready_steps.values())


def _feeds(problem: Problem, pair: Pair, step: int) -> bool:
    return step + problem.leg_steps(problem.system.network.route[pair]) <= problem.last_step


def _balances(problem: Problem, flown: dict[Pair, Variable], feeding: list[Pair]) -> Iterator[Row]:
    """departures - arrivals that can come in time to leave again <= vehicles"""
    vehicles = Counter(stay.vertiport for stay in problem.best_stays.values())
    terms: dict[VertiportId, list[tuple[Variable, float]]] = defaultdict(list)
    for pair, variable in flown.items():
        terms[pair[0]].append((variable, 1))
    for pair in feeding:
        terms[pair[1]].append((flown[pair], -1))
    for port, row in terms.items():
        yield Row("balance", row, upper=vehicles[port])


def _islands(problem: Problem, used: Iterable[Pair]) -> Iterator[set[VertiportId]]:
    """Groups of vertiports whose flights balance among themselves, though no vehicle ever gets there."""
    graph = nx.empty_graph(problem.system.network.vertiport, nx.DiGraph)
    graph.add_edges_from(used)
    seen = set().union(*nx.bfs_layers(graph, list({stay.vertiport for stay in problem.best_stays.values()})))
    for origin, _ in problem.flights:
        if origin not in seen:
            island = {origin, *nx.descendants(graph, origin)} - seen
            seen |= island
            yield island
