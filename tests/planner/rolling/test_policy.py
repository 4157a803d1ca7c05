import csv
from collections import Counter
from itertools import permutations

import pytest
from msgspec.structs import replace

from tests.planner.runs import history_of, los_angeles, one_way, summary_of, takeoffs, with_requests
from tests.support import shuttle, simulate_into, waiting
from vertisync.analysis.verify import verify_folder
from vertisync.core.errors import InputError
from vertisync.planner.rolling.parameters import RollingParameters
from vertisync.planner.rolling.policy import RollingPolicy
from vertisync.planner.rolling.priority import Priority, weights_path

POLICY = "vertisync-rolling"
AB, BA = ("A", "B"), ("B", "A")


def test_a_vehicle_returns_before_it_is_asked_for():
    assert summary_of(one_way(), POLICY)["mean_wait_min"] < 1.5 < summary_of(one_way(), "fcfs")["mean_wait_min"]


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
    rates = [{"pairs": [list(AB), list(BA)], "per_hour": [["06:00", 20]]}]
    fleet = {"seats": 4, "start": {"A": 5, "B": 5}}
    runs = [
        summary_of(shuttle({"time.duration_min": 240, "policy.flight_weight": weight}, **tables), POLICY)
        for weight in (0, 1, 5)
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


def test_the_weights_are_those_of_the_features_in_their_order(monkeypatch):
    names = {}
    monkeypatch.setattr(Priority, "see", lambda _, ends, run: names.update(origin=ends, destination=ends, run=run))
    monkeypatch.setattr(Priority, "of", lambda _, routes, origins, __: names.update(route=routes) or origins * 0.0)
    history_of(shuttle(), POLICY)
    for is_pooled in (True, False):
        rows = list(csv.reader(weights_path(is_pooled).read_text().splitlines()))
        assert {layer: [row[1] for row in rows if row[0] == layer] for layer in names} == {
            layer: list(features) for layer, features in names.items()
        }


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


def test_the_parameters_check_themselves_and_reach_the_policy():
    with pytest.raises(InputError, match="nearest_routes: found 0"):
        RollingParameters(nearest_routes=0)
    thrifty = RollingPolicy(one_way().system, RollingParameters(empty_cost=8))
    assert summary_of(one_way(), thrifty)["mean_wait_min"] > 2 * summary_of(one_way(), POLICY)["mean_wait_min"]
