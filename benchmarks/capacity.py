"""`capacity` on networks of several sizes, and a sweep on one core and on two."""

import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.city import PAPER_RULES, write_city
from benchmarks.measure import VERTISYNC, measure, print_table
from vertisync import load_scenario

# Vertiports, and requests in a day.
CITIES = ((12, 4_000), (30, 10_000))
SWEEP = ("la-morning", "--vary", "fleet.size=48,56", "--vary", "policy=fcfs,vertisync")
SWEEP_POINTS = 4
SEEDS = (2, 12)
REPEATS = 3


def scenarios(folder: Path) -> Iterator[tuple[str, object]]:
    yield from ((f"`{name}`", name) for name in ("la-one-pad", "la-morning", "la-twelve"))
    for vertiports, requests in CITIES:
        write_city(folder, vertiports, requests)
        tables = ["--vertiports", folder / "vertiports.csv", "--requests", folder / "trips.csv"]
        measure([*VERTISYNC, "build", *tables, *PAPER_RULES, "--out", folder / "city.toml", "--overwrite"])
        yield "a generated city", folder / "city.toml"


def time_capacity(name: str, source: object) -> list[object]:
    runs = [measure([*VERTISYNC, "capacity", source, "--json"]) for _ in range(REPEATS)]
    network, necessary = load_scenario(str(source)).system.network, json.loads(runs[0].stdout)["necessary"]
    gap = 1 - necessary["low_per_hour"] / necessary["high_per_hour"]
    return [
        *(name, len(network.vertiports), len(network.routes)),
        "exact" if necessary["exact"] else f"within {gap:.0%}",
        f"{statistics.median(run.wall_s for run in runs):.1f}",
        f"{max(run.peak_mb for run in runs):.0f}",
    ]


def time_sweep(folder: Path, seeds: int) -> list[object]:
    walls_s, tables = [], set()
    for workers in (1, 2):
        options = ["--seeds", seeds, "--workers", workers, "--out", folder, "--overwrite"]
        walls_s.append(measure([*VERTISYNC, "sweep", *SWEEP, *options]).wall_s)
        tables.add((folder / "results.csv").read_bytes())
    one, two = walls_s
    return [SWEEP_POINTS * seeds, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}", "yes" if len(tables) == 1 else "NO"]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print_table(
            ["`capacity` on", "Vertiports", "Routes", "Necessary bound", "Time (s)", "Peak memory (MB)"],
            (time_capacity(*each) for each in scenarios(folder)),
        )
        print_table(
            ["Runs of `la-morning` in a sweep", "One worker (s)", "Two (s)", "Speed-up", "Same `results.csv`"],
            (time_sweep(folder / "sweep", seeds) for seeds in SEEDS),
        )


if __name__ == "__main__":
    main()
