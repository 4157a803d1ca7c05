from collections import Counter
from itertools import permutations

import pytest
from msgspec.structs import replace

from tests.planner.runs import history_of, los_angeles, summary_of, takeoffs, with_requests
from tests.support import shuttle, simulate_into, waiting
from vertisync.analysis.verify import verify_folder
from vertisync.core.errors import InputError
from vertisync.planner.rolling.horizon import Horizon
from vertisync.planner.rolling.parameters import RollingParameters
from vertisync.planner.rolling.policy import RollingPolicy

POLICY = "vertisync-rolling"
AB, BA = ("A", "B"), ("B", "A")


def one_way():
    """A request from A every seven minutes, and one vehicle, which needs three minutes to come back."""
    scenario = shuttle({"time.duration_min": 120}, fleet={"start": {"A": 1}})
    return with_requests(scenario, [(step, AB) for step in range(0, 240, 14)])


def test_a_vehicle_returns_before_it_is_asked_for():
    assert summary_of(one_way(), POLICY)["mean_wait_min"] < 1.5 < summary_of(one_way(), "fcfs")["mean_wait_min"]


def test_dearer_empty_flying_means_less_of_it_and_longer_waits():
    short = {"time.duration_min": 90, "fleet.size": 70}
    cheap, dear = (
        summary_of(los_angeles("morning-rates", short | {"policy.empty_cost": cost}), POLICY) for cost in (0, 5)
    )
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


def test_no_vehicle_is_sent_on_a_guess_to_where_it_could_not_leave_again():
    ports = [{"id": "A", "pads": 2}, {"id": "B", "pads": 2, "chargers": 0}]
    fleet = {"start": {"A": 2}, "battery": {"capacity_kwh": 100, "reserve_kwh": 20, "recharge_min": 1}}
    horizon = Horizon(shuttle(vertiports=ports, fleet=fleet).system, RollingParameters())
    assert [route.pair for route in horizon.empty_routes] == [BA]


def test_a_scarce_vehicle_waits_to_fill_some_seats_but_one_of_many_does_not():
    def first_load_after_a_lull(vehicles):
        requests = [(step, AB) for step in (*range(60), *range(100, 120))]
        fleet = {"seats": 20, "start": {"A": vehicles}}
        scenario = shuttle({"time.duration_min": 60, "rules.pad_separation_min": 0.5}, fleet=fleet)
        flown = takeoffs(history_of(with_requests(scenario, requests), POLICY))
        return next(load for step, *_, load in flown if step > 100 and load)

    assert first_load_after_a_lull(1) > first_load_after_a_lull(12) == 1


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
    assert Horizon(scenario.system, RollingParameters()).is_large
    history = simulate_into(tmp_path, scenario, POLICY)
    assert verify_folder(tmp_path) == []
    assert Counter(request.outcome for request in history.requests.values()) == {"served": 40}
    assert summary_of(scenario, POLICY)["mean_wait_min"] < summary_of(scenario, "fcfs")["mean_wait_min"] / 2


@pytest.mark.parametrize("value", [-1, "high", True, 1e9])
@pytest.mark.parametrize("key", ["empty_cost", "deadline_min"])
def test_a_bad_setting_is_refused_by_name(key, value):
    """By the loader, and by the policy itself, since an outside world's system never passes the loader."""
    with pytest.raises(InputError, match=f"policy.{key} is"):
        shuttle({f"policy.{key}": value})
    system = replace(shuttle().system, policy_options={key: value})
    with pytest.raises(InputError, match=f"policy.{key}: found {value!r}; expected a number from 0 to 10,000"):
        RollingPolicy(system)


def test_the_parameters_check_themselves_and_reach_the_policy():
    with pytest.raises(InputError, match="most_buckets: found 0"):
        RollingParameters(most_buckets=0)
    blind = RollingPolicy(one_way().system, RollingParameters(horizon_legs=0.01, most_buckets=1, fewest_buckets=1))
    assert summary_of(one_way(), blind)["mean_wait_min"] > 2 * summary_of(one_way(), POLICY)["mean_wait_min"]
