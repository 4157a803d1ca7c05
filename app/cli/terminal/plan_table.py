"""The short table that ends a plan."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from vertisync.cli.terminal.text_table import print_rows
from vertisync.core.words import counted


def print_plan(summary: Mapping[str, Any], folder: Path) -> None:
    """Print the main figures of a plan's summary."""
    print_rows(_rows(summary), folder)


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
