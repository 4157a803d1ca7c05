"""The waits under each policy on the Los Angeles days, and how fast the default one runs."""

import argparse
import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import VERTISYNC, measure, print_table
from vertisync.analysis.foresight import foresight_bound
from vertisync.analysis.summary import summarise
from vertisync.planner.policies import BUILT_IN, DEFAULT_POLICY
from vertisync.scenarios.loading import load_scenario
from vertisync.simulation import simulated_history

CASES = Path(__file__).parent.parent / "tests" / "cases" / "la"
DAYS = ("morning-56", "morning-32-instant", "tide-12")
EMPTY_COSTS = (0, 1, 5)
REPEATS = 3
BATTERY = {"capacity_kwh": 160, "reserve_kwh": 32}
TROUBLES = {
    "Vertiport 3 closed 07:30 to 08:00, unannounced": {
        "closures": [{"vertiport": "3", "start": "07:30", "end": "08:00"}]
    },
    "Vertiport 4 closed for good at 09:00": {"closures": [{"vertiport": "4", "start": "09:00", "announced": "08:30"}]},
    "Ten vehicles out from 07:00 to 09:00": {
        "outages": [{"vehicles": list(range(1, 11)), "start": "07:00", "end": "09:00"}]
    },
    "One departure in five delayed by 3 minutes": {"delays": {"probability": 0.2, "mean_min": 3}},
    "Charging at 350 kW": {"fleet.battery": BATTERY | {"charge_kw": 350}},
    "Notice of 5 minutes": {"rules.notice_min": 5},
    "Patience of 10 minutes": {"rules.patience_min": 10},
    "20 vehicles of 4 seats, held for 3 up to 8 minutes": {
        "fleet.size": 20,
        "fleet.seats": 4,
        "rules.min_load": 3,
        "rules.max_hold_min": 8,
    },
}


def figures(summary: dict) -> list[str]:
    waits = (f"{summary['mean_wait_min']:.2f}", f"{summary['p95_wait_min']:.1f}", f"{summary['max_wait_min']:.1f}")
    return [*waits, f"{summary['served_by_end']} of {summary['requests']}", f"{summary['flight_min']:,.0f}"]


def waits() -> Iterator[list[object]]:
    for day in DAYS:
        scenario = load_scenario(CASES / f"{day}.toml")
        for policy in BUILT_IN:
            yield [f"`{day}`", f"`{policy}`", *figures(summarise(simulated_history(scenario, policy)))]
        yield [f"`{day}`", "foresight bound", f"{foresight_bound(scenario).wait_min:.2f}", "", "", "", ""]


def empty_costs() -> Iterator[list[object]]:
    for cost in EMPTY_COSTS:
        scenario = load_scenario(CASES / "tide-12.toml", {"policy.empty_cost": cost})
        summary = summarise(simulated_history(scenario, DEFAULT_POLICY))
        yield [cost, f"{summary['mean_wait_min']:.2f}", f"{summary['empty_flight_min']:,.0f}"]


def other_mornings(seeds: int) -> Iterator[list[object]]:
    for seed in range(1, seeds + 1):
        scenario = load_scenario(CASES / "morning-rates.toml", {"seed": seed})
        fcfs, rolling = (summarise(simulated_history(scenario, policy)) for policy in ("fcfs", DEFAULT_POLICY))
        bound = foresight_bound(scenario).wait_min
        means = (fcfs["mean_wait_min"], rolling["mean_wait_min"], bound, rolling["mean_wait_min"] / bound)
        yield [seed, *(f"{value:.2f}" for value in means), fcfs["max_wait_min"], rolling["max_wait_min"]]


def troubles() -> Iterator[list[object]]:
    for name, overrides in TROUBLES.items():
        scenario = load_scenario(CASES / "morning-56.toml", overrides)
        runs = (summarise(simulated_history(scenario, policy)) for policy in ("fcfs", DEFAULT_POLICY))
        yield [name, *(f"{run['mean_wait_min']:.1f}, {run['max_wait_min']:.1f}, {run['served']}" for run in runs)]


def speed(source: str | Path) -> list[object]:
    """Whole processes, from the command to the report."""
    with tempfile.TemporaryDirectory() as folder:
        runs = [measure([*VERTISYNC, "run", source, "--out", folder, "--overwrite"]) for _ in range(REPEATS)]
        summary = json.loads((Path(folder) / "summary.json").read_text())
    wall_s = statistics.median(run.wall_s for run in runs)
    rate, slowest_s = summary["requests"] / wall_s, summary["slowest_decision_s"]
    times = (f"{wall_s:.1f}", f"{rate:,.0f}", f"{summary['solve_s']:.2f}", f"{slowest_s:.3f}")
    return [f"`{Path(source).stem}`", f"{summary['requests']:,}", *times]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", help="further scenario files to time")
    parser.add_argument("--seeds", type=int, default=5, help="how many other mornings to draw")
    arguments = parser.parse_args()
    print_table(
        ["Scenario", "Requests", "Whole run (s)", "Requests a second", "All decisions (s)", "Slowest decision (s)"],
        map(speed, ["la-morning", CASES / "tide-12.toml", *arguments.scenarios]),
    )
    print_table(
        ["Day", "Policy", "Mean wait", "95th percentile", "Worst", "Served by 11:00", "Flight minutes"], waits()
    )
    print_table(["`empty_cost`", "Mean wait", "Empty flight minutes"], empty_costs())
    print_table(
        ["Seed", "`fcfs`", "Rolling", "Bound", "Rolling / bound", "Worst, `fcfs`", "Worst, rolling"],
        other_mornings(arguments.seeds),
    )
    print_table(["Change to `morning-56`", "`fcfs`: mean, worst, served", "Rolling: mean, worst, served"], troubles())


if __name__ == "__main__":
    main()
