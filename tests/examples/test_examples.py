import re
import shutil
import subprocess
import sys

import pytest

from tests.app.processes import SHORT, finished, started, tables
from tests.strategies import random_scenario
from tests.support import ROOT, simulate_into, vertisync
from vertisync.api.result import read_result
from vertisync.scenarios.loading import load_scenario

PYTHON_FLIGHT = [sys.executable, ROOT / "examples" / "flight.py"]


def fly_with(command, folder, wind_mps):
    settings = (*SHORT, "--set", f"wind.speed_mps={wind_mps}", "--policy", "fcfs")
    with started("run", "--external", "flight", *settings, "--out", folder) as run:
        subprocess.run([*command, folder], check=True, timeout=200)
        code, stderr = finished(run)
    assert code == 0
    assert "waiting for an outside flight simulator" in stderr
    assert "tcp://127.0.0.1:" in stderr
    return read_result(folder)


def test_in_still_air_the_python_simulator_flies_like_the_built_in_motion(tmp_path):
    result = fly_with(PYTHON_FLIGHT, tmp_path / "outside", 0)
    simulate_into(tmp_path, load_scenario("la-morning", {"time.duration_min": 30}), "fcfs")
    assert result.summary["flight_simulator"]["name"] == "headwind"
    assert tables(result.folder)[1] == tables(tmp_path)[1]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("npm"), reason="needs Node.js")
def test_the_node_simulator_conforms_and_flies_like_the_python_one(tmp_path):
    shutil.copytree(ROOT / "examples" / "node", tmp_path / "node")
    install = [shutil.which("npm"), "install", "--silent", "--no-audit", "--prefer-offline"]
    subprocess.run(install, cwd=tmp_path / "node", check=True)
    node = ["node", tmp_path / "node" / "flight.mjs"]
    assert vertisync("conformance", "flight", "--", *node).returncode == 0
    by_node, by_python = fly_with(node, tmp_path / "by-node", 9), fly_with(PYTHON_FLIGHT, tmp_path / "by-python", 9)
    assert tables(by_node.folder) == tables(by_python.folder)
    assert by_node.summary["flight_simulator"]["late_landings"] > 0
    assert by_node.summary["flight_simulator"]["losses_of_separation"] == 0
    assert by_node.summary["served"] == by_node.summary["requests"]
    assert by_node.verify() == []


@pytest.mark.parametrize("seed", range(8))
def test_the_example_policy_serves_everyone_on_any_network(tmp_path, seed):
    history = simulate_into(tmp_path, random_scenario(seed), "examples.my_policy:LeaveNow")
    assert {request.outcome for request in history.requests.values()} <= {"served"}
    assert history.refusals == []


@pytest.mark.slow
def test_the_notebook_runs_plots_and_its_policy_beats_fcfs(tmp_path):
    nbformat, nbclient = map(pytest.importorskip, ("nbformat", "nbclient"))
    notebook = nbformat.read(ROOT / "examples" / "notebook.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [kind for output in outputs for kind in output.get("data", ())]
    assert (shown.count("image/png"), shown.count("text/html")) == (2, 3)
    (compared,) = tmp_path.glob("results/*compared*")
    runs = {run["policy"]: run for run in read_result(compared).summary["policies"]}
    assert runs["GoHome"]["mean_wait_min"] < runs["fcfs"]["mean_wait_min"]
    assert runs["GoHome"]["refused_slots"] == {}


@pytest.mark.slow
def test_the_learner_beats_sending_none():
    printed = subprocess.check_output([sys.executable, ROOT / "examples" / "learn_to_rebalance.py"], text=True)
    (none_reward, none_wait), (reward, wait) = (
        map(float, each) for each in re.findall(r"(-\d+), .* ([\d.]+) min", printed)
    )
    assert reward > none_reward
    assert wait < none_wait / 2
