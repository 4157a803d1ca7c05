"""Jobs in processes on this machine.

The standard library's pools lose every job when one worker dies, and import the user's script again.
"""

import os
import subprocess
import sys
from collections import Counter, deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Pipe, wait

from vertisync.runtime.workers.jobs import KILLED_ITS_WORKERS, Failure, Job, Value

ATTEMPTS = 3
_STDERR = 2


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def run_locally(jobs: Sequence[Job[Value]], workers: int) -> Generator[tuple[int, Value | Failure], None, None]:
    """Each job's index and outcome, as they finish. The job of a worker that dies is tried again."""
    waiting, deaths = deque(range(len(jobs))), Counter[int]()
    started: list[_Worker] = []
    try:
        while waiting or started:
            while waiting and len(started) < workers:
                started.append(_Worker())
                started[-1].give(waiting.popleft(), jobs)
            ready = wait([worker.connection for worker in started])
            for worker in [worker for worker in started if worker.connection in ready]:
                index = worker.index
                try:
                    outcome = worker.connection.recv()
                except (EOFError, OSError):
                    worker.stop()
                    started.remove(worker)
                    deaths[index] += 1
                    if deaths[index] < ATTEMPTS:
                        waiting.appendleft(index)
                    else:
                        yield index, KILLED_ITS_WORKERS
                    continue
                yield index, outcome
                if waiting:
                    worker.give(waiting.popleft(), jobs)
                else:
                    worker.stop()
                    started.remove(worker)
    finally:
        for worker in started:
            worker.stop()


class _Worker:
    def __init__(self) -> None:
        self.connection, far_end = Pipe()
        self.index = -1
        with far_end:
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    "vertisync.runtime.workers.serve",
                    str(far_end.fileno()),
                    str(os.getpid()),
                ],
                pass_fds=[far_end.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=_STDERR,
                env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", **os.environ},
                # Ctrl-C goes to the parent alone, which then stops its workers.
                start_new_session=True,
            )
        self._send(sys.path)

    def give(self, index: int, jobs: Sequence[Job[Value]]) -> None:
        self.index = index
        self._send(jobs[index])

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self.connection.close()

    def _send(self, message: object) -> None:
        # A death shows when the answer is read.
        with suppress(ConnectionError):
            self.connection.send(message)
