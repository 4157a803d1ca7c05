"""Real vertiports: how near each policy comes to their limits, what bookings save, and what the rules cost in time."""

import json
import statistics
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.city import PAPER_RULES
from benchmarks.measure import VERTISYNC, measure, print_table
from vertisync import capacity, load_scenario
from vertisync.planner.policies import BUILT_IN

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
SHUTTLE = ROOT / "examples" / "shuttle"
ROUNDS = 7


def ceilings() -> Iterator[list[object]]:
    for name in ("stand-limit", "pad-limit", "power-limit"):
        found = capacity(CASES / "ground" / f"{name}.toml", measure=True)
        most = found["ceiling"]["requests_per_hour"]
        yield [f"`{name}`", f"{most:.0f}", *(f"{each['requests_per_hour'] / most:.0%}" for each in found["measured"])]


def without_columns(table: Path, folder: Path, *names: str) -> Path:
    rows = [line.split(",") for line in table.read_text().splitlines()]
    kept = [index for index, heading in enumerate(rows[0]) if heading not in names]
    (folder / table.name).write_text("".join(",".join(row[index] for index in kept) + "\n" for row in rows))
    return folder / table.name


def built(scenario: Path, vertiports: Path, trips: Path, *options: object) -> Path:
    measure([*VERTISYNC, "build", "--vertiports", vertiports, "--requests", trips, "--out", scenario, *options])
    return scenario


def run(scenario: Path, *options: object) -> tuple[float, dict[str, float]]:
    """The seconds that it takes, and its summary."""
    out = scenario.with_suffix("")
    wall_s = measure([*VERTISYNC, "run", scenario, "--out", out, "--overwrite", *options], memory=False).wall_s
    return wall_s, json.loads((out / "summary.json").read_text())


def waits(booked: Path, unbooked: Path) -> Iterator[list[object]]:
    for notice_min in (0.5, 5):
        for policy in BUILT_IN:
            options = "--policy", policy, "--set", f"rules.notice_min={notice_min}"
            means = (run(scenario, *options)[1]["mean_wait_min"] for scenario in (unbooked, booked))
            yield [notice_min, f"`{policy}`", *(f"{mean:.2f}" for mean in means)]


def times(scenarios: Sequence[Path]) -> list[object]:
    rounds = [[run(scenario)[0] for scenario in scenarios] for _ in range(ROUNDS)]
    ratios = [real / plain for plain, real in rounds]
    medians = (f"{statistics.median(each):.2f}" for each in zip(*rounds, strict=True))
    return [*medians, f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"]


def main() -> None:
    print_table(["Case", "Ceiling (requests an hour)", *(f"`{policy}`" for policy in BUILT_IN)], ceilings())
    with tempfile.TemporaryDirectory() as name:
        folder, vertiports, trips = Path(name), SHUTTLE / "vertiports.csv", SHUTTLE / "trips.csv"
        real = built(folder / "real.toml", vertiports, trips)
        trips = without_columns(trips, folder, "booking_time")
        unbooked = built(folder / "unbooked.toml", vertiports, trips)
        print_table(["Notice (min)", "Policy", "Without bookings", "With"], waits(real, unbooked))
        vertiports = without_columns(vertiports, folder, "stands", "power_kw")
        options = *PAPER_RULES, "--set", "rules.keep_parties=false", "--fleet", load_scenario(real).system.fleet.size
        plain = built(folder / "plain.toml", vertiports, trips, *options)
        print_table(["Rules 1 to 6 (s)", "All rules (s)", "Ratio, median (range)"], [times([plain, real])])


if __name__ == "__main__":
    main()
