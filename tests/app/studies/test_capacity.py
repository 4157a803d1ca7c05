"""`vertisync capacity`, and the warning of the commands that share its ceiling."""

import json

import pytest

from tests.app.command_line import in_this_process
from tests.support import ROOT, shuttle, vertisync
from vertisync import InputError, RunError, capacity, load_scenario
from vertisync.cli.capacity import print_capacity

ONE_WAY = {"rates": [{"pairs": [["A", "B"]], "per_hour": [["06:00", 10]]}]}


def test_json_has_the_three_bounds_and_nothing_else_is_printed():
    data = json.loads(vertisync("capacity", "la-morning", "--json", "--set", "fleet.size=32").stdout)
    assert data["necessary"]["requests_per_hour"] == 120
    assert data["ceiling"]["requests_per_hour"] == pytest.approx(32 * 60 / 26)
    assert (data["format"], data["sufficient"], data["measured"]) == (1, None, None)


def test_the_text_names_the_bottleneck_and_why_nothing_is_proven(capsys):
    print_capacity(capacity(load_scenario("la-morning", {"fleet.size": 32})))
    text = capsys.readouterr().out
    for part in ("73.85", "one more vehicle adds 2.31", "50 for the peak demand", "there is no route 4-1 or 3-2"):
        assert part in text


def test_one_vehicle_is_measured_at_its_round_trip(capsys):
    data = capacity(shuttle({"fleet.size": 1}, demand=ONE_WAY), measure=True, policies=["fcfs"], seeds=3, workers=1)
    (measured,) = data["measured"]
    # Two flights of 4 steps and two turnarounds of 2.
    assert measured["requests_per_hour"] == pytest.approx(120 / 12, rel=0.05)
    assert measured["low_per_hour"] <= measured["requests_per_hour"] <= measured["high_per_hour"]
    print_capacity(data)
    assert "measured: 3 runs, 95% interval" in capsys.readouterr().out


@pytest.mark.slow
def test_the_papers_policy_sustains_its_sufficient_bound():
    done = vertisync("capacity", "single-route", "--json", "--measure", "--policy", "vertisync", "--seeds", 3)
    data = json.loads(done.stdout)
    (measured,) = data["measured"]
    assert data["sufficient"]["requests_per_hour"] < measured["low_per_hour"] < measured["high_per_hour"]
    assert measured["high_per_hour"] < data["ceiling"]["requests_per_hour"]


@pytest.mark.slow
def test_a_policy_that_leaves_requests_behind_has_no_rate():
    with pytest.raises(RunError, match="served only 0 of"):
        capacity(shuttle(demand=ONE_WAY), measure=True, policies=["tests.app.studies.sweep.faulty:Idle"], seeds=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policies": ["fcf"]}, "did you mean 'fcfs'"),
        ({"policies": ["math:sqrt"]}, "calling it with the system failed"),
        ({"seeds": 0}, "`seeds` is 0"),
        ({"workers": 0}, "`workers` is 0"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        capacity(shuttle(), measure=True, **options)


def test_options_of_measuring_need_it():
    done = in_this_process("capacity", "la-morning", "--seeds", 3)
    assert (done.returncode, done.stdout) == (2, "")
    assert "--seeds without --measure" in done.stderr


@pytest.mark.slow
def test_build_and_run_warn_of_demand_above_the_ceiling(tmp_path):
    city = ROOT / "examples" / "city"
    tables = "--vertiports", city / "vertiports.csv", "--requests", city / "trips.csv"
    built = in_this_process("build", *tables, "--fleet", 1, "--out", "city.toml", cwd=tmp_path)
    ran = vertisync("run", "city.toml", "--policy", "fcfs", cwd=tmp_path)
    for done in (built, ran):
        assert (done.returncode, "above the ceiling" in done.stderr) == (0, True)
