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

    No schedule flies less than `bound_steps`. `best` may be late, break a rule or leave passengers out; `schedule`
    does not.
    """

    problem: Problem
    best: Schedule | None = None
    bound_steps: float = 0
    clock_stopped: bool = False

    @property
    def schedule(self) -> Schedule | None:
        return self.best if self.best and self.best.fits(self.problem) else None

    @property
    def status(self) -> PlanStatus:
        if self.schedule is None:
            return "infeasible" if math.isinf(self.bound_steps) else "unknown"
        return "optimal" if self.is_within(0) else "feasible"

    def is_within(self, gap: float) -> bool:
        """Whether there is nothing more to find out about the flight time, up to a share of it."""
        if self.schedule is None:
            return math.isinf(self.bound_steps)
        return self.schedule.flight_steps * (1 - gap) <= self.bound_steps

    def offer(self, schedule: Schedule, last_step: int | None = None) -> bool:
        """Keep a schedule if it is better, for the problem's horizon or another."""
        last_step = self.problem.last_step if last_step is None else last_step

        def rank(each: Schedule) -> tuple[int, ...]:
            return not each.fits(self.problem), *each.rank(last_step)

        if is_better := self.best is None or rank(schedule) < rank(self.best):
            self.best = schedule
        return is_better

    def raise_bound(self, flight_steps: float) -> None:
        self.bound_steps = max(
            self.bound_steps, flight_steps if math.isinf(flight_steps) else self.round_up(flight_steps)
        )

    def round_up(self, flight_steps: float) -> int:
        """The next sum that flights can have, allowing for the solver's tolerance."""
        unit = math.gcd(*(route.flight_steps for route in self.problem.system.network.routes))
        return unit * math.ceil(flight_steps / unit - 1e-3)
