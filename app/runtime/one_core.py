"""Keeping the processes of a quick run on one processor core.

In lock-step only one of them works at a time, and waking a thread on another core, which has gone to sleep,
takes several times as long as a quick step's own work.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

SPELL_S = 0.25
QUICK_STEP_S = 0.005
_CORE_FIELD = 36


class OneCore:
    """After each spell the system is free to move the run to a quieter core. A slow run is left alone."""

    def __init__(self, children: Callable[[], Iterable[int]]) -> None:
        self._children = children
        self._allowed: set[int] = set()
        if sys.platform == "linux":
            self._allowed = os.sched_getaffinity(0)
        self._confined = False
        self._quick = True
        self._spell_began = 0.0
        self._steps = 0

    def note_step(self) -> None:
        now = time.monotonic()
        self._steps += 1
        if self._quick and not self._confined:
            self._spell_began, self._steps = now, 0
            self._confine()
        elif now > self._spell_began + SPELL_S:
            self._quick = now - self._spell_began < self._steps * QUICK_STEP_S
            self._spell_began, self._steps = now, 0
            self.release()

    def release(self) -> None:
        if self._confined:
            self._confined = False
            self._move_to(self._allowed)

    def _confine(self) -> None:
        self._confined = True
        with suppress(OSError):
            self._move_to({int(Path("/proc/thread-self/stat").read_bytes().rpartition(b")")[2].split()[_CORE_FIELD])})

    def _move_to(self, cores: set[int]) -> None:
        if sys.platform == "linux" and len(self._allowed) > 1:
            threads = [task for pid in self._children() for task in _threads_of(pid)]
            # In this process, which may be a notebook, only the caller's thread and ZeroMQ's belong to the run.
            threads += [threading.get_native_id(), *_threads_of(os.getpid(), named=b"ZMQbg/IO")]
            for thread in threads:
                with suppress(OSError):
                    os.sched_setaffinity(thread, cores)


def _threads_of(pid: int, named: bytes = b"") -> list[int]:
    try:
        tasks = Path(f"/proc/{pid}/task").iterdir()
        return [int(task.name) for task in tasks if not named or (task / "comm").read_bytes().startswith(named)]
    except OSError:
        return []
