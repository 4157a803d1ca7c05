"""The clock: it runs the roles in lock-step, and passes each accepted message on."""

from collections import deque
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, Protocol, TypeAlias, cast

from msgspec.structs import replace

from vertisync.bus.checks import check_setup
from vertisync.bus.handshake import REPLACEABLE, Bye, Hello, Role
from vertisync.bus.hub_socket import POLL_S
from vertisync.bus.lockstep import Lockstep, StepMessage
from vertisync.bus.messages import End, Setup, Slots, Source, State, Tick, Tracks
from vertisync.bus.pacing import Pace
from vertisync.bus.run_state import RunState
from vertisync.bus.sessions import Sessions
from vertisync.bus.watchdog import Watchdog
from vertisync.bus.wire import MAX_TEXT_LENGTH, BusMessage, ProtocolError, encode, type_name
from vertisync.core.log import log

Answer: TypeAlias = Source | Setup | State | Slots | Tracks

SENDERS: dict[type[BusMessage], Role] = {
    Source: "world",
    Setup: "world",
    State: "world",
    Slots: "planner",
    Tracks: "flight",
}

# While it waits for nobody, the hub still lets observers in and watches over its participants.
IDLE_STEPS_BETWEEN_POLLS = 100


class OwnWorld(Protocol):
    """A world in the hub's own process, which saves three messages in each step."""

    trusts_planner: bool

    def opening(self) -> tuple[Source, Setup]:
        """The two messages with which it opens the run."""

    def advance(self) -> State:
        """Move on by a step, and return its state without the telemetry."""

    def with_telemetry(self, state: State) -> State:
        """The state that `advance` has just given, complete."""

    def repeat(self, recorded: State) -> State:
        """Move on by a step that has been recorded, and return its state, complete."""

    def hear(self, answer: Slots | Tracks) -> None:
        """Take in the planner's or the flight simulator's answer."""

    def may_run_ahead(self, unanswered_step: int) -> bool:
        """Whether its next state is the same whatever the planner answers, from that step on."""


class Resumption(NamedTuple):
    """A run that has begun: its setup, and its steps so far. The hub's own world has been through them."""

    setup: Setup
    lockstep: Lockstep


class Hub:
    """Drives a run's steps over the bus, for the participants in `roles` and a `world` of its own, if any.

    `keep` is given every message of the run, in order, a whole step at a time.
    """

    def __init__(
        self,
        sessions: Sessions,
        watchdog: Watchdog,
        roles: Collection[Role],
        keep: Callable[[Sequence[BusMessage]], None],
        realtime: float | None = None,
        world: OwnWorld | None = None,
    ) -> None:
        self._sessions, self._watchdog, self._roles = sessions, watchdog, roles
        self._keep, self._realtime, self._world = keep, realtime, world
        self._lockstep: Lockstep | None = None
        self._due: dict[Role, type[Answer]] = {}
        self._answers: dict[type[BusMessage], Answer] = {}
        self._whole_step: list[StepMessage] = []
        # States of later steps, which the planner has been sent so that it need not wait for them.
        self._ahead: deque[State] = deque()
        self._unkept: list[BusMessage] = []
        # The roles whose holders have yet to be told what they have missed.
        self._unbriefed: set[Role] = set()
        # Whether the planner has said that it is idle, and whether it is therefore left out of the present step.
        self._planner_is_idle = self._skips_planner = False
        sessions.on_session = lambda message: self._unkept.append(message)

    @property
    def run_state(self) -> RunState | None:
        """The run as of its last whole step, once it has begun."""
        return self._lockstep.run_state if self._lockstep else None

    def run(self, *, await_observer: bool = False, resumption: Resumption | None = None) -> None:
        """Run until the world is done, or raise `RunError`. The first step waits for the roles."""
        setup, lockstep = self._set_up(await_observer, resumption)
        pace = Pace(setup.system.clock.step_s, self._realtime) if self._realtime else None
        while lockstep.due:
            if pace:
                self._finish_step()
                while (seconds := pace.seconds_until(lockstep.step)) > 0:
                    self._listen(seconds)
            elif self._skips_planner and lockstep.step % IDLE_STEPS_BETWEEN_POLLS == 0:
                self._finish_step()
                self._listen(0)
            self._sessions.step = lockstep.step
            if self._world:
                self._advance_own_world(self._world, lockstep)
            else:
                self._ask_world(lockstep)
            self._ask_the_others(lockstep)
        self._finish_step()

    def end(self, end: End) -> None:
        """End the run. Everyone is told before the last messages are kept, because keeping may be what failed."""
        for role in self._roles:
            self._sessions.send(role, encode(end))
        try:
            self._keep([*self._unkept, end])
        finally:
            self._sessions.observers.close(end)

    def _set_up(self, await_observer: bool, resumption: Resumption | None) -> tuple[Setup, Lockstep]:
        if self._world:
            self._answers[Source], self._answers[Setup] = self._world.opening()
        else:
            self._due["world"] = Source
        while self._due or not all(map(self._sessions.holds, self._roles)):
            self._listen()
        if await_observer:
            self._watchdog.await_observer()
            while not self._sessions.observers.peers:
                self._listen()
            self._watchdog.joined("observer")
        setup, self._lockstep = resumption or self._opened()
        self._answers[Setup], step = setup, self._lockstep.step
        log.info(
            f"the run {'goes on' if resumption else 'begins'}",
            scenario=setup.system.name,
            policy=setup.policy,
            step=step,
        )
        self._sessions.observers.open(setup, self._lockstep.run_state)
        self._unbriefed = {role for role in self._roles if role == "planner" or resumption}
        for role in self._roles:
            if role not in self._unbriefed:
                self._sessions.send(role, encode(setup))
        return setup, self._lockstep

    def _opened(self) -> tuple[Setup, Lockstep]:
        names = self._sessions.names
        flight = (names["flight"] or "outside") if "flight" in self._roles else None
        setup = replace(cast(Setup, self._answers[Setup]), policy=names["planner"] or "outside", flight=flight)
        self._unkept += self._answers[Source], setup
        return setup, Lockstep(setup)

    def _advance_own_world(self, world: OwnWorld, lockstep: Lockstep) -> None:
        while not self._ahead or (not self._planner_is_idle and world.may_run_ahead(lockstep.step)):
            state = world.advance()
            if world.trusts_planner:
                # No snapshot shows telemetry, so a built-in planner is spared it, and need not wait for it.
                self._pass_on(state)
                state = world.with_telemetry(state)
            else:
                state = world.with_telemetry(state)
                self._pass_on(state)
            self._ahead.append(state)
        state = self._answers[State] = self._ahead.popleft()
        # The last step's book-keeping, and this state's checks, are done while the planner works.
        self._finish_step()
        self._whole_step = lockstep.accept(state)
        self._unkept += Tick(state.step), state

    def _ask_world(self, lockstep: Lockstep) -> None:
        tick = Tick(lockstep.step)
        self._sessions.send("world", encode(tick))
        # The last step's book-keeping is done while the world works on this one.
        self._finish_step()
        self._unkept.append(tick)
        self._await(lockstep.due)
        self._unkept.append(self._answers[State])
        self._pass_on(self._answers[State])

    def _ask_the_others(self, lockstep: Lockstep) -> None:
        if self._skips_planner:
            self._whole_step = lockstep.accept(Slots(lockstep.step, idle=True))
        if not self._whole_step:
            self._await(lockstep.due)
        for answer in cast(list[Slots | Tracks], self._whole_step[1:]):
            self._pass_on(answer)
            self._unkept.append(answer)
            if self._world:
                self._world.hear(answer)

    def _await(self, kinds: Collection[type[StepMessage]]) -> None:
        self._due = {SENDERS[kind]: kind for kind in kinds}
        for role in self._due:
            self._brief_if_new(role)
            self._watchdog.await_answer(role)
        while self._due:
            self._listen()

    def _pass_on(self, message: Answer) -> None:
        if isinstance(message, State):
            self._skips_planner = self._planner_is_idle and message == State(message.step)
        # A newcomer hears of all that it has missed in its briefing.
        left_out = {SENDERS[type(message)], *self._unbriefed}
        if self._skips_planner:
            left_out.add("planner")
        if hearers := [role for role in self._roles if role not in left_out]:
            data = encode(message)
            for role in hearers:
                self._sessions.send(role, data)

    def _brief_if_new(self, role: Role) -> None:
        """A newcomer starts at a state that it must answer, with all that it has missed."""
        if role in self._unbriefed and self._lockstep and role in self._due and self._sessions.holds(role):
            self._unbriefed.remove(role)
            snapshot = self._lockstep.run_state.to_message()
            for message in (self._answers[Setup], snapshot, self._answers[State], *self._ahead):
                self._sessions.send(role, encode(message))
            self._watchdog.await_answer(role)

    def _finish_step(self) -> None:
        if self._unkept:
            messages, self._unkept = self._unkept, []
            self._keep(messages)
        whole, self._whole_step = self._whole_step, []
        if whole and self.run_state:
            self._sessions.observers.publish(whole)

    def _listen(self, timeout_s: float = POLL_S) -> None:
        if received := self._sessions.receive(timeout_s):
            role, message = received
            if isinstance(message, Hello):
                self._welcome(role)
            elif isinstance(message, Bye):
                fate = f"failed: {message.reason[:MAX_TEXT_LENGTH]}" if message.reason else "left"
                self._watchdog.lose(role, fate, traceback=message.traceback)
            else:
                try:
                    self._accept(role, message)
                except ProtocolError as error:
                    self._sessions.refuse(role, error)
        self._watchdog.check()

    def _welcome(self, role: Role) -> None:
        self._watchdog.joined(role)
        if role in REPLACEABLE:
            self._planner_is_idle = False
            self._unbriefed.add(role)
            self._brief_if_new(role)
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
        elif self._lockstep and not isinstance(answer, Source):
            self._whole_step = self._lockstep.accept(answer)
        self._answers[kind] = answer
        if isinstance(answer, Slots):
            self._planner_is_idle = answer.idle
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
