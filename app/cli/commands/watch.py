"""`vertisync watch`."""

from pathlib import Path
from typing import Annotated

import typer

from vertisync.cli.commands import bus_options as bus
from vertisync.cli.commands import options
from vertisync.core.errors import InputError


def watch(
    hub: bus.HubOption = bus.DEFAULT_ADDRESS,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="The page's port; 0 is any free one.")] = 0,
    results: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="If --hub is an address: the run's folder, for its background and report."),
    ] = None,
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
    from vertisync.bus.access import HUB_FILE, is_address
    from vertisync.runtime.joining import joined
    from vertisync.runtime.live_view import live_site
    from vertisync.runtime.logs import configure_logs

    if results and not results.is_dir():
        raise InputError(f"--results: {results} is no folder; expected the result folder of the run")
    if results is None and not is_address(hub):
        results = Path(hub).parent if Path(hub).name == HUB_FILE else Path(hub)
    configure_logs("observer", log_format, log_level)
    with live_site(port, results) as site, joined("observer", hub, "live view", keys, wait) as connection:
        site.show(connection)
        site.await_report()
