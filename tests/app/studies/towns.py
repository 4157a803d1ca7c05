"""Small scenarios for `size` and `advise`."""

import random

from vertisync.scenarios.toml_text import toml_text

PRICES = {"currency": "USD", "vehicle_per_day": 300, "flight_hour": 200, "charger_per_day": 90, "pad_per_day": 150}


def town(seed=0, *, folder=None, **tables):
    """Two vertiports for an hour. With a `folder` the demand is a list of trips there, and else random."""
    demand = {"rates": [{"pairs": [["A", "B"], ["B", "A"]], "per_hour": [["06:00", 12]]}]}
    if folder:
        draw = random.Random(seed)
        trips = (f"{draw.randrange(3500)},{draw.choice(['A,B', 'A,B', 'B,A'])}\n" for _ in range(24))
        (folder / "trips.csv").write_text("time_s,from,to\n" + "".join(trips))
        demand = {"file": str(folder / "trips.csv")}
    return {
        "name": "town",
        "seed": seed,
        "vertiports": [{"id": "A", "pads": 2, "chargers": 2}, {"id": "B", "pads": 2, "chargers": 2}],
        "links": [{"id": "out", "sectors": 9}, {"id": "back", "sectors": 9}],
        "routes": [
            {"from": "A", "to": "B", "links": ["out"], "energy_kwh": 30},
            {"from": "B", "to": "A", "links": ["back"], "energy_kwh": 30},
        ],
        "time": {"start": "06:00", "duration_min": 60},
        "rules": {"pad_separation_min": 1, "turnaround_min": 3},
        "fleet": {
            "seats": 2,
            "start": {"A": 2, "B": 1},
            "battery": {"capacity_kwh": 90, "reserve_kwh": 20, "charge_kw": 250},
        },
        "demand": demand,
    } | tables


def written(path, data):
    path.write_text(toml_text({"format": 1} | data), encoding="utf-8")
    return path
