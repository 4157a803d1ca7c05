"""GeoJSON as a layer of shapes."""

import re
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from vertisync.core.errors import InputError
from vertisync.scenarios.tables.crs import Crs
from vertisync.scenarios.tables.forms.features import Feature, Layer
from vertisync.scenarios.tables.forms.records import flattened


def geojson_layer(document: Any) -> Layer:
    """The layer of a collection, a list of features, one feature or a bare geometry, as `parse_json` gives it."""
    crs = document.get("crs") if isinstance(document, dict) else None
    return Layer("GeoJSON", None, list(map(_feature, geojson_features(document))), _crs(crs))


def geojson_features(document: Any) -> list[dict[str, Any]]:
    """The features of such a document, as they stand in it."""
    if isinstance(document, list):
        document = {"features": document}
    lone = document if document.get("type") == "Feature" else {"geometry": document}
    features = document.get("features", [lone])
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise InputError("found JSON without a list of features; expected a GeoJSON FeatureCollection")
    return features


def _crs(member: Any) -> Crs | None:
    """Older files may name one. Many that name none are not in degrees either, as the standard says they must be."""
    if not member:
        return None
    stated = member.get("properties") if isinstance(member, dict) else None
    name = str(stated.get("name") or stated.get("code") if isinstance(stated, dict) else member)
    return Crs.of_file("EPSG:4326" if re.search(r"CRS:?84", name) else name)


def _feature(feature: dict[str, Any]) -> Feature:
    properties, name = feature.get("properties"), feature.get("id")
    own_id = flattened({"id": name})["id"] if isinstance(name, str) else None
    try:
        geometry = shapely.force_2d(shape(_with_numbers(feature["geometry"])))
    except (TypeError, LookupError, ValueError, AttributeError, RecursionError, ShapelyError):
        geometry = None
    return Feature(geometry, flattened(properties) if isinstance(properties, dict) else {}, own_id)


def _with_numbers(geometry: dict[str, Any]) -> dict[str, Any]:
    if "geometries" in geometry:
        return geometry | {"geometries": list(map(_with_numbers, geometry["geometries"]))}
    return geometry | {"coordinates": _numbers(geometry["coordinates"])}


def _numbers(coordinates: list[Any]) -> list[Any]:
    is_position = bool(coordinates) and isinstance(coordinates[0], str)
    return list(map(float, coordinates[:2])) if is_position else list(map(_numbers, coordinates))
