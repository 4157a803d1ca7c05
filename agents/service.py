"""The Mesa world on the bus."""

from vertisync.agents.world import World
from vertisync.bus.client import Connection
from vertisync.bus.messages import Setup, Slots, Source, Tick, Tracks
from vertisync.scenarios.saving import scenario_texts
from vertisync.scenarios.scenario import Scenario


def serve_world(connection: Connection, scenario: Scenario) -> None:
    """Open the run with the scenario, and answer each tick until the run ends."""
    scenario_toml, demand_csv = scenario_texts(scenario)
    connection.send(Source(scenario_toml, scenario.seed, demand_csv))
    connection.send(Setup(scenario.system))
    setup = next((message for message in connection if isinstance(message, Setup)), None)
    if setup is None:
        return
    world = World(scenario, outside_flight=setup.flight is not None)
    for message in connection:
        if isinstance(message, Tick):
            connection.send(world.advance())
        elif isinstance(message, Slots):
            world.accept(message)
        elif isinstance(message, Tracks):
            world.follow(message)
