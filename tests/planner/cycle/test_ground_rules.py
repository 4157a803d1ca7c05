"""The solver under stands, pad times, site power, parties and types."""

import math
from dataclasses import replace

import pytest
from structlog.testing import capture_logs

from tests.planner.cycle.brute_force import least_flight_steps
from tests.planner.cycle.problems import broken_rules, ground_cycle
from tests.support import shuttle, waiting
from vertisync.api.plan import BUDGET, plan_summary, problem_of
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.export import write_model
from vertisync.planner.cycle.per_vehicle import solve_per_vehicle
from vertisync.planner.cycle.problem import OPEN_ENDED
from vertisync.planner.cycle.solve import solve

ONE_WAY_LINKS = {
    "links": [{"id": "out", "sectors": 3}, {"id": "back", "sectors": 3}],
    "routes": [
        {"from": "A", "to": "B", "links": ["out"], "energy_kwh": 50},
        {"from": "B", "to": "A", "links": ["back"], "energy_kwh": 50},
    ],
}
ONE_STAND_EACH = {
    "vertiports": [{"id": name, "pads": 2, "stands": 1} for name in "AB"],
    "fleet": {"start": {"A": 1, "B": 1}},
}
MIDDLING = {"vehicles": (4, 14), "rows": (15, 40), "steps": (600, 600), "vertiports": (3, 6)}


def seeds(quick, slow):
    return pytest.mark.parametrize(
        "seed", [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow))]
    )


def parties(*sizes):
    return {"waiting": [{"from": "A", "to": "B", "count": size} for size in sizes]}


def best_slots(scenario, folder):
    solution = solve(problem_of(scenario), BUDGET)
    assert solution.status == "optimal"
    assert broken_rules(scenario, solution.schedule, folder) == []
    return solution.schedule.slots


@seeds(9, 30)
def test_both_formulations_agree_with_brute_force(seed, tmp_path):
    scenario = ground_cycle(seed)
    problem, true_steps = problem_of(scenario), least_flight_steps(scenario)
    solution = solve(problem, replace(BUDGET, waiting_takeoffs=1_500))
    assert solution.bound_steps == solve_per_vehicle(problem, Budget(nodes=-1)).bound_steps == true_steps
    assert solution.status == ("infeasible" if math.isinf(true_steps) else "optimal")
    if solution.schedule:
        assert solution.schedule.flight_steps == true_steps
        assert broken_rules(scenario, solution.schedule, tmp_path) == []


@seeds(4, 13)
def test_queues_for_chargers_and_power_never_lead_to_a_false_claim(seed, tmp_path):
    scenario = ground_cycle(seed, queues=True)
    solution = solve(problem_of(scenario), BUDGET)
    found_steps = solution.schedule.flight_steps if solution.schedule else math.inf
    assert solution.bound_steps <= least_flight_steps(scenario) <= found_steps
    if solution.schedule:
        assert broken_rules(scenario, solution.schedule, tmp_path) == []


@seeds(6, 60)
def test_construction_alone_serves_everyone_given_time(seed, tmp_path):
    scenario = ground_cycle(seed, **MIDDLING)
    schedule = solve(problem_of(scenario), Budget(rounds=2)).schedule
    assert broken_rules(scenario, schedule, tmp_path) == []


def test_two_vehicles_swap_between_full_vertiports(tmp_path):
    slots = best_slots(shuttle(**ONE_WAY_LINKS, **ONE_STAND_EACH, demand=waiting(1)), tmp_path)
    assert sorted((slot.origin, slot.passengers) for slot in slots) == [("A", 1), ("B", 0)]


@pytest.mark.parametrize(("pads", "status"), [(2, "optimal"), (1, "infeasible")])
def test_on_one_lane_a_swap_takes_a_pad_for_each(pads, status):
    # The second can leave neither before the first is out of the lane, nor after it has landed.
    scenario = shuttle(
        {"time.duration_min": 10},
        vertiports=[{"id": name, "pads": pads, "stands": 1} for name in "AB"],
        rules={"pad_takeoff_min": 1, "pad_landing_min": 1, "turnaround_min": 1},
        fleet=ONE_STAND_EACH["fleet"],
        demand=waiting(1),
    )
    summary = plan_summary(scenario)
    assert (summary["status"], summary["shortest_horizon_min"]) == (status, None)


@pytest.mark.parametrize(("back_at", "status"), [("06:02:30", "optimal"), ("06:03", "infeasible")])
def test_a_stand_may_be_cleared_after_the_passengers_would_have_given_up(back_at, status):
    # The passenger leaves in step 1 or never, and lands in step 5.
    outages = [{"vehicles": [2], "start": "06:00", "end": back_at}]
    scenario = shuttle(
        {"rules.patience_min": 0.5}, **ONE_WAY_LINKS, **ONE_STAND_EACH, demand=waiting(1), outages=outages
    )
    summary = plan_summary(scenario)
    assert (summary["status"], summary["last_takeoff_min"]) == (status, 0.5 if status == "optimal" else None)


@pytest.mark.parametrize(("minutes", "status"), [(3.5, "optimal"), (3, "infeasible")])
def test_a_takeoff_holds_its_pad_for_its_own_time(minutes, status):
    # Takeoffs in steps 1, 3, 5 and 7, although a landing takes far longer.
    scenario = shuttle(
        {"time.duration_min": minutes},
        vertiports=[{"id": "A", "pads": 1}, {"id": "B", "pads": 9}],
        rules={"pad_takeoff_min": 1, "pad_landing_min": 4, "turnaround_min": 1},
        fleet={"start": {"A": 4}},
        demand=waiting(4),
    )
    assert plan_summary(scenario)["status"] == status


def test_parties_are_packed_in_the_order_of_the_queue(tmp_path):
    fleet = {"seats": 4, "start": {"A": 3}}
    scenario = shuttle({"rules.keep_parties": True}, fleet=fleet, demand=parties(2, 3, 2, 1))
    assert [slot.passengers for slot in best_slots(scenario, tmp_path)] == [2, 3, 3]
    assert plan_summary(scenario)["load_factor"] == pytest.approx(8 / 12, abs=1e-3)


def test_a_party_stays_behind_if_that_spares_the_next_a_hold(tmp_path):
    rules = {"rules.keep_parties": True, "rules.min_load": 3, "rules.patience_min": 5}
    scenario = shuttle(rules, fleet={"seats": 4, "start": {"A": 2}}, demand=parties(3, 1, 2))
    assert [slot.passengers for slot in best_slots(scenario, tmp_path)] == [3, 3]


@pytest.mark.parametrize("sizes", [(2, 4), (4, 2)])
@pytest.mark.parametrize("budget", [Budget(nodes=-1), BUDGET], ids=["constructed", "solved"])
def test_each_type_leaves_when_its_party_is_at_the_head(sizes, budget):
    types = [{"name": f"{seats} seats", "seats": seats, "start": {"A": 1}} for seats in (2, 4)]
    problem = problem_of(shuttle({"rules.keep_parties": True}, fleet={"types": types}, demand=parties(*sizes)))
    assert tuple(problem.seats_of(slot.vehicle) for slot in solve(problem, budget).schedule.slots) == sizes


@pytest.mark.parametrize(("factor", "flights"), [(1.6, 1), (1.7, 3)])
def test_a_type_flies_only_what_its_battery_allows(factor, flights, tmp_path):
    battery = {"capacity_kwh": 100, "reserve_kwh": 20, "recharge_min": 1}
    large = {"name": "large", "seats": 4, "start": {"A": 1}, "battery": battery, "energy_factor": factor}
    fleet = {"types": [large, {"name": "small", "seats": 2, "start": {"A": 1}, "battery": battery}]}
    assert len(best_slots(shuttle(fleet=fleet, demand=waiting(4)), tmp_path)) == flights


@pytest.mark.parametrize(("power_kw", "status"), [(1_200, "optimal"), (100, "infeasible")])
def test_too_little_power_rules_a_horizon_out(power_kw, status, tmp_path):
    scenario = shuttle(
        vertiports=[{"id": name, "pads": 2, "power_kw": power_kw} for name in "AB"],
        fleet={"start": {"A": 3}, "battery": {"capacity_kwh": 100, "reserve_kwh": 20, "charge_kw": 600}},
        demand=waiting(6),
    )
    assert solve(problem_of(scenario), Budget()).status == status
    with capture_logs() as logged:
        write_model(problem_of(scenario), tmp_path / "cycle.lp")
    assert any("no queues for chargers or power" in each["event"] for each in logged)


def test_a_cycle_that_starts_with_too_many_vehicles_on_the_stands_still_serves():
    """After a disturbance more may be bound for a vertiport than it has stands."""
    problem = problem_of(shuttle(**ONE_WAY_LINKS, **ONE_STAND_EACH, demand=waiting(2, "B", "A")))
    stays = dict.fromkeys(problem.stays, problem.stays[1])
    assert solve(replace(problem, stays=stays, last_step=OPEN_ENDED), Budget(rounds=2)).schedule
