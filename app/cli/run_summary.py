"""The short table that ends a run or a replay."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from vertisync.analysis.mishaps import HOLD_LABELS, closed_words, count_text, near_collision_words
from vertisync.cli.tables import money_rows, print_rows
from vertisync.core.words import counted

SHOWN_CLOSED = 3


def print_summary(summary: Mapping[str, Any], folder: Path) -> None:
    """Print the main figures of a run's summary, and whatever went wrong."""
    rows = [*_headline(summary), *_ground(folder), *_weather(summary), *_troubles(summary)]
    rows += _flight_simulator(summary)
    if near := near_collision_words(summary):
        rows.append(("Near collisions", near))
    print_rows([*rows, *money_rows(summary)], folder)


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
    if summary["load_factor"] is not None:
        yield "Load factor", f"{summary['load_factor']:.0%} of the seats flown"
    if summary["cycles"]:
        times = "{solve_s:,.1f} s in all, slowest decision {slowest_decision_s:.2f} s".format_map(summary)
        yield "Planner", f"{counted(summary['cycles'], 'cycle')}, {times}"
    # A flight simulator's holds are told with its revised times.
    if summary["holding_min"] and not summary["flight_simulator"]:
        yield "Holding", f"{summary['holding_min']:,g} min in the air, for want of a stand"


def _ground(folder: Path) -> Iterator[tuple[str, str]]:
    """The vertiport that needed the most of each thing."""
    from vertisync.analysis.tables import has_ground_table, read_vertiports

    rows = read_vertiports(folder) if has_ground_table(folder, "vertiports.csv") else []
    for label, column, wording in (
        ("Most parked", "peak_parked", "{:,} at {}"),
        ("Busiest pads", "pad_use", "{:.0%} of the time at {}"),
        ("Busiest chargers", "charger_use", "{:.0%} of the time at {}"),
        ("Most power", "peak_kw", "{:,.0f} kW at {}"),
    ):
        if measured := [(getattr(row, column), row.vertiport) for row in rows if getattr(row, column)]:
            most, vertiport = max(measured, key=lambda each: each[0])
            yield label, wording.format(most, f"vertiport {vertiport}")


def _weather(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    if summary["weather_hours"] or summary["weather_delayed"] or summary["weather_lost"]:
        lost = f"{counted(summary['weather_delayed'], 'passenger')} delayed, {summary['weather_lost']:,} lost"
        yield "Weather", f"{count_text(summary['weather_hours'])} h with closures; {lost}"
    if closed := list(closed_words(summary)):
        more = f", and {len(closed) - SHOWN_CLOSED:,} more" * (len(closed) > SHOWN_CLOSED)
        yield "Closed by it", ", ".join(closed[:SHOWN_CLOSED]) + more


def _troubles(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for label, key in (
        ("Gave up", "gave_up"),
        ("Closures", "closures"),
        ("Outages", "outages"),
        ("Delayed departures", "delayed_departures"),
        ("Cancelled slots", "cancelled_slots"),
        ("Charger wait (min)", "charger_wait_min"),
        *((label, key) for key, label in HOLD_LABELS.items()),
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


def _flight_simulator(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    if (flown := summary["flight_simulator"]) is None:
        return
    error = "" if flown["max_timing_error_s"] is None else f", timing error up to {flown['max_timing_error_s']:.1f} s"
    yield "Flown by", f"{flown['name']}: {counted(flown['late_landings'], 'late landing')}{error}"
    yield "Separation", _separation(flown)
    if flown["revised_flights"] or flown["holding_min"]:
        yield "Revised times", f"{counted(flown['revised_flights'], 'flight')}, {flown['holding_min']:,g} min holding"
    if flown["diverted_landings"] or flown["landings_off_vertiport"]:
        landed = "{diverted_landings:,} at another vertiport, {landings_off_vertiport:,} off any".format_map(flown)
        yield "Landed elsewhere", f"{landed}; {counted(flown['requeued_requests'], 'passenger')} queued again"
    if dented := (flown["landings_below_reserve"] or 0) - (flown["empty_batteries"] or 0):
        yield "Into the reserve", counted(dented, "landing")
    if flown["empty_batteries"]:
        lowest = f"down to {flown['lowest_landing_kwh']:,.1f} kWh"
        yield "Empty battery", f"{counted(flown['empty_batteries'], 'landing')}, {lowest}"
    if flown["flights_without_energy"]:
        yield "Energy", f"not measured on {counted(flown['flights_without_energy'], 'flight')}; the planned is assumed"
    if flown["route_estimates"]:
        yield "Learned", f"{counted(len(flown['route_estimates']), 'route')} slower or costlier than planned"
    for label, key in (("Unresolved conflicts", "unresolved_conflicts"), ("Simulator restarts", "restarts")):
        if flown[key]:
            yield label, f"{flown[key]:,}"


def _separation(flown: Mapping[str, Any]) -> str:
    if (losses := flown["losses_of_separation"]) is None:
        return "not measured: no positions with heights were reported"
    text = f"{losses:,} {'loss' if losses == 1 else 'losses'} outside the terminal zones"
    # With positions, the closest approach of the whole flight is told with the near collisions.
    if flown["closest_approach_m"] is not None and flown["separation_from"] == "simulator":
        text += f", closest {flown['closest_approach_m']:,.0f} m"
    if flown.get("terminal_losses") is not None:
        text += f"; {flown['terminal_losses']:,} of the terminal minima"
    if flown["separation_from"] == "simulator":
        return f"{text}, by the simulator's own count"
    share = flown["share_with_positions"]
    return f"{text}, in the {share:.1%} of flying time that has positions" if share < 1 else text
