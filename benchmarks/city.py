"""Building and running a generated city, from a tenth of its size up."""

import csv
import json
import math
import random
import tempfile
from pathlib import Path

from benchmarks.measure import VERTISYNC, measure, print_table

# Vertiports, vehicles and requests in a day.
SIZES = ((3, 30, 1_000), (10, 100, 3_333), (30, 300, 10_000))
# A city of more vertiports than there is room for grows.
RADIUS_KM = 25
ROOM_FOR = 70
LEAST_GAP_KM = 4
KM_PER_DEGREE = 111.2
# In place of the pad times and the charging by power that `build` assumes.
PAPER_RULES = ("--set", "rules.pad_separation_min=5", "--set", "fleet.battery.recharge_min=5")


def write_vertiports(folder: Path, vertiports: int) -> list[tuple[float, float]]:
    """V0, V1, ... at random places. Returns their kilometres east and north of the middle."""
    draw = random.Random(0)
    sites: list[tuple[float, float]] = []
    radius_km = RADIUS_KM * max(1, vertiports / ROOM_FOR) ** 0.5
    while len(sites) < vertiports:
        site = draw.uniform(-radius_km, radius_km), draw.uniform(-radius_km, radius_km)
        if math.hypot(*site) <= radius_km and all(math.dist(site, other) >= LEAST_GAP_KM for other in sites):
            sites.append(site)
    with (folder / "vertiports.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["id", "lat", "lon"])
        for number, (east, north) in enumerate(sites):
            lon = 5 + east / KM_PER_DEGREE / math.cos(math.radians(45))
            writer.writerow([f"V{number}", round(45 + north / KM_PER_DEGREE, 5), round(lon, 5)])
    return sites


def write_city(folder: Path, vertiports: int, requests: int) -> None:
    """Trips favour the middle of the city, inward in the morning rush and outward in the evening one."""
    sites, draw = write_vertiports(folder, vertiports), random.Random(1)
    pull = [1 / (5 + math.hypot(*site)) for site in sites]
    with (folder / "trips.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["time", "from", "to"])
        for _ in range(requests):
            (work,) = draw.choices(range(vertiports), pull)
            home = (work + draw.randrange(1, vertiports)) % vertiports
            hour = draw.choice([draw.gauss(8, 1.5), draw.gauss(17.5, 1.5), draw.uniform(0, 24)])
            seconds = int(hour * 3600) % 86_400
            ends = (home, work) if hour < 12 else (work, home)
            writer.writerow(
                [f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}", *(f"V{n}" for n in ends)]
            )


def build_and_run(folder: Path, vertiports: int, vehicles: int, requests: int, *options: str) -> list[object]:
    write_city(folder, vertiports, requests)
    tables = ["--vertiports", folder / "vertiports.csv", "--requests", folder / "trips.csv", *options]
    built = measure([*VERTISYNC, "build", *tables, "--fleet", vehicles, "--out", folder / "city.toml", "--overwrite"])
    ran = measure([*VERTISYNC, "run", folder / "city.toml", "--out", folder / "results", "--overwrite"])
    summary = json.loads((folder / "results" / "summary.json").read_text())
    return [
        vertiports,
        vehicles,
        f"{summary['served']:,} of {requests:,}",
        "the paper's" if options else "`build`'s",
        f"{summary['mean_wait_min']:.1f}",
        *(f"{seconds:.1f}" for seconds in (built.wall_s, ran.wall_s, built.wall_s + ran.wall_s)),
        f"{max(built.peak_mb, ran.peak_mb):.0f}",
    ]


def main() -> None:
    columns = ["Vertiports", "Vehicles", "Requests served", "Rules", "Mean wait (min)"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print_table(
            [*columns, "Build (s)", "Run (s)", "Both (s)", "Peak memory (MB)"],
            (build_and_run(folder, *size, *options) for options in ((), PAPER_RULES) for size in SIZES),
        )


if __name__ == "__main__":
    main()
