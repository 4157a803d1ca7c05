"""A mixed-integer program as plain lists, from which both the LP solver and SCIP are loaded."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from vertisync.planner.cycle.budget import Budget

Variable: TypeAlias = int
Terms: TypeAlias = list[tuple[Variable, float]]


class Row(NamedTuple):
    """`lower <= sum of terms <= upper`. A `lazy` row seldom binds, so it joins an LP only once it is broken."""

    family: str
    terms: Terms
    lower: float = -math.inf
    upper: float = math.inf
    lazy: bool = False


@dataclass
class Program:
    """Minimise the sum of `costs` times the variables."""

    names: list[str] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    lowers: list[float] = field(default_factory=list)
    uppers: list[float] = field(default_factory=list)
    integers: list[Variable] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def variable(
        self, name: str, *, cost: float = 0, lower: float = 0, upper: float = math.inf, integer: bool = False
    ) -> Variable:
        index = len(self.names)
        self.names.append(name)
        self.costs.append(cost)
        self.lowers.append(lower)
        self.uppers.append(upper)
        if integer:
            self.integers.append(index)
        return index

    def add(self, rows: Iterable[Row], budget: Budget) -> None:
        for row in rows:
            budget.check_clock()
            self.rows.append(row)


def total(variables: Iterable[Variable], factor: float = 1) -> Terms:
    return [(variable, factor) for variable in variables]
