"""A plan's `summary.json`."""

import math
from dataclasses import asdict
from typing import Any

from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.planner.cycle.solution import Solution

_SCHEDULE_KEYS = ("flight_min", "empty_flight_min", "flights", "empty_flights", "mean_wait_min", "last_takeoff_min")


def summarise_plan(solution: Solution, horizon_steps: int | None) -> dict[str, Any]:
    """The contents of a plan's summary.

    `horizon_steps` is the shortest horizon found to work, where the scenario's own did not.
    """
    system, schedule = solution.problem.system, solution.schedule
    costs, bound = solution.problem.costs, min(solution.bound, schedule.cost) if schedule else solution.bound
    bound_value = None if math.isinf(bound) else round(costs.as_objective(bound), 9)
    horizon_min = None if horizon_steps is None else _minutes(solution, horizon_steps)
    return {
        "format": RESULT_FORMAT,
        "kind": "plan",
        "scenario": system.name,
        "status": solution.status,
        "reason": _reason(solution, horizon_min),
        "requests": sum(solution.problem.requests.values()),
        "vehicles": system.fleet.size,
        **dict(zip(_SCHEDULE_KEYS, _schedule_figures(solution), strict=True)),
        "load_factor": _load_factor(solution),
        "bound_min": bound_value if costs.is_flight_time else None,
        "weights": asdict(costs.objective),
        "objective": round(costs.as_objective(schedule.cost), 9) if schedule else None,
        "objective_bound": bound_value,
        "shortest_horizon_min": horizon_min,
        "stopped_by_clock": solution.clock_stopped,
    }


def _schedule_figures(solution: Solution) -> tuple[float | None, ...]:
    problem, schedule = solution.problem, solution.schedule
    if schedule is None:
        return (None,) * len(_SCHEDULE_KEYS)
    passengers = sum(problem.requests.values())
    empty = [problem.system.network.route[slot.pair].flight_steps for slot in schedule.slots if not slot.passengers]
    wait_min = _minutes(solution, problem.first_step + schedule.wait_steps / passengers) if passengers else None
    return (
        _minutes(solution, schedule.flight_steps),
        _minutes(solution, sum(empty)),
        len(schedule.slots),
        len(empty),
        None if wait_min is None else round(wait_min, 3),
        _minutes(solution, schedule.boarded_step) if passengers else None,
    )


def _load_factor(solution: Solution) -> float | None:
    slots = solution.schedule.slots if solution.schedule else ()
    seats = sum(solution.problem.seats_of(slot.vehicle) for slot in slots)
    return round(sum(slot.passengers for slot in slots) / seats, 4) if seats else None


def _reason(solution: Solution, horizon_min: float | None) -> str:
    is_flight_time = solution.problem.costs.is_flight_time
    if solution.status == "optimal":
        return "no plan flies less" if is_flight_time else "no plan has a lower weighted objective"
    stopped = " when the time limit was reached" if solution.clock_stopped else ""
    if schedule := solution.schedule:
        what = "flying" if is_flight_time else "weighted objective"
        # A gap that is left must not read as none.
        gap = max(1 - solution.bound / schedule.cost, 0.0001)
        return f"at most {gap:.2%} of the {what} could be saved{stopped}"
    last_step, clock = solution.problem.last_boarding_step, solution.problem.system.clock
    key = "time.duration_min" if last_step == clock.duration_steps else "rules.patience_min"
    limit = f"{key} = {_minutes(solution, last_step):.10g}"
    longer = (
        "no longer one was found to work"
        if horizon_min is None
        else f"the shortest found to work is {horizon_min:.10g} min"
    )
    if solution.status == "infeasible":
        return f"no plan fits the horizon ({limit}); {longer}"
    return f"no plan for the horizon ({limit}) had been found or ruled out{stopped}; {longer}"


def _minutes(solution: Solution, steps: float) -> float:
    return round(solution.problem.system.clock.minutes(steps), 9)
