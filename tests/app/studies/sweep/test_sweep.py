"""Sweeps on local processes."""

import csv
import json
import statistics

import psutil
import pytest

from tests.app.processes import SHORT, eventually, finished, is_gone, started, stop
from tests.app.studies.sweep.faulty import started_runs
from tests.support import CASES, ROOT, simulate, vertisync
from vertisync import InputError, load_scenario, sweep
from vertisync.analysis.history import History
from vertisync.analysis.summary import summarise
from vertisync.cli.vary import parse_axes
from vertisync.scenarios.loading import load_texts
from vertisync.studies.sweep.design import lay_out_design

HALF_HOUR = {"time.duration_min": 30}
VARY = {"fleet.size": [8, 16], "policy": ["fcfs"]}
FAULTY, GATED = "tests.app.studies.sweep.faulty:Faulty", "tests.app.studies.sweep.faulty:Gated"


def small_sweep(out, vary=VARY, **options):
    return sweep("la-morning", vary, **{"seeds": 3, "overrides": HALF_HOUR, "workers": 1, "out": out} | options)


def tables(folder):
    return [(folder / name).read_bytes() for name in ("results.csv", "means.csv")]


def rows(folder):
    with (folder / "results.csv").open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    return small_sweep(tmp_path_factory.mktemp("sweep"))


def copy_journal(swept, folder, edit=lambda text: text):
    (folder / "finished.jsonl").write_text(edit((swept.folder / "finished.jsonl").read_text()))


def test_stands_types_and_bookings_can_be_varied_and_every_combination_has_its_notes():
    options = "vertiports.A.stands=1,none", "fleet.types.small.seats=1,3", "demand.booked_share=0,1"
    vary = {"rules.pad_separation_min": ["none", 2]} | parse_axes(options)
    design = lay_out_design(CASES / "ground" / "two-types.toml", {"fleet.size": 7, "demand.lead_min": 5}, vary, 1)
    first, last = (load_texts(design.combinations[at].scenario_toml, None) for at in (0, -1))
    assert [
        (each.system.fleet.start["A"], each.system.fleet.seats, each.requests()[0].booked_step is None)
        for each in (first, last)
    ] == [(1, 1, True), (3, 3, False)]
    assert "in place of the pad times" in design.notes[0]


def test_each_row_is_the_run_that_it_names(swept):
    assert [(row["fleet.size"], row["seed"]) for row in rows(swept.folder)] == [
        (size, seed) for size in ("8", "16") for seed in "012"
    ]
    scenario = load_scenario("la-morning", HALF_HOUR | {"fleet.size": 16, "seed": 2})
    alone = summarise(History.from_messages(simulate(scenario, "fcfs")))
    for key in ("requests", "mean_wait_min", "flight_min"):
        assert swept.runs[-1][key] == alone[key]
    assert "fleet.size" in (swept.folder / "report.html").read_text(encoding="utf-8")


def test_means_have_students_interval(swept):
    waits = [run["mean_wait_min"] for run in swept.runs[:3]]
    mean = next(row for row in swept.means if row["measure"] == "mean_wait_min")
    margin = 4.302653 * statistics.stdev(waits) / 3**0.5
    assert margin > 0
    assert (mean["low"], mean["high"]) == pytest.approx((sum(waits) / 3 - margin, sum(waits) / 3 + margin), abs=1e-4)


def test_neither_the_workers_nor_the_form_of_the_scenario_matter(swept, tmp_path):
    sweep(load_scenario("la-morning", HALF_HOUR), VARY, seeds=3, workers=2, out=tmp_path)
    assert tables(tmp_path) == tables(swept.folder)


def test_a_line_that_a_crash_cut_short_is_run_again(swept, tmp_path):
    copy_journal(swept, tmp_path, lambda text: text[:-40])
    small_sweep(tmp_path)
    assert tables(tmp_path) == tables(swept.folder)
    assert len((tmp_path / "finished.jsonl").read_text().splitlines()) == 7


@pytest.mark.parametrize(
    ("edit", "options", "message"),
    [
        (str, {"overrides": {"time.duration_min": 40}}, "holds a different sweep"),
        (str, {"seeds": 2}, "holds a different sweep"),
        (lambda text: text.replace('"format":1', '"format":2'), {}, "found format 2"),
    ],
)
def test_another_sweeps_folder_is_left_alone(swept, tmp_path, edit, options, message):
    copy_journal(swept, tmp_path, edit)
    before = (tmp_path / "finished.jsonl").read_bytes()
    with pytest.raises(InputError, match=message):
        small_sweep(tmp_path, **options)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"fleet.sise": [8]}, "did you mean"),
        ({"fleet.size": [8, -1]}, "fleet.size=-1"),
        ({"fleet.size": [8, 8]}, "given twice"),
        ({"fleet.size": []}, "no values"),
        ({"fleet.size": 8}, "expected a list"),
        ({"seed": [1, 2]}, "expected `seeds`"),
        ({"policy": ["fcfs", "fifo"]}, "unknown policy 'fifo'"),
        ({"time.duration_min": [10]}, "both set and varied"),
        ({"fleet.size": range(1, 200), "fleet.seats": range(1, 200)}, "39,601 combinations"),
    ],
)
def test_bad_values_are_refused_before_anything_is_written(tmp_path, vary, message):
    with pytest.raises(InputError, match=message):
        small_sweep(tmp_path / "out", vary)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"overrides": {"seed": 10**15}}, "seed is 1000000000000002"),
        ({"scheduler": "any"}, "both `workers` and `scheduler`"),
        *(({"scheduler": text, "workers": None}, "tcp://HOST:PORT") for text in ("", "8786", "a b:1", "foo://x")),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        small_sweep(tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_failed_runs_lose_no_others(tmp_path):
    options = "--policy", FAULTY, "--vary", "policy.fault=raise,die,fine", "--seeds", 1, "--out", tmp_path
    done = vertisync("sweep", "la-morning", *SHORT, *options, cwd=ROOT)
    raised, died, fine = rows(tmp_path)
    assert (done.returncode, "2 of 3 runs failed" in done.stderr) == (1, True)
    assert raised["status"] == "failed"
    assert raised["error"].endswith("failed: ValueError('=no luck') in faulty.py, line 28 (Faulty.decide)")
    assert "died" in died["error"]
    assert (fine["status"], fine["served"]) == ("done", fine["requests"])
    assert "no luck" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["interrupt", "kill"])
def test_an_interrupted_sweep_carries_on_without_repeating_a_run(swept, tmp_path, ending):
    out = tmp_path / "out"
    command = "sweep", "la-morning", *SHORT, "--set", f"policy.gate={tmp_path}", "--vary", "fleet.size=8,16"
    command += "--policy", GATED, "--seeds", 3, "--workers", 1, "--out", out
    (tmp_path / "closed").touch()
    with started(*command, cwd=ROOT) as process:
        eventually(lambda: len(started_runs(tmp_path)) == 3)
        worker = psutil.Process(started_runs(tmp_path)[-1])
        assert "another run is writing" in vertisync(*command, cwd=ROOT).stderr
        stop(process, ending)
        code, _ = finished(process)
    eventually(lambda: is_gone(worker))
    if ending == "interrupt":
        assert (code, len(rows(out))) == (130, 2)
        assert json.loads((out / "summary.json").read_text())["status"] == "interrupted"

    (tmp_path / "closed").unlink()
    assert vertisync(*command, cwd=ROOT).returncode == 0
    assert len(started_runs(tmp_path)) == 3 + 4
    assert [row | {"policy": "fcfs"} for row in rows(out)] == rows(swept.folder)
