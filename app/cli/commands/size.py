"""`vertisync size`."""

from typing import Annotated

import typer

from vertisync.cli.commands import options

EXIT_NOT_MET = 3


def size(
    scenario: options.ScenarioArgument,
    wait_min: Annotated[float, typer.Option(metavar="W", help="The longest wait that is in time, in minutes.")],
    share: Annotated[float, typer.Option(metavar="S", help="The share of all requests that must be in time.")] = 0.95,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WHAT[=LOW..HIGH]",
            help="Also choose chargers, stands or pads, or one vertiport's as vertiports.ID.pads; "
            "or give any of them, or fleet, a range. May repeat.",
        ),
    ] = None,
    policy: options.StudyPolicyOption = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="Runs of each design; twice as many confirm one.")] = 5,
    seed: options.FirstSeedOption = None,
    shifted: Annotated[
        bool, typer.Option("--shifted", help="Let each seed move a list's requests by up to 2 minutes.")
    ] = False,
    max_designs: Annotated[int, typer.Option(metavar="N", help="Then answer with the best so far.")] = 1000,
    settings: options.SetOption = None,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
) -> None:
    """Find the cheapest design that meets a target for the wait.

    Whoever gives up or is unservable counts as too late. Without [costs], the fewest vehicles come first. The same
    command with the same --out carries on after an interruption. Exits with 3 if no design meets the target.

    \b
    Example:
      vertisync size city.toml --wait-min 10 --vary chargers --vary fleet=5..40 --out design
    """
    from vertisync.cli.terminal.sizing_text import print_sizing
    from vertisync.cli.vary import parse_ranges
    from vertisync.planner.policies import DEFAULT_POLICY
    from vertisync.studies.size import size as find_design

    result = find_design(
        scenario,
        wait_min,
        share,
        vary=parse_ranges(vary or []),
        policy=DEFAULT_POLICY if policy is None else policy,
        seeds=seeds,
        shifted=shifted,
        max_designs=max_designs,
        overrides=options.overrides_from(settings, seed),
        out=out,
        overwrite=overwrite,
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )
    print_sizing(result.summary, result.folder)
    if result.summary["status"] != "met":
        raise typer.Exit(EXIT_NOT_MET)
