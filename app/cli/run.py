"""`vertisync run` and `resume`, with the progress bar of a run."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from vertisync.cli import options
from vertisync.cli.run_summary import print_summary
from vertisync.runtime.logs import configure_logs
from vertisync.runtime.own_process import import_mesa_early

if TYPE_CHECKING:
    from vertisync.bus.run_state import RunState
    from vertisync.runtime.hosting import RunOutcome

WATCH_FACTOR = 120.0
REFRESH_S = 0.1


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
    policy: options.PolicyOption = None,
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
    aircraft: options.AircraftOption = None,
    watch: Annotated[bool, typer.Option("--watch", help="Print the address of a live map; at --realtime 120.")] = False,
    realtime: options.RealtimeOption = None,
    external: Annotated[
        list[OutsideRole] | None, typer.Option(help="Wait for an outside program to fill this role; may repeat.")
    ] = None,
    listen: options.ListenOption = options.ANY_LOCAL_PORT,
    keys: options.KeysOption = None,
    insecure: options.InsecureOption = False,
    timeout: options.TimeoutOption = options.DEFAULT_TIMEOUT_S,
    wait: options.WaitOption = options.DEFAULT_WAIT_S,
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
    outside = options.outside_roles(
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
        from vertisync.planner.planner import check_policies
        from vertisync.planner.policies import DEFAULT_POLICY, find_policy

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


class RejoiningRole(StrEnum):
    """A role in which an outside program can join a run that has begun."""

    PLANNER = "planner"
    FLIGHT = "flight"
    OBSERVER = "observer"


def resume(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The result folder of a run that stopped early.")],
    policy: Annotated[str | None, typer.Option(metavar="P", help="The run's policy, if it is your own.")] = None,
    aircraft: options.AircraftOption = None,
    external: Annotated[
        list[RejoiningRole] | None, typer.Option(help="Wait for an outside program to fill this role; may repeat.")
    ] = None,
    realtime: options.RealtimeOption = None,
    listen: options.ListenOption = options.ANY_LOCAL_PORT,
    keys: options.KeysOption = None,
    insecure: options.InsecureOption = False,
    timeout: options.TimeoutOption = options.DEFAULT_TIMEOUT_S,
    wait: options.WaitOption = options.DEFAULT_WAIT_S,
    log_format: options.LogFormatOption = "text",
    log_level: options.LogLevelOption = "info",
) -> None:
    """Carry a run that stopped early on to its end.

    \b
    Example:
      vertisync resume results/morning
    """
    outside = options.outside_roles(external, planner=("--policy", policy))
    import_mesa_early()

    from vertisync.api.resume import resume_on_bus
    from vertisync.api.run import RunOptions
    from vertisync.bus.hub_socket import Listener
    from vertisync.bus.watchdog import Timeouts
    from vertisync.runtime.launcher import Launcher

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


@contextmanager
def progress_bar() -> Iterator[Callable[["RunState"], None] | None]:
    """A run's progress bar. Gives the function to call after each step; None where standard error is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TextColumn("{task.description}"), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=None)
        shown = 0.0

        def show(run_state: "RunState") -> None:
            nonlocal shown
            if run_state.step < 0 or time.monotonic() < shown + REFRESH_S:
                return
            shown, clock = time.monotonic(), run_state.system.clock
            # The run outlasts its demand by as long as the last passengers need, so the end keeps moving.
            total = max(clock.duration_steps, run_state.step) + 1 + len(run_state.unsettled)
            text = f"{clock.text(run_state.step)}  {run_state.boarded:,} flown, {len(run_state.unsettled):,} waiting"
            bar.update(task, total=total, completed=run_state.step, description=text)

        yield show


def show_outcome(outcome: "RunOutcome") -> None:
    """Print what there is, and then raise if the run did not finish."""
    if outcome.result:
        print_summary(outcome.result.summary, outcome.result.folder)
    outcome.check()
