"""Random cities, laid out."""

import math
from itertools import permutations

import msgspec
import numpy as np
from msgspec.structs import replace
from pyproj import Geod

from vertisync.scenarios.build.corridors.aircraft import Aircraft, battery_for
from vertisync.scenarios.build.corridors.layout import lay_out
from vertisync.scenarios.loading import scenario_from_data
from vertisync.scenarios.schema import SeparationTable, VertiportTable


def vertiports_at(offsets_m, centre=(48.1, 11.6)):
    """Vertiports V0, V1, ... so many metres east and north of the centre."""
    ports = []
    for index, (east, north) in enumerate(offsets_m):
        azimuth, distance = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
        lon, lat, _ = Geod(ellps="WGS84").fwd(centre[1], centre[0], azimuth, distance)
        ports.append(VertiportTable(id=f"V{index}", lat=float(lat), lon=float(lon), pads=10))
    return ports


def random_vertiports(seed, count, width_m=40_000, centre=(48.1, 11.6)):
    return vertiports_at(np.random.default_rng(seed).uniform(-width_m / 2, width_m / 2, (count, 2)), centre)


def all_pairs(ports):
    return list(permutations([port.id for port in ports], 2))


def city(ports, aircraft=None, step_s=30, separation=None, **more):
    """The scenario that joins every pair of the vertiports. `more` adds or replaces tables of its file."""
    separation = separation or SeparationTable()
    layout = lay_out(ports, all_pairs(ports), aircraft or Aircraft(), step_s, separation)
    battery = battery_for(max(route.energy_kwh for route in layout.routes))
    battery = replace(battery, charge_kw=None, recharge_min=math.ceil(300 / step_s) * step_s / 60)
    data = {
        "format": 1,
        "vertiports": ports,
        "links": layout.links,
        "routes": layout.routes,
        "time": {"start": "06:00", "duration_min": 2 * step_s, "step_s": step_s},
        "rules": {"pad_separation_min": step_s / 6},
        "fleet": {"start": {port.id: 10 for port in ports}, "battery": battery},
        "separation": separation,
    }
    return scenario_from_data(msgspec.json.decode(msgspec.json.encode(data | more)))
