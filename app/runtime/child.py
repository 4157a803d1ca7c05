"""The program of each child process, which does the jobs it is sent: `python -m ... ROLE PARENT_PID`."""

import ctypes
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import IO

from vertisync.runtime.child_process import read_item, write_item
from vertisync.runtime.own_process import prepare_own_process

# What a role will need, whichever job it is given. Mesa comes first, as it looks through all that is already loaded.
HEAD_START = {
    "worker": ("mesa.model",),
    "world": ("mesa.model", "vertisync.runtime.roles", "vertisync.agents.on_the_bus"),
    "planner": ("vertisync.runtime.roles", "vertisync.planner.planner", "vertisync.planner.fcfs"),
}
PARENT_CHECK_S = 0.2
_PR_SET_PDEATHSIG = 1


def main(role: str, parent_pid: int) -> None:
    """Do the jobs that come from the parent: any number as a worker, and one in any other role."""
    _end_with_parent(parent_pid)
    # The pipes move aside, so that nothing which a job reads or prints gets in their way. On Windows, loading
    # NumPy would also hang for as long as a thread is waiting on standard input.
    from_parent, to_parent = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    jobs: SimpleQueue[tuple[list[str], bytes]] = SimpleQueue()
    threading.Thread(target=_take_jobs, args=(from_parent, jobs), daemon=True).start()
    prepare_own_process()
    for module in HEAD_START.get(role, ()):
        import_module(module)
    while True:
        sys.path[:], job = jobs.get()
        answer = pickle.loads(job)()
        if role != "worker":
            return
        write_item(to_parent, answer)


def _take_jobs(from_parent: IO[bytes], jobs: "SimpleQueue[tuple[list[str], bytes]]") -> None:
    """The pipe closes only when the parent has gone."""
    with suppress(EOFError):
        while True:
            jobs.put(read_item(from_parent))
    os._exit(1)


def _end_with_parent(parent_pid: int) -> None:
    def watch() -> None:
        while os.getppid() == parent_pid:
            time.sleep(PARENT_CHECK_S)
        os._exit(1)

    if sys.platform == "linux":
        # The kernel's signal also ends a process that is stopped, or deep in a solver, as a thread cannot.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # On Windows the parent's job object sees to it.
    if sys.platform != "win32":
        threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
