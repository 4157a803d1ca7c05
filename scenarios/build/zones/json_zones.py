"""Zones in JSON: GeoJSON, also with the layers and circles of ED-318, and the lists of ED-269 and openAIP."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from vertisync.core.errors import InputError
from vertisync.scenarios.build.shapes import is_in_degrees
from vertisync.scenarios.build.zones.curves import circle
from vertisync.scenarios.build.zones.heights import Implied
from vertisync.scenarios.build.zones.volumes import Volume
from vertisync.scenarios.faults import quoted
from vertisync.scenarios.tables.crs import Crs
from vertisync.scenarios.tables.forms.geojson import geojson_features, geojson_layer
from vertisync.scenarios.tables.forms.records import is_geojson, lists_of_records

_DEEPEST = 20
# ED-269 must name its unit, and ED-318 need not. Both must name their datums.
_IN_ED_269, _IN_ED_318 = Implied(), Implied(unit_m=1.0)
_RADIUS_IN_DOUBT = "the radius of a circle is read in metres also where its heights are in feet, which makes it larger"


class _Part(NamedTuple):
    """A GeoJSON geometry, with the limits that it has of its own, and with its radius if it is a circle's centre."""

    geometry: Any
    limits: dict[str, Any]
    implied: Implied | None
    radius: str | None


def json_volumes(document: Any, crs: Crs | None) -> list[Volume]:
    """The volumes of a document as `parse_json` gives it; none if it holds no zones."""
    zones = _zones(document)
    parts = [(number, zone, part) for number, zone in enumerate(zones, 1) for part in _parts(zone.get("geometry"))]
    collection = {
        "crs": document.get("crs") if isinstance(document, dict) else None,
        "features": [
            {"id": zone.get("id"), "geometry": part.geometry, "properties": _properties(zone) | part.limits}
            for _, zone, part in parts
        ],
    }
    features = geojson_layer(collection).in_degrees(crs)
    return [
        _with_radius(Volume.of_feature(number, feature, part.implied), part)
        for (number, _, part), feature in zip(parts, features, strict=True)
    ]


def _zones(document: Any) -> list[dict[str, Any]]:
    if is_geojson(document):
        return geojson_features(document)
    if isinstance(document, dict) and "geometry" in document:
        return [document]
    lists = (records for _, records in lists_of_records(document))
    return [record for records in lists if any("geometry" in each for each in records) for record in records]


def _properties(zone: dict[str, Any]) -> dict[str, Any]:
    """Outside GeoJSON, they stand beside the geometry. ED-318 gives a name in several languages."""
    own = zone.get("properties", zone | {"geometry": None})
    properties = dict(own) if isinstance(own, dict) else {}
    match properties.get("name"):
        case [{"text": name}, *_]:
            properties["name"] = name
    return properties


def _parts(geometry: Any, layer: Any = None, depth: int = 0) -> Iterator[_Part]:
    """A collection's `layer` holds for those of its members that have none."""
    if isinstance(geometry, dict) and isinstance(geometry.get("layer"), dict):
        layer = geometry["layer"]
    limits, implied = layer or {}, _IN_ED_318 if layer else None
    match geometry:
        case [_, *_] as members if depth < _DEEPEST:
            for member in members:
                yield from _parts(member, layer, depth + 1)
        case {"geometries": [*members]} if any(map(_is_more_than_a_shape, members)):
            yield from _parts(members, layer, depth + 1)
        case {"horizontalProjection": outline} if depth < _DEEPEST:
            own = geometry | {"horizontalProjection": None}
            yield from (part._replace(limits=own, implied=_IN_ED_269) for part in _parts(outline, None, depth + 1))
        case {"type": "Circle", "center": centre}:
            yield _Part({"type": "Point", "coordinates": centre}, limits, implied, str(geometry.get("radius")))
        case {"type": "Point", "extent": {"radius": radius}}:
            yield _Part(geometry, limits, implied, str(radius))
        case _:
            yield _Part(geometry, limits, implied, None)


def _is_more_than_a_shape(geometry: Any) -> bool:
    return isinstance(geometry, dict) and not geometry.keys().isdisjoint({"layer", "extent", "geometries"})


def _with_radius(volume: Volume, part: _Part) -> Volume:
    if part.radius is None or not is_in_degrees(volume.shape):
        return volume
    try:
        shape = circle((volume.shape.x, volume.shape.y), float(part.radius))
    except InputError as error:
        return replace(volume, fault=f"found the radius {quoted(part.radius)}; {error}")
    except ValueError:
        return replace(volume, fault=f"found the radius {quoted(part.radius)}; expected a number of metres")
    # Readers of ED-269 disagree on whether this unit is also the radius's.
    is_in_feet = str(part.limits.get("uomDimensions")).casefold() == "ft"
    return replace(volume, shape=shape, remark=_RADIUS_IN_DOUBT * is_in_feet)
