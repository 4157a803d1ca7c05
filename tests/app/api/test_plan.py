"""`vertisync plan`, and `vertisync.plan`."""

import json
import os
import subprocess

import pytest

from benchmarks.cycle_cases import twelve
from tests.app.command_line import in_this_process
from tests.app.processes import eventually, finished, interrupt, processor_s, started
from tests.support import CASES, COMMAND, shuttle, vertisync, waiting
from vertisync import InputError, load_scenario, plan
from vertisync.api.plan import plan_summary
from vertisync.scenarios.toml_text import toml_text

SMALL, TWELVE = CASES / "small", CASES / "cycle-12"


def test_a_plan_is_a_result_folder_that_verify_accepts(tmp_path):
    done = vertisync("plan", SMALL / "balanced-but-far.toml", "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (done.returncode, summary["status"], summary["flight_min"], summary["bound_min"]) == (0, "optimal", 19, 19)
    assert "optimal" in done.stdout
    assert "Optimal plan" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert in_this_process("verify", tmp_path).returncode == 0


def test_a_short_horizon_exits_with_3_and_names_one_that_works(tmp_path):
    done = vertisync("plan", SMALL / "recharge-too-slow.toml", "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (done.returncode, summary["status"], summary["flight_min"]) == (3, "infeasible", None)
    assert f"the shortest found to work is {summary['shortest_horizon_min']:g} min" in " ".join(done.stdout.split())
    assert not (tmp_path / "flights.csv").exists()


@pytest.mark.parametrize("case", ["recharge-too-slow", "head-on-too-tight", "landings-fill-pads", "small-06"])
def test_on_small_cases_the_horizon_found_is_the_shortest(case):
    def summary(overrides):
        return plan_summary(load_scenario(SMALL / f"{case}.toml", overrides))

    minutes = summary({})["shortest_horizon_min"]
    assert summary({"time.duration_min": minutes})["status"] == "optimal"
    assert summary({"time.duration_min": minutes - 0.5})["status"] == "infeasible"


def test_no_horizon_is_named_where_none_can_work():
    summary = plan_summary(shuttle(demand=waiting(1), closures=[{"link": "lane", "start": "06:00"}]))
    assert (summary["status"], summary["shortest_horizon_min"]) == ("infeasible", None)


def test_nobody_waiting_is_an_empty_plan(tmp_path):
    result = plan(shuttle(), out=tmp_path)
    assert (result.summary["status"], result.summary["flight_min"], result.flights) == ("optimal", 0, [])


def test_running_out_of_time_proves_nothing():
    summary = plan_summary(load_scenario(TWELVE / "even-378.toml"), time_limit_s=0.2)
    assert (summary["status"], summary["stopped_by_clock"], summary["flight_min"]) == ("unknown", True, None)


def test_a_gap_stops_the_search_early():
    summary = plan_summary(load_scenario(SMALL / "balanced-but-far.toml"), gap=0.5)
    assert summary["flight_min"] * 0.5 <= summary["bound_min"] <= 19 <= summary["flight_min"]
    loose = plan_summary(load_scenario(TWELVE / "rush-125.toml", {"time.duration_min": 50}), gap=0.1)
    assert loose["status"] == "feasible"
    assert loose["flight_min"] * 0.9 <= loose["bound_min"] < loose["flight_min"]


def test_least_wait_flies_no_more_and_waits_less(tmp_path, monkeypatch):
    # As for a large cycle, which gets no search for less waiting unless asked.
    monkeypatch.setattr("vertisync.api.plan.FEW_FLIGHTS", 0)
    scenario = SMALL / "small-07.toml"
    quick, patient = (plan(scenario, out=tmp_path / str(flag), least_wait=flag) for flag in (False, True))
    assert patient.summary["flight_min"] == quick.summary["flight_min"]
    assert patient.summary["mean_wait_min"] < quick.summary["mean_wait_min"]
    assert patient.verify() == []


@pytest.mark.slow
@pytest.mark.parametrize("formulation", ["time-expanded", "per-vehicle"])
@pytest.mark.parametrize(("case", "suffix"), [("recharge-just-fits", "lp"), ("recharge-too-slow", "mps")])
def test_another_solver_reads_the_model_and_agrees(case, suffix, formulation, tmp_path):
    highspy, path = pytest.importorskip("highspy"), tmp_path / f"cycle.{suffix}"
    summary = plan(SMALL / f"{case}.toml", out=tmp_path / "plan", formulation=formulation, model_file=path).summary
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.modelStatusToString(highs.getModelStatus()).lower() == summary["status"]
    if summary["status"] == "optimal":
        assert highs.getObjectiveValue() == pytest.approx(summary["flight_min"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit_s": 0}, "above 0"),
        ({"time_limit_s": float("nan")}, "above 0"),
        ({"gap": 1}, "0.01 for 1%"),
        ({"formulation": "per_vehicle"}, "did you mean 'per-vehicle'"),
        ({"formulation": "per-vehicle", "least_wait": True}, "does not choose among equal"),
        ({"model_file": "cycle.txt"}, "ends in .lp or .mps"),
    ],
)
def test_a_bad_option_is_refused_before_anything_is_written(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        plan(shuttle(demand=waiting(1)), out=tmp_path / "plan", **options)
    assert not list(tmp_path.iterdir())


def test_a_scenario_for_a_run_is_pointed_to_run(tmp_path):
    with pytest.raises(InputError, match="vertisync run"):
        plan("la-morning", out=tmp_path)


def test_neither_results_nor_a_model_are_overwritten(tmp_path):
    scenario, model = shuttle(demand=waiting(1)), tmp_path / "cycle.lp"
    plan(scenario, out=tmp_path / "plan", model_file=model)
    for options in ({"out": tmp_path / "plan"}, {"out": tmp_path / "other", "model_file": model}):
        with pytest.raises(InputError, match="overwrite=True"):
            plan(scenario, **options)


@pytest.mark.slow
def test_a_plan_does_not_depend_on_the_hash_seed(tmp_path):
    (tmp_path / "cycle.toml").write_text(toml_text(twelve(3, 60, rush=True, vehicles=40)))
    for seed in "12":
        command = [*COMMAND, "plan", "cycle.toml", "--out", seed]
        subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed}, check=True)
    assert (tmp_path / "1" / "flights.csv").read_bytes() == (tmp_path / "2" / "flights.csv").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(("case", "formulation"), [("even-378", "time-expanded"), ("rush-27", "per-vehicle")])
def test_ctrl_c_ends_a_solve_and_leaves_nothing(case, formulation, tmp_path):
    arguments = ["--formulation", formulation] + ["--set", "time.duration_min=12"] * (formulation == "per-vehicle")
    with started("plan", TWELVE / f"{case}.toml", *arguments, cwd=tmp_path) as child:
        eventually((tmp_path / "results").exists)
        # As long again as it took to start, which is well into the solve on a machine of any speed.
        start_s = processor_s(child)
        eventually(lambda: processor_s(child) > 2 * start_s)
        interrupt(child)
        code, errors = finished(child)
    assert (code, errors.strip()) == (130, "")
    assert not list((tmp_path / "results").iterdir())
