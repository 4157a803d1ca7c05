"""The paper's experiments, each at a small size."""

import csv
import sys

import pytest

from tests.support import simulate, vertisync
from vertisync import InputError, load_scenario
from vertisync.analysis.history import History
from vertisync.runtime.workers.pool import Workers
from vertisync.scenarios.bundled.cycles import CYCLES
from vertisync.studies.experiments.bounds import bounds_against_fleet
from vertisync.studies.experiments.ground import read_ground_times
from vertisync.studies.experiments.mornings import FleetSetting, run_morning, seeds_like_the_papers
from vertisync.studies.experiments.runs import Runs, run_into
from vertisync.studies.experiments.solve_times import PAPER_ROWS, solve_times

CLOCK = load_scenario("la-morning").system.clock


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def ground_times(tmp_path, text):
    (tmp_path / "ground.csv").write_text(text)
    return read_ground_times(tmp_path / "ground.csv", CLOCK)


def test_bounds_against_the_fleet():
    findings = bounds_against_fleet(Runs(["fcfs"], 1, Workers(1)), fleets=[8])
    rates = {row["rate"]: row["per_pair_per_hour"] for row in findings.rows}
    # c = 1 + 2 * 16 steps * 0.2 flights a step / 8 vehicles.
    assert rates["Sufficient (formula)"] == pytest.approx(6 / 2.8)
    assert rates["Necessary"] == 6
    assert rates["Ceiling"] == pytest.approx(8 * 60 / 26 / 4)
    assert rates["Sufficient (formula)"] < rates["fcfs"] < rates["Ceiling"]
    assert "not reversible" in findings.notes[0]


def test_a_morning_has_the_papers_requests_and_groups_them_by_when_they_were_made():
    (seed,) = seeds_like_the_papers(1, 1)
    requests = History.from_messages(simulate(load_scenario("la-morning", {"seed": seed}), "fcfs")).requests.values()
    from_0700 = [(each.flight.landing_step - each.step) / 2 for each in requests if 120 <= each.step < 140]
    morning = run_morning(FleetSetting(56), 1, "fcfs", seed)
    assert (len(requests), len(morning.travel_min)) == (518, 30)
    assert morning.travel_min[7 * 60 + 5] == pytest.approx(sum(from_0700) / len(from_0700))


def test_each_row_of_the_papers_tables_has_its_bundled_cycle():
    assert [case.bundled_name for case in PAPER_ROWS] == list(CYCLES)


def test_solve_times_stand_beside_the_papers(tmp_path):
    run_into(tmp_path, False, "solve-times", lambda: solve_times(60, PAPER_ROWS[:2]))
    found = [(row["status"], row["flight_min"], row["paper_flight_min"]) for row in rows(tmp_path / "results.csv")]
    assert found == [("optimal", "226.0", "238"), ("optimal", "678.0", "678")]
    with pytest.raises(InputError, match="already holds"):
        run_into(tmp_path, False, "solve-times", pytest.fail)


@pytest.mark.slow
def test_with_matplotlib_the_plot_is_written(tmp_path):
    pytest.importorskip("matplotlib")
    run_into(tmp_path, False, "solve-times", lambda: solve_times(60, PAPER_ROWS[:1]))
    assert (tmp_path / "experiment.png").read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib_the_figures_are_written_and_a_note_says_how_to_get_the_plot(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    _, findings = run_into(tmp_path, False, "solve-times", lambda: solve_times(60, PAPER_ROWS[:1]))
    assert "uv sync --extra plots" in findings.notes[-1]
    assert len(rows(tmp_path / "results.csv")) == 1
    assert not (tmp_path / "experiment.png").exists()


def test_a_ground_time_holds_until_the_next(tmp_path):
    ground = ground_times(tmp_path, "Road;Minutes;Time\nI-710;70;2023-05-19 08:00\n\nI-710;40,5;6:30 am\n")
    assert [ground.at(hour * 60) for hour in (6, 6.5, 7.9, 8, 11)] == [None, 40.5, 40.5, 70, 70]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("when,how long\n06:00,30\n", "the columns time and minutes"),
        ("time,minutes\n", "no row for the morning"),
        ("time,minutes\n17:00,30\n", "no row for the morning"),
        ("time,minutes\nearly,30\n", "row 2: time is 'early'"),
        ("time,minutes\n06:00,nan\n", "row 2: minutes is 'nan'"),
        ("time,minutes\n06:00\n", "row 2: minutes is ''"),
        ("time,minutes\n06:00,30,5\n", "row 2: found more cells"),
        ("time,minutes\n06:00,30\n6:00,31\n", "row 3: found '6:00' again"),
    ],
)
def test_bad_ground_times_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        ground_times(tmp_path, text)


@pytest.mark.slow
def test_32_vehicles_with_a_turnaround_cannot_serve_the_morning(tmp_path):
    done = vertisync("experiment", "morning", "--policy", "fcfs", "--seeds", 1, "--workers", 1, "--out", tmp_path)
    served = {(r["vehicles"], r["turnaround_min"]): float(r["served_by_end"]) for r in rows(tmp_path / "results.csv")}
    assert served["32", "5"] <= 384 < served["32", "0"]
    assert "411" in done.stdout
    assert ["Fleet", "Policy"] in [line.split()[:2] for line in done.stdout.splitlines()]
    assert len({point["panel"] for point in rows(tmp_path / "experiment-curves.csv")}) == 4


@pytest.mark.slow
def test_the_surge_is_compared_with_the_ground_times_that_are_given(tmp_path):
    command = "experiment", "surge", "--policy", "fcfs", "--seeds", 1, "--workers", 1, "--out", "out", "--overwrite"
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "results.csv").write_text("earlier")
    # No flight is as quick as the first, or as slow as the second.
    (tmp_path / "ground.csv").write_text("time,minutes\n07:00,1\n10:00,1000\n")
    assert vertisync(*command, "--ground", "ground.csv", cwd=tmp_path).returncode == 0
    compared = {(r["periods_faster_than_ground"], r["periods_compared"]) for r in rows(tmp_path / "out/results.csv")}
    assert compared == {("6", "24")}
