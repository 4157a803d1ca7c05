"""Every command, as a user gives it, in a folder and with names that are not ASCII.

These need only a base install, so CI also runs them with the oldest libraries, on the newest Python and under wine.
A child shares its parent's standard error, so a command that has `finished` has left none behind.
"""

import csv
import json
import sys
from importlib.util import find_spec

import pytest

from tests.app.processes import SHORT, finished, started, tables
from tests.support import CASES, ROOT, simulate_into, vertisync
from vertisync import load_scenario, read_result

pytestmark = pytest.mark.slow
NAME = "Łódź 東京"
CITY = ROOT / "examples" / "city"


def succeed(*arguments, cwd=None):
    done = vertisync(*arguments, cwd=cwd)
    assert done.returncode == 0, done.stderr
    return done.stdout


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def home(tmp_path):
    (tmp_path / NAME).mkdir()
    return tmp_path / NAME


def test_a_run_is_verified_replayed_and_exported(home):
    assert NAME in succeed("run", "--set", f"name={NAME}", "--out", "morning", cwd=home)
    summary = read_result(home / "morning").summary
    assert summary["served"] == summary["requests"] > 0
    assert NAME in (home / "morning" / "report.html").read_text(encoding="utf-8")
    succeed("verify", home / "morning")
    succeed("replay", home / "morning", "--out", home / "again")
    assert tables(home / "again") == tables(home / "morning")
    assert json.loads(succeed("export", home / "morning"))["features"]


def test_an_error_spells_a_name_as_it_is(home):
    done = vertisync("run", home / "missing.toml")
    assert (done.returncode, NAME in done.stderr) == (2, True)


def test_a_city_is_built(home):
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": place}, "properties": {"id": row["id"]}}
        for row in rows(CITY / "vertiports.csv")
        for place in [(float(row["lon"]), float(row["lat"]))]
    ]
    (home / "sites.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    succeed("build", "--vertiports", "sites.geojson", "--requests", CITY / "trips.csv", "--out", "city.toml", cwd=home)
    passengers = sum(int(row["passengers"]) for row in rows(CITY / "trips.csv"))
    assert len(load_scenario(home / "city.toml").requests()) == passengers


def test_the_policies_are_compared(home):
    succeed("compare", "la-morning", *SHORT, "--only", "--policy", "fcfs", "--policy", "vertisync", "--out", home)
    summary = json.loads((home / "summary.json").read_bytes())
    assert {each["served"] == each["requests"] > 0 for each in summary["policies"]} == {True}
    assert summary["foresight_wait_min"] <= min(each["mean_wait_min"] for each in summary["policies"])


def test_a_cycle_is_planned_and_its_model_written(home):
    succeed("plan", CASES / "small" / "small-02.toml", "--write-model", home / f"{NAME}.lp", "--out", home / "plan")
    summary = read_result(home / "plan").summary
    assert (summary["status"], summary["flight_min"]) == ("optimal", 21)
    assert b"Minimize" in (home / f"{NAME}.lp").read_bytes()


def test_capacity_is_bounded_and_measured():
    found = json.loads(succeed("capacity", "single-route", "--measure", "--policy", "fcfs", "--seeds", 1, "--json"))
    assert found["ceiling"]["requests_per_hour"] > 0
    assert found["measured"]


def test_a_sweep_has_a_row_for_each_run(home):
    succeed("sweep", "la-morning", *SHORT, "--vary", "fleet.size=8,16", "--seeds", 1, "--out", home)
    assert [(row["fleet.size"], row["status"]) for row in rows(home / "results.csv")] == [("8", "done"), ("16", "done")]


def test_a_design_is_found_and_advice_given(home):
    quick = "la-morning", *SHORT, "--policy", "fcfs", "--seeds", 1
    assert "Design" in succeed("size", *quick, "--wait-min", 30, "--vary", "fleet=48..50", "--out", home)
    assert load_scenario(home).system.fleet.size == read_result(home).summary["settings"]["fleet.size"]
    advice = json.loads(succeed("advise", *quick, "--set", "fleet.size=2", "--json"))
    assert advice["changes"][0]["settings"] == {"fleet.size": 4}


def test_an_experiment_writes_its_table_and_its_picture(home):
    succeed("experiment", "surge", "--policy", "fcfs", "--seeds", 1, "--out", home)
    assert {row["policy"] for row in rows(home / "results.csv")} == {"fcfs"}
    assert "No ground travel times" in read_result(home).summary["notes"][0]
    assert {point["curve"] for point in rows(home / "experiment-curves.csv")} == {"fcfs"}
    assert [each.read_bytes()[1:4] for each in home.glob("experiment.png")] == [b"PNG"] * bool(find_spec("matplotlib"))


def test_a_hub_with_keys_is_joined_by_a_world_and_a_planner(home, tmp_path):
    succeed("keys", home / "keys")
    where = "--hub", home / "run", "--keys", home / "keys"
    with started("planner", "--policy", "fcfs", *where) as planner, started("world", *SHORT, *where) as world:
        succeed("hub", "--listen", "tcp://127.0.0.1:*", "--keys", home / "keys", "--out", home / "run")
        assert [finished(part)[0] for part in (planner, world)] == [0, 0]
    succeed("run", *SHORT, "--policy", "fcfs", "--keys", home / "keys", "--out", home / "own")
    simulate_into(tmp_path, load_scenario("la-morning", {"time.duration_min": 30}), "fcfs")
    assert tables(home / "run") == tables(home / "own") == tables(tmp_path)


def test_an_outside_simulator_conforms():
    assert "FAIL" not in succeed("conformance", "flight", "--", sys.executable, ROOT / "examples" / "flight.py").upper()
