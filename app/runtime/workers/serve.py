"""A local worker: it does the jobs that come over an inherited socket, and never outlives its parent."""

import sys
from contextlib import suppress
from multiprocessing.connection import Connection

from vertisync.runtime.lazy_mesa import defer_the_rest_of_mesa
from vertisync.runtime.lifetime import end_with_parent
from vertisync.runtime.logs import configure_logs
from vertisync.runtime.workers.jobs import attempt


def _serve(connection: Connection) -> None:
    # A user's own policy is found wherever the parent would find it.
    sys.path[:] = connection.recv()
    while True:
        connection.send(attempt(connection.recv()))


if __name__ == "__main__":
    end_with_parent(int(sys.argv[2]))
    defer_the_rest_of_mesa()
    configure_logs("worker", level="error")
    with suppress(EOFError, ConnectionError):
        _serve(Connection(int(sys.argv[1])))
