"""The one way in which every cycle is solved: bound, construct, and use the MILP only on what is left."""

import math

from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.construction import Construction
from vertisync.planner.cycle.exact import break_ties, close_gap
from vertisync.planner.cycle.flow_bound import FlowBound, least_flow, passenger_flights
from vertisync.planner.cycle.problem import OPEN_ENDED, Problem
from vertisync.planner.cycle.schedule import schedule_of
from vertisync.planner.cycle.solution import Solution
from vertisync.solver.deadline import OutOfTimeError
from vertisync.solver.failures import SolverError, note_fallback


def solve(problem: Problem, budget: Budget) -> Solution:
    """Least cost, then less waiting. An open-ended problem gets the earliest end that construction finds."""
    solution = Solution(problem)
    try:
        if not problem.flights:
            solution.offer(schedule_of(problem, []))
        elif flow := _bound(solution, budget):
            flow = _construct(solution, flow, budget)
            if solution.problem.last_step < OPEN_ENDED:
                close_gap(solution, flow, budget)
                break_ties(solution, budget)
    except OutOfTimeError:
        solution.clock_stopped = True
    return solution


def _bound(solution: Solution, budget: Budget) -> FlowBound | None:
    try:
        flow = least_flow(solution.problem, budget)
    except SolverError:
        note_fallback("no solver could bound a cycle, so it is constructed from the passengers' flights alone")
        flow = FlowBound(0, passenger_flights(solution.problem), [])
    solution.raise_bound(flow.cost if flow else math.inf)
    return flow


def _construct(solution: Solution, flow: FlowBound, budget: Budget) -> FlowBound:
    """Returns the flow that bounds the problem with its final horizon."""
    construction = Construction(solution, budget)
    construction.follow(flow)
    if solution.problem.last_step < OPEN_ENDED:
        construction.meet_horizon()
    elif solution.schedule:
        construction.end_early()
        solution.problem = solution.problem.ending_by(solution.schedule.end_step)
        if not solution.is_within(0):
            flow = _bound(solution, budget) or flow
    construction.fly_less()
    return flow
