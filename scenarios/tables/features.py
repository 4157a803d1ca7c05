"""GeoJSON features as rows: their properties, and the latitude and longitude of their geometry."""

import json
import re
from typing import Any

from vertisync.core.errors import InputError
from vertisync.scenarios.tables.columns import PLACE_COLUMNS, heading_key
from vertisync.scenarios.tables.grid import Grid

_MOST_PROPERTIES = 200


def feature_grid(text: str) -> Grid:
    try:
        # Numbers keep their spelling, as in any other table.
        document = json.loads(text, parse_int=str, parse_float=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid GeoJSON: {error}") from None
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise InputError("found JSON without a list of features; expected a GeoJSON FeatureCollection of points")
    if document.get("crs") and not re.search(r"CRS:?84|4326|4979|4269|4258", crs := json.dumps(document["crs"])):
        raise InputError(f"its coordinate system is {crs[:100]}; export it in longitude and latitude (EPSG:4326)")
    records = [_record(feature) for feature in features]
    headings = list(dict.fromkeys(["lat", "lon", *(name for record in records for name in record)]))
    if len(headings) > _MOST_PROPERTIES:
        raise InputError(f"its features have {len(headings):,} properties; the limit is {_MOST_PROPERTIES}")
    rows = [headings, *([record.get(name, "") for name in headings] for record in records)]
    return Grid(lambda: enumerate(rows), row_word="feature")


def _record(feature: dict[str, Any]) -> dict[str, str]:
    properties = feature.get("properties")
    record = {
        name: "" if value is None else str(value).encode(errors="replace").decode()
        for name, value in (properties.items() if isinstance(properties, dict) else ())
        if heading_key(name) not in (*PLACE_COLUMNS["lat"], *PLACE_COLUMNS["lon"])
    }
    if isinstance(feature.get("id"), str) and not any(heading_key(name) in PLACE_COLUMNS["id"] for name in record):
        record["id"] = feature["id"].encode(errors="replace").decode()
    lon, lat = _position(feature.get("geometry"))
    return record | {"lat": lat, "lon": lon}


def _position(geometry: Any) -> tuple[str, str]:
    """A point, or the middle of a footprint. Anything else gives cells that say what was found."""
    try:
        kind, coordinates = geometry["type"], geometry["coordinates"]
        if kind == "Point" or (kind == "MultiPoint" and len(coordinates) == 1):
            lon, lat, *_ = coordinates if kind == "Point" else coordinates[0]
            return str(lon), str(lat)
        if kind in ("Polygon", "MultiPolygon"):
            ring = (coordinates[0] if kind == "Polygon" else coordinates[0][0])[:-1]
            lon, lat = (round(sum(float(corner[axis]) for corner in ring) / len(ring), 7) for axis in (0, 1))
            return str(lon), str(lat)
    except (TypeError, LookupError, ValueError, ZeroDivisionError):
        return "", ""
    return f"a {kind}", f"a {kind}"
