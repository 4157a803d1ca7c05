"""`vertisync run`."""

from enum import StrEnum
from typing import Annotated, Literal

import typer

from vertisync.cli.commands import bus_options as bus
from vertisync.cli.commands import options
from vertisync.runtime.own_process import import_mesa_early

WATCH_FACTOR = 120.0


class OutsideRole(StrEnum):
    """A role that an outside program can fill."""

    WORLD = "world"
    PLANNER = "planner"
    FLIGHT = "flight"
    OBSERVER = "observer"


def run(
    scenario: Annotated[
        str | None,
        typer.Argument(metavar="[SCENARIO]", help=f"A file or a bundled name; by default {options.DEFAULT_SCENARIO}."),
    ] = None,
    policy: bus.PolicyOption = None,
    seed: options.SeedOption = None,
    settings: options.SetOption = None,
    skip_bad_rows: Annotated[
        bool, typer.Option("--skip-bad-rows", help="Count and skip rows of demand.file that cannot be used.")
    ] = False,
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
    flight: Annotated[
        Literal["bluesky", "jsbsim"] | None, typer.Option(help="Fly the vehicles in this simulator.")
    ] = None,
    aircraft: bus.AircraftOption = None,
    watch: Annotated[bool, typer.Option("--watch", help="Print the address of a live map; at --realtime 120.")] = False,
    realtime: bus.RealtimeOption = None,
    external: Annotated[
        list[OutsideRole] | None, typer.Option(help="Wait for an outside program to fill this role; may repeat.")
    ] = None,
    listen: bus.ListenOption = bus.ANY_LOCAL_PORT,
    keys: bus.KeysOption = None,
    insecure: bus.InsecureOption = False,
    timeout: bus.TimeoutOption = bus.DEFAULT_TIMEOUT_S,
    wait: bus.WaitOption = bus.DEFAULT_WAIT_S,
    log_format: options.LogFormatOption = "text",
    log_level: options.LogLevelOption = "info",
) -> None:
    """Simulate a scenario, and write its results and report.

    \b
    Example:
      vertisync run la-morning --policy fcfs --set fleet.size=64 --out results/fcfs
    """
    from vertisync.runtime.launcher import Launcher

    if skip_bad_rows:
        settings = [*(settings or ()), "demand.skip_bad_rows=true"]
    outside = bus.outside_roles(
        external,
        world=("a scenario, --seed or --set", scenario or settings or seed is not None),
        planner=("--policy", policy),
        flight=("--flight", flight),
    )
    with Launcher() as launcher:
        # It imports its libraries while this process does.
        if "planner" not in outside:
            launcher.start("planner")
        if "world" not in outside:
            import_mesa_early()

        from vertisync.api.run import RunOptions, run_on_bus
        from vertisync.bus.hub_socket import Listener
        from vertisync.bus.watchdog import Timeouts
        from vertisync.cli.terminal.progress import progress_bar, show_outcome
        from vertisync.planner.planner import check_policies
        from vertisync.planner.policies import DEFAULT_POLICY, find_policy
        from vertisync.runtime.logs import configure_logs

        configure_logs("hub", log_format, log_level)
        source = options.DEFAULT_SCENARIO if scenario is None else scenario
        loaded = None if "world" in outside else options.scenario_from_options(source, settings, seed)
        policy = DEFAULT_POLICY if policy is None else policy
        if loaded is None:
            find_policy(policy)
        elif "planner" not in outside:
            check_policies(loaded.system, [policy])
        with progress_bar() as on_step:
            chosen = RunOptions(
                policy=policy,
                out=out,
                overwrite=overwrite,
                flight=flight,
                aircraft=aircraft,
                external=outside,
                realtime=realtime or (WATCH_FACTOR if watch else None),
                watch=watch,
                timeouts=Timeouts(timeout, wait),
                listener=Listener(listen, keys, insecure),
                log_format=log_format,
                log_level=log_level,
                on_step=on_step,
            )
            outcome = run_on_bus(loaded, chosen, launcher)
    show_outcome(outcome)
