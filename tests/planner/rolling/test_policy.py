"""What the rolling policy does beyond the promises of every policy, which `test_policies` holds it to."""

from collections import Counter
from copy import deepcopy
from itertools import permutations

import pytest
from msgspec.structs import replace
from structlog.testing import capture_logs

import vertisync
from tests.planner.runs import history_of, los_angeles, one_way, summary_of, takeoffs, with_requests
from tests.solver.test_fallbacks import Failing, break_highs
from tests.support import CASES, shuttle, simulate_into, waiting
from vertisync.analysis.verify import verify_folder
from vertisync.core.errors import InputError
from vertisync.planner.rolling.policy import RollingPolicy
from vertisync.solver import linear

POLICY = "vertisync-rolling"
AB, BA = ("A", "B"), ("B", "A")


def waits_in_the_second_hour(policy):
    """In steps. For the last minutes of the day no vehicle is sent ahead."""
    requests = history_of(one_way(), policy).requests.values()
    return {request.flight.takeoff_step - request.step for request in requests if 120 <= request.step < 230}


def test_a_vehicle_returns_before_it_is_asked_for():
    assert waits_in_the_second_hour(POLICY) == {1}
    assert min(waits_in_the_second_hour("fcfs")) > 5


def test_each_cycle_is_reported_with_no_bound():
    history = history_of(one_way(), POLICY)
    assert [step for step, _ in history.cycles[:3]] == [0, 1, 2]
    assert {(cycle.status, cycle.bound_steps) for _, cycle in history.cycles} == {("rounded", None)}
    assert (history.cycles[0][1].requests, history.cycles[0][1].flight_steps) == (1, 4)


def test_a_lone_passenger_beside_a_ready_vehicle_leaves_at_once(tmp_path):
    tables = {"vertiports": CASES / "faults" / "head-on-ports.csv", "requests": CASES / "faults" / "head-on-trips.csv"}
    scenario = vertisync.build(**tables, overrides={"fleet.size": 2}, out=tmp_path / "head-on.toml")
    assert summary_of(scenario, POLICY)["max_wait_min"] <= 1


def test_charge_that_cannot_be_replaced_is_kept_for_passengers():
    summary = summary_of(vertisync.load_scenario(CASES / "faults" / "last-charge.toml"), POLICY)
    assert (summary["served"], summary["empty_flight_min"]) == (3, 0)


def test_dearer_empty_flying_means_less_of_it_and_longer_waits():
    cheap, dear = (summary_of(los_angeles("tide-12", {"policy.empty_cost": cost}), POLICY) for cost in (0, 5))
    assert dear["empty_flight_min"] < cheap["empty_flight_min"]
    assert dear["mean_wait_min"] > cheap["mean_wait_min"]


@pytest.mark.parametrize("deadline_min", [4, 10])
def test_the_deadline_fetches_a_vehicle_however_dear_that_is(deadline_min):
    settings = {"policy.empty_cost": 10_000, "policy.deadline_min": deadline_min}
    scenario = shuttle(settings, demand=waiting(1), fleet={"start": {"B": 1}})
    assert summary_of(scenario, POLICY)["max_wait_min"] == deadline_min


def test_those_on_a_route_that_is_about_to_close_for_good_are_fetched_in_time():
    closures = [{"link": "lane", "start": "06:08", "announced": "06:00"}]
    scenario = shuttle({"policy.empty_cost": 10_000}, demand=waiting(1), fleet={"start": {"B": 1}}, closures=closures)
    assert summary_of(scenario, POLICY)["served"] == 1


def test_a_higher_flight_weight_means_fuller_flights_and_longer_waits():
    """Below about 1, waits are at their floor here, and differ only by chance."""
    rates = [{"pairs": [list(AB), list(BA)], "per_hour": [["06:00", 20]]}]
    fleet = {"seats": 4, "start": {"A": 5, "B": 5}}
    runs = [
        summary_of(shuttle({"time.duration_min": 240, "policy.flight_weight": weight}, **tables), POLICY)
        for weight in (0.5, 2, 5)
        for tables in [{"demand": {"rates": rates}, "fleet": fleet}]
    ]
    assert runs[0]["flight_min"] > runs[1]["flight_min"] > runs[2]["flight_min"]
    assert runs[0]["mean_wait_min"] < runs[1]["mean_wait_min"] < runs[2]["mean_wait_min"]
    assert runs[2]["load_factor"] > 1.3 * runs[0]["load_factor"]


def test_a_spare_vehicle_takes_the_slot_of_one_that_is_delayed(tmp_path):
    delayed = los_angeles("morning-rates", {"time.duration_min": 60, "delays": {"probability": 0.2, "mean_min": 3}})
    history = simulate_into(tmp_path, delayed, POLICY)
    flown = {(each.takeoff_step, each.pair) for each in history.takeoffs}
    saved = [(step, refusal.slot.pair) in flown for step, refusal in history.refusals if refusal.slot.passengers]
    assert sum(saved) > len(saved) / 3
    assert verify_folder(tmp_path) == []


def test_a_scarce_vehicle_waits_to_fill_some_seats_but_one_of_many_does_not():
    def mean_load(vehicles):
        rules = {"time.duration_min": 120, "rules.pad_separation_min": 0.5, "rules.turnaround_min": 4}
        scenario = shuttle(rules, fleet={"seats": 6, "start": {"A": vehicles}})
        flown = takeoffs(history_of(with_requests(scenario, [(step, AB) for step in range(0, 240, 5)]), POLICY))
        loads = [load for *_, load in flown if load]
        return sum(loads) / len(loads)

    assert mean_load(2) > 2 > mean_load(12)


def test_vehicles_are_fetched_through_a_single_slow_pad():
    ports = [{"id": "A", "pads": 1}, {"id": "B", "pads": 3}]
    rules = {"pad_separation_min": 5, "turnaround_min": 0}
    scenario = shuttle(vertiports=ports, rules=rules, demand=waiting(3), fleet={"start": {"B": 3}})
    assert summary_of(scenario, POLICY)["max_wait_min"] <= summary_of(scenario, "fcfs")["max_wait_min"] + 1


def test_a_large_network_waits_less_than_under_fcfs(tmp_path):
    names = "ABCDEFGHI"
    pairs = list(permutations(names, 2))
    scenario = shuttle(
        {"time.duration_min": 60},
        vertiports=[{"id": name, "pads": 3} for name in names],
        links=[{"id": a + b, "sectors": 2 + abs(ord(a) - ord(b))} for a, b in pairs],
        routes=[{"from": a, "to": b, "links": [a + b], "energy_kwh": 1} for a, b in pairs],
        fleet={"start": dict.fromkeys(names, 2)},
    )
    scenario = with_requests(scenario, [(step, ("AB"[step % 2], names[2 + step % 7])) for step in range(0, 120, 3)])
    history = simulate_into(tmp_path, scenario, POLICY)
    assert verify_folder(tmp_path) == []
    assert Counter(request.outcome for request in history.requests.values()) == {"served": 40}
    assert summary_of(scenario, POLICY)["mean_wait_min"] < summary_of(scenario, "fcfs")["mean_wait_min"] / 2


@pytest.mark.parametrize("value", [-1, "high", True, 1e9])
@pytest.mark.parametrize("key", ["flight_weight", "empty_cost", "deadline_min"])
def test_a_bad_setting_is_refused_by_name(key, value):
    """By the loader, and by the policy itself, since an outside world's system never passes the loader."""
    with pytest.raises(InputError, match=f"policy.{key} is"):
        shuttle({f"policy.{key}": value})
    system = replace(shuttle().system, policy_options={key: value})
    with pytest.raises(InputError, match=f"policy.{key}: found {value!r}; expected a number from 0 to 10,000"):
        RollingPolicy(system)


def test_a_copy_in_mid_run_flies_on_as_the_policy_itself():
    class Copying:
        def __init__(self, system):
            self.policy = RollingPolicy(system)

        def decide(self, snapshot):
            if snapshot.step == 50:
                self.policy = deepcopy(self.policy)
            return self.policy.decide(snapshot)

    scenario = vertisync.load_scenario(CASES / "suite" / "hub6-closure-55.toml", {"time.duration_min": 60})
    assert takeoffs(history_of(scenario, Copying)) == takeoffs(history_of(scenario, POLICY))


@pytest.mark.parametrize("with_highs", [True, False])
def test_everybody_flies_when_the_solvers_fail_and_it_says_so(monkeypatch, with_highs):
    monkeypatch.setattr(linear, "LP", Failing)
    if not with_highs:
        break_highs(monkeypatch)
    with capture_logs() as lines:
        summary = summary_of(one_way(), POLICY)
    assert summary["served"] == 18
    assert summary["solver_fallbacks"] > len(lines) > 0
    assert (waits_in_the_second_hour(POLICY) == {1}) == with_highs


def test_a_charge_that_takes_days_does_not_outrun_the_horizon():
    battery = {"capacity_kwh": 160, "reserve_kwh": 20, "charge_kw": 0.05}
    scenario = shuttle(demand=waiting(3), fleet={"seats": 4, "start": {"A": 1}, "battery": battery})
    assert summary_of(scenario, POLICY)["served"] == 3
