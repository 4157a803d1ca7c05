"""The one way in which every cycle is solved: bound, construct, and use the MILP only on what is left."""

import math
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.construction import Construction
from vertisync.planner.cycle.flow import least_flow
from vertisync.planner.cycle.problem import Problem
from vertisync.planner.cycle.schedule import Schedule

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Solution:
    status: Status
    schedule: Schedule | None
    bound_steps: float
    clock_stopped: bool


def solve(problem: Problem, budget: Budget) -> Solution:
    flow = least_flow(problem, budget)
    if flow is None:
        return Solution("infeasible", None, math.inf, False)
    construction = Construction(problem, budget)
    best = latest = construction.follow(flow)
    if best.end_step > max(problem.first_takeoffs[pair] + count - 1 for pair, count in problem.flights.items()):
        for _ in range(budget.rounds):
            latest = construction.hurry(latest, problem.first_step + 0.7 * (best.end_step - problem.first_step), 10)
            if latest.rank(0) >= best.rank(0):
                break
            best = latest
    bound = flow.bound_steps
    if best.flight_steps > bound and not best.unserved:
        bound = least_flow(replace(problem, last_step=best.end_step), budget).bound_steps
    if best.flight_steps > bound:
        latest = construction.hurry(best, best.end_step, 1000)
        if latest.rank(best.end_step) < best.rank(best.end_step):
            best = latest
    return Solution("optimal" if best.flight_steps <= bound else "feasible", best, bound, False)
