"""Small results of every kind, written by the present code from the tables of the second release.

They were stored once, as `release-2/`, by `python -m tests.released.examples FOLDER`. Do the same for a later release.
"""

import json
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from msgspec import structs

import vertisync
from tests.imperfect import Fate, Imperfect

TABLES = Path(__file__).parent / "release-2" / "tables"
CITY = {
    # In the stored run a stand-by vehicle flies, a flight holds, and a slot is refused for want of a stand.
    "seed": 89,
    "time.zone": "Europe/Warsaw",
    "time.duration_min": 15,
    "rules.turnaround_min": 1,
    "fleet.types": [
        {"name": "large", "seats": 4, "start": {"Łąka": 1, "Port": 1}},
        {"name": "small", "seats": 2, "start": {"Łąka": 1, "Port": 1, "Hill": 2}, "energy_factor": 0.7},
    ],
    "delays": {"probability": 0.3, "mean_min": 2},
    "separation.terminal_horizontal_m": 140,
    "separation.terminal_vertical_m": 25,
    "map.credit": "Made up",
    "map.tiles": "https://tiles.example.org/{z}/{x}/{y}.png",
    "map.tiles_credit": "Nobody's tiles",
    "costs": {
        "currency": "PLN",
        "vehicle_per_day": 1900,
        "flight_hour": 260,
        "landing": 40,
        "kwh": 0.8,
        "peak_kw_per_day": 2,
        "pad_per_day": 300,
        "stand_per_day": 90,
        "charger_per_day": 120,
        "fare": 350,
    },
}
# By the number of the flight. The others keep their times.
FATES = {
    1: Fate(pace=0.5, energy=1.3),
    3: Fate(leaves_at=0.3, lands_at="Łąka", says_where=True),
    7: Fate(leaves_at=0.5, says_where=True),
}


class Ordering:
    """First come, first served, with a stand-by vehicle for each slot and with orders for the chargers."""

    def __init__(self, system):
        self.reservations = vertisync.Reservations(system)

    def decide(self, snapshot):
        self.reservations.update(snapshot)
        self.reservations.serve()
        decision = self.reservations.decision()
        slots = [
            structs.replace(slot, standby=next(iter(self.reservations.idle_at(slot.origin)), None))
            for slot in decision.slots
        ]
        orders = [
            vertisync.ChargeOrder(vehicle.id, goes_first=True, until_step=snapshot.step + 6)
            for vehicle in snapshot.vehicles.values()
            if vehicle.stay.landing_step == snapshot.step > 0 and vehicle.stay.vertiport == "Łąka"
        ]
        return replace(decision, slots=slots, charging=orders)


def write_examples(folder):
    """Write a built scenario, three runs of it, and each study."""
    shapes = {name: TABLES / f"{name}.geojson" for name in ("avoid", "via", "background")}
    tables = TABLES / "vertiports.csv", TABLES / "trips.csv"
    city = vertisync.build(*tables, out=folder / "built" / "city.toml", overrides=CITY, **shapes)
    _simulate(folder / "run", vertisync.Simulation(city, Ordering))
    flight = Imperfect(city.system, lambda number, _: FATES.get(number, Fate()), obeys=True, samples=2)
    _simulate(folder / "flown", vertisync.Simulation(city, "fcfs", flight=flight, overrides={"delays": None}))
    _simulate(folder / "interrupted", vertisync.Simulation(city), last_step=16)
    waiting = {"waiting": [{"from": "Łąka", "to": "Port", "count": 3}, {"from": "Hill", "to": "Port", "count": 2}]}
    vertisync.plan(vertisync.load_scenario(city, {"demand": waiting, "delays": None}), folder / "plan")

    rates, quick = vertisync.load_scenario(TABLES / "rates.toml"), {"policy": "fcfs", "seeds": 2, "workers": 1}
    vertisync.compare(rates, ["vertisync", "fcfs-rebalancing"], folder / "compare")
    vertisync.sweep(rates, {"vertiports.A.stands": [2, 4]}, out=folder / "sweep", **quick)
    ranges = {"fleet": (1, 3), "vertiports.B.chargers": (1, 2)}
    vertisync.size(rates, 8, 0.8, vary=ranges, out=folder / "size", **quick)
    for name, answer in (
        ("advise", vertisync.advise(rates, **quick)),
        ("capacity", vertisync.capacity(city)),
        ("capacity-paper", vertisync.capacity("single-route")),
    ):
        (folder / f"{name}.json").write_bytes(json.dumps(answer, indent=1).encode() + b"\n")
    for report in folder.rglob("report.html"):
        report.unlink()


def _simulate(out, simulation, last_step=None):
    with closing(simulation):
        while simulation.running and simulation.now != last_step:
            simulation.step()
        simulation.result(out)


if __name__ == "__main__":
    write_examples(Path(sys.argv[1]))
