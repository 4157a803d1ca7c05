"""Publishing a recording on the bus, for observers."""

import os
import time

import structlog

from vertisync.bus.access import TOKEN_VARIABLE
from vertisync.bus.listener import Listener, Router
from vertisync.bus.messages import End, Setup, Slots, State, Tracks
from vertisync.bus.pacing import Pace
from vertisync.bus.picture import Picture
from vertisync.bus.recording import Recording
from vertisync.bus.roster import Patience
from vertisync.bus.switchboard import Switchboard
from vertisync.bus.wire import BusMessage
from vertisync.core.errors import RunError

log = structlog.get_logger()


def publish(
    recording: Recording,
    listener: Listener,
    speed: float | None = None,
    from_step: int = 0,
    to_step: int | None = None,
    wait_s: float = Patience.wait_s,
) -> None:
    """Wait for an observer, then play the steps from `from_step` to `to_step` as a hub would.

    `speed` is simulated seconds per real second. Without one, it plays as fast as every observer can follow.
    """
    router = Router(listener)
    board = Switchboard(router, {"observer": os.environ.get(TOKEN_VARIABLE, "")}, Patience.timeout_s)
    end = End("interrupted", "the replay was stopped")
    try:
        log.info("waiting for an observer", address=router.address)
        deadline = time.monotonic() + wait_s
        while not board.audience.observers:
            board.receive()
            if time.monotonic() > deadline:
                raise RunError(f"no observer joined at {router.address} within {wait_s:g} s")
        end = _play(recording, _Player(board, speed, from_step), to_step)
    finally:
        board.audience.close(end)
        router.close()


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
    def __init__(self, board: Switchboard, speed: float | None, from_step: int) -> None:
        self._board, self._speed, self._from_step = board, speed, from_step
        self._unopened: Setup | None = None
        self._picture: Picture | None = None
        self._pace: Pace | None = None

    def set_up(self, setup: Setup) -> None:
        self._unopened, self._picture = setup, Picture(setup.system)
        self._pace = Pace(setup.system.clock.step_s, self._speed) if self._speed else None

    def open(self) -> None:
        if self._unopened and self._picture:
            self._board.audience.open(self._unopened, self._picture)
            self._unopened = None

    def play(self, messages: list[BusMessage]) -> None:
        if not messages or self._picture is None:
            return
        step = self._board.step = self._picture.step + 1
        if step < self._from_step:
            self._picture.apply(messages)
            return
        self.open()
        self._board.receive(0)
        while self._pace and (seconds := self._pace.seconds_until(step)) > 0:
            self._board.receive(seconds)
        self._picture.apply(messages)
        self._board.audience.publish(messages, patience_s=0 if self._pace else Patience.timeout_s)
