"""One run with the participant under test, the real hub, and VertiSync's own participants in the other roles."""

import os
import secrets
import shutil
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import msgpack

from vertisync.agents.on_the_bus import serve_world
from vertisync.bus import access
from vertisync.bus.handshake import TITLES, Error, Ping, Role
from vertisync.bus.hub import Hub
from vertisync.bus.hub_socket import HubSocket, Listener, Peer
from vertisync.bus.messages import End
from vertisync.bus.sessions import Sessions
from vertisync.bus.watchdog import Timeouts, Watchdog
from vertisync.bus.wire import BusMessage, encode
from vertisync.core.errors import InputError, RunError
from vertisync.core.log import log
from vertisync.core.operations import Slot
from vertisync.core.policy import Decision, Snapshot
from vertisync.core.system import System
from vertisync.planner.planner import serve_policy
from vertisync.planner.policies import PolicyChoice, make_policy
from vertisync.runtime.child_process import ChildProcess
from vertisync.runtime.joining import join_in_thread
from vertisync.scenarios.scenario import Scenario

# Far above any real vehicle's id.
NO_SUCH_VEHICLE = 999_999
# Real seconds per step for an observer, which nothing else waits for.
OBSERVER_STEP_S = 0.01


@dataclass
class Trial:
    """What happened in one run. `exit_code` is None where no command was given, or it did not exit."""

    messages: list[BusMessage] = field(default_factory=list)
    refused: list[Error] = field(default_factory=list)
    failure: str = ""
    joined: bool = False
    exit_code: int | None = None


class _Candidate:
    """Starts and supervises the program under test. It restarts that only after interrupting it on purpose."""

    def __init__(self, role: Role, command: Sequence[str], environment: Mapping[str, str]) -> None:
        self._role = role
        self._command = command
        self._environment = {**os.environ, **environment}
        self._restart_wanted = False
        self.process = self._start()

    def owns(self, role: Role) -> bool:
        return role == self._role

    def fate(self, role: Role) -> str | None:
        return self.process.fate()

    def interrupt(self) -> None:
        """Kill it, for the hub to restart. Any other loss is the candidate's own fault, and ends the run."""
        self._restart_wanted = True
        self.stop()

    def restart(self, role: Role) -> bool:
        wanted, self._restart_wanted = self._restart_wanted, False
        if wanted:
            self.process = self._start()
        return wanted

    def stop(self) -> None:
        self.process.kill()

    def _start(self) -> ChildProcess:
        # Windows itself would find no `npm.cmd`, and would take `python` from beside the interpreter before the PATH.
        program = shutil.which(self._command[0]) or self._command[0]
        try:
            return ChildProcess([program, *self._command[1:]], self._environment)
        except OSError as error:
            raise InputError(f"cannot start {self._command[0]}: {error.strerror}") from None


@dataclass(frozen=True)
class Bench:
    """A test bench: the role, command, scenario and hub with which a participant is tried."""

    role: Role
    command: Sequence[str]
    scenario: Scenario
    listener: Listener
    timeouts: Timeouts

    def run(self, restart_after_step: int | None = None) -> Trial:
        """Put the participant through a run. After `restart_after_step`, it is killed and started again."""
        trial, token = Trial(), secrets.token_hex(16)
        tokens: dict[Role, str] = {"world": token, "planner": token}
        tokens[self.role] = secrets.token_hex(16) if self.command else os.environ.get(access.TOKEN_VARIABLE, "")
        with ExitStack() as stack:
            socket = stack.enter_context(closing(_SocketFromTheFuture(self.listener)))
            candidate = None
            if self.command:
                environment = {access.HUB_VARIABLE: socket.address, access.TOKEN_VARIABLE: tokens[self.role]}
                candidate = _Candidate(self.role, self.command, environment | {access.KEYS_VARIABLE: ""})
                stack.callback(candidate.stop)
            else:
                log.warning(f"waiting for an outside {TITLES[self.role]}", address=socket.address)
            self._start_the_others(access.HubFile(socket.address, token))
            self._conduct(trial, Sessions(socket, tokens, self.timeouts.timeout_s), candidate, restart_after_step)
            if candidate and not trial.failure:
                trial.exit_code = candidate.process.exit_code(self.timeouts.timeout_s)
        return trial

    def _conduct(
        self, trial: Trial, sessions: Sessions, candidate: _Candidate | None, restart_after: int | None
    ) -> None:
        def keep(messages: Sequence[BusMessage]) -> None:
            trial.messages += messages
            if candidate and hub.run_state and hub.run_state.step == restart_after:
                candidate.interrupt()

        def note_refusal(error: Error) -> None:
            trial.refused.append(error)
            if self.role not in sessions.names and not sessions.observers.peers:
                raise RunError("its first message was refused")

        watching = self.role == "observer"
        roles: list[Role] = ["world", "planner", "flight"] if self.role == "flight" else ["world", "planner"]
        pace = self.scenario.system.clock.step_s / OBSERVER_STEP_S if watching else None
        hub = Hub(sessions, Watchdog(sessions, roles, self.timeouts, candidate), roles, keep, pace)
        sessions.on_refusal = note_refusal
        try:
            hub.run(await_observer=watching)
            if watching and not sessions.observers.peers:
                raise RunError("the observer left before the end")
        except RunError as error:
            trial.failure = str(error)
        trial.joined = self.role in sessions.names or (watching and sessions.step is not None)
        restart_after = None
        hub.end(End("failed", trial.failure) if trial.failure else End("done"))

    def _start_the_others(self, hub: access.HubFile) -> None:
        if self.role != "world":
            join_in_thread("world", hub, "", partial(serve_world, scenario=self.scenario))
        if self.role != "planner":
            policy: PolicyChoice = _Careless if self.role == "world" else "fcfs"
            join_in_thread("planner", hub, "fcfs", partial(serve_policy, policy=policy))


class _SocketFromTheFuture(HubSocket):
    """A hub's socket that sends what a later version might: fields and types that no participant knows yet."""

    def send(self, peer: Peer, data: bytes) -> bool:
        message = msgpack.unpackb(data)
        if message["type"] in ("setup", "tick", "state"):
            super().send(peer, msgpack.packb({"type": "from_the_future", "step": 0}))
            super().send(peer, encode(Ping()))
        return super().send(peer, msgpack.packb(_with_unknown_fields(message)))


def _with_unknown_fields(record: dict[str, Any]) -> dict[str, Any]:
    for value in record.values():
        for item in value if isinstance(value, list) else ():
            if isinstance(item, dict):
                _with_unknown_fields(item)
    record["from_the_future"] = [1, "two", {"three": 3.0}]
    return record


class _Careless:
    """The `fcfs` policy, with one slot in the first step that a world must refuse."""

    def __init__(self, system: System) -> None:
        self._policy = make_policy("fcfs", system)

    def decide(self, snapshot: Snapshot) -> Decision:
        slots = {key: slot for key, slot in snapshot.slots.items() if slot.vehicle != NO_SUCH_VEHICLE}
        refusals = [refusal for refusal in snapshot.refusals if refusal.slot.vehicle != NO_SUCH_VEHICLE]
        decision = self._policy.decide(replace(snapshot, slots=slots, refusals=refusals))
        if snapshot.step > 0:
            return decision
        unsafe = Slot(NO_SUCH_VEHICLE, *snapshot.system.network.routes[0].pair, snapshot.first_slot_step)
        return replace(decision, slots=[*decision.slots, unsafe])
