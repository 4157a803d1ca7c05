"""Solving the time-expanded MILP, from the cheapest step to the dearest."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.dive import Dive, Setback
from vertisync.planner.cycle.time_expanded import TimeExpandedModel
from vertisync.solver.failures import SolverError, note_fallback
from vertisync.solver.integer import SearchResult, branch_and_bound
from vertisync.solver.program import Program
from vertisync.solver.relaxation import Relaxation

# Below this many takeoffs SCIP is as quick on the whole model as on a part.
SMALL_TAKEOFFS = 1_000
DIVES = 3
# The shares of the time before a dive's setback that stay fixed, in turn, while SCIP searches the rest.
KEPT_SHARES = (0.85, 0.6, 0.3)
NEIGHBOURHOOD_NODES = 100


def search(
    model: TimeExpandedModel, budget: Budget, nodes: int, start: list[float] | None, round_up: Callable[[float], int]
) -> Iterator[SearchResult]:
    """Each step's bound and solution. The caller stops asking once it is content."""
    program, is_large = model.program, nodes != 0 and len(model.arcs) > SMALL_TAKEOFFS
    try:
        for seed in range(DIVES if is_large else 1):
            relaxation = Relaxation(program, budget.deadline, seed)
            yield SearchResult(bound := relaxation.solve())
            if math.isinf(bound) or round_up(bound) >= _cost(program, start) - 0.5:
                return
            dive = Dive(model, relaxation)
            start = dive.run(round_up(bound), _cost(program, start)) or start
            yield SearchResult(bound, start)
        if dive.setback and is_large:
            for share in KEPT_SHARES:
                rest = _with_past(model, dive.setback, share)
                values = branch_and_bound(rest, budget.deadline, NEIGHBOURHOOD_NODES, start, gap=budget.gap).values
                if values is not None and program.cost_of(values) < _cost(program, start):
                    start = list(values)
                yield SearchResult(bound, start)
    except SolverError:
        note_fallback("no solver could finish a cycle's LP relaxation, so its dive is left out")
    if nodes:
        yield branch_and_bound(program, budget.deadline, nodes, start, gap=budget.gap)
        budget.deadline.check()


def _cost(program: Program, values: list[float] | None) -> float:
    return math.inf if values is None else program.cost_of(values)


def _with_past(model: TimeExpandedModel, setback: Setback, share: float) -> Program:
    program = replace(model.program, lowers=model.program.lowers[:], uppers=model.program.uppers[:])
    first_step = model.problem.first_step
    for takeoff, arc in model.arcs.items():
        if arc.step - first_step < share * (setback.step - first_step):
            program.lowers[takeoff] = program.uppers[takeoff] = round(setback.values[takeoff])
    return program
