"""A program in SCIP: branch and bound, and export."""

import math
import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyscipopt import SCIP_PARAMSETTING, Expr, ExprCons, Model
from pyscipopt.scip import Term

from vertisync.planner.cycle.budget import Budget
from vertisync.solver.program import Program

INTERRUPT_GRACE_S = 0.3


@dataclass(frozen=True)
class Found:
    """No solution costs less than `bound`, which is infinite if there is none. `values` is the best one found."""

    bound: float
    values: Sequence[float] | None = None


def branch_and_bound(program: Program, budget: Budget, nodes: int, start: Sequence[float] | None = None) -> Found:
    model, variables = _load(program, budget)
    if start is not None:
        solution = model.createSol()
        for variable, value in zip(variables, start, strict=True):
            model.setSolVal(solution, variable, value)
        if model.checkSol(solution, printreason=False, original=True):
            model.addSol(solution)
    # SCIP divides its gap by the bound, and we by the plan.
    gap = budget.gap / (1 - budget.gap)
    model.setParams({"limits/totalnodes": nodes, "limits/gap": gap, "limits/time": min(budget.seconds_left(), 1e9)})
    if nodes >= 0:
        _skip_long_preparations(model)
    _optimize(model)
    values = None
    if model.getNSols():
        best = model.getBestSol()
        values = [model.getSolVal(best, variable) for variable in variables]
    found = Found(math.inf if model.getStatus() == "infeasible" else max(0.0, model.getDualbound()), values)
    # A model and its variables refer to each other, so SCIP's memory would otherwise wait for the collector.
    model.free()
    return found


def write_program(program: Program, path: Path) -> None:
    """The suffix, `.lp` or `.mps`, chooses the format."""
    model, _ = _load(program, Budget())
    model.writeProblem(str(path), verbose=False)
    model.free()


def _load(program: Program, budget: Budget) -> tuple[Model, list[Any]]:
    model = Model("cycle")
    model.hideOutput()
    model.setParams({"misc/catchctrlc": False, "timing/clocktype": 2})
    integers, variables = set(program.integers), []
    for index, name in enumerate(program.names):
        budget.check_clock()
        lower, upper = program.lowers[index], program.uppers[index]
        kind = "C" if index not in integers else "B" if upper <= 1 else "I"
        variables.append(model.addVar(f"{name}_{index}", kind, lower, _side(upper), program.costs[index]))
    terms, numbers = [Term(variable) for variable in variables], Counter[str]()
    for row in program.rows:
        budget.check_clock()
        numbers[row.family] += 1
        inequality = ExprCons(
            Expr({terms[index]: factor for index, factor in row.terms}), _side(row.lower), _side(row.upper)
        )
        model.addCons(inequality, f"{row.family}_{numbers[row.family]}", initial=not row.lazy)
    return model, variables


def _skip_long_preparations(model: Model) -> None:
    """A node limit bounds the work only if the root is cheap."""
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParams({"separating/maxroundsroot": 3, "presolving/maxrestarts": 0, "branching/relpscost/initcand": 5})


def _side(value: float) -> float | None:
    return None if math.isinf(value) else value


def _optimize(model: Model) -> None:
    """In a thread, so that Python sees Ctrl-C at once instead of SCIP swallowing it."""
    failures: list[Exception] = []

    def work() -> None:
        try:
            model.optimizeNogil()
        except Exception as error:
            failures.append(error)

    worker = threading.Thread(target=work, daemon=True)
    try:
        worker.start()
        worker.join()
    except KeyboardInterrupt:
        model.interruptSolve()
        worker.join(INTERRUPT_GRACE_S)
        raise
    if failures:
        raise failures[0]
