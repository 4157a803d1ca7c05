"""The cycle that `plan` solves: the first of a day, with every vehicle full and every request made in step 0."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from msgspec import structs

from vertisync.core.closures import Closure
from vertisync.core.limits import MAX_STEPS
from vertisync.core.quantities import NEVER, Pair
from vertisync.core.stay import first_stays
from vertisync.core.system import System
from vertisync.core.timetable import Timetable
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.problem import OPEN_ENDED, Problem
from vertisync.planner.cycle.solution import Solution
from vertisync.planner.cycle.solve import solve

# Any schedule will do to show that a horizon works, and little is spent on one that resists.
PROBE = Budget(rounds=12, takeoffs=2_000, gap=0.999)
STRETCHES = (1, 1.02, 1.05, 1.15, 2)


def opening_problem(
    system: System, requests: Mapping[Pair, int], closures: Sequence[Closure], parties: Mapping[Pair, Sequence[int]]
) -> Problem:
    rules, duration_steps = system.rules, system.clock.duration_steps
    problem = Problem(
        system=system,
        first_step=rules.notice_steps,
        last_step=min(duration_steps, rules.patience_steps or OPEN_ENDED),
        stays=first_stays(system),
        requests=requests,
        timetable=Timetable(system, closures),
        closures=closures,
        parties=parties,
    )
    if rules.min_load > 1:
        short = (pair for pair, flights in problem.flights.items() if flights * rules.min_load > requests[pair])
        problem = replace(problem, held_until=dict.fromkeys((*short, *problem.uneven_queues), system.hold_ends(0, 0)))
    if problem.stands and problem.last_step < duration_steps:
        # A flight that clears a stand may leave after the passengers' patience has run out.
        problem = replace(problem, last_step=duration_steps, boarding_until=problem.last_step)
    return problem


def shortest_horizon(solution: Solution, budget: Budget) -> int | None:
    """The least duration for which a schedule is found, if no passenger were to give up; not proven the least."""
    problem = solution.problem

    def works(duration_steps: int) -> bool:
        if not budget.deadline.seconds_left():
            return False
        clock = structs.replace(problem.system.clock, duration_steps=duration_steps)
        rules = structs.replace(problem.system.rules, patience_steps=None)
        system = structs.replace(problem.system, clock=clock, rules=rules)
        longer = opening_problem(system, problem.requests, problem.closures, problem.parties)
        return solve(longer, replace(PROBE, seconds=budget.deadline.seconds_left())).schedule is not None

    endless = replace(problem, last_step=OPEN_ENDED, boarding_until=NEVER)
    unhurried = solve(endless, Budget(PROBE.rounds, seconds=budget.deadline.seconds_left()))
    ends = [each.end_step for each in (solution.best, unhurried.best) if each and each.fits(endless)]
    too_short, enough = problem.last_boarding_step, min(ends, default=OPEN_ENDED)
    if enough > MAX_STEPS:
        return None
    # Whoever sets this horizon should get a plan, but the construction depends on it, and so may the end of a hold.
    if confirmed := next(filter(works, dict.fromkeys(math.ceil(enough * stretch) for stretch in STRETCHES)), 0):
        enough = confirmed
    elif problem.held_until:
        return None
    while enough - too_short > 1 and budget.deadline.seconds_left():
        middle = (too_short + enough) // 2
        too_short, enough = (too_short, middle) if works(middle) else (middle, enough)
    return enough
