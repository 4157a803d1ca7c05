"""Ctrl-C, orphans, pipes and open files, in which operating systems differ. CI also runs these under wine."""

import os
import sys
from contextlib import ExitStack
from functools import partial

import psutil
import pytest

from tests.app.processes import SHORT, eventually, finished, interrupt, is_gone, started, stop, tables, wait_for_step
from tests.support import WINDOWS, shuttle, simulate_into, vertisync, waiting
from vertisync import RunError, Simulation, load_scenario, read_result, replay, resume
from vertisync.runtime.child_process import ChildProcess
from vertisync.runtime.folders import result_folder

pytestmark = pytest.mark.slow
only_on_windows = pytest.mark.skipif(not WINDOWS, reason="other systems have no such rule")

# A policy that starts a process of its own, says which two they are, and never answers.
STUCK = """
import os, pathlib, subprocess, sys, time
class Stuck:
    def decide(self, snapshot):
        sleeping = [sys.executable, "-c", "import time; time.sleep(600)"]
        helper = subprocess.Popen(sleeping, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        pathlib.Path("partial").write_text(f"{os.getpid()} {helper.pid}")
        os.replace("partial", "pids")
        time.sleep(600)
"""
# On Windows this is what a library asks as it loads, and what hangs while another thread reads the same pipe.
HAS_PIPE_AS_INPUT = (
    "(api := __import__('_winapi')).GetFileType(api.GetStdHandle(api.STD_INPUT_HANDLE)) == api.FILE_TYPE_PIPE"
    if WINDOWS
    else "__import__('stat').S_ISFIFO(__import__('os').fstat(0).st_mode)"
)


def test_a_child_does_not_wait_for_its_jobs_on_standard_input():
    child = ChildProcess.for_jobs("worker")
    try:
        child.send(partial(eval, HAS_PIPE_AS_INPUT, {}))
        assert child.receive() is False
    finally:
        child.kill()


def test_ctrl_c_ends_a_run_in_good_order_and_it_can_be_resumed(tmp_path):
    with started("run", *SHORT, "--policy", "fcfs", "--realtime", 60, "--out", tmp_path / "run") as run:
        wait_for_step(tmp_path / "run", 2)
        interrupt(run)
        assert finished(run)[0] == 130
    summary = read_result(tmp_path / "run").summary
    assert (summary["status"], summary["planner_restarts"]) == ("interrupted", 0)
    assert vertisync("resume", tmp_path / "run").returncode == 0
    simulate_into(tmp_path, load_scenario("la-morning", {"time.duration_min": 30}), "fcfs")
    assert tables(tmp_path / "run") == tables(tmp_path)


@pytest.mark.parametrize(("command", "how"), [("run", "interrupt"), ("run", "kill"), ("sweep", "interrupt")])
def test_a_policy_that_is_stuck_ends_with_the_command(tmp_path, command, how):
    (tmp_path / "mine.py").write_text(STUCK)
    once = ["--seeds", 1] if command == "sweep" else []
    with started(command, "la-morning", *SHORT, "--policy", "mine:Stuck", *once, cwd=tmp_path) as process:
        eventually((tmp_path / "pids").exists)
        policy, helper = (psutil.Process(int(pid)) for pid in (tmp_path / "pids").read_text().split())
        stop(process, how)
        code, _ = finished(process)
    assert how == "kill" or code == 130
    if how == "kill" and not WINDOWS:
        # Only Windows ends what a policy has started once the command is no longer there to do it.
        helper.kill()
    eventually(lambda: is_gone(policy) and is_gone(helper), seconds=20)


def test_ctrl_c_is_heard_while_a_solver_works():
    solve = "lambda: print('solving', flush=True) or time.sleep(600)"
    program = f"import time, vertisync.solver.integer as solver; solver.interruptibly({solve})"
    with started("-c", program, command=[sys.executable]) as process:
        assert process.stdout.readline() == "solving\n"
        interrupt(process)
        assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]


@pytest.mark.parametrize("how", ["interrupt", "kill"])
def test_a_run_that_never_began_is_not_in_the_way_of_the_next(tmp_path, how):
    with started("hub", "--listen", "tcp://127.0.0.1:*", "--out", tmp_path) as hub:
        assert "waiting for an outside" in hub.stderr.readline()
        stop(hub, how)
        finished(hub)
    assert how == "kill" or list(tmp_path.iterdir()) == []
    assert finished_run(tmp_path).summary["status"] == "done"


def test_a_reader_that_has_gone_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    with started("export", "la-twelve", stdout=writing) as process:
        os.close(writing)
        assert finished(process)[1] == ""


def finished_run(folder):
    simulation = Simulation(shuttle(demand=waiting(3)), "fcfs", collect=False)
    while simulation.running:
        simulation.step()
    return simulation.result(folder)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@only_on_windows
def test_an_open_table_stops_an_overwrite_before_anything_is_done(tmp_path):
    before = contents(finished_run(tmp_path).folder)
    with (tmp_path / "requests.csv").open():
        done = vertisync("run", *SHORT, "--out", tmp_path, "--overwrite")
        with pytest.raises(RunError, match="nothing was changed"):
            replay(tmp_path, overwrite=True)
    assert (done.returncode, contents(tmp_path)) == (1, before)
    assert "requests.csv" in done.stderr
    assert "close it if another program has it open" in done.stderr
    assert "the run begins" not in done.stderr


@only_on_windows
def test_a_table_that_is_opened_during_an_overwrite_leaves_the_old_results_whole(tmp_path):
    before = contents(finished_run(tmp_path).folder)
    overwriting = ExitStack()
    finished_run(overwriting.enter_context(result_folder(tmp_path, "run", overwrite=True)).work)
    with (tmp_path / "requests.csv").open(), pytest.raises(RunError, match=r"requests\.csv.*earlier results stand"):
        overwriting.close()
    assert before.items() < contents(tmp_path).items()
    assert contents(resume(tmp_path).folder).keys() == before.keys()


@only_on_windows
def test_a_scenario_may_have_the_name_of_a_device(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with result_folder(None, "Aux", overwrite=False) as claim:
        assert claim.folder.name == "aux_"
