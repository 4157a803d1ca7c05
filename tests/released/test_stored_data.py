"""What a release wrote keeps opening. Later releases may add columns and keys; the stored files never change."""

import csv
import shutil
from pathlib import Path

import pytest

from vertisync import load_scenario, read_result, replay
from vertisync.analysis.report import write_report


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "stored")


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("source", ["scenario.toml", "run"])
def test_a_scenario_gives_the_requests_that_it_gave(stored, source):
    made = [(request.step, *request.pair) for request in load_scenario(stored / source).requests()]
    assert made == [(row["request_step"], row["from"], row["to"]) for row in read_result(stored / "run").requests]


@pytest.mark.parametrize("name", ["run", "compare/fcfs"])
def test_a_recording_gives_the_results_that_it_gave(stored, tmp_path, name):
    again = replay(stored / name, tmp_path / "again")
    summary = read_result(stored / name).summary
    # The release did not work out the closest approach from a simulator's positions.
    if flown := summary.pop("flight_simulator"):
        assert {key: again.summary["flight_simulator"][key] for key in flown} == flown | {"closest_approach_m": 1829.8}
    assert again.summary.items() >= summary.items()
    for table in ("flights.csv", "requests.csv", "refusals.csv"):
        for old, new in zip(rows(stored / name / table), rows(again.folder / table), strict=True):
            assert new.items() >= old.items()


@pytest.mark.parametrize("name", ["run", "compare/fcfs"])
def test_a_recording_replays_in_its_own_folder_without_being_asked_to_overwrite(stored, name):
    assert replay(stored / name).verify() == []


@pytest.mark.parametrize("name", ["run", "plan", "compare/fcfs"])
def test_a_result_folder_opens_whole_and_keeps_the_rules(stored, name):
    result = read_result(stored / name)
    assert len(result.flights) == result.summary["flights"] > 0
    assert len(result.requests) == result.summary["requests"]
    assert result.verify() == []


@pytest.mark.parametrize("name", ["run", "plan", "compare", "sweep"])
def test_a_report_can_be_written_again(stored, name):
    assert "Every kind of key" in write_report(stored / name).read_text(encoding="utf-8")
