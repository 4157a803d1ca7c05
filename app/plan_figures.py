"""A plan's `summary.json`, and the table that shows it."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.planner.cycle.solution import Solution
from vertisync.summary_table import print_rows

_SCHEDULE_KEYS = ("flight_min", "empty_flight_min", "flights", "empty_flights", "mean_wait_min", "last_takeoff_min")


def summarise_plan(solution: Solution, horizon_steps: int | None) -> dict[str, Any]:
    """`horizon_steps` is the shortest horizon found to work, where the scenario's own did not."""
    system, schedule = solution.problem.system, solution.schedule
    bound_steps = min(solution.bound_steps, schedule.flight_steps) if schedule else solution.bound_steps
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
        "bound_min": None if math.isinf(bound_steps) else _minutes(solution, bound_steps),
        "shortest_horizon_min": horizon_min,
        "stopped_by_clock": solution.clock_stopped,
    }


def print_plan(summary: Mapping[str, Any], folder: Path) -> None:
    shown = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
    print_rows([*_rows(summary), ("Results", f"{shown} (open report.html)")])


def _rows(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    name = summary["scenario"] or "unnamed"
    yield "Scenario", f"{name}, {summary['vehicles']:,} vehicles, {summary['requests']:,} requests"
    yield "Status", f"{summary['status']}: {summary['reason']}"
    if summary["flight_min"] is not None:
        yield "Flying", "{flights:,} flights, {flight_min:,.1f} min ({empty_flight_min:,.1f} empty)".format_map(summary)
    if summary["bound_min"]:
        yield "Bound", "{bound_min:,.1f} min".format_map(summary)
    if summary["mean_wait_min"] is not None:
        yield "Wait", "mean {mean_wait_min:.1f} min, worst {last_takeoff_min:.1f}".format_map(summary)
    yield "Solve time", "{solve_s:.3f} s".format_map(summary)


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
        _minutes(solution, schedule.end_step) if passengers else None,
    )


def _reason(solution: Solution, horizon_min: float | None) -> str:
    if solution.status == "optimal":
        return "no plan flies less"
    stopped = " when the time limit was reached" if solution.clock_stopped else ""
    if schedule := solution.schedule:
        return f"at most {1 - solution.bound_steps / schedule.flight_steps:.2%} of the flying could be saved{stopped}"
    last_step, clock = solution.problem.last_step, solution.problem.system.clock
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
