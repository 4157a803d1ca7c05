"""The planner: a policy, and all that stands between it and a run, whether on the bus or in one process."""

import dataclasses
import time
import traceback
from collections.abc import Sequence
from typing import TYPE_CHECKING

import msgspec

from vertisync.bus.messages import Setup, Slots
from vertisync.bus.wire import ProtocolError, as_received, encode
from vertisync.core.errors import RunError
from vertisync.core.log import log, present_step
from vertisync.core.policy import Decision, Snapshot
from vertisync.core.system import System
from vertisync.planner.built_in import BuiltInRunner
from vertisync.planner.policies import PolicyChoice, check_policy_options, find_policy, is_built_in, make_policy
from vertisync.planner.tracebacks import error_with_line
from vertisync.solver.failures import Fallbacks

if TYPE_CHECKING:
    from vertisync.bus.client import Connection


class Planner:
    """A policy's answers as messages: timed, checked, and with any exception traced to the user's own line."""

    def __init__(self, policy: PolicyChoice, system: System) -> None:
        self._system = system if is_built_in(policy) else own_copy(system)
        self._policy = (BuiltInRunner if is_built_in(policy) else make_policy)(policy, self._system)
        self._fallbacks = Fallbacks()

    def answer(self, snapshot: Snapshot) -> Slots:
        """Raises `RunError`, from the policy's own exception if there is one."""
        if snapshot.system is not self._system:
            snapshot = dataclasses.replace(snapshot, system=self._system)
        fallbacks, started = self._fallbacks.count, time.perf_counter()
        try:
            with self._fallbacks:
                decision: object = self._policy.decide(snapshot)
                if isinstance(decision, Decision):
                    parts = tuple(decision.slots), tuple(decision.cancel), decision.cycle
                    orders = tuple(decision.charging)
        except Exception as error:
            log.debug("the policy raised an exception", traceback=traceback.format_exc())
            raise RunError(error_with_line(error)) from error
        if not isinstance(decision, Decision):
            raise RunError(f"`decide` returned a {type(decision).__name__}; expected a Decision")
        solve_s = time.perf_counter() - started
        is_idle = isinstance(self._policy, BuiltInRunner) and self._policy.is_idle
        slots = Slots(snapshot.step, *parts, solve_s, self._fallbacks.count - fallbacks, orders, is_idle)
        return slots if parts == ((), (), None) and not orders else _checked(slots)


def check_policies(system: System, choices: Sequence[PolicyChoice]) -> None:
    """Refuse, before anything is written, a policy that cannot be found or made, or a misspelt setting."""
    for choice in choices:
        if not isinstance(choice, str):
            find_policy(choice)
        elif not is_built_in(choice):
            make_policy(choice, own_copy(system))
    check_policy_options(system.policy_options, choices)


def own_copy(system: System) -> System:
    """A system for a user's policy, which may then sort or prune its tables without changing the run's."""
    return as_received(Setup(system)).system


def serve_policy(connection: "Connection", policy: PolicyChoice, planner: Planner | None = None) -> None:
    """Answer each state on the bus until the run ends: with a new planner, unless one is given."""
    planner = planner or Planner(policy, connection.system)
    for state in connection.states():
        present_step.set(state.step)
        connection.send(planner.answer(connection.picture.snapshot()))


def _checked(slots: Slots) -> Slots:
    """In the protocol's types. Policies compute with floats, so 5.0 will do for 5."""
    try:
        return as_received(slots)
    except ProtocolError:
        try:
            return msgspec.msgpack.decode(encode(slots), type=Slots, strict=False)
        except (msgspec.ValidationError, TypeError, OverflowError, UnicodeError) as error:
            raise RunError(f"`decide` returned a Decision that cannot be announced: {error}") from None
