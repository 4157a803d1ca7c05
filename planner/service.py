"""A policy on the bus."""

import time
import traceback
from collections.abc import Callable
from pathlib import Path

import structlog

from vertisync.bus.client import Connection
from vertisync.bus.messages import Slots
from vertisync.core.errors import RunError, VertiSyncError
from vertisync.core.policy import Decision, Policy
from vertisync.core.system import System

log = structlog.get_logger()


def serve_policy(connection: Connection, make: Callable[[System], Policy]) -> None:
    """Answer each state until the run ends."""
    try:
        policy = make(connection.system)
        for state in connection.states():
            structlog.contextvars.bind_contextvars(step=state.step)
            started = time.perf_counter()
            decision = policy.decide(connection.picture.snapshot())
            solve_s = time.perf_counter() - started
            if not isinstance(decision, Decision):
                raise RunError(f"`decide` returned a {type(decision).__name__}; expected a Decision")
            connection.send(Slots(state.step, tuple(decision.slots), tuple(decision.cancel), decision.cycle, solve_s))
    except VertiSyncError:
        raise
    except Exception as error:
        log.debug("the policy raised an exception", traceback=traceback.format_exc())
        place = traceback.extract_tb(error.__traceback__)[-1]
        raise RunError(f"{error!r} in {Path(place.filename).name}, line {place.lineno}") from error
