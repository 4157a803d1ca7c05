"""Joins a run in the flight role: `python -m vertisync.agents.bluesky [--hub HUB]`."""

import argparse
import sys
from contextlib import redirect_stdout

from vertisync.agents.flight.bluesky import require_bluesky
from vertisync.agents.flight.bluesky.bridge import Bridge
from vertisync.agents.flight.bluesky.simulator import Simulator
from vertisync.bus.client import connect
from vertisync.core.errors import VertiSyncError

EXIT_INTERRUPTED = 130


def fly(hub: str | None = None, keys: str | None = None) -> None:
    require_bluesky()
    # The slow start comes first, so that the hub does not take it for a hung step.
    simulator = Simulator()
    with connect("flight", hub, name="BlueSky", keys=keys) as connection, redirect_stdout(sys.stderr):
        bridge = Bridge(connection.system, simulator)
        for state in connection.states():
            connection.send(bridge.fly(state))


def main(command_line: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m vertisync.agents.bluesky", description="Fly a run in BlueSky.")
    parser.add_argument("--hub", help="the hub's address or result folder; by default VERTISYNC_HUB")
    parser.add_argument("--keys", metavar="DIR", help="a folder of CURVE keys")
    arguments = parser.parse_args(command_line)
    try:
        fly(arguments.hub, arguments.keys)
    except VertiSyncError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
    except KeyboardInterrupt:
        sys.exit(EXIT_INTERRUPTED)
