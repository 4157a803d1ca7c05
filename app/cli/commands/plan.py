"""`vertisync plan`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from vertisync.cli.commands import options
from vertisync.runtime.own_process import import_mesa_early

EXIT_NO_PLAN = 3


def plan(
    scenario: Annotated[
        str, typer.Argument(metavar="[SCENARIO]", help="A file, or a bundled cycle from `vertisync scenarios`.")
    ] = "rush-125",
    settings: options.SetOption = None,
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="Then answer with the best so far.")] = 120,
    gap: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Stop this near the bound: by default 0, or 0.01 (1%) if very large."),
    ] = None,
    least_wait: Annotated[
        bool, typer.Option("--least-wait", help="Spend the time that is left on cutting the waiting.")
    ] = False,
    formulation: Annotated[
        Literal["time-expanded", "per-vehicle"], typer.Option(help="The paper's per-vehicle MILP is far slower.")
    ] = "time-expanded",
    write_model: Annotated[Path | None, typer.Option(metavar="FILE", help="Export the MILP as .lp or .mps.")] = None,
    log_format: options.LogFormatOption = "text",
    log_level: options.LogLevelOption = "info",
) -> None:
    """Plan the cycle of least flight time for those who wait.

    Every takeoff is within time.duration_min. Exits with 3 if there is no plan, or none was found in time.
    To weigh more than flight time, set policy.cycle_wait_weight, cycle_empty_weight or cycle_energy_weight.

    \b
    Example:
      vertisync plan even-270 --time-limit 30 --out results/cycle
    """
    import_mesa_early()

    from vertisync.api.plan import plan as plan_cycle
    from vertisync.cli.terminal.plan_table import print_plan
    from vertisync.runtime.logs import configure_logs

    configure_logs("planner", log_format, log_level)
    result = plan_cycle(
        options.scenario_from_options(scenario, settings),
        out=out,
        overwrite=overwrite,
        time_limit_s=time_limit,
        gap=gap,
        least_wait=least_wait,
        formulation=formulation,
        model_file=write_model,
    )
    print_plan(result.summary, result.folder)
    if result.summary["flight_min"] is None:
        raise typer.Exit(EXIT_NO_PLAN)
