"""The empty flights that leave no vertiport with more vehicles than stands at the end of a cycle."""

import math
from collections import Counter
from collections.abc import Sequence

from vertisync.planner.cycle import flow_rows
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.problem import Problem
from vertisync.planner.cycle.tours import TypedFlight
from vertisync.solver.failures import SolverError, note_fallback
from vertisync.solver.program import Program
from vertisync.solver.relaxation import Relaxation


def clearing_flights(problem: Problem, flights: Sequence[TypedFlight], budget: Budget) -> list[TypedFlight]:
    """The cheapest to add to `flights`. They are only advice: the dispatch makes room wherever it still has to."""
    if not problem.stands:
        return []
    parked = Counter(stay.vertiport for stay in problem.stays.values())
    vehicles = Counter((stay.vehicle_type, stay.vertiport) for stay in problem.best_stays.values())
    for number, route in flights:
        for port, change in ((route.origin, -1), (route.destination, 1)):
            parked[port] += change
            vehicles[number, port] += change
    if all(parked[port] <= stands for port, stands in problem.stands.items()):
        return []
    routes, program = problem.system.network.route, Program()
    leaving = [routes[pair] for pair in problem.first_takeoffs if pair[0] in problem.stands]
    flown = {
        number: {r.pair: program.variable("f", cost=r.flight_steps) for r in leaving if problem.can_fly(number, r)}
        for number in problem.types
    }
    program.rows += [*flow_rows.balances(flown, routes, +vehicles), *flow_rows.stands(problem, flown, parked)]
    try:
        if not program.costs or math.isinf((relaxation := Relaxation(program, budget.deadline)).solve()):
            return []
    except SolverError:
        note_fallback("no solver could choose the flights that clear a cycle's stands, so they are chosen one by one")
        return []
    return [
        (number, routes[pair])
        for number, by_pair in flown.items()
        for pair, variable in by_pair.items()
        for _ in range(round(relaxation.values[variable]))
    ]
