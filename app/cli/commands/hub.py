"""`vertisync hub`."""

import os
from contextlib import closing
from typing import Annotated

import typer

from vertisync.cli.commands import bus_options as bus
from vertisync.cli.commands import options


def hub(
    listen: bus.ListenOption = bus.DEFAULT_ADDRESS,
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
    with_flight: Annotated[bool, typer.Option("--with-flight", help="Also wait for a flight simulator.")] = False,
    realtime: bus.RealtimeOption = None,
    keys: bus.KeysOption = None,
    insecure: bus.InsecureOption = False,
    timeout: bus.TimeoutOption = bus.DEFAULT_TIMEOUT_S,
    wait: bus.WaitOption = bus.DEFAULT_WAIT_S,
    log_format: options.LogFormatOption = "text",
    log_level: options.LogLevelOption = "info",
) -> None:
    """Be the hub of a run whose world and planner start separately.

    It keeps the clock, records the run and writes the results. If VERTISYNC_TOKEN is set, every participant
    must show the same token.

    \b
    Example:
      vertisync hub --out results/apart & vertisync world la-morning & vertisync planner
    """
    from vertisync.bus.access import TOKEN_VARIABLE
    from vertisync.bus.handshake import Role
    from vertisync.bus.hub_socket import HubSocket, Listener
    from vertisync.bus.watchdog import Timeouts
    from vertisync.cli.terminal.progress import progress_bar, show_outcome
    from vertisync.runtime.folders import result_folder
    from vertisync.runtime.hosting import Hosting, host
    from vertisync.runtime.logs import configure_logs

    configure_logs("hub", log_format, log_level)
    roles: list[Role] = ["world", "planner", "flight"] if with_flight else ["world", "planner"]
    tokens: dict[Role, str] = dict.fromkeys([*roles, "observer"], os.environ.get(TOKEN_VARIABLE, ""))
    with (
        closing(HubSocket(Listener(listen, keys, insecure))) as socket,
        result_folder(out, "hub", overwrite) as claim,
        progress_bar() as on_step,
    ):
        outcome = host(socket, claim, Hosting(tokens, Timeouts(timeout, wait), roles, realtime, on_step=on_step))
    show_outcome(outcome)
