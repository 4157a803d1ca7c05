"""What `vertisync size` prints."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from vertisync.analysis.designs import caution_words, design_words, evidence_words, search_words, target_words
from vertisync.cli.terminal.money_rows import money_rows
from vertisync.cli.terminal.text_table import print_rows, print_table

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


def print_sizing(summary: Mapping[str, Any], folder: Path) -> None:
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
    if summary["peak_kw"] is not None:
        yield "Peak power", f"{summary['peak_kw']:,.0f} kW, as the sum of each vertiport's highest"
    if summary["solver_fallbacks"]:
        yield "Solver fallbacks", f"{summary['solver_fallbacks']:,}"
    yield from money_rows(summary)
    yield "Search", search_words(summary)
