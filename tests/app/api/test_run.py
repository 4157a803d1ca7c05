import asyncio
import json
import os
import subprocess
import sys
from contextlib import ExitStack, suppress

import pytest

from tests.app.processes import SHORT, finished, started, tables
from tests.bus.harness import small_scenario
from tests.policies import Scripted
from tests.support import needs_posix, simulate_into, vertisync
from vertisync.analysis.history import History
from vertisync.analysis.results import write_results
from vertisync.api.run import run
from vertisync.bus.recording import Recording
from vertisync.core.errors import RunError
from vertisync.core.operations import Slot
from vertisync.planner.policies import BUILT_IN
from vertisync.scenarios.loading import load_scenario


def simulated_tables(folder, policy, **overrides):
    folder.mkdir()
    simulate_into(folder, load_scenario("la-morning", {"time.duration_min": 30} | overrides), policy)
    return tables(folder)


def test_a_run_equals_the_direct_simulation_and_its_own_recording(tmp_path):
    """The user's own files must not take the place of a library in the children."""
    (tmp_path / "mesa.py").write_text("raise SystemExit('the wrong mesa')")
    busy = ("--set", "demand.scale=3", "--seed", 3, "--policy", "fcfs", "--log-format", "json")
    done = vertisync("run", *SHORT, *busy, cwd=tmp_path)
    folder = tmp_path / "results" / "los-angeles-morning"
    assert done.returncode == 0
    assert f"results{os.sep}los-angeles-morning" in done.stdout
    warning, first, last = map(json.loads, done.stderr.splitlines())
    assert (first["step"], last["status"]) == (0, "done")
    assert (warning["role"], warning["step"], warning["level"]) == ("hub", None, "warning")
    assert "ceiling" in warning["event"]
    assert tables(folder) == simulated_tables(tmp_path / "direct", "fcfs", **{"seed": 3, "demand.scale": 3})
    write_results(tmp_path / "direct", History.from_messages(Recording(folder)))
    assert (tmp_path / "direct" / "summary.json").read_bytes() == (folder / "summary.json").read_bytes()
    assert (folder / "report.html").exists()
    assert not (folder / "hub.json").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--policy", "fcfz"], "did you mean 'fcfs'"),
        (["--policy", "math:sqrt"], "calling it with the system failed"),
        (["--external", "planner", "--policy", "fcfs"], "--policy with --external planner"),
        (["--realtime", "nan"], "above 0"),
        (["--listen", "tcp://0.0.0.0:*"], "--insecure"),
    ],
)
def test_bad_input_is_refused_before_anything_is_overwritten(tmp_path, arguments, words):
    (tmp_path / "summary.json").write_text("precious")
    done = vertisync("run", *arguments, "--out", tmp_path, "--overwrite")
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_the_api_works_in_a_notebook_with_a_policy_defined_there(tmp_path, capfd):
    async def cell():
        return run(small_scenario(), Scripted(Slot(1, "A", "B", 1, 1)), tmp_path)

    async def kernel():
        return await asyncio.to_thread(asyncio.run, cell())

    result = asyncio.run(kernel())
    assert (result.summary["policy"], result.summary["served"], len(result.flights)) == ("Scripted", 1, 1)
    assert capfd.readouterr().out == ""


@pytest.mark.slow
def test_the_api_raises_when_a_run_fails(tmp_path):
    class Broken:
        def __init__(self, system):
            pass

        def decide(self, snapshot):
            return []

    with pytest.raises(RunError, match=r"the planner \(Broken\) failed: `decide` returned a list.*results so far"):
        run(small_scenario(), Broken, tmp_path)


@pytest.mark.slow
def test_a_script_needs_no_main_guard_and_keeps_its_output_and_its_cores(tmp_path):
    (tmp_path / "script.py").write_text(
        "import os\n"
        "from vertisync.api.run import run\n"
        "cores = os.sched_getaffinity(0)\n"
        "print(run(policy='fcfs').verify(), cores == os.sched_getaffinity(0))\n"
    )
    assert subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True) == "[] True\n"


@pytest.mark.slow
def test_runs_at_once_on_a_busy_machine_do_not_collide_and_repeat_exactly(tmp_path):
    """They keep both cores busy for each other; the last also has another seed."""
    runs = [*((policy, 1) for policy in BUILT_IN), ("fcfs", 2)]
    with ExitStack() as stack:
        processes = [
            stack.enter_context(started("run", *SHORT, "--policy", p, "--seed", s, cwd=tmp_path)) for p, s in runs
        ]
        assert [finished(process)[0] for process in processes] == [0] * len(runs)
    found = {}
    for folder in (tmp_path / "results").iterdir():
        summary = json.loads((folder / "summary.json").read_text())
        found[summary["policy"], summary["seed"]] = tables(folder)
    assert found == {(p, s): simulated_tables(tmp_path / f"{p}-{s}", p, seed=s) for p, s in runs}
    assert found["fcfs", 1][1] != found["fcfs", 2][1]


@pytest.mark.slow
@needs_posix("a pseudo-terminal")
def test_a_terminal_shows_a_progress_bar(tmp_path):
    screen, terminal = os.openpty()
    shown = b""
    with started(
        "run", *SHORT, "--realtime", 3000, "--out", tmp_path, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(terminal)
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
        os.close(screen)
        assert "Served" in process.stdout.read()
    assert b" flown, " in shown


@pytest.mark.slow
def test_separate_parts_with_keys_start_in_any_order_even_past_a_stale_hub_file(tmp_path):
    keys, out = tmp_path / "keys", tmp_path / "out"
    assert vertisync("keys", keys).returncode == 0
    with started("hub", "--listen", "tcp://127.0.0.1:*", "--out", tmp_path / "old") as old:
        assert "waiting for an outside world" in old.stderr.readline()
    out.mkdir()
    (tmp_path / "old" / "hub.json").rename(out / "hub.json")
    with (
        started("planner", "--policy", "fcfs", "--hub", out, "--keys", keys) as planner,
        started("world", *SHORT, "--hub", out, "--keys", keys) as world,
    ):
        assert "waiting for the hub" in planner.stderr.readline()
        assert vertisync("hub", "--listen", "tcp://127.0.0.1:*", "--keys", keys, "--out", out).returncode == 0
        assert [finished(part)[0] for part in (planner, world)] == [0, 0]
    assert tables(out) == simulated_tables(tmp_path / "direct", "fcfs")
