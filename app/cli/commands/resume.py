"""`vertisync resume`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from vertisync.cli.commands import bus_options as bus
from vertisync.cli.commands import options
from vertisync.runtime.own_process import import_mesa_early


class RejoiningRole(StrEnum):
    """A role in which an outside program can join a run that has begun."""

    PLANNER = "planner"
    FLIGHT = "flight"
    OBSERVER = "observer"


def resume(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The result folder of a run that stopped early.")],
    policy: Annotated[str | None, typer.Option(metavar="P", help="The run's policy, if it is your own.")] = None,
    aircraft: bus.AircraftOption = None,
    external: Annotated[
        list[RejoiningRole] | None, typer.Option(help="Wait for an outside program to fill this role; may repeat.")
    ] = None,
    realtime: bus.RealtimeOption = None,
    listen: bus.ListenOption = bus.ANY_LOCAL_PORT,
    keys: bus.KeysOption = None,
    insecure: bus.InsecureOption = False,
    timeout: bus.TimeoutOption = bus.DEFAULT_TIMEOUT_S,
    wait: bus.WaitOption = bus.DEFAULT_WAIT_S,
    log_format: options.LogFormatOption = "text",
    log_level: options.LogLevelOption = "info",
) -> None:
    """Carry a run that stopped early on to its end.

    \b
    Example:
      vertisync resume results/morning
    """
    outside = bus.outside_roles(external, planner=("--policy", policy))
    import_mesa_early()

    from vertisync.api.resume import resume_on_bus
    from vertisync.api.run import RunOptions
    from vertisync.bus.hub_socket import Listener
    from vertisync.bus.watchdog import Timeouts
    from vertisync.cli.terminal.progress import progress_bar, show_outcome
    from vertisync.runtime.launcher import Launcher
    from vertisync.runtime.logs import configure_logs

    configure_logs("hub", log_format, log_level)
    with Launcher() as launcher, progress_bar() as on_step:
        chosen = RunOptions(
            aircraft=aircraft,
            external=outside,
            realtime=realtime,
            timeouts=Timeouts(timeout, wait),
            listener=Listener(listen, keys, insecure),
            log_format=log_format,
            log_level=log_level,
            on_step=on_step,
        )
        outcome = resume_on_bus(folder, policy, chosen, launcher)
    show_outcome(outcome)
