"""A local worker: it does the jobs that come over an inherited socket, and never outlives its parent."""

import ctypes
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection

from vertisync.logs import configure_logs
from vertisync.workers.jobs import attempt

_PR_SET_PDEATHSIG = 1


def _end_with(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    if sys.platform == "linux":
        # The kernel can do it even while a solver keeps that thread from running.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _serve(connection: Connection) -> None:
    # A user's own policy is found wherever the parent would find it.
    sys.path[:] = connection.recv()
    while True:
        connection.send(attempt(connection.recv()))


if __name__ == "__main__":
    _end_with(int(sys.argv[2]))
    configure_logs("worker", level="error")
    with suppress(EOFError, ConnectionError):
        _serve(Connection(int(sys.argv[1])))
