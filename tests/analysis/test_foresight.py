import csv

import pytest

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
@pytest.mark.thorough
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


@pytest.mark.parametrize("seed", range(8))
def test_no_policy_beats_it(seed):
    scenario = random_scenario(seed)
    bound = foresight_bound(scenario).wait_min
    for policy in ("fcfs", "vertisync-rolling"):
        assert summarise(History.of(simulate(scenario, policy)))["mean_wait_min"] >= bound - 1e-3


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
