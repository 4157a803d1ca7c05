"""A run that stopped early, brought back to where its recording ends."""

import math
from dataclasses import dataclass
from pathlib import Path

from vertisync.analysis.history import History
from vertisync.bus.hub import OwnWorld, Resumption
from vertisync.bus.lockstep import Lockstep
from vertisync.bus.messages import End, Slots, State, Tracks
from vertisync.bus.recording import Recording
from vertisync.bus.wire import encode
from vertisync.core.errors import InputError

# A rough figure for the work in a step beside the planner's deciding.
STEP_S = 0.01


@dataclass(frozen=True)
class RunSoFar:
    """The whole steps of a recording. `history` has no end; `end` is the one that was recorded, if any."""

    recording: Recording
    history: History
    end: End | None

    @classmethod
    def read(cls, folder: Path) -> "RunSoFar":
        """Read the recording in a result folder."""
        history = History.from_messages(recording := Recording(folder, whole_steps_only=True))
        end, history.end = history.end, None
        return cls(recording, history, end)

    @property
    def is_finished(self) -> bool:
        """Whether it has its last step, which is the only whole one that the planner does not answer."""
        return len(self.history.solve_times_s) == self.history.last_step

    @property
    def work_s(self) -> float:
        """About how long it takes to decide its steps again."""
        return math.fsum(seconds + STEP_S for _, seconds in self.history.solve_times_s)

    def repeat_in(self, world: OwnWorld) -> Resumption:
        """Take a new world through the recorded steps. Raises `InputError` if it does not do what is recorded."""
        lockstep = Lockstep(self.history.setup)
        for message in self.recording:
            if isinstance(message, State) and encode(world.repeat(message)) != encode(message):
                raise InputError(
                    f"{self.recording.path}: its scenario does not give the recorded step {message.step} again, so the "
                    "run had agents or a world of its own, or is from another release; run it anew"
                )
            if isinstance(message, Slots | Tracks):
                world.hear(message)
            if isinstance(message, State | Slots | Tracks):
                lockstep.accept(message)
        return Resumption(self.history.setup, lockstep)
