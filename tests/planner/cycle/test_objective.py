"""Under any weights, what the solver calls optimal or a bound must be so for the weighted objective."""

import math
from dataclasses import asdict, replace

import pytest
from pyscipopt import Model

import vertisync
from tests.planner.cycle.brute_force import least_objective
from tests.planner.cycle.problems import broken_rules, ground_cycle
from tests.planner.runs import history_of, takeoffs
from tests.strategies import random_scenario
from tests.support import shuttle, simulate_into, waiting
from vertisync import CycleObjective, InputError, load_scenario
from vertisync.analysis.verify import verify_folder
from vertisync.api.plan import BUDGET, problem_of
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.per_vehicle import solve_per_vehicle
from vertisync.planner.cycle.solve import solve

OBJECTIVES = (
    CycleObjective(wait=0.7),
    CycleObjective(flight=0, wait=1),
    CycleObjective(flight=0.1, empty=2.5),
    CycleObjective(flight=0, energy=0.07),
    CycleObjective(flight=1 / 3, empty=1, wait=math.pi, energy=0.01),
)


def fetching():
    """Two wait at A, which has one vehicle. It can fly both, or a second can come from C, which is farther than B."""
    routes = [("A", "B", 3), ("B", "A", 3), ("A", "C", 5), ("C", "A", 5)]
    return shuttle(
        vertiports=[{"id": name, "pads": 2} for name in "ABC"],
        links=[{"id": a + b, "sectors": sectors} for a, b, sectors in routes],
        routes=[{"from": a, "to": b, "links": [a + b], "energy_kwh": 90 if a == "B" else 10} for a, b, _ in routes],
        fleet={"start": {"A": 1, "C": 1}},
        demand=waiting(2),
    )


@pytest.mark.parametrize("seed", [*range(9), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(15, 45))])
def test_claims_agree_with_brute_force(seed, tmp_path):
    scenario, objective = ground_cycle(seed), OBJECTIVES[seed % len(OBJECTIVES)]
    is_held = scenario.system.rules.min_load > 1
    # Under a minimum load the brute force would spread passengers over the flights, just so that none is empty.
    objective = replace(objective, empty=0) if is_held else objective
    scenario = load_scenario(scenario, objective.overrides())
    problem, true = problem_of(scenario), least_objective(scenario, **asdict(objective))
    thorough = solve(problem, BUDGET), solve_per_vehicle(problem, Budget(nodes=-1))
    for solution in (*thorough, solve(problem, Budget())):
        assert problem.costs.as_objective(solution.bound) <= true + 1e-9
        if solution.status == "optimal":
            assert problem.costs.as_objective(solution.schedule.cost) == pytest.approx(true, rel=1e-5)
    if not is_held:
        assert {each.status for each in thorough} == {"infeasible" if math.isinf(true) else "optimal"}
    if schedule := thorough[0].schedule:
        assert broken_rules(scenario, schedule, tmp_path) == []


@pytest.mark.parametrize(
    ("objective", "fetched_from"),
    [
        (CycleObjective(), "B"),
        (CycleObjective(wait=0.4), "B"),
        (CycleObjective(wait=0.6), "C"),
        (CycleObjective(wait=0.6, empty=1), "B"),
        (CycleObjective(energy=0.1), "C"),
        (CycleObjective(flight=0, wait=1), "C"),
    ],
)
def test_each_weight_tips_the_plan_and_the_summary_adds_up(objective, fetched_from, tmp_path):
    # From C it is one more minute of empty flying, two minutes less of waiting, and 80 kWh less.
    result = vertisync.plan(fetching(), tmp_path / "out", objective=objective, model_file=tmp_path / "model.lp")
    summary = result.summary
    assert [flight["from"] for flight in result.flights if not flight["passengers"]] == [fetched_from]
    figures = {
        "flight": summary["flight_min"],
        "empty": summary["empty_flight_min"],
        "wait": summary["mean_wait_min"] * summary["requests"],
        "energy": 20 + {"B": 90, "C": 10}[fetched_from],
    }
    value = pytest.approx(sum(weight * figures[name] for name, weight in summary["weights"].items()))
    assert (summary["status"], summary["objective"], summary["objective_bound"]) == ("optimal", value, value)
    assert summary["bound_min"] == (summary["flight_min"] if objective == CycleObjective() else None)
    assert (
        CycleObjective.from_options(load_scenario(result.folder / "scenario.toml").system.policy_options) == objective
    )
    exported = Model()
    exported.hideOutput()
    exported.readProblem(str(tmp_path / "model.lp"))
    exported.optimize()
    assert exported.getObjVal() == value


@pytest.mark.parametrize("policy", ["vertisync", "vertisync-rebalancing"])
def test_a_runs_cycles_follow_the_weights(policy):
    # The far passenger of D sets the horizon, which leaves the cycle a choice for the two at A.
    routes = [("A", "B", 3, 10), ("B", "A", 3, 90), ("A", "C", 5, 10), ("C", "A", 5, 10), ("B", "D", 30, 1)]
    routes += [("D", "B", 30, 1), ("D", "E", 30, 1), ("E", "D", 30, 1)]
    scenario = shuttle(
        vertiports=[{"id": name, "pads": 2} for name in "ABCDE"],
        links=[{"id": a + b, "sectors": sectors} for a, b, sectors, _ in routes],
        routes=[{"from": a, "to": b, "links": [a + b], "energy_kwh": kwh} for a, b, _, kwh in routes],
        fleet={"start": {"A": 1, "C": 1, "E": 1}},
        demand={"waiting": waiting(2)["waiting"] + waiting(1, "D", "B")["waiting"]},
    )

    def fetched_from(objective):
        history = history_of(load_scenario(scenario, objective.overrides()), policy)
        flights = takeoffs(history)
        _, vehicle, *_ = [each for each in flights if each[2] == "A" and each[4]][-1]
        assert history.cycles[0][1].status == "optimal"
        return next(origin for _, each, origin, to, _ in flights if each == vehicle and to == "A")

    assert [fetched_from(each) for each in (CycleObjective(), CycleObjective(wait=2))] == ["B", "C"]


@pytest.mark.parametrize("seed", range(len(OBJECTIVES)))
def test_a_run_keeps_every_rule_under_any_weights(seed, tmp_path):
    scenario = load_scenario(random_scenario(seed, disturbed=seed % 2), OBJECTIVES[seed].overrides())
    history = simulate_into(tmp_path, scenario, "vertisync-rebalancing")
    assert (history.status, verify_folder(tmp_path)) == ("done", [])
    assert {cycle.bound_steps for _, cycle in history.cycles} == {0}


@pytest.mark.parametrize("weight", [-1, 10_001, math.nan, "1", True, None])
def test_a_bad_weight_is_refused_with_its_key(weight):
    with pytest.raises(InputError, match=r"policy\.cycle_wait_weight.*from 0 to 10,000"):
        CycleObjective(wait=weight)


@pytest.mark.parametrize(("weight", "message"), [(0, "nothing to minimise"), (-1, "policy"), ("high", "policy")])
def test_a_scenario_with_a_bad_objective_does_not_load(weight, message):
    with pytest.raises(InputError, match=message) as raised:
        shuttle({"policy.cycle_flight_weight": weight})
    assert "cycle_flight_weight" in str(raised.value)
