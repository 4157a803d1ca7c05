"""A linear program that is solved, changed and solved again, in SCIP's LP solver with HiGHS to fall back on."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import compress, count
from operator import ne
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from pyscipopt import LP, SCIP_LPPARAM

from vertisync.solver.deadline import NO_DEADLINE, Deadline
from vertisync.solver.failures import note_fallback
from vertisync.solver.program import Program, Row, Variable

if TYPE_CHECKING:
    from vertisync.solver.highs import Optimum

# A column's rows, each with its coefficient.
Entries: TypeAlias = list[tuple[int, float]]
# The place of each variable and of each row.
Basis: TypeAlias = tuple[list[int], list[int]]

# Counted, not timed, so that a run repeats exactly.
MOST_ITERATIONS = 1_000_000
_PRICING = {"steepest edge": 4, "devex": 6}
_FOR_SMALL_CHANGES = {"PRESOLVING": 0, "SCALING": 0, "TIMING": 0, "PRICING": _PRICING["steepest edge"]}
# A variable's or a row's place in a basis.
AT_LOWER, BASIC = 0, 1


class LinearProgram:
    """A linear program whose every solve starts from the basis of the last.

    The solver cannot be interrupted, so it works in stretches of `stretch` iterations, between which Ctrl-C and the
    deadline are seen. For `small_changes` it does not presolve, scale or time itself, which would rival the pivots.
    """

    def __init__(
        self,
        program: Program | None = None,
        deadline: Deadline = NO_DEADLINE,
        *,
        stretch: int = 100_000,
        small_changes: bool = False,
    ) -> None:
        self._deadline, self._stretch = deadline, stretch
        self._settings = {"LPITLIM": stretch} | (_FOR_SMALL_CHANGES if small_changes else {})
        self._lp = self._new_solver()
        self._infinity: float = self._lp.infinity()
        # What SCIP holds, so that HiGHS can be given the same and an unchanged value costs no call.
        program = program or Program()
        self._costs, self._lowers, self._uppers = program.costs[:], program.lowers[:], program.uppers[:]
        self._columns: list[Entries] = [[]] * len(self._costs)
        self._rows: list[Row] = []
        self._sides: list[tuple[float, float]] = []
        self._from_highs: Optimum | None = None
        # The solver forgets its basis when a coefficient changes, so it is kept here until the next solve.
        self._basis: Basis | None = None
        if program.costs:
            self._lp.addCols([[]] * len(self._costs), self._costs, *map(self._finite, (self._lowers, self._uppers)))
            self.add_rows(program.rows)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lp": None, "_basis": self.basis()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy has a solver of its own."""
        vars(self).update(state)
        self._lp, program = self._new_solver(), self._as_program()
        self._lp.addCols([[]] * len(self._costs), self._costs, *map(self._finite, (self._lowers, self._uppers)))
        lowers, uppers = (self._finite([sides[end] for sides in self._sides]) for end in (0, 1))
        self._lp.addRows([row.terms for row in program.rows], lowers, uppers)

    def add_rows(self, rows: Sequence[Row]) -> int:
        """Add constraints, and return the number of the first."""
        first, lowers, uppers = len(self._rows), [row.lower for row in rows], [row.upper for row in rows]
        self._lp.addRows([row.terms for row in rows], self._finite(lowers), self._finite(uppers))
        self._rows += rows
        self._sides += zip(lowers, uppers, strict=True)
        return first

    def add_columns(
        self, columns: Sequence[Entries], costs: list[float] | None = None, uppers: list[float] | None = None
    ) -> Variable:
        """Add variables, and return the number of the first. They run from 0, by default at no cost and with no end."""
        first, zeros = len(self._columns), [0.0] * len(columns)
        self._lp.addCols(columns, costs, None, uppers and self._finite(uppers))
        self._columns += columns
        self._costs += costs or zeros
        self._lowers += zeros
        self._uppers += uppers or [math.inf] * len(columns)
        return first

    def size(self) -> tuple[int, int]:
        """The numbers of rows and of variables."""
        return len(self._rows), len(self._columns)

    def truncate(self, rows: int, columns: int) -> None:
        """Keep only the first rows and variables."""
        if columns < len(self._columns):
            self._lp.delCols(columns, len(self._columns) - 1)
        if rows < len(self._rows):
            self._lp.delRows(rows, len(self._rows) - 1)
        del self._rows[rows:], self._sides[rows:]
        del self._columns[columns:], self._costs[columns:], self._lowers[columns:], self._uppers[columns:]

    def basis(self) -> Basis:
        """Where the next solve would start."""
        return self._basis or self._lp.getBase()

    def start_from(self, columns: list[int], rows: list[int]) -> None:
        """Give the next solve its basis."""
        self._basis = columns, rows

    def set_sides(self, row: int, lower: float, upper: float) -> None:
        """Change the bounds of a row."""
        self._sides[row] = lower, upper
        self._lp.chgSide(row, max(lower, -self._infinity), min(upper, self._infinity))

    def set_costs(self, first: Variable, costs: list[float]) -> None:
        """Change the costs of the variables from `first` on."""
        for column in _changed(self._costs, first, costs):
            self._lp.chgObj(column, self._costs[column])

    def set_uppers(self, first: Variable, uppers: list[float]) -> None:
        """Change the upper bounds of the variables from `first` on."""
        for column in _changed(self._uppers, first, uppers):
            self._lp.chgBound(column, self._lowers[column], min(self._uppers[column], self._infinity))

    def set_limits(self, first_row: int, limits: list[float]) -> None:
        """Change the right-hand sides of the rows from `first_row` on. Each stays an equation, or an upper limit."""
        for row, limit in enumerate(limits, first_row):
            lower, upper = self._sides[row]
            if limit != upper:
                self.set_sides(row, limit if lower == upper else lower, limit)

    def set_columns(self, first: Variable, columns: Sequence[Entries]) -> None:
        """Replace the coefficients of the variables from `first` on. It and all later ones are from `add_columns`.

        They are removed and added again, since the solver takes as long to change one coefficient as to add a column.
        """
        self._basis = self.basis()
        self._columns[first : first + len(columns)] = columns
        self._lp.delCols(first, len(self._columns) - 1)
        bounds = map(self._finite, (self._lowers[first:], self._uppers[first:]))
        self._lp.addCols(self._columns[first:], self._costs[first:], *bounds)

    def restrict(self, variable: Variable, lower: float, upper: float) -> None:
        """Change the bounds of a variable."""
        self._lowers[variable], self._uppers[variable] = lower, upper
        self._lp.chgBound(variable, lower, min(upper, self._infinity))

    def set_pricing(self, rule: Literal["steepest edge", "devex"]) -> None:
        """Choose the pricing rule. Steepest edge is quicker from scratch, and devex after a small change."""
        self._settings["PRICING"] = _PRICING[rule]
        self._lp.setIntParam(SCIP_LPPARAM.PRICING, _PRICING[rule])

    def solve(self, *, primal: bool = False) -> float:
        """The least cost; infinite if the rows cannot be met. Raises `SolverError` or `OutOfTimeError`."""
        self._from_highs = None
        if self._basis:
            self._lp.setBase(*self._basis)
            self._basis = None
        if (cost := self._solve_in_scip(primal)) is not None:
            return cost
        from vertisync.solver.highs import solve_in_highs

        note_fallback("SCIP could not solve a linear program, so HiGHS is given it")
        self._from_highs = solve_in_highs(self._as_program(), self._deadline)
        return self._from_highs.cost

    def values(self) -> list[float]:
        """Each variable's value in the last solution."""
        return self._from_highs.values if self._from_highs else self._lp.getPrimal()

    def duals(self) -> list[float]:
        """Each row's dual value in the last solution."""
        return self._from_highs.duals if self._from_highs else self._lp.getDual()

    def _new_solver(self) -> LP:
        lp = LP()
        for name, value in self._settings.items():
            lp.setIntParam(getattr(SCIP_LPPARAM, name), value)
        return lp

    def _solve_in_scip(self, primal: bool) -> float | None:
        """None if the solver fails or stalls."""
        for _ in range(MOST_ITERATIONS // self._stretch):
            self._deadline.check()
            # PySCIPOpt reports numerical trouble with no narrower class.
            with suppress(Exception):
                cost: float = self._lp.solve(dual=not primal)
                if self._lp.isOptimal():
                    return cost
                if self._lp.getDualRay() is not None:
                    return math.inf
                if self._lp.getNIterations():
                    continue
            break
        return None

    def _as_program(self) -> Program:
        rows = [Row(row.family, row.terms[:], *sides) for row, sides in zip(self._rows, self._sides, strict=True)]
        for column, entries in enumerate(self._columns):
            for row, factor in entries:
                rows[row].terms.append((column, factor))
        return Program(costs=self._costs, lowers=self._lowers, uppers=self._uppers, rows=rows)

    def _finite(self, numbers: list[float]) -> list[float]:
        finite = {math.inf: self._infinity, -math.inf: -self._infinity}
        return [*map(finite.get, numbers, numbers)]


def _changed(held: list[float], first: int, new: list[float]) -> Iterator[int]:
    """Put new values in the place of those from `first` on, and give the positions at which that changed one."""
    before, held[first : first + len(new)] = held[first : first + len(new)], new
    return compress(count(first), map(ne, before, new))
