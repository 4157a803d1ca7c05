"""Keeping a child process from outliving its parent."""

import ctypes
import os
import signal
import sys
import threading
import time

_PR_SET_PDEATHSIG = 1
CHECK_S = 0.2


def end_with_parent(parent_pid: int) -> None:
    def watch() -> None:
        while os.getppid() == parent_pid:
            time.sleep(CHECK_S)
        os._exit(1)

    if sys.platform == "linux":
        # The kernel's signal also ends a process that is stopped, or deep in a solver, as a thread cannot.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # On Windows a launcher of the environment stands between the two, so the parent has another id.
    if sys.platform != "win32":
        threading.Thread(target=watch, daemon=True).start()
