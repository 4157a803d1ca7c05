"""One cycle for a scenario's waiting requests, and its result folder."""

import time
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args

from msgspec import structs

from vertisync.analysis.history import History
from vertisync.analysis.results import write_summary, write_tables, write_text
from vertisync.api.plan_summary import summarise_plan
from vertisync.api.result import Result
from vertisync.core.errors import InputError, RunError, suggest
from vertisync.core.estimates import RouteEstimate, as_estimated
from vertisync.core.log import log
from vertisync.core.objective import OBJECTIVE_SETTINGS, CycleObjective, checked_objective
from vertisync.core.parties import party_sizes
from vertisync.core.policy import Decision, Snapshot
from vertisync.core.quantities import Pair
from vertisync.core.system import System
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.export import check_model_path, write_model
from vertisync.planner.cycle.opening import opening_problem, shortest_horizon
from vertisync.planner.cycle.per_vehicle import check_supported, solve_per_vehicle
from vertisync.planner.cycle.problem import Problem
from vertisync.planner.cycle.schedule import Schedule
from vertisync.planner.cycle.solve import solve
from vertisync.planner.policies import check_settings_read
from vertisync.runtime.folders import result_folder
from vertisync.runtime.logs import log_warnings_by_default
from vertisync.scenarios.bundled.cycles import DEFAULT_CYCLE
from vertisync.scenarios.demand import Demand
from vertisync.scenarios.loading import ScenarioSource, load_scenario
from vertisync.scenarios.saving import scenario_texts
from vertisync.scenarios.scenario import Scenario
from vertisync.scenarios.schema import DemandTable
from vertisync.solver.failures import Fallbacks

Formulation: TypeAlias = Literal["time-expanded", "per-vehicle"]

TIME_LIMIT_S = 120.0
BUDGET = Budget(rounds=12, takeoffs=200_000, nodes=-1, waiting_takeoffs=150)
# With few flights the LP for waiting is easy, so a larger one is affordable.
FEW_FLIGHTS, FEW_FLIGHTS_TAKEOFFS = 20, 1_500
# On a model this large the last percent would take all the time there is, so it is sought only on request.
LARGE_TAKEOFFS, LARGE_GAP = 20_000, 0.01


def plan(
    scenario: ScenarioSource = DEFAULT_CYCLE,
    out: str | Path | None = None,
    *,
    overwrite: bool = False,
    time_limit_s: float = TIME_LIMIT_S,
    gap: float | None = None,
    least_wait: bool = False,
    formulation: Formulation = "time-expanded",
    model_file: str | Path | None = None,
    objective: CycleObjective | None = None,
) -> Result:
    """Schedule `demand.waiting` at the least cost, by default flight time, with every takeoff in `time.duration_min`.

    Args:
        scenario: A `Scenario`, a file, a bundled name, or a dict with a file's keys. By default it is one of the
            paper's cycles.
        out: The result folder; by default a new one under `results/`.
        overwrite: Replace the results that `out` already holds, and the `model_file`.
        time_limit_s: The time after which the search stops, with the best plan that it has.
        gap: The share of the cost by which a plan may exceed the bound. By default it is 0, and 0.01 for a very large
            problem.
        least_wait: Among the plans with that cost, search harder for the one with the least waiting.
        formulation: The MILP to use. `"per-vehicle"` is the paper's, and is far slower.
        model_file: A `.lp` or `.mps` file to which the MILP is exported as well.
        objective: The weights of the cost, in place of those in the scenario's `[policy]` table.

    Returns:
        The result folder. Its `summary["status"]` says whether there is a plan.

    Raises:
        InputError: The input is bad.
    """
    from vertisync.analysis.report import write_report

    log_warnings_by_default("planner")
    _check_options(time_limit_s, gap, least_wait, formulation)
    overrides = None if objective is None else checked_objective(objective).overrides()
    scenario = _waiting_only(load_scenario(scenario, overrides))
    check_settings_read(scenario.system.policy_options, {"plan": OBJECTIVE_SETTINGS})
    if formulation == "per-vehicle":
        check_supported(problem_of(scenario))
    if model_file is not None:
        check_model_path(Path(model_file), overwrite)
    with result_folder(out, f"{scenario.system.name} plan", overwrite) as claim:
        if model_file is not None:
            write_model(problem_of(scenario), Path(model_file), per_vehicle=formulation == "per-vehicle")
        summary, schedule = _solve(scenario, time_limit_s, gap, least_wait, formulation)
        if schedule:
            write_tables(claim.work, fly(scenario, schedule))
        else:
            write_text(claim.work / "scenario.toml", scenario_texts(scenario)[0])
        write_summary(claim.work, summary)
        write_report(claim.work)
    return Result(claim.folder.absolute(), summary)


def plan_summary(scenario: Scenario, time_limit_s: float = TIME_LIMIT_S, gap: float | None = None) -> dict[str, Any]:
    """The summary that `plan` would write, with no files."""
    return _solve(scenario, time_limit_s, gap, least_wait=False, formulation="time-expanded")[0]


def problem_of(scenario: Scenario) -> Problem:
    """The cycle that flies a scenario's `demand.waiting`."""
    requests: Counter[Pair] = Counter()
    for pair, count in scenario.demand.waiting:
        requests[pair] += count
    return opening_problem(_in_the_worst_wind(scenario), +requests, scenario.all_closures, _parties(scenario))


def _in_the_worst_wind(scenario: Scenario) -> System:
    """A cycle has one energy for each route, which must cover a full flight at any step of it."""
    system, weather = scenario.system, scenario.route_weather
    if weather is None:
        return system
    last_step = system.clock.duration_steps + max(route.flight_steps for route in system.network.routes)
    known = [weather.factors(step) for step in weather.change_steps if step <= last_step]
    estimates = (
        RouteEstimate(
            *route.pair, route.flight_steps, route.energy_kwh * max(each.get(route.pair, 1) for each in known)
        )
        for route in system.network.routes
    )
    return as_estimated(system, {each.pair: each for each in estimates})


def _parties(scenario: Scenario) -> dict[Pair, list[int]]:
    queues = defaultdict(list)
    if scenario.system.rules.keep_parties:
        for request in Demand(scenario.demand.waiting).draw(scenario.seed, scenario.system):
            queues[request.pair].append(request)
    return {pair: list(party_sizes(queue)) for pair, queue in queues.items()}


def _check_options(time_limit_s: float, gap: float | None, least_wait: bool, formulation: str) -> None:
    if not time_limit_s > 0:
        raise InputError(f"the time limit is {time_limit_s:g}; expected a number of seconds above 0")
    if gap is not None and not 0 <= gap < 1:
        raise InputError(f"the gap is {gap:g}; expected a share from 0 to below 1, such as 0.01 for 1%")
    if formulation not in get_args(Formulation):
        raise InputError(f"unknown formulation {formulation!r}; {suggest(formulation, get_args(Formulation))}")
    if least_wait and formulation == "per-vehicle":
        raise InputError(
            "the per-vehicle formulation does not choose among equal plans; least wait needs the time-expanded one"
        )


def _waiting_only(scenario: Scenario) -> Scenario:
    """Without what only a run can play out: later requests, and random delays."""
    document, demand = scenario.document, scenario.demand
    later = {"demand.rates": document.demand.rates, "demand.file": document.demand.file}
    left_out = [key for key, value in later.items() if value]
    if left_out and not demand.waiting:
        raise InputError(
            f"a plan is for the requests in demand.waiting, but the scenario has only {' and '.join(left_out)}; "
            "add demand.waiting, simulate the scenario with `vertisync run`, "
            f"or plan a bundled cycle such as {DEFAULT_CYCLE} (`vertisync scenarios` lists them)"
        )
    if left_out := left_out + ["delays"] * bool(document.delays):
        log.warning(f"a plan leaves out {' and '.join(left_out)}")
    document = structs.replace(document, demand=DemandTable(waiting=document.demand.waiting), delays=None)
    return replace(scenario, document=document, demand=Demand(demand.waiting), delays=None)


def _solve(
    scenario: Scenario, time_limit_s: float, gap: float | None, least_wait: bool, formulation: Formulation
) -> tuple[dict[str, Any], Schedule | None]:
    started = time.perf_counter()
    problem = problem_of(scenario)
    budget = _budget(problem, time_limit_s, gap, least_wait)
    with (fallbacks := Fallbacks()):
        solution = (solve_per_vehicle if formulation == "per-vehicle" else solve)(problem, budget)
        horizon_steps = None if solution.schedule else shortest_horizon(solution, budget)
    summary: dict[str, Any] = summarise_plan(solution, horizon_steps) | {
        "formulation": formulation,
        "solver_fallbacks": fallbacks.count,
    }
    if scenario.system.fleet.battery and scenario.energies_vary:
        summary["reason"] += ", with each flight given the energy of a full one in the worst wind"
    return summary | {"solve_s": round(time.perf_counter() - started, 4)}, solution.schedule


def _budget(problem: Problem, time_limit_s: float, gap: float | None, least_wait: bool) -> Budget:
    if gap is None:
        gap = LARGE_GAP if problem.least_takeoffs > LARGE_TAKEOFFS else 0.0
    budget = replace(BUDGET, seconds=time_limit_s, gap=gap)
    if least_wait:
        return replace(budget, waiting_takeoffs=budget.takeoffs, waiting_nodes=-1)
    if sum(problem.flights.values()) <= FEW_FLIGHTS:
        return replace(budget, waiting_takeoffs=FEW_FLIGHTS_TAKEOFFS)
    return budget


class _FixedSlots:
    """A policy that announces a whole schedule in step 0."""

    def __init__(self, schedule: Schedule) -> None:
        self._slots = schedule.slots

    def decide(self, snapshot: Snapshot) -> Decision:
        return Decision(self._slots if snapshot.step == 0 else ())


def fly(scenario: Scenario, schedule: Schedule) -> History:
    """The agents name the pads, and judge each slot without the planner's help."""
    from vertisync.simulation import simulated_history

    routes = scenario.system.network.route
    last_landing = max((slot.step + routes[slot.pair].flight_steps for slot in schedule.slots), default=0)
    history = simulated_history(scenario, _FixedSlots(schedule), last_landing, is_certain=True)
    for _, refusal in history.refusals:
        raise RunError(f"the plan breaks a rule, which is a fault in VertiSync: {refusal}")
    if left := sum(request.outcome != "served" for request in history.requests.values()):
        raise RunError(f"the plan leaves {left} requests behind, which is a fault in VertiSync")
    return history
