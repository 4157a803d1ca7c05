"""Solving the time-expanded MILP, from the cheapest step to the dearest."""

import math
from collections.abc import Callable, Iterator

from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.dive import Dive
from vertisync.planner.cycle.time_expanded import TimeExpandedModel
from vertisync.solver.failures import SolverError, note_fallback
from vertisync.solver.integer import SearchResult, branch_and_bound
from vertisync.solver.program import Program
from vertisync.solver.relaxation import Relaxation


def search(
    model: TimeExpandedModel, budget: Budget, nodes: int, start: list[float] | None, round_up: Callable[[float], int]
) -> Iterator[SearchResult]:
    """Each step's bound and solution. The caller stops asking once it is content."""
    program = model.program
    try:
        relaxation = Relaxation(program, budget.deadline, seed=0)
        yield SearchResult(bound := relaxation.solve())
        if math.isinf(bound) or round_up(bound) >= _cost(program, start) - 0.5:
            return
        start = Dive(model, relaxation).run(round_up(bound), _cost(program, start)) or start
        yield SearchResult(bound, start)
    except SolverError:
        note_fallback("no solver could finish a cycle's LP relaxation, so its dive is left out")
    if nodes:
        yield branch_and_bound(program, budget.deadline, nodes, start, gap=budget.gap)
        budget.deadline.check()


def _cost(program: Program, values: list[float] | None) -> float:
    return math.inf if values is None else program.cost_of(values)
