"""`vertisync sweep`."""

from typing import Annotated

import typer

from vertisync.cli.commands.options import OutOption, OverwriteOption, ScenarioArgument, SetOption
from vertisync.core.errors import RunError


def sweep(
    scenario: ScenarioArgument,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=V1,V2", help="A scenario key, or policy; may repeat.")
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="Runs of each combination.")] = 5,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The first seed; by default the scenario's.")] = None,
    policy: Annotated[str | None, typer.Option(metavar="P", help="The policy, where it is not varied.")] = None,
    settings: SetOption = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Local processes; by default one a core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Run every combination of some values, over several seeds.

    Writes results.csv and means.csv. The same command with the same --out carries on after an interruption.
    Exits with 1 if a run failed.

    \b
    Example:
      vertisync sweep la-morning --vary fleet.size=40,56 --vary policy=fcfs,vertisync --seeds 5 --out fleet
    """
    from vertisync.cli.terminal.text_table import print_table
    from vertisync.cli.vary import parse_axes
    from vertisync.runtime.logs import printable
    from vertisync.scenarios.overrides import parse_settings
    from vertisync.studies.sweep.result import overview
    from vertisync.studies.sweep.sweep import sweep as run_sweep

    result = run_sweep(
        scenario,
        parse_axes(vary or []),
        policy=policy,
        seeds=seeds,
        overrides=parse_settings(settings or []) | ({} if seed is None else {"seed": seed}),
        out=out,
        overwrite=overwrite,
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )
    print_table(*overview(result))
    print(printable(f"\n{result.summary['done']:,} runs; +/- is the 95% interval. Results: {result.folder}"))
    if fallbacks := sum(run["solver_fallbacks"] or 0 for run in result.runs):
        print(f"A solver failed {fallbacks:,} times, and a fallback stood in; see solver_fallbacks in results.csv")
    if failed := [run for run in result.runs if run["status"] == "failed"]:
        raise RunError(
            f"{len(failed):,} of {len(result.runs):,} runs failed, as results.csv says; the first: {failed[0]['error']}"
        )
