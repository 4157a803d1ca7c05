"""The shapes of a GeoJSON file."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from vertisync.core.errors import InputError
from vertisync.scenarios.faults import located
from vertisync.scenarios.files import decode, read_bytes


class Feature(NamedTuple):
    """A Shapely geometry, or None if it is missing or cannot be read, with its properties as text."""

    geometry: Any
    properties: dict[str, str]
    id: str | None = None


def read_features(path: Path) -> list[Feature]:
    """From a collection, one feature or a bare geometry."""
    with located(str(path)):
        try:
            document = json.loads(decode(read_bytes(path))[0])
        except (ValueError, RecursionError) as error:
            raise InputError(f"not valid GeoJSON: {error}") from None
        if isinstance(document, dict) and "features" not in document:
            document = {"features": [document if document.get("type") == "Feature" else {"geometry": document}]}
        features = document["features"] if isinstance(document, dict) else None
        if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
            raise InputError("found JSON without a list of features; expected a GeoJSON FeatureCollection")
        return list(map(_feature, features))


def _feature(feature: dict[str, Any]) -> Feature:
    try:
        geometry = shapely.force_2d(shape(feature["geometry"]))
    except (TypeError, LookupError, ValueError, AttributeError, OverflowError, RecursionError, ShapelyError):
        geometry = None
    properties = feature["properties"] if isinstance(feature.get("properties"), dict) else {}
    cells = {key: _text(value) for key, value in properties.items()}
    return Feature(geometry, cells, _text(feature.get("id")) or None)


def _text(value: object) -> str:
    return "" if value is None else str(value).encode(errors="replace").decode()
