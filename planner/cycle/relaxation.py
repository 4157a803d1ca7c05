"""A program's LP relaxation, in SCIP's LP solver. It starts in a fortieth of the time of a full SCIP model."""

import math
from collections.abc import Sequence

from pyscipopt import LP, SCIP_LPPARAM

from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.program import Program, Row, Variable

TOLERANCE = 1e-5

# The solver cannot be interrupted, so it works in short stretches between which Ctrl-C and the clock are seen.
STRETCH_ITERATIONS = 400


class Relaxation:
    def __init__(self, program: Program, budget: Budget) -> None:
        self.values: list[float] = []
        self.iterations = 0
        self._budget = budget
        self._lazy = [row for row in program.rows if row.lazy]
        self._lp = LP()
        self._infinity: float = self._lp.infinity()
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, STRETCH_ITERATIONS)
        self._lp.addCols([[]] * len(program.costs), program.costs, program.lowers, self._finite(program.uppers))
        self.add([row for row in program.rows if not row.lazy])

    def add(self, rows: Sequence[Row]) -> None:
        lowers, uppers = self._finite([row.lower for row in rows]), self._finite([row.upper for row in rows])
        self._lp.addRows([row.terms for row in rows], lowers, uppers)

    def restrict(self, variable: Variable, lower: float, upper: float) -> None:
        self._lp.chgBound(variable, lower, min(upper, self._infinity))

    def solve(self) -> float:
        """The least cost, which `values` then reach; infinite if the rows cannot be met."""
        while True:
            self._budget.check_clock()
            cost: float = self._lp.solve()
            self.iterations += self._lp.getNIterations()
            if self._lp.isOptimal():
                self.values = self._lp.getPrimal()
                if not self._add_broken_rows():
                    return cost
            elif self._lp.getDualRay() is not None:
                return math.inf

    def _add_broken_rows(self) -> bool:
        values, kept, broken = self.values, list[Row](), list[Row]()
        for row in self._lazy:
            activity = sum(values[variable] * factor for variable, factor in row.terms)
            (kept if row.lower - TOLERANCE <= activity <= row.upper + TOLERANCE else broken).append(row)
        if broken:
            self._lazy = kept
            self.add(broken)
        return bool(broken)

    def _finite(self, numbers: list[float]) -> list[float]:
        return [math.copysign(self._infinity, number) if math.isinf(number) else number for number in numbers]


def is_whole(value: float) -> bool:
    return abs(value - round(value)) <= TOLERANCE
