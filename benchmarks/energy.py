"""A flight's planned energy beside what JSBSim takes for it, for several aircraft, routes, loads and winds."""

import argparse
from collections.abc import Iterator, Sequence

import msgspec
from msgspec.structs import replace

from benchmarks.measure import print_table
from vertisync.agents.flight.bridge import Bridge
from vertisync.agents.flight.simulators import start_simulator
from vertisync.bus.messages import State, Takeoff
from vertisync.core.aircraft import Aircraft
from vertisync.core.course import moved
from vertisync.core.flight_energy import FlightEnergy
from vertisync.core.system import System
from vertisync.core.wind import Wind, Winds
from vertisync.scenarios.build.corridors.layout import Design, lay_out
from vertisync.scenarios.build.corridors.spacing import with_terminal_minima
from vertisync.scenarios.loading import scenario_from_data
from vertisync.scenarios.schema import SeparationTable, VertiportTable

AIRCRAFT = {
    "Default": Aircraft(),
    "Heavy": Aircraft(mass_kg=3000, max_power_kw=1600),
    "Fast": Aircraft(cruise_mps=85, top_speed_mps=120, max_power_kw=1400),
    "Steep": Aircraft(climb_mps=10, max_power_kw=1200),
}
ROUTES_KM = (5, 20, 48)
SEATS, STEP_S, PAIR = 4, 30, ("A", "B")
# For a flight to the north.
WINDS = {"15 m/s behind": Wind(15, 180), "Calm": Wind(), "15 m/s across": Wind(15, 270), "15 m/s ahead": Wind(15, 0)}
COLUMNS = ["Aircraft", "Route (km)", "Passengers", *WINDS]


def northward(aircraft: Aircraft, km: float) -> System:
    """Two vertiports so far apart, with the routes that `build` lays between them."""
    places = [moved((48.1, 11.6, 0), 1000 * each) for each in (0, km)]
    ports = [VertiportTable(id=name, lat=at[0], lon=at[1], pads=1) for name, at in zip(PAIR, places, strict=True)]
    design = Design(aircraft, STEP_S, with_terminal_minima(SeparationTable()))
    layout = lay_out(ports, [PAIR, PAIR[::-1]], design)
    data = {
        "format": 1,
        "time": {"start": "06:00", "duration_min": 60, "step_s": STEP_S},
        "rules": {"pad_separation_min": 1, "turnaround_min": 5},
        "fleet": {"seats": SEATS, "start": {PAIR[0]: 1}},
        "vertiports": ports,
        "links": layout.links,
        "routes": layout.routes,
        "aircraft": aircraft,
        "separation": design.separation,
    }
    return scenario_from_data(msgspec.json.decode(msgspec.json.encode(data))).system


def planned_and_flown_kwh(system: System, passengers: int, wind: Wind) -> tuple[float, float]:
    """The energy of one flight, by the plan and in JSBSim."""
    system = replace(system, wind=wind)
    planned_kwh = FlightEnergy(system).kwh(PAIR, system.fleet.type_of(1), passengers, Winds(wind), 0)
    bridge = Bridge(system, start_simulator("jsbsim", None)(system))
    state = State(0, takeoffs=(Takeoff(1, *PAIR, 1, 0, tuple(range(1, passengers + 1))),))
    while not (track := bridge.fly(state).tracks[0]).landed:
        state = State(state.step + 1)
    assert track.energy_kwh
    return planned_kwh, track.energy_kwh


def rows(names: Sequence[str], routes_km: Sequence[float]) -> Iterator[list[object]]:
    for name in names:
        for km in routes_km:
            system = northward(AIRCRAFT[name], km)
            for passengers in (0, SEATS):
                both_kwh = (planned_and_flown_kwh(system, passengers, wind) for wind in WINDS.values())
                yield [name, km, passengers, *(f"{plan:.1f} ({plan / flown - 1:+.1%})" for plan, flown in both_kwh)]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print_table(COLUMNS, rows(list(AIRCRAFT), ROUTES_KM))


if __name__ == "__main__":
    main()
