"""`vertisync watch`."""

from typing import Annotated

import typer

from vertisync.cli.commands import bus_options as bus
from vertisync.cli.commands import options


def watch(
    hub: bus.HubOption = bus.DEFAULT_ADDRESS,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="The page's port; 0 is any free one.")] = 0,
    keys: bus.KeysOption = None,
    wait: bus.WaitOption = bus.DEFAULT_WAIT_S,
    log_format: options.LogFormatOption = "text",
    log_level: options.LogLevelOption = "info",
) -> None:
    """Show a hub's run, or a published replay, on a live map.

    \b
    Example:
      vertisync watch --hub results/la-morning
    """
    from vertisync.runtime.joining import joined
    from vertisync.runtime.live_view import live_server, show
    from vertisync.runtime.logs import configure_logs

    configure_logs("observer", log_format, log_level)
    with live_server(port) as server, joined("observer", hub, "live view", keys, wait) as connection:
        show(connection, server)
