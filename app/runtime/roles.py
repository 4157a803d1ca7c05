"""The jobs of a run's child processes: each takes one role on the bus."""

import os
import sys
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from vertisync.bus.client import Connection, connect
from vertisync.core.errors import VertiSyncError
from vertisync.runtime.logs import configure_logs

if TYPE_CHECKING:
    from vertisync.agents.flight.simulators import SimulatorName
    from vertisync.scenarios.scenario import Scenario


def take_role(role: str, serve: Callable[[], None], environment: Mapping[str, str], logs: tuple[str, str]) -> None:
    """Call `serve` as a participant in a run.

    `environment` says where the hub is, and holds the token. `logs` are the format and the level of logs.
    """
    os.environ.update(environment)
    if role != "world":
        configure_logs(role, *logs)
    try:
        serve()
    except VertiSyncError as error:
        # The hub has been told why, or has gone.
        sys.exit(error.exit_code)


def be_world(scenario: "Scenario") -> None:
    """Play the scenario's vertiports, vehicles and passengers."""
    from vertisync.agents.on_the_bus import serve_world

    with connect("world") as connection:
        serve_world(connection, scenario)


def be_planner(policy: str, recording: Path) -> None:
    """Answer each step with a policy. After a restart, a built-in one first catches up from the `recording`."""
    from vertisync.planner.catching_up import CatchingUp
    from vertisync.planner.planner import serve_policy
    from vertisync.planner.policies import find_policy, is_built_in

    serve: Callable[[Connection], None] = partial(serve_policy, policy=policy)
    if is_built_in(policy):
        # Load its solver, and go through any steps so far, before the hub's clock runs.
        find_policy(policy)
        catching_up = CatchingUp(policy, recording)
        catching_up.follow()
        serve = catching_up.serve
    with connect("planner", name=policy) as connection:
        serve(connection)


def be_flight(simulator: "SimulatorName", aircraft: str | None) -> None:
    """Fly the vehicles in a flight simulator."""
    from vertisync.agents.flight.command import fly

    fly(simulator, aircraft)
