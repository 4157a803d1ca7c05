"""A program's LP relaxation, in SCIP's LP solver, which starts far more quickly than a full SCIP model."""

import math
import random
from collections.abc import Sequence

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from vertisync.planner.cycle.budget import Budget
from vertisync.solver.program import Program, Row, Variable

TOLERANCE = 1e-5
ALIKE_ROWS = 10
NUDGE = 2e-5

# The solver cannot be interrupted, so it works in short stretches between which Ctrl-C and the clock are seen.
STRETCH_ITERATIONS = 500

# SCIP's numbers for two pricing rules. The first is quicker from scratch, the second after a small change.
STEEPEST_EDGE, DEVEX = 4, 6


class StalledError(Exception):
    """The LP solver has met numerical trouble, and nothing may be concluded."""


class Relaxation:
    """A `seed` raises each cost by a random share below `NUDGE`, which breaks the ties that slow the simplex method."""

    def __init__(self, program: Program, budget: Budget, seed: int | None = None) -> None:
        self.values: list[float] = []
        self._budget = budget
        self._nudge, draw = 0 if seed is None else NUDGE, random.Random(seed or 0)
        self._lazy = _LazyRows([row for row in program.rows if row.lazy])
        self._has_empty_demand = any(not row.terms and row.lower > 0 for row in program.rows)
        self._lp = LP()
        self._infinity: float = self._lp.infinity()
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, STRETCH_ITERATIONS)
        self._lp.setIntParam(SCIP_LPPARAM.PRICING, STEEPEST_EDGE)
        costs = [cost * (1 + self._nudge * draw.random()) for cost in program.costs]
        self._lp.addCols([[]] * len(costs), costs, program.lowers, self._finite(program.uppers))
        self.add([row for row in program.rows if not row.lazy])

    def add(self, rows: Sequence[Row]) -> None:
        lowers, uppers = self._finite([row.lower for row in rows]), self._finite([row.upper for row in rows])
        self._lp.addRows([row.terms for row in rows], lowers, uppers)

    def restrict(self, variable: Variable, lower: float, upper: float) -> None:
        self._lp.chgBound(variable, lower, min(upper, self._infinity))

    def solve(self) -> float:
        """A bound on the cost, which `values` then reach but for the nudge; infinite if the rows cannot be met."""
        while not self._has_empty_demand:
            self._budget.check_clock()
            cost: float = self._lp.solve()
            if self._lp.isOptimal():
                self.values = self._lp.getPrimal()
                if not (broken := self._lazy.take_broken(self.values)):
                    self._lp.setIntParam(SCIP_LPPARAM.PRICING, DEVEX)
                    return cost / (1 + self._nudge)
                self.add(broken)
            elif self._lp.getDualRay() is not None:
                break
            elif not self._lp.getNIterations():
                raise StalledError
        return math.inf

    def _finite(self, numbers: list[float]) -> list[float]:
        return [math.copysign(self._infinity, number) if math.isinf(number) else number for number in numbers]


class _LazyRows:
    """Rows of the form `sum <= upper`, each with at least one term, checked all at once."""

    def __init__(self, rows: list[Row]) -> None:
        self._rows = rows
        if rows:
            self._uppers = np.array([row.upper for row in rows], dtype=float)
            self._starts = np.cumsum([0, *(len(row.terms) for row in rows[:-1])])
            self._variables = np.array([variable for row in rows for variable, _ in row.terms])
            self._factors = np.array([factor for row in rows for _, factor in row.terms])

    def take_broken(self, values: list[float]) -> list[Row]:
        """Neighbouring rows are much alike, so only the worst of each run is taken."""
        if not self._rows:
            return []
        excess = np.add.reduceat(np.array(values)[self._variables] * self._factors, self._starts) - self._uppers
        worst = {int(row) // ALIKE_ROWS: row for row in sorted(np.flatnonzero(excess > TOLERANCE), key=excess.item)}
        self._uppers[list(worst.values())] = math.inf
        return [self._rows[row] for row in worst.values()]


def is_whole(value: float) -> bool:
    return abs(value - round(value)) <= TOLERANCE
