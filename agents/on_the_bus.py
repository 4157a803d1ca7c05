"""The world of a run on the bus: in the hub's own process, or as a participant in a process of its own."""

from vertisync.agents.world import World
from vertisync.bus.client import Connection
from vertisync.bus.messages import Setup, Slots, Tick, Tracks
from vertisync.core.errors import RunError
from vertisync.scenarios.scenario import Scenario


class HubWorld(World):
    """A world that works on later steps while a built-in planner still decides.

    A new slot needs notice, so within that time an answer can only change a slot that stands. A step without one is
    the same whatever the answer. Another planner may send a slot that is refused at once, so without `trusts_planner`
    the world always waits.
    """

    def __init__(self, scenario: Scenario, *, outside_flight: bool, trusts_planner: bool) -> None:
        super().__init__(scenario, outside_flight)
        self.trusts_planner = trusts_planner and not outside_flight

    def may_run_ahead(self, unanswered_step: int) -> bool:
        """Whether the next state is the same whatever the planner answers, from that step on."""
        step, notice_steps = self.now + 1, self.system.rules.notice_steps
        is_within_notice = step < min(unanswered_step + notice_steps, self.system.clock.duration_steps)
        return self.trusts_planner and is_within_notice and not self._book.has_slots_at(step)

    def hear(self, answer: Slots | Tracks) -> None:
        """Take in an answer. Raises `RunError` if it changes a step that has already been taken."""
        if isinstance(answer, Slots) and answer.step < self.now:
            for slot in (*answer.slots, *answer.cancel):
                if slot.step <= self.now:
                    raise RunError(f"the planner changed {slot} after the world had run ahead; please report this")
        super().hear(answer)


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
