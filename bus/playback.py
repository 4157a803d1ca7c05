"""Publishing a recording on the bus, for observers."""

import os
import time

from vertisync.bus.access import TOKEN_VARIABLE
from vertisync.bus.hub_socket import HubSocket, Listener
from vertisync.bus.messages import End, Setup, Slots, State, Tracks
from vertisync.bus.pacing import Pace
from vertisync.bus.recording import Recording
from vertisync.bus.run_state import RunState
from vertisync.bus.sessions import Sessions
from vertisync.bus.watchdog import Timeouts
from vertisync.bus.wire import BusMessage
from vertisync.core.errors import RunError
from vertisync.core.log import log


def publish(
    recording: Recording,
    listener: Listener,
    speed: float | None = None,
    from_step: int = 0,
    to_step: int | None = None,
    wait_s: float = Timeouts.wait_s,
) -> None:
    """Wait for an observer, then play the steps from `from_step` to `to_step` as a hub would.

    `speed` is simulated seconds per real second. Without one, it plays as fast as every observer can follow.
    """
    socket = HubSocket(listener)
    sessions = Sessions(socket, {"observer": os.environ.get(TOKEN_VARIABLE, "")}, Timeouts.timeout_s)
    end = End("interrupted", "the replay was stopped")
    try:
        log.info("waiting for an observer", address=socket.address)
        deadline = time.monotonic() + wait_s
        while not sessions.observers.peers:
            sessions.receive()
            if time.monotonic() > deadline:
                raise RunError(f"no observer joined at {socket.address} within {wait_s:g} s")
        end = _play(recording, _Player(sessions, speed, from_step), to_step)
    finally:
        sessions.observers.close(end)
        socket.close()


def _play(recording: Recording, player: "_Player", to_step: int | None) -> End:
    end = End("failed", "the recording is cut short")
    step: list[BusMessage] = []
    for message in recording:
        if isinstance(message, Setup):
            player.set_up(message)
        elif isinstance(message, State):
            player.play(step)
            step = []
            if to_step is not None and message.step > to_step:
                end = End("interrupted", f"the replay stops after step {to_step}")
                break
        elif isinstance(message, End):
            end = message
        if isinstance(message, State | Slots | Tracks):
            step.append(message)
    player.play(step)
    player.open()
    return end


class _Player:
    def __init__(self, sessions: Sessions, speed: float | None, from_step: int) -> None:
        self._sessions, self._speed, self._from_step = sessions, speed, from_step
        self._unopened: Setup | None = None
        self._run_state: RunState | None = None
        self._pace: Pace | None = None

    def set_up(self, setup: Setup) -> None:
        self._unopened, self._run_state = setup, RunState(setup.system)
        self._pace = Pace(setup.system.clock.step_s, self._speed) if self._speed else None

    def open(self) -> None:
        if self._unopened and self._run_state:
            self._sessions.observers.open(self._unopened, self._run_state)
            self._unopened = None

    def play(self, messages: list[BusMessage]) -> None:
        if not messages or self._run_state is None:
            return
        step = self._sessions.step = self._run_state.step + 1
        if step < self._from_step:
            self._run_state.apply(messages)
            return
        self.open()
        self._sessions.receive(0)
        while self._pace and (seconds := self._pace.seconds_until(step)) > 0:
            self._sessions.receive(seconds)
        self._run_state.apply(messages)
        self._sessions.observers.publish(messages, patience_s=0 if self._pace else Timeouts.timeout_s)
