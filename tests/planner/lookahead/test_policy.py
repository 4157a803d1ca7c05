"""What the look-ahead policy does beyond the promises of every policy, which `test_policies` holds it to."""

from copy import deepcopy

import pytest
from structlog.testing import capture_logs

import vertisync
from benchmarks.suite import scores
from tests.planner.runs import LOOKAHEAD, history_of, los_angeles, one_way, summary_of, takeoffs
from tests.planner.test_ground import booked
from tests.solver.test_fallbacks import Failing, break_highs
from tests.support import CASES, shuttle, waiting
from vertisync.planner.lookahead.policy import LookaheadPolicy
from vertisync.solver import linear

AB, BA = ("A", "B"), ("B", "A")
FOUR_SEATS = {"seats": 4, "start": {"A": 1}}


def waits_in_the_second_hour(policy):
    """In steps."""
    requests = history_of(one_way(), policy).requests.values()
    return {request.flight.takeoff_step - request.step for request in requests if request.step >= 120}


def test_a_vehicle_returns_before_it_is_asked_for():
    assert waits_in_the_second_hour(LOOKAHEAD) == {1}
    assert min(waits_in_the_second_hour("fcfs")) > 5


def test_each_cycle_is_reported_with_no_bound():
    history = history_of(one_way(), LOOKAHEAD)
    assert [step for step, _ in history.cycles[:3]] == [0, 3, 6]
    assert {(cycle.status, cycle.bound_steps) for _, cycle in history.cycles} == {("rounded", None)}
    assert (history.cycles[0][1].requests, history.cycles[0][1].flight_steps) == (1, 4)


@pytest.mark.slow
def test_a_lone_passenger_beside_a_ready_vehicle_leaves_at_once(tmp_path):
    tables = {"vertiports": CASES / "faults" / "head-on-ports.csv", "requests": CASES / "faults" / "head-on-trips.csv"}
    scenario = vertisync.build(**tables, overrides={"fleet.size": 2}, out=tmp_path / "head-on.toml")
    assert summary_of(scenario, LOOKAHEAD)["max_wait_min"] <= 1


def test_charge_that_cannot_be_replaced_is_kept_for_passengers():
    summary = summary_of(vertisync.load_scenario(CASES / "faults" / "last-charge.toml"), LOOKAHEAD)
    assert (summary["served"], summary["empty_flight_min"]) == (3, 0)


@pytest.mark.parametrize("deadline_min", [4, 10])
def test_the_deadline_fetches_a_vehicle_however_dear_that_is(deadline_min):
    settings = {"policy.empty_cost": 10_000, "policy.deadline_min": deadline_min}
    scenario = shuttle(settings, demand=waiting(1), fleet={"start": {"B": 1}})
    assert summary_of(scenario, LOOKAHEAD)["max_wait_min"] == deadline_min


def test_a_vehicle_is_fetched_before_a_passenger_gives_up(tmp_path):
    settings = {"rules.patience_min": 8, "policy.empty_cost": 100}
    scenario = shuttle(settings, fleet=FOUR_SEATS, demand=booked(tmp_path, "06:15,06:15,B,A,1"))
    assert summary_of(scenario, LOOKAHEAD)["served"] == 1


def test_a_higher_flight_weight_means_less_flying_and_longer_waits():
    rates = [{"pairs": [list(AB), list(BA)], "per_hour": [["06:00", 20]]}]
    tables = {"demand": {"rates": rates}, "fleet": {"seats": 4, "start": {"A": 5, "B": 5}}}
    runs = [
        summary_of(shuttle({"time.duration_min": 240, "policy.flight_weight": weight}, **tables), LOOKAHEAD)
        for weight in (0.5, 2, 5)
    ]
    assert runs[0]["flight_min"] > runs[1]["flight_min"] > runs[2]["flight_min"]
    assert runs[0]["mean_wait_min"] < runs[1]["mean_wait_min"] < runs[2]["mean_wait_min"]


@pytest.mark.slow
def test_dearer_empty_flying_means_less_of_it_and_longer_waits():
    cheap, dear = (summary_of(los_angeles("tide-12", {"policy.empty_cost": cost}), LOOKAHEAD) for cost in (0, 5))
    assert dear["empty_flight_min"] < cheap["empty_flight_min"]
    assert dear["mean_wait_min"] > cheap["mean_wait_min"]


def test_a_scarce_vehicle_waits_for_a_booking_that_is_near_but_not_for_one_that_is_far(tmp_path):
    def first_flight(second):
        rows = ["06:01,05:00,A,B,1", f"{second},05:00,A,B,2", *(f"06:{at},05:00,B,A,1" for at in (22, 24, 26))]
        settings = {"rules.turnaround_min": 15, "policy.flight_weight": 0.1}
        scenario = shuttle(settings, fleet=FOUR_SEATS, demand=booked(tmp_path, *rows))
        return takeoffs(history_of(scenario, LOOKAHEAD))[0]

    assert first_flight("06:03")[-1] == 3
    assert first_flight("06:29")[0] < 10


def test_a_copy_in_mid_run_flies_on_as_the_policy_itself():
    class Copying:
        def __init__(self, system):
            self.policy = LookaheadPolicy(system)

        def decide(self, snapshot):
            if snapshot.step == 50:
                self.policy = deepcopy(self.policy)
            return self.policy.decide(snapshot)

    scenario = vertisync.load_scenario(CASES / "suite" / "hub6-closure-55.toml", {"time.duration_min": 60})
    assert takeoffs(history_of(scenario, Copying)) == takeoffs(history_of(scenario, LOOKAHEAD))


@pytest.mark.parametrize("with_highs", [True, False])
def test_everybody_flies_when_the_solvers_fail_and_it_says_so(monkeypatch, with_highs):
    monkeypatch.setattr(linear, "LP", Failing)
    if not with_highs:
        break_highs(monkeypatch)
    with capture_logs() as lines:
        summary = summary_of(one_way(), LOOKAHEAD)
    assert summary["served"] == 18
    assert summary["solver_fallbacks"] > len(lines) > 0
    assert (waits_in_the_second_hour(LOOKAHEAD) == {1}) == with_highs


@pytest.mark.slow
@pytest.mark.parametrize("case", ["hub5-minload-28", "city3-notice-36", "hub6-power-22", "tide4-patience-37"])
def test_it_waits_a_fifth_less_than_fcfs(case):
    ours, fcfs = (scores(CASES / "suite" / f"{case}.toml", policy, {}) for policy in (LOOKAHEAD, "fcfs"))
    assert ours.unservable == 0
    assert ours.wait_min <= 0.8 * fcfs.wait_min
