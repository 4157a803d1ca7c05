"""What is known about a cycle problem."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from vertisync.planner.cycle.problem import Problem
from vertisync.planner.cycle.schedule import Schedule

PlanStatus: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass
class Solution:
    """The best that is known of a problem.

    No schedule costs less than `bound`. `best` may be late, break a rule or leave passengers out; `schedule` does not.
    """

    problem: Problem
    best: Schedule | None = None
    bound: float = 0
    clock_stopped: bool = False

    @property
    def schedule(self) -> Schedule | None:
        return self.best if self.best and self.best.fits(self.problem) else None

    @property
    def bound_steps(self) -> float:
        """No schedule flies less. A bound on another objective says nothing of that."""
        return self.bound if self.problem.costs.is_flight_time else 0

    @property
    def status(self) -> PlanStatus:
        if self.schedule is None:
            return "infeasible" if math.isinf(self.bound) else "unknown"
        return "optimal" if self.is_within(0) else "feasible"

    def is_within(self, gap: float) -> bool:
        """Whether there is nothing more to find out about the cost, up to a share of it."""
        if self.schedule is None:
            return math.isinf(self.bound)
        return self.schedule.cost * (1 - gap) <= self.bound

    def offer(self, schedule: Schedule, last_step: int | None = None) -> bool:
        """Keep a schedule if it is better, for the problem's horizon or another."""
        last_step = self.problem.last_step if last_step is None else last_step

        def rank(each: Schedule) -> tuple[int, ...]:
            return not each.fits(self.problem), *each.rank(last_step)

        if is_better := self.best is None or rank(schedule) < rank(self.best):
            self.best = schedule
        return is_better

    def raise_bound(self, cost: float) -> None:
        self.bound = max(self.bound, cost if math.isinf(cost) else self.round_up(cost))

    def round_up(self, cost: float) -> int:
        return self.problem.costs.round_up(cost)
