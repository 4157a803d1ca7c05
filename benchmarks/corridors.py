"""Building a generated city round zones and along a river, and how near the routes come to the shortest ways."""

import json
import math
import os
import tempfile
from pathlib import Path

import numpy as np
import shapely

from benchmarks.city import KM_PER_DEGREE, RADIUS_KM, write_city, write_vertiports
from benchmarks.measure import VERTISYNC, measure, print_table
from tests.cities import concave_outline
from tests.exported_tracks import Export

VERTIPORTS, REQUESTS, ZONES = 30, 10_000, 50


def in_degrees(shape_km: shapely.Geometry) -> shapely.Geometry:
    scale = KM_PER_DEGREE * np.array([math.cos(math.radians(45)), 1])
    return shapely.transform(shape_km, lambda points: [5, 45] + points / scale)


def random_zones(sites: list[tuple[float, float]], *, round_ones: bool) -> list[shapely.Geometry]:
    """1 to 6 km across. They may overlap, but shut no vertiport in."""
    draw, zones, ports = np.random.default_rng(0), [], shapely.MultiPoint(sites)
    while len(zones) < ZONES:
        middle, radius_km = draw.uniform(-RADIUS_KM, RADIUS_KM, 2), draw.uniform(0.5, 3)
        zone = shapely.Polygon(concave_outline(draw, middle, radius_km))
        zone = shapely.Point(middle).buffer(radius_km, quad_segs=90) if round_ones else zone
        walls = shapely.get_parts(shapely.union_all([*zones, zone]).buffer(0.15))
        if not shapely.intersects(shapely.polygons(shapely.get_exterior_ring(walls)), ports).any():
            zones.append(zone)
    return [in_degrees(zone) for zone in zones]


def write_shapes(path: Path, shapes: list[shapely.Geometry], *, heights: bool = False) -> Path:
    """With `heights`, a third have a floor and a third a ceiling, and no two the same."""
    features = []
    for number, shape in enumerate(shapes):
        limits = [{}, {"floor_m": 200 + 5 * number}, {"ceiling_m": 150 + 10 * number}][number % 3 * heights]
        features.append({"type": "Feature", "properties": limits, "geometry": shape.__geo_interface__})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def _children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


def built(folder: Path, label: str, *options: object, zones: list[shapely.Geometry] | None = None) -> list[object]:
    """With `zones`, each route is held against the shortest way that may touch them."""
    tables = ["--vertiports", folder / "vertiports.csv", "--requests", folder / "trips.csv"]
    before_s = _children_cpu_s()
    run = measure([*VERTISYNC, "build", *tables, *options, "--out", folder / "city.toml", "--overwrite"])
    cpu_s = _children_cpu_s() - before_s
    tracks = Export(json.loads(measure([*VERTISYNC, "export", folder / "city.toml"]).stdout))
    longer = ["", "", ""]
    if zones:
        shortest_m = tracks.shortest_ways_m([tracks.area(zone) for zone in zones])
        shares = np.array([tracks.length_m(pair) / length_m - 1 for pair, length_m in shortest_m.items()])
        longer = [f"{shares.mean():.1%}", f"{shares.max():.1%}", str((shares > 0.05).sum())]
    return [label, len(tracks.routes), f"{run.wall_s:.1f}", f"{cpu_s:.1f}", f"{run.peak_mb:.0f}", *longer]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_city(folder, VERTIPORTS, REQUESTS)
        sites = write_vertiports(folder, VERTIPORTS)
        concave, circles = (random_zones(sites, round_ones=each) for each in (False, True))
        east_km = np.arange(-RADIUS_KM, RADIUS_KM, 0.1)
        river = in_degrees(shapely.LineString(np.column_stack([east_km, 2 * np.sin(east_km / 2)])))
        plain = "--avoid", write_shapes(folder / "concave.json", concave)
        cases = {
            "None": (),
            "50 concave": plain,
            "50 circles of 360 corners": ("--avoid", write_shapes(folder / "circles.json", circles)),
            "50 concave, with floors and ceilings": (
                "--avoid",
                write_shapes(folder / "heights.json", concave, heights=True),
            ),
            "50 concave, and a river to follow": (*plain, "--via", write_shapes(folder / "river.json", [river])),
        }
        print_table(
            ["Zones", "Routes", "Build (s)", "CPU (s)", "Peak MB", "Longer than the shortest, mean", "Most", "Over 5%"],
            (built(folder, label, *each, zones=concave if each is plain else None) for label, each in cases.items()),
        )


if __name__ == "__main__":
    main()
