"""Reading a million trips, in the shapes and forms in which cities publish them."""

import gzip
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.city import write_vertiports
from benchmarks.measure import VERTISYNC, measure, print_table
from vertisync.core.limits import MAX_REQUESTS

VERTIPORTS = 30
DAYS = 31
LOAD = """
import sys, time, vertisync
scenario = vertisync.load_scenario(sys.argv[1], {"demand.file": sys.argv[2]})
print(len(scenario.demand.listed), time.process_time())
"""


def month_of_trips(sites: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The same trips as a taxi's records, with zones; and as a bike share's, with coordinates that never repeat."""
    draw, count = np.random.default_rng(0), MAX_REQUESTS
    start = pd.Timestamp("2030-05-01") + pd.to_timedelta(draw.integers(0, DAYS * 86_400_000, count), "ms")
    end = start + pd.to_timedelta(draw.integers(300, 3600, count), "s")
    origin = draw.integers(0, len(sites), count)
    destination = (origin + draw.integers(1, len(sites), count)) % len(sites)
    taxi = {
        "VendorID": draw.integers(1, 3, count),
        "lpep_pickup_datetime": start.floor("s"),
        "lpep_dropoff_datetime": end.floor("s"),
        "passenger_count": np.ones(count),
        "PULocationID": sites["id"].to_numpy()[origin],
        "DOLocationID": sites["id"].to_numpy()[destination],
        **{name: draw.uniform(0, 60, count).round(2) for name in ("trip_distance", "fare_amount", "tip_amount")},
    }
    bikes = {"ride_id": np.arange(count), "started_at": start, "ended_at": end} | {
        f"{side}_{heading}": (sites[axis].to_numpy()[ports] + draw.normal(0, 0.002, count)).round(7)
        for side, ports in (("start", origin), ("end", destination))
        for heading, axis in (("lat", "lat"), ("lng", "lon"))
    }
    return {"zones": pd.DataFrame(taxi), "coordinates": pd.DataFrame(bikes)}


def write_files(folder: Path) -> None:
    write_vertiports(folder, VERTIPORTS)
    for shape, frame in month_of_trips(pd.read_csv(folder / "vertiports.csv")).items():
        frame.to_parquet(folder / f"{shape}.parquet")
        (folder / f"{shape}.csv.gz").write_bytes(gzip.compress(frame.to_csv(index=False).encode(), 6))


def measurements(folder: Path) -> Iterator[list[object]]:
    scenario = folder / "city.toml"
    for name in ("zones.parquet", "zones.csv.gz", "coordinates.parquet", "coordinates.csv.gz"):
        tables = "--vertiports", folder / "vertiports.csv", "--requests", folder / name
        built = measure([*VERTISYNC, "build", *tables, "--out", scenario, "--overwrite"])
        loaded = measure([sys.executable, "-c", LOAD, scenario, name])
        requests, cpu_s = loaded.stdout.split()
        yield [
            f"`{name}`",
            f"{int(requests):,}",
            *(f"{loaded.wall_s:.1f}", f"{float(cpu_s):.1f}", f"{loaded.peak_mb:.0f}"),
            *(f"{built.wall_s:.1f}", f"{built.peak_mb:.0f}"),
        ]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        write_files(Path(name))
        columns = ["File", "Trips", "Read (s)", "Of that, CPU (s)", "Peak MB", "Whole `build` (s)", "Peak MB"]
        print_table(columns, measurements(Path(name)))


if __name__ == "__main__":
    main()
