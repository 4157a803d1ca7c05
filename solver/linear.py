"""A linear program in SCIP's LP interface, which starts each solve from the basis of the last."""

import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from pyscipopt import LP, SCIP_LPPARAM

# A column's rows, each with its coefficient.
Entries: TypeAlias = list[tuple[int, float]]

# Counted, not timed, so that a run repeats exactly. Most solves take under a hundred.
MOST_ITERATIONS = 100_000


class LinearProgram:
    """Minimises over variables that are 0 or more. Rows and columns are added in runs, and named by the first."""

    def __init__(self) -> None:
        self._lp = LP()
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, MOST_ITERATIONS)
        # On a small, well-scaled program that is solved again and again, each of these only takes time.
        for parameter in (SCIP_LPPARAM.PRESOLVING, SCIP_LPPARAM.SCALING, SCIP_LPPARAM.TIMING):
            self._lp.setIntParam(parameter, 0)
        self._infinity: float = self._lp.infinity()
        self._sides: list[float] = []
        self._costs: list[float] = []
        self._limits: list[float] = []

    def add_equations(self, count: int) -> int:
        """Their right-hand sides start at 0."""
        return self._add_rows([(0.0, 0.0)] * count)

    def add_inequalities(self, most: Iterable[float]) -> int:
        return self._add_rows([(-self._infinity, side) for side in most])

    def add_columns(self, columns: Sequence[Entries]) -> int:
        """They start free of cost and of limit."""
        first = len(self._costs)
        self._lp.addCols(columns)
        self._costs += [0.0] * len(columns)
        self._limits += [math.inf] * len(columns)
        return first

    def set_sides(self, first: int, sides: Iterable[float]) -> None:
        for row, side in enumerate(sides, first):
            if side != self._sides[row]:
                self._sides[row] = side
                self._lp.chgSide(row, side, side)

    def set_costs(self, first: int, costs: Iterable[float]) -> None:
        for column, cost in enumerate(costs, first):
            if cost != self._costs[column]:
                self._costs[column] = cost
                self._lp.chgObj(column, cost)

    def set_limits(self, first: int, limits: Iterable[float]) -> None:
        for column, limit in enumerate(limits, first):
            if limit != self._limits[column]:
                self._limits[column] = limit
                self._lp.chgBound(column, 0.0, min(limit, self._infinity))

    def solve(self) -> bool:
        """Whether the optimum was found."""
        try:
            self._lp.solve()
        except Exception:  # PySCIPOpt reports numerical trouble with no narrower class.
            return False
        return bool(self._lp.isOptimal())

    def values(self) -> list[float]:
        values: list[float] = self._lp.getPrimal()
        return values

    def reduced_costs(self) -> list[float]:
        costs: list[float] = self._lp.getRedcost()
        return costs

    def _add_rows(self, ranges: Sequence[tuple[float, float]]) -> int:
        first = len(self._sides)
        for least, most in ranges:
            self._lp.addRow([], least, most)
            self._sides.append(most)
        return first
