"""The world of a run on the bus: in the hub's own process, or as a participant in a process of its own."""

from functools import cache

from msgspec import NODEFAULT, Struct, structs

from vertisync.agents.world import World
from vertisync.bus.client import Connection
from vertisync.bus.messages import Setup, Slots, State, Tick, Tracks
from vertisync.core.errors import RunError
from vertisync.core.fleet import Fleet
from vertisync.core.network import VertiportSite
from vertisync.core.operations import Slot
from vertisync.core.system import Rules, System
from vertisync.scenarios.scenario import Scenario

# The fields that the paper's model needs. Any other, also one that is added later, may make the planner change a slot.
BASIC_FIELDS: dict[type[Struct], set[str]] = {
    System: {"name", "clock", "network", "rules", "fleet", "separation", "policy_options"},
    VertiportSite: {"id", "pads", "name", "lat", "lon"},
    Rules: {"pad_separation_steps", "pad_takeoff_steps", "pad_landing_steps", "turnaround_steps", "notice_steps"},
    Fleet: {"seats", "start", "battery"},
    State: {"step", "takeoffs", "landings", "requests", "vehicles"},
}


class HubWorld(World):
    """A world that works on later steps while a built-in planner still decides.

    A new slot needs notice, so within that time an answer can only change a slot that stands. A step without one is
    the same whatever the answer. For as long as a run keeps to the `BASIC_FIELDS`, so is a step whose slots have no
    free seat that somebody wants. Another planner may send a slot that is refused at once, so without
    `trusts_planner` the world always waits.
    """

    def __init__(self, scenario: Scenario, *, outside_flight: bool, trusts_planner: bool) -> None:
        super().__init__(scenario, outside_flight)
        self.trusts_planner = trusts_planner and not outside_flight
        system = self.system
        self._is_basic = all(map(_is_basic, (system, system.rules, system.fleet, *system.network.vertiports)))

    def may_run_ahead(self, unanswered_step: int) -> bool:
        """Whether the next state is the same whatever the planner answers, from that step on."""
        step, notice_steps = self.now + 1, self.system.rules.notice_steps
        is_within_notice = step < min(unanswered_step + notice_steps, self.system.clock.duration_steps)
        return self.trusts_planner and is_within_notice and all(map(self._is_firm, self._book.slots_at(step)))

    def advance(self) -> State:
        """Move on by a step, and note whether the run is still basic."""
        state = super().advance()
        self._is_basic = self._is_basic and _is_basic(state)
        return state

    def hear(self, answer: Slots | Tracks) -> None:
        """Take in an answer. Raises `RunError` if it changes a step that has already been taken."""
        if isinstance(answer, Slots) and answer.step < self.now:
            for slot in (*answer.slots, *answer.cancel):
                if slot.step <= self.now:
                    raise RunError(f"the planner changed {slot} after the world had run ahead; please report this")
        super().hear(answer)

    def _is_firm(self, slot: Slot) -> bool:
        waiting = len(self.vertiport(slot.origin).queues.get(slot.pair, ()))
        return self._is_basic and (slot.passengers == self.system.fleet.seats or waiting <= slot.passengers)


def _is_basic(record: Struct) -> bool:
    """Whether all its other fields are at their defaults."""
    return all(getattr(record, name) == default for name, default in _other_fields(type(record)))


@cache
def _other_fields(kind: type[Struct]) -> list[tuple[str, object]]:
    return [
        (field.name, field.default if field.default_factory is NODEFAULT else field.default_factory())
        for field in structs.fields(kind)
        if field.name not in BASIC_FIELDS[kind]
    ]


def serve_world(connection: Connection, scenario: Scenario) -> None:
    """Open the run with the scenario, and answer each tick until the run ends."""
    world = World(scenario)
    for opening in world.opening():
        connection.send(opening)
    for message in connection:
        if isinstance(message, Tick):
            connection.send(world.with_telemetry(world.advance()))
        elif isinstance(message, Slots | Tracks):
            world.hear(message)
        elif isinstance(message, Setup) and message.flight is not None:
            world.hand_to_simulator()
