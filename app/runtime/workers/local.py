"""Jobs in processes on this machine.

The standard library's pools lose every job when one worker dies, and import the user's script again.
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
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_locally(jobs: Sequence[Job[Value]], workers: int) -> Generator[tuple[int, Value | Failure], None, None]:
    """Each job's index and outcome, as they finish. The job of a worker that dies is tried again."""
    waiting, deaths = deque(range(len(jobs))), Counter[int]()
    busy: dict[ChildProcess, int] = {}
    answers: SimpleQueue[tuple[ChildProcess, Any]] = SimpleQueue()

    def give_job(worker: ChildProcess) -> None:
        worker.send(partial(_attempt_with_logs, jobs[busy.setdefault(worker, waiting.popleft())]))

    def listen(worker: ChildProcess) -> None:
        with suppress(EOFError):
            while True:
                answers.put((worker, worker.receive()))
        answers.put((worker, _DIED))

    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                Thread(target=listen, args=[new := ChildProcess.for_jobs("worker")], daemon=True).start()
                give_job(new)
            try:
                # On Windows, Ctrl-C is heard only between two waits.
                worker, outcome = answers.get(timeout=0.1)
            except Empty:
                continue
            if (index := busy.pop(worker, None)) is None:
                continue
            if waiting and outcome is not _DIED:
                give_job(worker)
            else:
                worker.kill()
            deaths[index] += outcome is _DIED
            if outcome is _DIED and deaths[index] < ATTEMPTS:
                waiting.appendleft(index)
            else:
                yield index, KILLED_ITS_WORKERS if outcome is _DIED else outcome
    finally:
        for worker in busy:
            worker.kill()


def _attempt_with_logs(job: Job[Value]) -> Value | Failure:
    configure_logs("worker", level="warning")
    return attempt(job)
