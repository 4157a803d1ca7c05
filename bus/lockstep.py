"""The one definition of a step: which messages it has, in what order, and the checks on each.

The hub drives it over sockets, `Simulation` in one process, and a recording from its file.
"""

from typing import TypeAlias

from vertisync.bus.checks import check_setup, check_step
from vertisync.bus.messages import Setup, Slots, State, Tracks
from vertisync.bus.run_state import RunState
from vertisync.bus.wire import ProtocolError, type_name

StepMessage: TypeAlias = State | Slots | Tracks


class Lockstep:
    """A run's steps. Each is the world's `State` and, unless that is the last, the others' answers to it.

    `due` holds the kinds of message that `step` still lacks, and `messages` those that it has, in their order.
    """

    def __init__(self, setup: Setup) -> None:
        check_setup(setup)
        self.step = 0
        self.due: list[type[StepMessage]] = [State]
        self.messages: list[StepMessage] = []
        self._answers: list[type[StepMessage]] = [Slots] if setup.flight is None else [Slots, Tracks]
        self._run_state = RunState(setup.system)
        self._unapplied: list[StepMessage] = []

    @property
    def run_state(self) -> RunState:
        """The run as of its last whole step. Catching up is put off until here, so that a driver can pick its time."""
        if self._unapplied:
            whole, self._unapplied = self._unapplied, []
            self._run_state.apply(whole)
        return self._run_state

    def accept(self, message: StepMessage) -> list[StepMessage]:
        """Check a message and take it in. Returns the step's messages if this makes it whole, and else none."""
        if type(message) not in self.due or message.step != self.step:
            raise ProtocolError("out_of_turn", f"the {type_name(type(message))} of step {message.step} is out of turn")
        check_step(self.run_state, message)
        self.due.remove(type(message))
        if isinstance(message, State):
            self.messages, self.due = [message], [] if message.done else self._answers[:]
        else:
            # A fixed order, whoever answers first, keeps recordings alike.
            self.messages.insert(1 if isinstance(message, Slots) else len(self.messages), message)
        if self.due:
            return []
        self._unapplied, self.messages = self.messages, []
        self.step, self.due = self.step + 1, [] if isinstance(message, State) else [State]
        return self._unapplied
