"""The short table that ends a run."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from vertisync.cli.terminal.text_table import print_rows, results_row
from vertisync.core.words import counted


def print_summary(summary: Mapping[str, Any], folder: Path) -> None:
    rows = [*_headline(summary), *_troubles(summary), *_flight_simulator(summary["flight_simulator"])]
    print_rows([*rows, results_row(folder)])


def _headline(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    vehicles = counted(summary["vehicles"], "vehicle")
    yield "Scenario", f"{summary['scenario'] or 'unnamed'}, {vehicles}, seed {summary['seed']}"
    yield "Policy", summary["policy"]
    if summary["status"] != "done":
        yield "Unfinished", f"results up to step {summary['last_step']}: {summary['reason'] or summary['status']}"
    yield "Served", "{served:,} of {requests:,} requests ({served_by_end:,} by the end)".format_map(summary)
    if summary["served"]:
        waits = "mean {mean_wait_min:.1f} min, 95th percentile {p95_wait_min:.1f}, worst {max_wait_min:.1f}"
        yield "Wait", waits.format_map(summary)
    flying = "{flight_min:,.0f} min ({empty_flight_min:,.0f} empty), {energy_kwh:,.0f} kWh"
    yield "Flying", f"{counted(summary['flights'], 'flight')}, {flying.format_map(summary)}"


def _troubles(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for label, key in (
        ("Gave up", "gave_up"),
        ("Closures", "closures"),
        ("Outages", "outages"),
        ("Delayed departures", "delayed_departures"),
        ("Cancelled slots", "cancelled_slots"),
        ("Charger wait (min)", "charger_wait_min"),
        ("Below minimum load", "flights_below_min_load"),
        ("Cycles cut by clock", "cycles_stopped_by_clock"),
        ("Solver fallbacks", "solver_fallbacks"),
        ("Planner restarts", "planner_restarts"),
    ):
        if summary[key]:
            yield label, f"{summary[key]:,}"
    for label, key in (("Unservable", "unservable_reasons"), ("Refused slots", "refused_slots")):
        if summary[key]:
            yield label, ", ".join(f"{count:,} ({reason})" for reason, count in summary[key].items())


def _flight_simulator(flown: Mapping[str, Any] | None) -> Iterator[tuple[str, str]]:
    if flown is None:
        return
    error = "" if flown["max_timing_error_s"] is None else f", timing error up to {flown['max_timing_error_s']:.1f} s"
    yield "Flown by", f"{flown['name']}: {counted(flown['late_landings'], 'late landing')}{error}"
    if flown["closest_approach_m"] is not None or flown["losses_of_separation"]:
        closest = "" if flown["closest_approach_m"] is None else f", closest {flown['closest_approach_m']:,.0f} m"
        yield "Separation", f"{flown['losses_of_separation']:,} losses{closest}"
    if flown["landings_below_reserve"]:
        yield "Below reserve", counted(flown["landings_below_reserve"], "landing")
