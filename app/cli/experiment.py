"""`vertisync experiment`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vertisync.cli import options
from vertisync.cli.tables import print_table, print_text
from vertisync.core.errors import InputError
from vertisync.runtime.logs import printable

if TYPE_CHECKING:
    from vertisync.studies.experiments.findings import Findings
    from vertisync.studies.experiments.runs import Runs

SEEDS = 5
TIME_LIMIT_S = 60.0
POLICIES = ("fcfs", "vertisync", "vertisync-rolling", "vertisync-rebalancing")

PoliciesOption = Annotated[
    list[str] | None, typer.Option("--policy", metavar="P", help="Run only this policy; may repeat.")
]
SeedsOption = Annotated[int, typer.Option(metavar="N", help="Runs behind each figure.")]


def group() -> typer.Typer:
    """The command `experiment`, with its subcommands."""
    experiments = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    experiments.callback()(experiment)
    for command in (throughput, morning, surge, solve_times):
        experiments.command()(command)
    return experiments


def experiment() -> None:
    """Repeat one of the paper's experiments.

    Each prints its tables, and writes results.csv and experiment.png.

    \b
    Example:
      vertisync experiment morning --seeds 3 --out morning
    """


def throughput(
    policies: PoliciesOption = None,
    seeds: SeedsOption = SEEDS,
    workers: options.WorkersOption = None,
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
) -> None:
    """Bounds and measured rates against fleet size.

    \b
    Example:
      vertisync experiment throughput --policy fcfs --seeds 2
    """
    from vertisync.studies.experiments.bounds import bounds_against_fleet

    _run("throughput", partial(bounds_against_fleet, _runs(policies, seeds, workers)), out, overwrite)


def morning(
    policies: PoliciesOption = None,
    seeds: SeedsOption = SEEDS,
    workers: options.WorkersOption = None,
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
) -> None:
    """Travel time through the morning, by policy and fleet.

    \b
    Example:
      vertisync experiment morning --policy fcfs --seeds 2
    """
    from vertisync.studies.experiments import travel_times

    _run("morning", partial(travel_times.morning, _runs(policies, seeds, workers)), out, overwrite)


def surge(
    ground: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Ground travel times: a CSV file of time and minutes.")
    ] = None,
    policies: PoliciesOption = None,
    seeds: SeedsOption = SEEDS,
    workers: options.WorkersOption = None,
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
) -> None:
    """The morning at 1.2 times the demand, against the ground.

    \b
    Example:
      vertisync experiment surge --ground my-drive-times.csv
    """
    from vertisync.scenarios.loading import load_scenario
    from vertisync.studies.experiments import travel_times
    from vertisync.studies.experiments.ground import read_ground_times

    times = None if ground is None else read_ground_times(ground, load_scenario("la-morning").system.clock)
    _run("surge", partial(travel_times.surge, _runs(policies, seeds, workers), times), out, overwrite)


def solve_times(
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds for each problem.")] = TIME_LIMIT_S,
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
) -> None:
    """The time to plan one cycle on twelve vertiports.

    \b
    Example:
      vertisync experiment solve-times --time-limit 10
    """
    from vertisync.studies.experiments import solve_times

    if not 0 < time_limit <= 1e9:
        raise InputError(f"--time-limit is {time_limit:g}; expected a number of seconds above 0")
    _run("solve-times", partial(solve_times.solve_times, time_limit, progress=True), out, overwrite)


def _runs(policies: list[str] | None, seeds: int, workers: int | None) -> "Runs":
    from vertisync.runtime.workers.pool import Workers
    from vertisync.studies.experiments.runs import Runs

    return Runs(list(dict.fromkeys(policies or POLICIES)), seeds, Workers(workers, progress=True))


def _run(name: str, experiment: Callable[[], "Findings"], out: Path | None, overwrite: bool) -> None:
    from vertisync.studies.experiments.runs import PLOT_FILE, run_into

    folder, findings = run_into(out, overwrite, name, experiment)
    for table in findings.tables:
        print_text(table.title)
        print_table(table.columns, table.rows)
        print()
    if (seeds := len(findings.settings.get("seeds", ()))) > 1:
        print(f"Means of {seeds:,} runs; +/- is the 95% interval.")
    for note in findings.notes:
        print_text(note)
    print(printable(f"Results: {folder} (open {PLOT_FILE if (folder / PLOT_FILE).exists() else 'results.csv'})"))
