"""An hour of a built city flown in JSBSim, calm and in wind: how well it lands, and how fast it is simulated."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pyproj import Geod

from benchmarks.flown import build_city, fly
from benchmarks.measure import print_table
from vertisync import load_scenario, read_result
from vertisync.core.pad_places import track_between

COLUMNS = [
    *("Aircraft", "Wind (m/s)", "Served", "Flights", "In their planned step", "Furthest from the pad (m)"),
    *("Energy over planned", "Near collisions", "Losses of separation", "Closest (m)", "`verify`", "Time (s)"),
    "Flying time over that",
]


def rows(folder: Path, aircraft: str | None) -> Iterator[list[object]]:
    city = build_city(folder)
    network = load_scenario(city).system.network
    for wind_mps in (0, 10):
        out = folder / str(wind_mps)
        flown = fly("jsbsim", city, (wind_mps, 270), out, *(("--aircraft", aircraft) if aircraft else ()))
        flights = read_result(out).flights
        routes = [network.route[flight["from"], flight["to"]] for flight in flights]
        pairs = list(zip(flights, routes, strict=True))
        on_time = sum(flight["landing_step"] - flight["takeoff_step"] == route.flight_steps for flight, route in pairs)
        places = [
            (flight["landing_lon"], flight["landing_lat"], *pad[1::-1])
            for flight, route in pairs
            for pad in track_between(network, route, None, flight["landing_pad"])[-1:]
        ]
        yield [
            *(aircraft or "Air taxi", wind_mps, f"{flown['served']:,} of {flown['requests']:,}", len(flights)),
            *(f"{on_time / len(flights):.1%}", f"{max(Geod(ellps='WGS84').inv(*each)[2] for each in places):.1f}"),
            f"{flown['energy_kwh'] / sum(flight['planned_kwh'] for flight in flights):.2f}",
            flown["near_collisions"],
            *(flown["losses_of_separation"], f"{flown['closest_approach_m']:,.0f}", flown["verify"]),
            *(f"{flown['wall_s']:.0f}", f"{60 * flown['flight_min'] / flown['wall_s']:,.0f}"),
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--aircraft", help="by default the air taxi")
    aircraft = parser.parse_args().aircraft
    with tempfile.TemporaryDirectory() as name:
        print_table(COLUMNS, rows(Path(name), aircraft))


if __name__ == "__main__":
    main()
