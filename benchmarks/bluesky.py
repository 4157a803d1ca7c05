"""Whole runs flown in BlueSky: calm, in wind, in too much wind, and on a schedule that is not safe."""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Iterator
from itertools import permutations
from pathlib import Path

from msgspec.structs import replace

from benchmarks.city import write_vertiports
from benchmarks.measure import VERTISYNC, measure, print_table
from vertisync.planner.policies import DEFAULT_POLICY
from vertisync.scenarios.convert import to_scenario
from vertisync.scenarios.loading import load_scenario
from vertisync.scenarios.saving import scenario_texts
from vertisync.scenarios.schema import LinkTable

VERTIPORTS = 10
TRIPS_AN_HOUR_ON_EACH_PAIR = 5
WIND_MPS = 10
STRONG_WIND_MPS = 30

COLUMNS = [
    *("Scenario", "Wind (m/s)", "Served", "Mean wait (min)", "Flights", "Late landings", "Worst timing error (s)"),
    *("Slots planned again", "Losses of separation", "Closest (m)", "`verify`", "Time (s)", "Peak memory (MB)"),
]


def build_city(folder: Path) -> Path:
    """An hour with trips between all vertiports, so that many routes cross."""
    write_vertiports(folder, VERTIPORTS)
    rows = (f"V{one},V{other},{TRIPS_AN_HOUR_ON_EACH_PAIR}\n" for one, other in permutations(range(VERTIPORTS), 2))
    (folder / "matrix.csv").write_text("from,to,trips\n" + "".join(rows))
    tables = ["--vertiports", folder / "vertiports.csv", "--requests", folder / "matrix.csv"]
    measure([*VERTISYNC, "build", *tables, "--out", folder / "city.toml"])
    return folder / "city.toml"


def without_shared_links(source: Path, out: Path) -> Path:
    """The same tracks with a link of its own for each route, so that the rules no longer keep vehicles apart."""
    scenario = load_scenario(source)
    routes = scenario.system.network.routes
    unshared = replace(
        scenario.document,
        links=tuple(LinkTable(id=str(index), sectors=route.flight_steps - 1) for index, route in enumerate(routes)),
        routes=tuple(replace(route, links=(str(index),)) for index, route in enumerate(scenario.document.routes)),
    )
    out.write_text(scenario_texts(to_scenario(unshared))[0])
    return out


def fly(scenario: str | Path, wind_mps: float, policy: str, out: Path) -> list[object]:
    options = ["--flight", "bluesky", "--policy", policy, "--set", f"wind.speed_mps={wind_mps}"]
    ran = measure([*VERTISYNC, "run", scenario, *options, "--out", out, "--overwrite"])
    verified = subprocess.run([*VERTISYNC, "verify", out], capture_output=True, check=False)
    summary = json.loads((out / "summary.json").read_text())
    flown = summary["flight_simulator"]
    return [
        f"{summary['served']:,} of {summary['requests']:,}",
        f"{summary['mean_wait_min']:.1f}",
        f"{summary['flights']:,}",
        flown["late_landings"],
        flown["max_timing_error_s"],
        summary["cancelled_slots"] + sum(summary["refused_slots"].values()),
        flown["losses_of_separation"],
        f"{flown['closest_approach_m']:,.0f}",
        "refuses" if verified.returncode else "accepts",
        f"{ran.wall_s:.0f}",
        f"{ran.peak_mb:.0f}",
    ]


def rows(folder: Path, policy: str) -> Iterator[list[object]]:
    city = build_city(folder)
    for name, scenario, winds_mps in (
        ("Los Angeles morning", "la-morning", (0, WIND_MPS)),
        ("Built city, one hour", city, (0, WIND_MPS, STRONG_WIND_MPS)),
        ("The same without shared links", without_shared_links(city, folder / "unsafe.toml"), (0,)),
    ):
        for wind_mps in winds_mps:
            yield [name, wind_mps, *fly(scenario, wind_mps, policy, folder / "results")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policy", default=DEFAULT_POLICY)
    policy = parser.parse_args().policy
    print(f"Policy `{policy}`, wind from the west.\n")
    with tempfile.TemporaryDirectory() as name:
        print_table(COLUMNS, rows(Path(name), policy))


if __name__ == "__main__":
    main()
