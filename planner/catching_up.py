"""A built-in planner that joins late, and flies on just as the one before it would have.

A snapshot is enough to keep every rule, but a policy also remembers things, such as a forecast or a solver's basis.
So the newcomer decides all the recorded steps again.
"""

from pathlib import Path

from vertisync.bus.client import Connection
from vertisync.bus.messages import Setup, Slots, SnapshotMessage
from vertisync.bus.recording import Recording
from vertisync.bus.run_state import RunState
from vertisync.core.errors import InputError
from vertisync.core.log import log
from vertisync.planner.planner import Planner, serve_policy


class CatchingUp:
    """A built-in policy that follows a run's recording, for as long as it decides what is recorded there."""

    def __init__(self, policy: str, recording: Path) -> None:
        self._policy, self._recording = policy, recording
        self._planner: Planner | None = None
        self._run_state: RunState | None = None
        self._has_diverged = False

    def follow(self) -> None:
        """Decide the steps that have been recorded since this was last called."""
        known_step = self._run_state.step if self._run_state else -1
        try:
            for message in () if self._has_diverged else Recording(self._recording, whole_steps_only=True):
                if isinstance(message, Setup) and self._run_state is None:
                    self._planner, self._run_state = Planner(self._policy, message.system), RunState(message.system)
                elif getattr(message, "step", -1) > known_step and self._planner and self._run_state:
                    if isinstance(message, Slots) and not self._agrees(self._planner, self._run_state, message):
                        self._has_diverged = True
                        return
                    self._run_state.apply([message])
        except InputError:
            # There is no recording yet, or none that can be read.
            return

    def serve(self, connection: Connection) -> None:
        """Answer each state on the bus: as the planner before, if it could be followed, and else from the snapshot."""
        next_step = next((each.next_step for each in connection if isinstance(each, SnapshotMessage)), None)
        if next_step:
            self.follow()
        if self._run_state and self._run_state.step + 1 == next_step and not self._has_diverged:
            connection.picture = self._run_state
            serve_policy(connection, self._policy, self._planner)
        elif next_step is not None:
            if next_step:
                log.warning("the planner could not repeat the run so far, and starts from a snapshot", step=next_step)
            serve_policy(connection, self._policy)

    @staticmethod
    def _agrees(planner: Planner, run_state: RunState, recorded: Slots) -> bool:
        answer = planner.answer(run_state.snapshot())
        return (answer.slots, answer.cancel) == (recorded.slots, recorded.cancel)
