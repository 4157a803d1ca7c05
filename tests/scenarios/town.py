"""A made-up town with something of everything behind its map."""

import json

from tests.support import waiting
from vertisync.scenarios.loading import scenario_from_data

# Far north, where a projection other than the tiles' would show.
PLACES = {"A": (59.8, 10.6), "B": (60.1, 11.0)}
MARKUP = '</script><img src="x" onerror="window.ran=1">'


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def shape(kind, coordinates):
    return {"type": kind, "coordinates": coordinates}


def feature(geometry, **properties):
    return {"type": "Feature", "properties": properties, "geometry": geometry}


FEATURES = [
    # A lies in the hole, and both rings run the same way round.
    feature(shape("Polygon", [box(10.4, 59.7, 11.2, 60.2), box(10.55, 59.77, 10.65, 59.83)]), name=MARKUP, fill="#08f"),
    feature(shape("MultiLineString", [[[10.6, 59.8], [11.0, 60.1]], [[10.5, 60.0], [10.6, 60.1]]]), NAME="Road"),
    feature({"type": "GeometryCollection", "geometries": [shape("MultiPoint", [[10.5, 60.05]])]}, name=MARKUP),
]


def write_features(path, features):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")
    return path


def town(folder, overrides=None, features=FEATURES, places=PLACES):
    write_features(folder / "town.geojson", features)
    data = {
        "format": 1,
        "name": "Town",
        "vertiports": [{"id": name, "pads": 2, "lat": lat, "lon": lon} for name, (lat, lon) in places.items()],
        "links": [{"id": "lane", "sectors": 23}],
        "routes": [{"from": "A", "to": "B", "links": ["lane"]}, {"from": "B", "to": "A", "links": ["-lane"]}],
        "avoid": [{"name": MARKUP, "ceiling_m": 300, "rings": [[[59.85, 10.9], [59.85, 11.0], [59.9, 10.95]]]}],
        "time": {"start": "06:00", "duration_min": 30},
        "fleet": {"start": {"A": 2}},
        "demand": waiting(3),
        "map": {"background": "town.geojson", "credit": MARKUP},
    }
    return scenario_from_data(data, folder, overrides)
