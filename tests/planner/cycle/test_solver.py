"""What the solver calls optimal or infeasible must be so."""

import csv
import gc
import math
from dataclasses import replace

import pytest
from hypothesis import given, settings

from benchmarks.cycle_cases import tenfold, twelve, with_slow_recharge
from tests.planner.cycle.problems import broken_rules, small_cycle, tiny_cycle
from tests.strategies import drawn, random_scenario
from tests.support import CASES, shuttle, simulate, waiting
from vertisync.analysis.history import History
from vertisync.api.plan import BUDGET, problem_of
from vertisync.planner.cycle import charge_levels as levels
from vertisync.planner.cycle import exact
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.per_vehicle import solve_per_vehicle
from vertisync.planner.cycle.reachable_arcs import ReachableArcs
from vertisync.planner.cycle.solve import solve
from vertisync.planner.cycle.time_expanded import TimeExpandedModel
from vertisync.scenarios.loading import load_scenario, scenario_from_data
from vertisync.solver.integer import branch_and_bound

SLOW_CASES = {"even-378", "rush-215"}


def known_cases():
    for folder in (CASES / "small", CASES / "cycle-12"):
        for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
            marks = [pytest.mark.slow] * (row["case"] in SLOW_CASES)
            yield pytest.param(folder / f"{row['case']}.toml", row, id=row["case"], marks=marks)


def least_steps(solution):
    assert solution.status in ("optimal", "infeasible")
    return solution.schedule.flight_steps if solution.schedule else math.inf


def oracle_steps(problem):
    return least_steps(solve_per_vehicle(problem, Budget(nodes=-1)))


@pytest.mark.parametrize(("path", "expected"), list(known_cases()))
def test_each_known_case_gets_its_status_and_minutes(path, expected, tmp_path):
    scenario = load_scenario(path)
    solution = solve(problem_of(scenario), BUDGET)
    assert solution.status == expected["status"]
    if solution.schedule:
        assert scenario.system.clock.minutes(solution.schedule.flight_steps) == float(expected["flight_min"])
        assert broken_rules(scenario, solution.schedule, tmp_path) == []


@pytest.mark.parametrize("disturbed", [False, True])
@pytest.mark.parametrize("seed", [*range(1, 6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 18))])
def test_the_solver_agrees_with_the_per_vehicle_model(seed, disturbed, tmp_path):
    scenario = tiny_cycle(seed, disturbed=disturbed)
    problem = problem_of(scenario)
    solution = solve(problem, BUDGET)
    assert least_steps(solution) == oracle_steps(problem)
    if solution.schedule:
        assert broken_rules(scenario, solution.schedule, tmp_path) == []


@pytest.mark.slow
@settings(max_examples=15)
@given(drawn(tiny_cycle, slow_recharge=True))
def test_rounded_charge_brackets_the_true_optimum(scenario):
    problem = problem_of(scenario)

    def optimum(charge_levels):
        return branch_and_bound(TimeExpandedModel(ReachableArcs(charge_levels), Budget()).program).bound

    true_steps = least_steps(solve(problem, BUDGET))
    assert optimum(levels.exact_levels(problem)) == pytest.approx(true_steps)
    assert optimum(levels.even_levels(problem, 2, "up")) - 1e-6 <= true_steps
    assert optimum(levels.even_levels(problem, 2, "down")) + 1e-6 >= true_steps


@pytest.mark.parametrize(("return_kwh", "status"), [(46.667, "optimal"), (46.668, "infeasible")])
@pytest.mark.parametrize("has_exact_levels", [True, False])
def test_a_watt_hour_decides_and_rounding_never_claims_otherwise(return_kwh, status, has_exact_levels, monkeypatch):
    if not has_exact_levels:
        monkeypatch.setattr(exact, "exact_levels", lambda problem: None)
    routes = [
        {"from": "A", "to": "B", "links": ["lane"], "energy_kwh": 33.333},
        {"from": "B", "to": "A", "links": ["-lane"], "energy_kwh": return_kwh},
    ]
    fleet = {"start": {"A": 1}, "battery": {"capacity_kwh": 100, "reserve_kwh": 20, "recharge_min": 40}}
    problem = problem_of(shuttle(routes=routes, fleet=fleet, demand=waiting(1, "B", "A")))
    assert solve(problem, BUDGET).status in ({status} if has_exact_levels else {status, "unknown"})


@settings(max_examples=15)
@given(drawn(small_cycle))
def test_less_effort_never_claims_more_than_is_true(scenario):
    problem = problem_of(scenario)
    true_steps = least_steps(solve(problem, replace(BUDGET, waiting_takeoffs=0)))
    for budget in (Budget(), Budget(rounds=2, takeoffs=2_000), replace(BUDGET, gap=0.3, waiting_takeoffs=0)):
        solution = solve(problem, budget)
        assert solution.bound_steps <= true_steps <= (solution.schedule.flight_steps if solution.schedule else math.inf)
        if solution.status in ("optimal", "infeasible"):
            assert least_steps(solution) == true_steps


@settings(max_examples=15)
@given(drawn(tiny_cycle, disturbed=True, real_chargers=True))
def test_plans_with_few_chargers_and_part_charges_can_be_flown(tmp_path_factory, scenario):
    if schedule := solve(problem_of(scenario), replace(BUDGET, takeoffs=1_500, nodes=0)).schedule:
        assert broken_rules(scenario, schedule, tmp_path_factory.mktemp("plan")) == []


def test_among_the_cheapest_plans_the_fuller_flight_leaves_first():
    # One pad, so one of the two flights from A waits four steps.
    ports = [{"id": name, "pads": 1} for name in "ABC"]
    links = [{"id": name, "sectors": 3} for name in ("AB", "AC")]
    routes = [{"from": "A", "to": end, "links": [f"A{end}"]} for end in "BC"]
    routes += [{"from": end, "to": "A", "links": [f"-A{end}"]} for end in "BC"]
    for full, light in ("BC", "CB"):
        demand = {"waiting": [{"from": "A", "to": light, "count": 1}, {"from": "A", "to": full, "count": 4}]}
        fleet = {"seats": 4, "start": {"A": 2}}
        scenario = shuttle(vertiports=ports, links=links, routes=routes, fleet=fleet, demand=demand)
        slots = solve(problem_of(scenario), BUDGET).schedule.slots
        assert [(slot.step, slot.destination) for slot in slots] == [(1, full), (5, light)]


@pytest.mark.parametrize(
    ("fleet", "pads", "most"), [(1, 9, 6), (99, 1, 15), (99, 9, 60)], ids=["fleet", "pads", "route"]
)
def test_counting_rules_out_too_much_work_and_no_more(fleet, pads, most):
    def status(count):
        ports = [{"id": "A", "pads": pads}, {"id": "B", "pads": 9}]
        scenario = shuttle(vertiports=ports, fleet={"start": {"A": fleet}}, demand=waiting(count))
        return solve(problem_of(scenario), Budget()).status

    assert status(most + 1) == "infeasible"
    assert status(most - (fleet == 1)) == "optimal"


@pytest.mark.slow
@pytest.mark.parametrize(
    "data",
    [twelve(0, 200, rush=True), with_slow_recharge(twelve(1, 270, rush=False), 1), tenfold(2)],
    ids=lambda data: data["name"],
)
def test_generated_cases_are_solved_to_the_bound(data, tmp_path):
    scenario = scenario_from_data(data)
    solution = solve(problem_of(scenario), BUDGET)
    assert solution.status == "optimal"
    assert broken_rules(scenario, solution.schedule, tmp_path) == []


@pytest.mark.slow
def test_solving_again_and_again_keeps_no_memory():
    """The resident size counts what SCIP holds too. A model that is never freed adds over a megabyte."""
    process = pytest.importorskip("psutil").Process()
    scenario = shuttle({"time.duration_min": 6}, demand=waiting(3))
    sizes = []
    for _ in range(3):
        for _ in range(15):
            assert solve(problem_of(scenario), BUDGET).status == "optimal"
            assert solve_per_vehicle(problem_of(scenario), BUDGET).status == "optimal"
        gc.collect()
        sizes.append(process.memory_info().rss)
    assert sizes[2] - sizes[1] < 2e6


def test_a_long_notice_does_not_make_a_recharge_look_finished():
    # The flight and the recharge are over within the notice, but the plan must turn around without recharging.
    battery = {"capacity_kwh": 120, "reserve_kwh": 20, "recharge_min": 5}
    scenario = shuttle({"rules.notice_min": 10, "fleet.battery": battery}, demand=waiting(3))
    assert levels.exact_levels(problem_of(scenario)).kwh == {0: {"A": [50, 100], "B": [50, 100]}}


def test_a_run_claims_no_bound_from_vehicles_that_must_fill_up():
    history = History.from_messages(simulate(random_scenario(251, disturbed=True), "vertisync"))
    assert history.status == "done"
    assert all(cycle.bound_steps <= cycle.flight_steps for _, cycle in history.cycles)
