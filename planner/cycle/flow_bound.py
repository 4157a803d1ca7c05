"""The cycle with time left out: how often each route is flown. Its least cost bounds every schedule's."""

import math
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import networkx as nx

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.planner.cycle import flow_rows
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.problem import Problem
from vertisync.solver.integer import branch_and_bound
from vertisync.solver.program import Program, Row, total
from vertisync.solver.relaxation import WHOLE_TOLERANCE, Relaxation, is_whole

CUT_ROUNDS = 30
# With several types the LP flies fractions of vehicles. SCIP makes them whole, in so many nodes, if it is this small.
WHOLE_NODES, WHOLE_VARIABLES = 200, 3_000


@dataclass(frozen=True)
class FlowBound:
    """A lower bound on a cycle's cost, and the flights of each type on each route that reach it.

    `cuts` are sets of routes of which every schedule flies at least one.
    """

    cost: float
    counts: dict[int, dict[Pair, int]]
    cuts: list[list[Pair]]


def least_flow(problem: Problem, budget: Budget) -> FlowBound | None:
    """None proves that the problem has no schedule."""
    if _overworks_route(problem) or _overworks_ground(problem):
        return None
    shortest = _cheapest_flow(problem, budget, lambda _, route: route.flight_steps)
    if shortest is None or _overworks_fleet(problem, shortest.cost):
        return None
    if (costs := problem.costs).is_flight_time:
        return shortest
    if not (cheapest := _cheapest_flow(problem, budget, costs.flight, costs.empty)):
        return None
    waiting = costs.of_waiting(sum(problem.requests.values()), problem.least_wait_steps)
    # Where a flight costs nothing, the cheapest flow may have any number of them.
    is_priced = all(costs.flight(n, route) for n in problem.types for route in problem.system.network.routes)
    return FlowBound(cheapest.cost + waiting, (cheapest if is_priced else shortest).counts, shortest.cuts)


def _cheapest_flow(
    problem: Problem,
    budget: Budget,
    flight_cost: Callable[[int, Route], int],
    empty_cost: Callable[[Route], int] | None = None,
) -> FlowBound | None:
    feeding = dict.fromkeys(pair for pair, step in problem.first_takeoffs.items() if _feeds(problem, pair, step))
    if not (built := _flow_program(problem, feeding, flight_cost)):
        return None
    program, flown = built
    if empty_cost:
        program.rows += flow_rows.empty_flights(program, problem, flown, empty_cost)
    relaxation = Relaxation(program, budget.deadline)
    counts, cuts = passenger_flights(problem), list[list[Pair]]()
    for _ in range(CUT_ROUNDS):
        if math.isinf(cost := relaxation.solve()):
            return None
        values: Sequence[float] = relaxation.values
        if len(flown) > 1 and not all(map(is_whole, values)):
            cost, values = _in_whole_flights(program, cost, values, budget)
            if math.isinf(cost):
                return None
        used = {
            n: {pair: values[f] for pair, f in by.items() if values[f] > WHOLE_TOLERANCE} for n, by in flown.items()
        }
        if all(is_whole(value) for by_pair in used.values() for value in by_pair.values()):
            counts = {n: {pair: round(value) for pair, value in by_pair.items()} for n, by_pair in used.items()}
        islands = _islands(problem, chain.from_iterable(used.values()))
        entries = [[pair for pair in feeding if pair[0] not in s and pair[1] in s] for s in islands]
        if not entries:
            break
        entering = [[by[pair] for by in flown.values() for pair in entry if pair in by] for entry in entries]
        if not all(entering):
            return None
        cuts += entries
        program.rows += (rows := [Row("reach", total(variables), lower=1) for variables in entering])
        relaxation.lp.add_rows(rows)
    return FlowBound(cost, counts, cuts)


def passenger_flights(problem: Problem) -> dict[int, dict[Pair, int]]:
    """The counts to go by where no flow is known. With several types there are none, and the dispatch chooses."""
    return {} if len(problem.types) > 1 else dict.fromkeys(problem.types, problem.flights)


def _flow_program(
    problem: Problem, feeding: Container[Pair], flight_cost: Callable[[int, Route], int]
) -> tuple[Program, flow_rows.Flown] | None:
    """None if some passengers have no type that can fly them."""
    routes, program = problem.system.network.route, Program()
    is_mixed = len(problem.types) > 1
    least = {} if is_mixed else problem.flights
    flown = {
        number: {
            pair: program.variable(
                "f", cost=flight_cost(number, routes[pair]), lower=least.get(pair, 0), integer=is_mixed
            )
            for pair in problem.first_takeoffs
            if problem.can_fly(number, routes[pair])
        }
        for number in problem.types
    }
    for pair, queue in problem.queues.items():
        if max(queue.parties) > queue.seats[-1] or not any(pair in by_pair for by_pair in flown.values()):
            return None
    vehicles = Counter((stay.vehicle_type, stay.vertiport) for stay in problem.best_stays.values())
    program.rows += flow_rows.balances(flown, feeding, vehicles)
    if problem.stands:
        program.rows += flow_rows.stands(problem, flown, Counter(stay.vertiport for stay in problem.stays.values()))
    if problem.short_of_power:
        program.rows += flow_rows.energy(problem, flown)
    if is_mixed:
        program.rows += [*flow_rows.demand(program, problem, flown), *flow_rows.working_time(problem, flown)]
    return program, flown


def _in_whole_flights(
    program: Program, cost: float, values: Sequence[float], budget: Budget
) -> tuple[float, Sequence[float]]:
    """A bound, and whole flights: the best that SCIP finds, or else the LP's rounded."""
    if budget.nodes and len(program.costs) <= WHOLE_VARIABLES:
        found = branch_and_bound(program, budget.deadline, WHOLE_NODES if budget.nodes < 0 else budget.nodes)
        cost, values = max(cost, found.bound), found.values or values
    return cost, [round(value) for value in values]


def _overworks_route(problem: Problem) -> bool:
    """A route has at most one takeoff a step."""
    firsts = problem.first_takeoffs
    return any(firsts.get(pair, NEVER) + count - 1 > problem.last_step for pair, count in problem.flights.items())


def _overworks_ground(problem: Problem) -> bool:
    """A pad has one takeoff at a time. Departures beyond a vertiport's own vehicles first need a pad and a stand."""
    rules, steps = problem.system.rules, problem.last_step - problem.first_step
    takeoff_steps, landing_steps = rules.pad_times or (rules.pad_separation_steps, 0)
    departures = Counter[VertiportId]()
    for (origin, _), count in problem.flights.items():
        departures[origin] += count
    parked = Counter(stay.vertiport for stay in problem.stays.values())
    for port, count in departures.items():
        pads, visits = problem.system.network.vertiport[port].pads, max(0, count - parked[port])
        if (
            count > pads * (steps // takeoff_steps + 1)
            or count * takeoff_steps + visits * landing_steps > pads * (steps + rules.pad_separation_steps)
            or (port in problem.stands and visits * rules.turnaround_steps > problem.stands[port] * steps)
        ):
            return True
    return False


def _overworks_fleet(problem: Problem, flight_steps: float) -> bool:
    """Of a vehicle's flights and turnarounds, all but the last are over by the horizon."""
    longest_steps = max(map(problem.leg_steps, problem.system.network.routes))
    work_steps = flight_steps + problem.system.rules.turnaround_steps * sum(problem.flights.values())
    return work_steps > 0.5 + sum(problem.last_step + longest_steps - step for step in problem.ready_steps.values())


def _feeds(problem: Problem, pair: Pair, step: int) -> bool:
    return step + problem.leg_steps(problem.system.network.route[pair]) <= problem.last_step


def _islands(problem: Problem, used: Iterable[Pair]) -> Iterator[set[VertiportId]]:
    """Groups of vertiports whose flights balance among themselves, though no vehicle ever gets there."""
    starts = {stay.vertiport for stay in problem.best_stays.values()}
    if all(origin in starts for origin, _ in problem.flights):
        return
    graph = nx.empty_graph(problem.system.network.vertiport, nx.DiGraph)
    graph.add_edges_from(used)
    seen = set().union(*nx.bfs_layers(graph, list(starts)))
    for origin, _ in problem.flights:
        if origin not in seen:
            island = {origin, *nx.descendants(graph, origin)} - seen
            seen |= island
            yield island
