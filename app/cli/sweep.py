"""`vertisync sweep`, and what it prints."""

from typing import TYPE_CHECKING, Annotated

import typer

from vertisync.cli import options
from vertisync.cli.tables import print_table, print_text
from vertisync.core.errors import RunError
from vertisync.runtime.logs import printable

if TYPE_CHECKING:
    from vertisync.studies.sweep.result import SweepResult


def sweep(
    scenario: options.ScenarioArgument,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=V1,V2", help="A scenario key, or policy; may repeat.")
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="Runs of each combination.")] = 5,
    seed: options.FirstSeedOption = None,
    policy: Annotated[str | None, typer.Option(metavar="P", help="The policy, where it is not varied.")] = None,
    settings: options.SetOption = None,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
) -> None:
    """Run every combination of some values, over several seeds.

    Writes results.csv and means.csv. The same command with the same --out carries on after an interruption.
    Exits with 1 if a run failed.

    \b
    Example:
      vertisync sweep la-morning --vary fleet.size=40,56 --vary policy=fcfs,vertisync --seeds 5 --out fleet
    """
    from vertisync.cli.vary import parse_axes
    from vertisync.studies.sweep import sweep as run_sweep

    result = run_sweep(
        scenario,
        parse_axes(vary or []),
        policy=policy,
        seeds=seeds,
        overrides=options.overrides_from(settings, seed),
        out=out,
        overwrite=overwrite,
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )
    _print_sweep(result)
    if failed := [run for run in result.runs if run["status"] == "failed"]:
        raise RunError(
            f"{len(failed):,} of {len(result.runs):,} runs failed, as results.csv says; the first: {failed[0]['error']}"
        )


def _print_sweep(result: "SweepResult") -> None:
    """Print the main means of each combination."""
    from vertisync.studies.sweep.result import mishaps, overview

    print_table(*overview(result), names=max(1, len(result.summary["vary"])))
    print()
    currency = f" Costs are in {name}." if (name := result.summary.get("currency")) else ""
    print_text(f"{result.summary['done']:,} runs; +/- is the 95% interval. Waits are those of the served.{currency}")
    for where, found in mishaps(result):
        print_text(f"In a run with {where}, {found}")
    if fallbacks := sum(run["solver_fallbacks"] or 0 for run in result.runs):
        print_text(f"A solver failed {fallbacks:,} times, and a fallback stood in; see solver_fallbacks in results.csv")
    print(printable(f"Results: {result.folder}"))
