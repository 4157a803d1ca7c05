"""The rows that both formulations share. X[r,t] is the number of takeoffs on route r at step t."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from vertisync.core.network import Route
from vertisync.core.quantities import Pair, VertiportId
from vertisync.planner.cycle.boarding_rows import BoardingRows
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.pad_rows import pads
from vertisync.planner.cycle.problem import Problem
from vertisync.solver.program import Program, Row, Terms, Variable, total

# The variables that add up to X[r,t]; none where something reserved or closed is in the way.
Takeoffs: TypeAlias = dict[Pair, dict[int, list[Variable]]]


def add_rows(
    program: Program, problem: Problem, takeoffs: Takeoffs, seats: Mapping[Variable, int], budget: Budget
) -> BoardingRows:
    """`seats` are those of each takeoff's vehicle."""
    program.add(demand(problem, takeoffs, seats), budget.deadline)
    for family in (holds, airspace):
        program.add(family(problem, takeoffs), budget.deadline)
    program.add(pads(program, problem, takeoffs), budget.deadline)
    add_stands(program, problem, takeoffs)
    boarding = BoardingRows(program, problem, seats, budget)
    for pair in problem.ordered_queues:
        boarding.add(pair, takeoffs[pair])
    if problem.costs.objective.empty:
        price_empty_flights(program, problem, takeoffs, boarding)
    if problem.costs.wait_step:
        for variable, passengers, step in boarding.all_loads(takeoffs):
            program.costs[variable] = problem.costs.of_waiting(passengers, passengers * (step - problem.first_step))
    return boarding


def price_empty_flights(program: Program, problem: Problem, takeoffs: Takeoffs, boarding: BoardingRows) -> None:
    """empty[r] = sum over t of X[r,t] - the loads of r, which on an even queue are its fewest flights"""
    boarding.add_uneven(takeoffs)
    for pair, by_step in takeoffs.items():
        flights = total(takeoff for variables in by_step.values() for takeoff in variables)
        if pair in boarding.loads:
            empty = program.define("empty", flights + total(boarding.loads[pair].values(), -1))
        else:
            empty = program.define("empty", flights, -problem.flights.get(pair, 0))
        program.costs[empty] = problem.costs.empty(problem.system.network.route[pair])


def name(problem: Problem, route: Route, step: int) -> str:
    """Vertiports go by their number in the scenario, since solvers' file formats cannot hold every id."""
    numbers = problem.system.network.vertiport_numbers
    return f"x_{numbers[route.origin] + 1}to{numbers[route.destination] + 1}_step{step}"


def demand(problem: Problem, takeoffs: Takeoffs, seats: Mapping[Variable, int]) -> Iterator[Row]:
    """sum over t of X[r,t] >= fewest flights, and where vehicles differ, the sum of their seats >= requests[r]"""
    for pair, flights in problem.flights.items():
        boarding = _boarding(problem, takeoffs[pair])
        yield Row("demand", total(boarding), lower=flights)
        if pair in problem.uneven_queues and len(problem.queues[pair].seats) > 1:
            yield Row("seats", [(takeoff, seats[takeoff]) for takeoff in boarding], lower=problem.requests[pair])


def holds(problem: Problem, takeoffs: Takeoffs) -> Iterator[Row]:
    """sum over t >= end of the hold of X[r,t] >= 1, where one flight must leave below the minimum load"""
    for pair, held_step in problem.held_until.items():
        if pair not in problem.uneven_queues:
            yield Row("hold", total(_boarding(problem, takeoffs[pair], held_step)), lower=1)


def add_stands(program: Program, problem: Problem, takeoffs: Takeoffs) -> None:
    """parked[v,t] = parked[v,t-1] + landings at v at t - takeoffs from v at t <= stands[v], to the last landing"""
    moves: dict[VertiportId, dict[int, Terms]] = {port: defaultdict(list) for port in problem.stands}
    for pair, by_step in takeoffs.items():
        for port, delay, change in ((pair[0], 0, -1), (pair[1], problem.system.network.route[pair].flight_steps, 1)):
            for step, variables in by_step.items() if port in moves else ():
                moves[port][step + delay] += total(variables, change)
    for port, terms in moves.items():
        coming = Counter(stay.landing_step for stay in problem.stays.values() if stay.vertiport == port)
        before: Terms = []
        for step in sorted({*terms, *coming}):
            parked = program.define("parked", before + terms[step], coming[step])
            program.uppers[parked], before = problem.stands[port], total([parked])


def _boarding(problem: Problem, takeoffs: Mapping[int, list[Variable]], first_step: int = 0) -> list[Variable]:
    return [
        x for step, variables in takeoffs.items() if first_step <= step <= problem.boarding_until for x in variables
    ]


def airspace(problem: Problem, takeoffs: Takeoffs) -> Iterator[Row]:
    """sum over (r, offset) in a conflict set of X[r,t - offset] <= 1"""
    for members in problem.system.network.airspace.conflict_sets:
        meeting: dict[int, list[Variable]] = defaultdict(list)
        for pair, offset in members:
            for step, variables in takeoffs[pair].items():
                meeting[step + offset] += variables
        for _, variables in sorted(meeting.items()):
            if len(variables) > 1:
                yield Row("airspace", total(variables), upper=1, lazy=True)
