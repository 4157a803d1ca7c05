import csv
from itertools import product

import pytest

from tests.analysis.capacity.lanes import battery, lanes, pad_times
from tests.strategies import random_scenario
from tests.support import CASES, shuttle, simulate, waiting
from vertisync.analysis import foresight
from vertisync.analysis.foresight import foresight_bound
from vertisync.analysis.history import History
from vertisync.analysis.summary import summarise
from vertisync.scenarios.loading import load_scenario

EXPECTED = list(csv.DictReader((CASES / "la" / "expected.csv").read_text().splitlines()))


@pytest.mark.slow
@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["case"])
def test_the_bounds_of_the_los_angeles_days_match_an_independent_program(row):
    bound = foresight_bound(load_scenario(CASES / "la" / f"{row['case']}.toml"))
    assert (round(bound.wait_min, 2), bound.note) == (float(row["foresight_wait_min"]), "")


@pytest.mark.slow
def test_it_is_found_for_a_fleet_that_is_far_too_small():
    bound = foresight_bound(load_scenario(CASES / "la" / "morning-56.toml", {"fleet.size": 32}))
    assert bound.note == ""
    assert 60 < bound.wait_min < 90


def test_two_vehicles_on_one_lane_leave_a_step_apart():
    assert foresight_bound(shuttle(demand=waiting(2))) == (0.75, "")


def test_a_closure_delays_the_bound():
    closures = [{"link": "lane", "start": "06:00", "end": "06:10"}]
    # The first sector is entered a step after the takeoff, so takeoffs resume at step 19.
    assert foresight_bound(shuttle(demand=waiting(1), closures=closures)) == (9.5, "")


def test_the_program_grows_until_a_long_queue_has_drained():
    lone = shuttle(demand=waiting(20), fleet={"start": {"A": 1}})
    assert foresight_bound(lone) == (0.5 + 19 / 2 * 6, "")


@pytest.mark.parametrize(("takeoff_min", "landing_min"), [(1, 3), (2, 0.5)])
def test_takeoffs_from_one_pad_follow_at_the_takeoff_time(takeoff_min, landing_min):
    scenario = lanes({"A": {"pads": 1}}, {"start": {"A": 3}}, pad_times(takeoff_min, landing_min), demand=waiting(3))
    assert foresight_bound(scenario) == (0.5 + takeoff_min, "")


def test_a_landing_keeps_its_pad_from_the_next_takeoff():
    rules = pad_times(0.5, 2) | {"turnaround_min": 0}
    scenario = lanes({"A": {"pads": 1}}, {"start": {"B": 21}}, rules, demand=waiting(21))
    # The first lands at 5.5 min, and each needs 2.5 min of the pad. Parts of vehicles gain less than one such turn.
    assert 5 + 25 < foresight_bound(scenario).wait_min <= 7.5 + 25


def test_each_type_has_its_seats_and_its_range():
    large = {"name": "large", "seats": 4, "start": {"A": 1}}
    small = {"name": "small", "seats": 2, "start": {"A": 1}}
    assert foresight_bound(lanes({}, {"types": [small, large]}, demand=waiting(6))).wait_min == 0.667
    large["battery"] = battery(30, 10)
    assert foresight_bound(lanes({}, {"types": [small, large]}, demand=waiting(6))).wait_min == 20.5


def test_a_lone_passenger_needs_a_whole_vehicle():
    """One vehicle, and one passenger for each of two lanes: the second leaves when it is back, 20 steps later."""
    pairs = ["AB", "BA", "AC", "CA"]
    scenario = shuttle(
        vertiports=[{"id": name, "pads": 2} for name in "ABC"],
        links=[{"id": pair, "sectors": 7} for pair in pairs],
        routes=[{"from": pair[0], "to": pair[1], "links": [pair], "energy_kwh": 1} for pair in pairs],
        fleet={"seats": 4, "start": {"A": 1}},
        demand={"waiting": waiting(1)["waiting"] + waiting(1, "A", "C")["waiting"]},
    )
    best_min = summarise(History.from_messages(simulate(scenario, "fcfs")))["mean_wait_min"]
    bound = foresight_bound(scenario)
    assert best_min == bound.wait_min == (1 + 21) / 2 / 2
    assert "several seats" in bound.note


def test_vehicles_turn_around_one_at_a_time_on_one_stand():
    scenario = lanes({"A": {"stands": 1}}, {"start": {"B": 3}}, demand=waiting(3))
    assert foresight_bound(scenario) == (15.5, "")


def test_bookings_do_not_change_it():
    demand = {"rates": [{"pairs": [["A", "B"]], "per_hour": [["06:00", 20]]}]}
    booked = shuttle(demand=demand | {"booked_share": 1, "lead_min": 20})
    assert foresight_bound(booked) == foresight_bound(shuttle(demand=demand))


@pytest.mark.parametrize(("seed", "real"), [*product(range(8), [False]), *product(range(4), [True])])
def test_no_policy_beats_it(seed, real):
    scenario = random_scenario(seed, real=real)
    bound = foresight_bound(scenario).wait_min
    for policy in ("fcfs", "vertisync-rolling"):
        assert summarise(History.from_messages(simulate(scenario, policy)))["mean_wait_min"] >= bound - 1e-3


@pytest.mark.parametrize(
    ("tables", "why"),
    [
        ({"demand": {}}, "no requests"),
        ({"rules": {"patience_min": 5}}, "give up"),
        ({"closures": [{"vertiport": "B", "start": "06:00"}]}, "for good"),
    ],
)
def test_it_says_why_it_does_not_apply(tables, why):
    bound = foresight_bound(shuttle(**{"demand": waiting(3)} | tables))
    assert bound.wait_min is None
    assert why in bound.note


def test_it_says_when_it_is_skipped_or_cut_short(monkeypatch):
    lone = shuttle(demand=waiting(20), fleet={"start": {"A": 1}})
    monkeypatch.setattr(foresight, "MAX_ROUTE_STEPS", 100)
    assert foresight_bound(lone) == (None, "2 routes times 60 steps is above its limit of 100")
    monkeypatch.setattr(foresight, "MAX_ROUTE_STEPS", 150)
    assert 0 < foresight_bound(lone).wait_min < 57.5
    assert "lower than it could be" in foresight_bound(lone).note
