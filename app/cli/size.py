"""`vertisync size`, and what it prints."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from vertisync.analysis.designs import caution_words, design_words, evidence_words, search_words, target_words
from vertisync.analysis.mishaps import mishap_words
from vertisync.cli import options
from vertisync.cli.tables import money_rows, print_rows, print_table

EXIT_NOT_MET = 3
# Two lines of heading, and what a null means.
_COLUMNS = {
    "vehicles": ("Start\nwith", "-"),
    "pads": ("\nPads", "-"),
    "stands": ("\nStands", "any"),
    "peak_parked": ("Most\nparked", "-"),
    "chargers": ("\nChargers", "any"),
    "peak_charging": ("Most\ncharging", "-"),
    "peak_kw": ("Peak\nkW", "-"),
}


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
    _print_sizing(result.summary, result.folder)
    if result.summary["status"] != "met":
        raise typer.Exit(EXIT_NOT_MET)


def _print_sizing(summary: Mapping[str, Any], folder: Path) -> None:
    """Print the design that was found, vertiport by vertiport, and the evidence for it."""
    rows = (
        [
            port["vertiport"],
            *(none if port[key] is None else f"{port[key]:,.0f}" for key, (_, none) in _COLUMNS.items()),
        ]
        for port in summary["vertiports"]
    )
    print_table(["\nVertiport", *(heading for heading, _ in _COLUMNS.values())], rows, names=1)
    print()
    print_rows(_rows(summary), folder)


def _rows(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    is_met = summary["status"] == "met"
    yield "Target", f"{target_words(summary)}: {'met' if is_met else 'not met'}"
    yield "Design" if is_met else "Closest", design_words(summary)
    yield from zip(("In time", ""), evidence_words(summary), strict=False)
    if caution := caution_words(summary):
        yield "Caution", caution + "; --shifted finds one for those" * bool(summary["shifted"])
    yield from (("In the way", obstacle) for obstacle in summary["obstacles"])
    if summary["mean_wait_min"] is not None:
        yield (
            "Wait",
            "mean {mean_wait_min:.1f} min, 95th percentile {p95_wait_min:.1f}, of those served".format_map(summary),
        )
    for label, key in (("Gave up", "gave_up"), ("Unservable", "unservable")):
        if summary[key]:
            yield label, f"{round(summary[key], 1):,g} of {summary['requests']:,.0f} requests a run"
    if mishaps := mishap_words(summary):
        yield "In a run", mishaps
    if summary["peak_kw"] is not None:
        yield "Peak power", f"{summary['peak_kw']:,.0f} kW, as the sum of each vertiport's highest"
    if summary["solver_fallbacks"]:
        yield "Solver fallbacks", f"{summary['solver_fallbacks']:,}"
    yield from money_rows(summary)
    yield "Search", search_words(summary)
