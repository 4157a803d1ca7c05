"""Which time-expanded models to solve for a cycle, and what each one's answers prove."""

import math
from collections.abc import Iterator, Sequence

from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.charge_levels import ChargeLevels, even_levels, exact_levels
from vertisync.planner.cycle.flow_bound import FlowBound
from vertisync.planner.cycle.list_scheduling import dispatch
from vertisync.planner.cycle.paths import Paths
from vertisync.planner.cycle.problem import Problem
from vertisync.planner.cycle.reachable_arcs import ReachableArcs
from vertisync.planner.cycle.schedule import Schedule, schedule_of
from vertisync.planner.cycle.search import search
from vertisync.planner.cycle.solution import Solution
from vertisync.planner.cycle.time_expanded import TimeExpandedModel
from vertisync.solver.program import Row, total

# An exact model of up to this many takeoffs is solved at once, without trying rounded ones first.
QUICK_TAKEOFFS = 5_000
# A rounded model may never close the gap, so it gets no more than this.
ROUNDED_NODES = 200
GRID_LEVELS = (4, 16)


def close_gap(solution: Solution, flow: FlowBound, budget: Budget) -> None:
    if solution.is_within(budget.gap):
        return
    for reachable in _models(solution.problem, budget):
        model, rounding = TimeExpandedModel(reachable, budget), reachable.levels.rounding
        for cut in flow.cuts:
            entries = (x for pair in cut for variables in model.takeoffs[pair].values() for x in variables)
            model.program.rows.append(Row("reach", total(entries), lower=1))
        nodes = budget.nodes if rounding == "exact" or 0 <= budget.nodes < ROUNDED_NODES else ROUNDED_NODES
        start = model.values_of(solution.schedule) if solution.schedule else None
        if start and solution.schedule and model.program.cost_of(start) < solution.schedule.cost - 0.5:
            # A minimum load has given it other loads than the model has.
            start = None
        for found in search(model, budget, nodes, start, solution.round_up):
            if rounding in ("exact", "up"):
                solution.raise_bound(found.bound)
            if found.values is not None and found.values is not start:
                solution.offer(_schedule(model, found.values, budget))
            if solution.is_within(budget.gap):
                return
            if found.values is not None and model.program.cost_of(found.values) < solution.round_up(found.bound) + 0.5:
                break


def break_ties(solution: Solution, budget: Budget) -> None:
    """Keep the cost, and cut the waiting; or, where that has a cost and flight time has none, the flying.

    Searches the whole horizon if that is small enough, or else up to the schedule's last takeoff.
    """
    problem, schedule, objective = solution.problem, solution.schedule, solution.problem.costs.objective
    if schedule is None or (objective.flight if objective.wait else schedule.wait_steps <= problem.least_wait_steps):
        return
    for last_step in dict.fromkeys((problem.last_step, schedule.end_step)):
        shorter = problem.ending_by(last_step)
        if shorter.least_takeoffs > budget.waiting_takeoffs:
            continue
        reachable = ReachableArcs(finest_levels(shorter))
        if reachable.size <= budget.waiting_takeoffs:
            model = TimeExpandedModel(reachable, budget)
            (model.prefer_less_flying if objective.wait else model.prefer_less_waiting)(schedule.cost)
            start = model.values_of(schedule)
            for found in search(model, budget, budget.waiting_nodes, start, math.ceil):
                if found.values is not None and found.values is not start:
                    solution.offer(_schedule(model, found.values, budget))
                best = solution.schedule
                if best and (best.flight_steps if objective.wait else best.wait_steps) < found.bound + 0.999:
                    break
            return


def finest_levels(problem: Problem) -> ChargeLevels:
    """Exact levels where there are such, and else safe ones."""
    return exact_levels(problem) or even_levels(problem, GRID_LEVELS[-1], "down")


def _models(problem: Problem, budget: Budget) -> Iterator[ReachableArcs]:
    most_takeoffs = budget.takeoffs
    if problem.least_takeoffs > most_takeoffs:
        return
    # The model that ignores charge is about the smallest, and measuring the others takes time.
    if ReachableArcs(even_levels(problem, 1, "up")).size > most_takeoffs:
        return
    levels = exact_levels(problem)
    exact = ReachableArcs(levels) if levels else None
    if exact is None or exact.size > min(most_takeoffs, max(QUICK_TAKEOFFS, 2 * problem.least_takeoffs)):
        rounded = [even_levels(problem, 1, "up")]
        for count in GRID_LEVELS[: 1 if exact and exact.size <= most_takeoffs else None]:
            rounded += [even_levels(problem, count, "down"), even_levels(problem, count, "up")]
        limit = min(most_takeoffs, exact.size // 2) if exact else most_takeoffs
        yield from (reachable for reachable in map(ReachableArcs, rounded) if reachable.size <= limit)
    if exact and exact.size <= most_takeoffs:
        yield exact


def _schedule(model: TimeExpandedModel, values: Sequence[float], budget: Budget) -> Schedule:
    """A model may be too hopeful about charge, chargers or power. Its flights are then dispatched anew, in order."""
    problem, routes = model.problem, model.problem.system.network.route
    schedule = schedule_of(problem, model.takeoffs_of(values))
    if not schedule.breaks_rule:
        return schedule
    flights = [(problem.stays[slot.vehicle].vehicle_type, routes[slot.pair]) for slot in schedule.slots]
    return dispatch(problem, flights, Paths(problem), budget)
