"""`vertisync compare`."""

from typing import Annotated

import typer

from vertisync.cli.commands import bus_options as bus
from vertisync.cli.commands import options
from vertisync.core.errors import InputError, RunError
from vertisync.runtime.own_process import import_mesa_early


def compare(
    scenario: options.ScenarioArgument = options.DEFAULT_SCENARIO,
    policy: Annotated[
        list[str] | None, typer.Option(metavar="P", help="Add your own policy, as module:name; may repeat.")
    ] = None,
    only: Annotated[bool, typer.Option("--only", help="Run only the policies named by --policy.")] = False,
    no_bound: Annotated[bool, typer.Option("--no-bound", help="Skip the foresight bound.")] = False,
    seed: options.SeedOption = None,
    settings: options.SetOption = None,
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
    timeout: bus.TimeoutOption = bus.DEFAULT_TIMEOUT_S,
    log_format: options.LogFormatOption = "text",
    log_level: options.LogLevelOption = "info",
) -> None:
    """Run every policy on the same requests, and write one report.

    The foresight bound is a mean wait that no policy can beat. Exits with 1 if a policy fails.

    \b
    Example:
      vertisync compare la-morning --policy mine:MyPolicy --out results/compared
    """
    if only and not policy:
        raise InputError("found --only without --policy; name the policies to run, as in --only --policy fcfs")

    import_mesa_early()

    from vertisync.api.run import RunOptions
    from vertisync.bus.watchdog import Timeouts
    from vertisync.cli.terminal.comparison_table import print_comparison
    from vertisync.cli.terminal.progress import progress_bar
    from vertisync.planner.policies import BUILT_IN
    from vertisync.runtime.logs import configure_logs
    from vertisync.studies.compare import compare_on_bus

    configure_logs("hub", log_format, log_level)
    loaded = options.scenario_from_options(scenario, settings, seed)
    with progress_bar() as on_step:
        chosen = RunOptions(
            out=out,
            overwrite=overwrite,
            timeouts=Timeouts(timeout),
            log_format=log_format,
            log_level=log_level,
            on_step=on_step,
        )
        comparison = compare_on_bus(loaded, [*(() if only else BUILT_IN), *(policy or ())], chosen, not no_bound)
    print_comparison(comparison.summary, comparison.folder)
    if failed := [name for name, run in comparison.runs.items() if run.summary["status"] != "done"]:
        raise RunError(f"the run of {' and of '.join(failed)} failed")
