"""Random cities, laid out."""

import math
from itertools import permutations

import msgspec
import numpy as np
import shapely
from msgspec.structs import replace
from pyproj import Geod

from vertisync.core.aircraft import Aircraft
from vertisync.scenarios.build.corridors.layout import Design, lay_out
from vertisync.scenarios.build.corridors.spacing import with_terminal_minima
from vertisync.scenarios.loading import scenario_from_data
from vertisync.scenarios.schema import AvoidTable, SeparationTable, VertiportTable


def vertiports_at(offsets_m, centre=(48.1, 11.6)):
    """Vertiports V0, V1, ... so many metres east and north of the centre."""
    ports = []
    for index, (east, north) in enumerate(offsets_m):
        azimuth, distance = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
        lon, lat, _ = Geod(ellps="WGS84").fwd(centre[1], centre[0], azimuth, distance)
        ports.append(VertiportTable(id=f"V{index}", lat=float(lat), lon=float(lon), pads=6))
    return ports


def random_vertiports(seed, count, width_m=40_000, centre=(48.1, 11.6)):
    return vertiports_at(np.random.default_rng(seed).uniform(-width_m / 2, width_m / 2, (count, 2)), centre)


def zone(outline_m, name="zone", centre=(48.1, 11.6), holes_m=(), **heights):
    """A zone with its corners so many metres east and north of the centre."""
    rings = (tuple((port.lat, port.lon) for port in vertiports_at(ring, centre)) for ring in (outline_m, *holes_m))
    return AvoidTable(name=name, rings=tuple(rings), **heights)


def rectangle(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


def line(points_m):
    return shapely.LineString([(port.lon, port.lat) for port in vertiports_at(points_m)])


def concave_outline(draw, middle, radius_m):
    """A star, an L or a U, turned at random."""
    if (kind := draw.integers(3)) == 0:
        count = 2 * draw.integers(3, 7)
        corners = np.exp(2j * np.pi * np.arange(count) / count) * draw.uniform(0.7, 1, count)
        corners[::2] *= 0.5
    elif kind == 1:
        corners = 0.7 * np.array([-1 - 1j, 1 - 1j, 1 - 0.3j, -0.3 - 0.3j, -0.3 + 1j, -1 + 1j])
    else:
        corners = 0.7 * np.array([-1 - 1j, 1 - 1j, 1 + 1j, 0.6 + 1j, 0.6 - 0.6j, -0.6 - 0.6j, -0.6 + 1j, -1 + 1j])
    corners = complex(*middle) + radius_m * corners * np.exp(2j * np.pi * draw.random())
    return np.column_stack([corners.real, corners.imag])


def city_with_zones(seed, vertiports, zones, width_m=40_000, centre=(48.1, 11.6), heights=({},)):
    """Vertiports, and concave zones of 1 to 6 km across that may overlap but shut none of them in."""
    draw = np.random.default_rng(seed)
    outlines = [
        concave_outline(draw, draw.uniform(-width_m / 2, width_m / 2, 2), draw.uniform(500, 3_000))
        for _ in range(zones)
    ]
    walls = shapely.get_parts(shapely.union_all([shapely.Polygon(each).buffer(150) for each in outlines]))
    shut = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(walls)))
    sites = draw.uniform(-width_m / 2, width_m / 2, (50 * vertiports, 2))
    ports = vertiports_at(sites[~shapely.intersects_xy(shut, sites)][:vertiports], centre)
    return ports, [zone(each, f"Z{n}", centre, **heights[n % len(heights)]) for n, each in enumerate(outlines)]


def all_pairs(ports):
    """But for those that are too close for a route."""
    pairs = permutations(ports, 2)
    return [(a.id, b.id) for a, b in pairs if Geod(ellps="WGS84").inv(a.lon, a.lat, b.lon, b.lat)[2] > 300]


def city(ports, aircraft=None, step_s=30, separation=None, zones=(), lines=(), **more):
    """The scenario that joins every pair of the vertiports. `more` adds or replaces tables of its file."""
    separation = with_terminal_minima(separation or SeparationTable())
    aircraft, pad_min = aircraft or Aircraft(), step_s / 20
    layout = lay_out(ports, all_pairs(ports), Design(aircraft, step_s, separation), avoid=zones, via=lines)
    battery = {"capacity_kwh": 2000, "reserve_kwh": 50, "recharge_min": math.ceil(300 / step_s) * step_s / 60}
    data = {
        "format": 1,
        "vertiports": [replace(port, pad_positions=layout.pads[port.id]) for port in ports],
        "links": layout.links,
        "routes": layout.routes,
        "avoid": layout.avoid,
        "time": {"start": "06:00", "duration_min": 2 * step_s, "step_s": step_s},
        "rules": {"pad_takeoff_min": pad_min, "pad_landing_min": pad_min, "turnaround_min": step_s / 6},
        "aircraft": replace(aircraft, top_speed_mps=1.5 * aircraft.cruise_mps),
        "fleet": {"start": {port.id: 10 for port in ports}, "battery": battery},
        "separation": separation,
    }
    return scenario_from_data(msgspec.json.decode(msgspec.json.encode(data | more)))
