"""Studies on a real Dask scheduler and workers, over loopback."""

import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.app.command_line import in_this_process
from tests.app.processes import SHORT, eventually, finished, started
from tests.app.studies.sweep.faulty import started_runs
from tests.app.studies.towns import town
from tests.support import CASES, ROOT, vertisync
from vertisync import size

pytestmark = pytest.mark.slow

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture
def cluster(tmp_path):
    """The address, the scheduler, and two workers by their process ids."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    environment = os.environ | {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
    options = {"command": DASK, "cwd": tmp_path, "env": environment, **quiet}
    file = tmp_path / "scheduler.json"
    with ExitStack() as stack:
        scheduler = stack.enter_context(
            started("scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file, **options)
        )
        eventually(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        worker = "worker", address, *LOOPBACK, "--nthreads", 1, "--no-nanny"
        workers = [stack.enter_context(started(*worker, **options)) for _ in range(2)]
        yield address, scheduler, {each.pid: each for each in workers}


def gated_sweep(gate):
    """Of a scenario whose requests are in a file of their own."""
    (gate / "user").mkdir()
    shutil.copy(CASES / "la" / "morning-56.toml", gate / "user")
    trips = (CASES / "la" / "morning-56.csv").read_text().splitlines(keepends=True)
    (gate / "user" / "morning-56.csv").write_text("".join(trips[:20]))
    settings = "--set", f"policy.gate={gate}", "--set", "delays={probability=0.1,mean_min=1}"
    runs = "--policy", "tests.app.studies.sweep.faulty:Gated", "--vary", "fleet.size=8,16", "--seeds", 3
    return "sweep", gate / "user" / "morning-56.toml", *SHORT, *settings, *runs


def test_a_killed_worker_changes_nothing(cluster, tmp_path):
    address, _, workers = cluster
    command = gated_sweep(tmp_path)
    assert vertisync(*command, "--workers", 1, "--out", tmp_path / "local", cwd=ROOT).returncode == 0
    (tmp_path / "started").unlink()
    (tmp_path / "closed").touch()

    with started(*command, "--scheduler", address, "--out", tmp_path / "cluster", cwd=ROOT) as process:
        eventually(lambda: len(started_runs(tmp_path)) >= 3 and set(started_runs(tmp_path)) == set(workers))
        # The runs that are still to come cannot read the user's files.
        shutil.rmtree(tmp_path / "user")
        workers[started_runs(tmp_path)[-1]].kill()
        (tmp_path / "closed").unlink()
        code, stderr = finished(process)
    assert code == 0, stderr
    assert len(started_runs(tmp_path)) > 6
    for name in ("results.csv", "means.csv"):
        assert (tmp_path / "cluster" / name).read_bytes() == (tmp_path / "local" / name).read_bytes()


def test_a_search_on_a_cluster_gives_the_local_answer(cluster, tmp_path):
    question = {"wait_min": 6, "vary": {"fleet": (3, 7)}, "policy": "fcfs", "seeds": 2}
    local = size(town(), **question, workers=1, out=tmp_path / "local")
    assert size(town(), **question, scheduler=cluster[0], out=tmp_path / "cluster").summary == local.summary


def test_a_lost_scheduler_ends_the_sweep_and_a_local_one_finishes_it(cluster, tmp_path):
    address, scheduler, _ = cluster
    command = *gated_sweep(tmp_path), "--out", tmp_path / "out"
    (tmp_path / "closed").touch()
    with started(*command, "--scheduler", address, cwd=ROOT) as process:
        journal = tmp_path / "out" / "finished.jsonl"
        eventually(lambda: journal.exists() and journal.read_text())
        scheduler.kill()
        code, stderr = finished(process)
    assert (code, "lost the Dask scheduler" in stderr) == (1, True)
    (tmp_path / "closed").unlink()
    done = vertisync(*command, "--workers", 1, cwd=ROOT)
    assert (done.returncode, "Resuming" in done.stderr) == (0, True)


def test_a_scheduler_that_does_not_answer_costs_no_earlier_results(tmp_path, monkeypatch):
    monkeypatch.setattr("vertisync.runtime.workers.cluster.CONNECT_S", 0.2)
    (tmp_path / "results.csv").write_text("earlier")
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        done = in_this_process("sweep", "la-morning", "--scheduler", address, "--out", tmp_path, "--overwrite")
    assert (done.returncode, "expected the address of a running Dask scheduler" in done.stderr) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
