"""How quickly `size` answers for the airport shuttle, and how well the first change that `advise` names holds up.

python -m benchmarks.planning [size] [advise]
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import vertisync
from benchmarks.measure import VERTISYNC, measure, print_table
from vertisync.analysis.report import ground
from vertisync.analysis.report.limits import find_limit
from vertisync.analysis.report.waits import waits_by_cause
from vertisync.core.words import share_text
from vertisync.planner.policies import DEFAULT_POLICY
from vertisync.runtime.workers.pool import Workers
from vertisync.simulation import simulated_history
from vertisync.studies.measurement import BaseCase
from vertisync.studies.seeds import Day

ROOT = Path(__file__).parent.parent
SHUTTLE = ROOT / "examples" / "shuttle"
# Those of the tutorial.
PRICES = 'costs={currency="USD", vehicle_per_day=480, flight_hour=70, landing=15, kwh=0.2, charger_per_day=90}'
FRESH_DAYS = [Day(seed) for seed in range(1000, 1008)]
# A change that saved less than this share of the best one's saving at first is not tried again.
CONTENDER = 0.2


def sizings(folder: Path) -> Iterator[list[object]]:
    scenario = folder / "shuttle.toml"
    tables = "--vertiports", SHUTTLE / "vertiports.csv", "--requests", SHUTTLE / "trips.csv"
    measure([*VERTISYNC, "build", *tables, "--avoid", SHUTTLE / "avoid.geojson", "--out", scenario])
    for name, settings in (("None", ()), ("The tutorial's", ("--set", PRICES))):
        out, question = folder / str(len(settings)), ("--wait-min", 10, "--vary", "chargers")
        took = measure([*VERTISYNC, "size", scenario, *question, *settings, "--out", out], memory=False)
        summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
        waits = [
            row["wait_min"] for row in vertisync.run(out, out=out / "again").dataframe("requests").to_dict("records")
        ]
        yield [
            *(name, summary["vehicles"], sum(port["chargers"] for port in summary["vertiports"])),
            share_text(sum(wait <= 10 for wait in waits) / len(waits)),
            share_text(summary["shifted"]["share_within"]),
            *(summary["search"]["designs"], f"{took.wall_s:.0f}"),
        ]


def advice_rows(pool: Workers) -> Iterator[list[object]]:
    for path in sorted((ROOT / "tests" / "cases" / "hard").glob("*.toml")):
        took = measure([*VERTISYNC, "advise", path, "--json"], memory=False)
        first, *others = json.loads(took.stdout)["changes"]
        again = [first, *(each for each in others if each["saved_high_min"] > CONTENDER * first["saved_min"])]
        scenario, groups = vertisync.load_scenario(path), []
        for settings in ({}, *(dict(each["settings"]) for each in again)):
            base_case = BaseCase.pack(scenario, settings.pop("policy", DEFAULT_POLICY))
            groups.append([base_case.job(settings, day) for day in FRESH_DAYS])
        before, *after = (fmean(run.all_wait_min for run in runs) for runs in pool.results(groups))
        history = simulated_history(scenario, DEFAULT_POLICY)
        heading = find_limit(history, waits_by_cause(history, ground.periods(history))).title
        yield [
            *(f"`{path.stem}`", heading.removeprefix("Passengers waited ")),
            first["change"] + " (noise)" * first["within_noise"],
            *(f"{before:.1f}", f"{before - after[0]:.1f}", f"{(before - after[0]) / (before - min(after)):.0%}"),
            f"{took.wall_s:.0f}",
        ]


def main() -> None:
    parts = sys.argv[1:] or ["size", "advise"]
    if "size" in parts:
        with tempfile.TemporaryDirectory() as folder:
            columns = ["Costs", "Vehicles", "Chargers", "In time when run again", "On shifted days", "Designs tried"]
            print_table([*columns, "Time (s)"], sizings(Path(folder)))
    if "advise" in parts:
        with Workers().kept_alive() as pool:
            columns = ["Case", "Passengers waited", "First change", "Wait (min)", "Saved (min)", "Of the best saving"]
            print_table([*columns, "Time (s)"], advice_rows(pool))


if __name__ == "__main__":
    main()
