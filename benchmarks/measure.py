"""Timing a whole command, and printing what was measured."""

import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import psutil

VERTISYNC = [sys.executable, "-m", "vertisync"]
SAMPLE_S = 0.1


@dataclass(frozen=True)
class Measurement:
    wall_s: float
    # The greatest sum of resident memory over the command and all its children.
    peak_mb: float
    stdout: str


def measure(command: Sequence[object], *, memory: bool = True) -> Measurement:
    """Sampling the `memory` takes a little of the machine from the command."""
    samples, ended = [0], threading.Event()

    def sample(pid: int) -> None:
        while memory and not ended.wait(SAMPLE_S):
            with suppress(psutil.Error):
                parent = psutil.Process(pid)
                samples.append(sum(each.memory_info().rss for each in [parent, *parent.children(recursive=True)]))

    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        started = time.perf_counter()
        with subprocess.Popen(list(map(str, command)), stdout=stdout, stderr=stderr) as process:
            threading.Thread(target=sample, args=[process.pid], daemon=True).start()
        wall_s = time.perf_counter() - started
        ended.set()
        stdout.seek(0)
        stderr.seek(0)
        if process.returncode:
            raise RuntimeError(f"{command} ended with exit code {process.returncode}:\n{stderr.read()}")
        return Measurement(wall_s, max(samples) / 1e6, stdout.read())


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row at a time as it is measured."""
    print(f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
