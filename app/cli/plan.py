"""`vertisync plan`, and what it prints."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from vertisync.cli import options
from vertisync.cli.tables import print_rows
from vertisync.core.words import counted
from vertisync.runtime.logs import configure_logs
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
    print_rows(_rows(result.summary), result.folder)
    if result.summary["flight_min"] is None:
        raise typer.Exit(EXIT_NO_PLAN)


def _rows(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    name = summary["scenario"] or "unnamed"
    yield "Scenario", f"{name}, {counted(summary['vehicles'], 'vehicle')}, {counted(summary['requests'], 'request')}"
    yield "Status", f"{summary['status']}: {summary['reason']}"
    if summary["flight_min"] is not None:
        minutes = "{flight_min:,.1f} min ({empty_flight_min:,.1f} empty)".format_map(summary)
        yield "Flying", f"{counted(summary['flights'], 'flight')}, {minutes}"
    if summary["load_factor"] is not None:
        yield "Load factor", f"{summary['load_factor']:.0%} of the seats flown"
    if summary["bound_min"]:
        yield "Bound", "{bound_min:,.1f} min".format_map(summary)
    elif summary["bound_min"] is None and summary["objective"] is not None:
        terms = " + ".join(f"{weight:g} x {name}" for name, weight in summary["weights"].items() if weight)
        yield "Objective", f"{summary['objective']:,.2f} ({terms}), bound {summary['objective_bound']:,.2f}"
    if summary["mean_wait_min"] is not None:
        yield "Wait", "mean {mean_wait_min:.1f} min, worst {last_takeoff_min:.1f}".format_map(summary)
    if summary["solver_fallbacks"]:
        yield "Solver fallbacks", f"{summary['solver_fallbacks']:,}"
    yield "Solve time", "{solve_s:.3f} s".format_map(summary)
