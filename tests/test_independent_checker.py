"""Results judged by `../shared/check_run.py`, which shares no code with the product. Skipped where it is absent."""

import csv
import subprocess
import sys

import pytest

from tests.support import ROOT, simulate_into, vertisync
from vertisync import load_scenario, plan, read_result
from vertisync.planner.policies import BUILT_IN

SHARED = ROOT.parent / "shared"
PUBLIC = SHARED / "cases" / "public"
PUBLIC_REQUESTS = 2916

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not SHARED.is_dir(), reason="needs ../shared")]


def cases(*folders):
    paths = [path for folder in folders for path in sorted((SHARED / "cases" / folder).glob("*.toml"))]
    return pytest.mark.parametrize("case", paths, ids=[path.stem for path in paths])


def accepted_summary(folder, *scenario):
    judged = subprocess.run(
        [sys.executable, SHARED / "check_run.py", folder, *scenario], capture_output=True, text=True
    )
    assert judged.returncode == 0, judged.stdout + judged.stderr
    return read_result(folder).summary


@pytest.mark.parametrize("policy", BUILT_IN)
def test_the_public_day_is_served(tmp_path, policy):
    assert vertisync("run", PUBLIC / "lax-dtla.toml", "--policy", policy, "--out", tmp_path).returncode == 0
    assert accepted_summary(tmp_path, PUBLIC / "lax-dtla.toml")["served"] == PUBLIC_REQUESTS


def test_the_public_day_is_served_from_its_tables_alone(tmp_path):
    tables = "--vertiports", PUBLIC / "network_LAX_DTLA.csv", "--requests", PUBLIC / "passenger_arrival_process.csv"
    assert vertisync("build", *tables, "--out", "day.toml", cwd=tmp_path).returncode == 0
    assert vertisync("run", "day.toml", "--out", "day", cwd=tmp_path).returncode == 0
    assert accepted_summary(tmp_path / "day")["served"] == PUBLIC_REQUESTS


@pytest.mark.parametrize("policy", BUILT_IN)
@cases("la", "ground")
def test_each_day_is_served(tmp_path, case, policy):
    simulate_into(tmp_path, load_scenario(case), policy)
    summary = accepted_summary(tmp_path, case)
    assert summary["served"] == summary["requests"] > 0


@cases("small", "cycle-12")
def test_each_cycle_has_the_expected_plan(tmp_path, case):
    with (case.parent / "expected.csv").open(newline="") as file:
        expected = next(row for row in csv.DictReader(file) if row["case"] == case.stem)
    summary = plan(case, tmp_path).summary
    assert summary["status"] == expected["status"]
    if expected["flight_min"]:
        assert accepted_summary(tmp_path, case)["flight_min"] == float(expected["flight_min"])
