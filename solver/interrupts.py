"""Ctrl-C during a solve, which a solver would otherwise swallow or keep waiting."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import TypeVar

GRACE_S = 0.3
# On Windows, Ctrl-C is heard only between two waits.
LISTEN_S = 0.1

Value = TypeVar("Value")


def interruptibly(solve: Callable[[], Value], stop: Callable[[], None] = lambda: None) -> Value:
    """Run a solve that releases the GIL in a thread, so that Python sees Ctrl-C at once and can `stop` it."""
    answer: Future[Value] = Future()

    def work() -> None:
        try:
            answer.set_result(solve())
        except Exception as error:
            answer.set_exception(error)

    worker = Thread(target=work, daemon=True)
    try:
        worker.start()
        while not wait([answer], LISTEN_S).done:
            pass
        return answer.result()
    except KeyboardInterrupt:
        stop()
        worker.join(GRACE_S)
        raise
