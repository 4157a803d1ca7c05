"""The clock: it runs the roles in lock-step, and passes each accepted message on."""

from collections.abc import Callable, Collection, Sequence
from itertools import count
from typing import TypeAlias, cast

import structlog
from msgspec.structs import replace

from vertisync.bus.checks import check_setup, check_step
from vertisync.bus.handshake import Bye, Hello, Role
from vertisync.bus.hub_socket import POLL_S
from vertisync.bus.messages import End, Setup, Slots, Source, State, Tick, Tracks
from vertisync.bus.pacing import Pace
from vertisync.bus.run_state import RunState
from vertisync.bus.sessions import Sessions
from vertisync.bus.watchdog import Watchdog
from vertisync.bus.wire import MAX_TEXT_LENGTH, BusMessage, ProtocolError, encode, type_name

Answer: TypeAlias = Source | Setup | State | Slots | Tracks

SENDERS: dict[type[BusMessage], Role] = {
    Source: "world",
    Setup: "world",
    State: "world",
    Slots: "planner",
    Tracks: "flight",
}

log = structlog.get_logger()


class Hub:
    """`keep` is given every message of the run, in order, a whole step at a time."""

    def __init__(
        self,
        sessions: Sessions,
        watchdog: Watchdog,
        roles: Collection[Role],
        keep: Callable[[Sequence[BusMessage]], None],
        realtime: float | None = None,
    ) -> None:
        self.run_state: RunState | None = None
        self._sessions = sessions
        self._watchdog = watchdog
        self._roles = roles
        self._keep = keep
        self._realtime = realtime
        self._due: dict[Role, type[Answer]] = {}
        self._answers: dict[type[BusMessage], Answer] = {}
        self._unkept: list[BusMessage] = []
        self._planner_is_new = True
        sessions.on_session = lambda message: self._unkept.append(message)

    def run(self, *, await_observer: bool = False) -> None:
        """Run until the world is done, or raise `RunError`. The first step waits for the roles."""
        setup = self._set_up(await_observer)
        pace = Pace(setup.system.clock.step_s, self._realtime) if self._realtime else None
        for step in count():
            if pace:
                self._finish_step()
                while (seconds := pace.seconds_until(step)) > 0:
                    self._listen(seconds)
            if self._ask_world(step).done:
                self._finish_step()
                return
            self._ask_the_others()

    def end(self, end: End) -> None:
        """Tell everyone, then keep what remains; in this order, because keeping may be what failed."""
        for role in self._roles:
            self._sessions.send(role, encode(end))
        try:
            self._keep([*self._unkept, end])
        finally:
            self._sessions.observers.close(end)

    def _set_up(self, await_observer: bool) -> Setup:
        self._due["world"] = Source
        while self._due or not all(map(self._sessions.holds, self._roles)):
            self._listen()
        if await_observer:
            self._watchdog.await_observer()
            while not self._sessions.observers.peers:
                self._listen()
            self._watchdog.joined("observer")
        names = self._sessions.names
        flight = (names["flight"] or "outside") if "flight" in self._roles else None
        setup = replace(cast(Setup, self._answers[Setup]), policy=names["planner"] or "outside", flight=flight)
        self._answers[Setup] = setup
        self._unkept += self._answers[Source], setup
        self.run_state = RunState(setup.system)
        log.info("the run begins", scenario=setup.system.name, policy=setup.policy, step=0)
        self._sessions.observers.open(setup, self.run_state)
        for role in self._roles:
            if role != "planner":
                self._sessions.send(role, encode(setup))
        return setup

    def _ask_world(self, step: int) -> State:
        tick = Tick(step)
        self._sessions.step = step
        self._sessions.send("world", encode(tick))
        # The last step's book-keeping is done while the world works on this one.
        self._finish_step()
        self._unkept.append(tick)
        self._due["world"] = State
        self._watchdog.await_answer("world")
        while self._due:
            self._listen()
        state = cast(State, self._answers[State])
        self._unkept.append(state)
        if state.done:
            self._pass_on(state)
        return state

    def _ask_the_others(self) -> None:
        kinds: list[type[Slots | Tracks]] = [Slots, Tracks] if "flight" in self._roles else [Slots]
        self._due = {SENDERS[kind]: kind for kind in kinds}
        self._pass_on(self._answers[State])
        for role in self._due:
            self._watchdog.await_answer(role)
        while self._due:
            self._listen()
        # A fixed order, whoever answered first, keeps recordings alike.
        for kind in kinds:
            self._pass_on(self._answers[kind])
            self._unkept.append(self._answers[kind])

    def _pass_on(self, message: Answer) -> None:
        data, sender = encode(message), SENDERS[type(message)]
        for role in self._roles:
            if role == "planner" and self._planner_is_new:
                self._brief_planner()
            elif role != sender:
                self._sessions.send(role, data)

    def _brief_planner(self) -> None:
        """A new planner starts at a state that it must answer, with all that it has missed."""
        if self.run_state and "planner" in self._due and self._sessions.holds("planner"):
            self._planner_is_new = False
            for message in (self._answers[Setup], self.run_state.to_message(), self._answers[State]):
                self._sessions.send("planner", encode(message))
            self._watchdog.await_answer("planner")

    def _finish_step(self) -> None:
        if self._unkept and self.run_state:
            messages, self._unkept = self._unkept, []
            self._keep(messages)
            self.run_state.apply(messages)
            if shown := [message for message in messages if isinstance(message, State | Slots | Tracks)]:
                self._sessions.observers.publish(shown)

    def _listen(self, timeout_s: float = POLL_S) -> None:
        if received := self._sessions.receive(timeout_s):
            role, message = received
            if isinstance(message, Hello):
                self._welcome(role)
            elif isinstance(message, Bye):
                self._watchdog.lose(role, f"failed: {message.reason[:MAX_TEXT_LENGTH]}" if message.reason else "left")
            else:
                try:
                    self._accept(role, message)
                except ProtocolError as error:
                    self._sessions.refuse(role, error)
        self._watchdog.check()

    def _welcome(self, role: Role) -> None:
        self._watchdog.joined(role)
        if role == "planner":
            self._planner_is_new = True
            self._brief_planner()
        elif role == "world":
            self._watchdog.await_answer(role)

    def _accept(self, role: Role, message: BusMessage) -> None:
        kind = type(message)
        step = getattr(message, "step", self._sessions.step)
        if kind is not self._due.get(role) or step != self._sessions.step:
            raise self._out_of_turn(role, message)
        answer = cast(Answer, message)
        if isinstance(answer, Setup):
            check_setup(answer)
        elif self.run_state and not isinstance(answer, Source):
            check_step(self.run_state, answer)
        self._answers[kind] = answer
        if kind is Source:
            self._due[role] = Setup
        else:
            del self._due[role]
            self._watchdog.answered(role)

    def _out_of_turn(self, role: Role, message: BusMessage) -> ProtocolError:
        kind, step = type(message), getattr(message, "step", None)
        found = f"`{type_name(kind)}`" + ("" if step is None else f" for step {step}")
        if SENDERS.get(kind) != role:
            return ProtocolError("out_of_turn", f"found {found}, which the {role} never sends")
        if kind in self._answers and (step or 0) <= getattr(self._answers[kind], "step", 0):
            return ProtocolError("repeated", f"found {found} again")
        if role not in self._due:
            return ProtocolError("out_of_turn", f"found {found}; expected nothing from the {role} now")
        when = "" if self._sessions.step is None else f" for step {self._sessions.step}"
        return ProtocolError("out_of_turn", f"found {found}; expected `{type_name(self._due[role])}`{when}")
