"""The world as a participant on the bus, in a process of its own."""

from vertisync.agents.world import World
from vertisync.bus.client import Connection
from vertisync.bus.messages import Setup, Slots, Tick, Tracks
from vertisync.scenarios.scenario import Scenario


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
            world.traffic.hand_to_simulator()
