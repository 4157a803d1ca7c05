"""Jobs in processes on this machine.

The pools of loky and the standard library lose every job when one worker dies, and their workers outlive a killed
parent. The standard library's also import the user's script again.
"""

import os
import sys
from collections import Counter, deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

from vertisync.runtime.child_process import ChildProcess
from vertisync.runtime.logs import configure_logs
from vertisync.runtime.workers.jobs import KILLED_ITS_WORKERS, Failure, Job, Value, attempt

ATTEMPTS = 3
_DIED = object()


def core_count() -> int:
    """The cores that this process may use."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class LocalWorkers:
    """Up to `size` worker processes. They start when there is work for them, and stay until `close`."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._idle: list[ChildProcess] = []
        self._answers: SimpleQueue[tuple[ChildProcess, Any]] = SimpleQueue()

    def outcomes(self, jobs: Sequence[Job[Value]]) -> Generator[tuple[int, Value | Failure], None, None]:
        """Each job's index and outcome, as they finish. The job of a worker that dies is tried again."""
        waiting, deaths = deque(range(len(jobs))), Counter[int]()
        busy: dict[ChildProcess, int] = {}

        def hand_out() -> None:
            while waiting and len(busy) < self._size:
                worker = self._idle.pop() if self._idle else self._new_worker()
                worker.send(partial(_attempt_with_logs, jobs[busy.setdefault(worker, waiting.popleft())]))

        try:
            hand_out()
            while busy:
                worker, outcome = self._next_answer()
                if worker in self._idle:
                    self._idle.remove(worker)
                    worker.kill()
                if (index := busy.pop(worker, None)) is None:
                    continue
                if outcome is _DIED:
                    worker.kill()
                    deaths[index] += 1
                else:
                    self._idle.append(worker)
                if is_retried := outcome is _DIED and deaths[index] < ATTEMPTS:
                    waiting.appendleft(index)
                hand_out()
                if not is_retried:
                    yield index, KILLED_ITS_WORKERS if outcome is _DIED else outcome
        finally:
            for worker in busy:
                worker.kill()

    def close(self) -> None:
        """End the idle workers. Later jobs start new ones."""
        while self._idle:
            self._idle.pop().kill()

    def _next_answer(self) -> tuple[ChildProcess, Any]:
        while True:
            # On Windows, Ctrl-C is heard only between two waits.
            with suppress(Empty):
                return self._answers.get(timeout=0.1)

    def _new_worker(self) -> ChildProcess:
        worker = ChildProcess.for_jobs("worker")
        Thread(target=self._listen, args=[worker], daemon=True).start()
        return worker

    def _listen(self, worker: ChildProcess) -> None:
        with suppress(EOFError):
            while True:
                self._answers.put((worker, worker.receive()))
        self._answers.put((worker, _DIED))


def _attempt_with_logs(job: Job[Value]) -> Value | Failure:
    configure_logs("worker", level="warning")
    return attempt(job)
