"""Real processes, really killed."""

import json
import random
import shutil
import subprocess
import sys
from functools import partial

import psutil
import pytest

from tests.app.processes import (
    SHORT,
    children,
    eventually,
    finished,
    interrupt,
    is_gone,
    started,
    stop,
    tables,
    wait_for_step,
)
from tests.support import COMMAND, WINDOWS, needs_posix, shuttle, simulate_into, vertisync
from vertisync.analysis.history import History
from vertisync.analysis.results import write_results
from vertisync.api.result import read_result
from vertisync.api.run import RunOptions, run_on_bus
from vertisync.bus.client import connect
from vertisync.bus.recording import Recording
from vertisync.core.errors import RunError
from vertisync.planner.policies import BUILT_IN, DEFAULT_POLICY
from vertisync.runtime.launcher import Launcher
from vertisync.scenarios.loading import load_scenario

PACED = ("--policy", "fcfs", "--realtime", 300)
NOT_ON_MACOS = pytest.mark.skipif(sys.platform == "darwin", reason="macOS cannot end a frozen process with its parent")


def assert_partial_results(folder, status):
    result = read_result(folder)
    assert result.summary["status"] == status
    (again := folder / "again").mkdir()
    write_results(again, History.from_messages(Recording(folder)))
    assert tables(again) == tables(folder)
    return result.summary


@pytest.mark.parametrize("notice_min", [0.5, 2.5])
def test_the_nights_that_the_planner_sleeps_through_change_nothing_even_if_it_dies_in_one(tmp_path, notice_min):
    (tmp_path / "trips.csv").write_text("time,from,to\n06:00,A,B\n06:10,A,B\n09:00,B,A\n12:00,A,B\n12:01,A,B\n")
    settings = {"time.duration_min": 400, "rules.notice_min": notice_min}
    scenario = shuttle(settings, demand={"file": str(tmp_path / "trips.csv")})

    def kill_at_night(run_state):
        if run_state.step == 550:
            psutil.Process(launcher.children["planner"].pid).kill()

    with Launcher() as launcher:
        options = RunOptions(out=tmp_path / "run", on_step=kill_at_night, world_apart=False)
        result = run_on_bus(scenario, options, launcher).check()
    direct = simulate_into(tmp_path, scenario, DEFAULT_POLICY)
    assert tables(result.folder) == tables(tmp_path)
    assert (result.summary["planner_restarts"], result.summary["cycles"]) == (1, len(direct.cycles))


@pytest.mark.parametrize(
    ("policy", "kills", "notice_min"),
    [
        # With long notice, the world is some steps ahead when the planner dies.
        ("fcfs", 2, 2.5),
        pytest.param("fcfs", 50, 0.5, marks=pytest.mark.slow),
        *(pytest.param(policy, 4, 2.5, marks=pytest.mark.slow) for policy in BUILT_IN if policy != "fcfs"),
    ],
)
def test_a_planner_killed_at_random_steps_loses_nothing(tmp_path, policy, kills, notice_min):
    scenario = load_scenario("la-morning", {"time.duration_min": 90, "rules.notice_min": notice_min})
    doomed = sorted(random.Random(kills).sample(range(0, 180, 2), kills), reverse=True)

    def kill_planner(run_state):
        if doomed and run_state.step == doomed[-1]:
            doomed.pop()
            psutil.Process(launcher.children["planner"].pid).kill()

    with Launcher() as launcher:
        result = run_on_bus(scenario, RunOptions(policy, tmp_path / "run", on_step=kill_planner), launcher).check()
    assert result.summary["planner_restarts"] == kills
    assert result.summary["served"] == len(scenario.requests())
    assert (result.summary["refused_slots"], result.verify()) == ({}, [])
    simulate_into(tmp_path, scenario, policy)
    assert tables(result.folder) == tables(tmp_path)


def run_own_policy(tmp_path, at_step_5, *arguments):
    (tmp_path / "mine.py").write_text(
        "import os, time\n"
        "from vertisync.planner.policies import make_policy\n"
        "class Mine:\n"
        "    def __init__(self, system): self.fcfs = make_policy('fcfs', system)\n"
        "    def decide(self, snapshot):\n"
        "        print('chatter')\n"
        f"        if snapshot.step == 5: {at_step_5}\n"
        "        return self.fcfs.decide(snapshot)\n"
    )
    done = vertisync("run", *SHORT, "--policy", "mine:Mine", "--out", "out", *arguments, cwd=tmp_path)
    assert "chatter" not in done.stdout
    return done


@pytest.mark.slow
def test_a_planner_that_hangs_is_restarted(tmp_path):
    done = run_own_policy(tmp_path, "os.path.exists('once') or os.mkdir('once') or time.sleep(999)", "--timeout", 5)
    assert done.returncode == 0
    assert "gave no valid answer within 5 s" in done.stderr
    summary = read_result(tmp_path / "out").summary
    assert (summary["planner_restarts"], summary["served"]) == (1, summary["requests"])


@pytest.mark.slow
def test_a_planner_that_always_crashes_ends_the_run_and_says_where(tmp_path):
    done = run_own_policy(tmp_path, "1 / 0")
    assert done.returncode == 1
    assert (
        "at step 5, the planner (mine:Mine) failed: ZeroDivisionError('division by zero') in mine.py, line 7"
        in done.stderr
    )
    assert assert_partial_results(tmp_path / "out", "failed")["planner_restarts"] == 3


def test_a_stray_process_gets_no_role_and_no_token_is_shown(tmp_path):
    with started("run", *PACED, "--out", tmp_path, "--log-level", "debug") as run:
        wait_for_step(tmp_path, 2)
        hub, parts = json.loads((tmp_path / "hub.json").read_text()), children(run)
        for role, where in (
            ("observer", hub["address"]),
            ("planner", hub["address"]),
            ("world", tmp_path),
            ("planner", tmp_path),
        ):
            with pytest.raises(RunError, match="denied"):
                connect(role, where)
        connect("observer", tmp_path).close()
        assert not any(hub["token"] in " ".join(part.cmdline()) for part in parts.values())
        interrupt(run)
        code, stderr = finished(run)
    assert code == 130
    assert hub["token"] not in stderr
    assert is_gone(parts["planner"])


def test_a_world_in_its_own_process_that_dies_ends_the_run(tmp_path):
    def kill_world(run_state):
        if run_state.step == 2 and not launcher.fate("world"):
            psutil.Process(launcher.children["world"].pid).kill()

    fate = "exited with code" if WINDOWS else "was killed by signal 9"
    options = RunOptions("fcfs", tmp_path, on_step=kill_world, world_apart=True)
    with Launcher() as launcher, pytest.raises(RunError, match=f"the world {fate}"):
        run_on_bus(load_scenario("la-morning"), options, launcher).check()
    assert assert_partial_results(tmp_path, "failed")["last_step"] >= 2


@pytest.mark.parametrize(
    "how",
    [
        "interrupt",
        pytest.param("terminate", marks=[pytest.mark.slow, needs_posix("SIGTERM")]),
        pytest.param("kill", marks=[pytest.mark.slow, NOT_ON_MACOS]),
    ],
)
def test_stopping_the_launcher_leaves_no_process_even_a_frozen_one(tmp_path, how):
    with started("run", *PACED, "--out", tmp_path) as run:
        wait_for_step(tmp_path, 2)
        parts = children(run)
        assert parts.keys() == {"planner"}
        parts["planner"].suspend()
        stop(run, how)
        code, _ = finished(run)
    eventually(lambda: all(map(is_gone, parts.values())), seconds=20)
    if how == "kill":
        assert History.from_messages(Recording(tmp_path)).last_step >= 2
    else:
        assert code == 130
        assert assert_partial_results(tmp_path, "interrupted")["last_step"] >= 2


@pytest.mark.slow
def test_a_recording_that_cannot_grow_ends_the_run_with_partial_results(tmp_path):
    resource = pytest.importorskip("resource", reason="needs a limit on the size of files, which Windows lacks")
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (300_000, 300_000))
    with started("run", "--policy", "fcfs", "--out", tmp_path, preexec_fn=limit) as run:
        code, stderr = finished(run)
    assert code == 1
    assert "recording.msgpack: File too large" in stderr
    assert assert_partial_results(tmp_path, "failed")["served"] > 0


@pytest.mark.slow
def test_a_full_disk_still_leaves_the_partial_results(tmp_path):
    """The disk is a small one in memory, which only this test's processes see."""
    mount = "mkdir -p disk && mount -t tmpfs -o size=1200k tmpfs disk"
    if not shutil.which("unshare") or subprocess.call(["unshare", "-m", "sh", "-c", mount], cwd=tmp_path):
        pytest.skip("needs the right to mount a file system")
    script = mount + ' && "$@"; code=$?; cp -r disk/out out; exit $code'
    command = ["unshare", "-m", "sh", "-c", script, "sh", *COMMAND]
    with started("run", "--policy", "fcfs", "--out", "disk/out", command=command, cwd=tmp_path) as run:
        code, stderr = finished(run)
    assert code == 1
    assert "No space left on device" in stderr
    assert assert_partial_results(tmp_path / "out", "failed")["served"] > 0
