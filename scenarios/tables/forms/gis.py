"""KML, shapefiles and GeoPackages as layers of shapes, through GDAL."""

import re
import warnings
from typing import Any

import shapely

from vertisync.core.errors import InputError, missing_extra
from vertisync.core.limits import MAX_REQUESTS
from vertisync.scenarios.tables.crs import Crs
from vertisync.scenarios.tables.forms.cells import number_text
from vertisync.scenarios.tables.forms.features import Drawing, Feature, Layer
from vertisync.scenarios.tables.forms.packing import Content, chosen_parts
from vertisync.scenarios.tables.forms.signatures import unless_damaged

# GDAL gives these of every placemark. They are none of its own data.
_KML_OWN = {
    *("id", "id2", "description", "snippet", "timestamp", "begin", "end"),
    *("altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"),
}
# What programs make up for a placemark's `id`.
_MADE_UP_ID = re.compile(r"[0-9A-F]{16,}|.*[._]\d+|\d+", re.IGNORECASE)
_ALTITUDE_MODE = re.compile(rb"(?:altitudeMode|extrude)>\s*(absolute|relative|1|true)")


def gis_layers(content: Content, encoding: str | None) -> list[Layer]:
    """The layers of a file, or the one that is named. The folders of a KML file make one layer."""
    try:
        import pyogrio
    except ImportError:
        raise missing_extra(f"reading a {content.form} file needs the library pyogrio", "gis") from None
    with unless_damaged(f"a {content.form} file"), warnings.catch_warnings(action="ignore"):
        # By number, since GDAL makes up a new name for a nameless layer each time.
        names = [name for name, _ in pyogrio.list_layers(content.data)]
        chosen = chosen_parts([name for name in names if name != "layer_styles"], content.part, "layer")
        layers = [_layer(content, number, name, encoding) for number, name in enumerate(names) if name in chosen]
    if content.form == "KML":
        is_mixed = _mixes_altitude_modes(content.data)
        return [Layer("KML", None, [_placemark(each, is_mixed) for layer in layers for each in layer.features], None)]
    return layers


def _layer(content: Content, number: int, name: str, encoding: str | None) -> Layer:
    from pyogrio.raw import read

    is_shapefile, is_flat = content.form == "shapefile", content.form != "KML"
    options = {"encoding": encoding if is_shapefile else None, "force_2d": is_flat, "datetime_as_string": True}
    about, rows, shapes, fields = read(content.data, number, max_features=MAX_REQUESTS + 1, return_fids=True, **options)
    if len(rows) > MAX_REQUESTS:
        raise InputError(f"has more features than the limit of {MAX_REQUESTS:,}")
    geometries = [None] * len(rows) if shapes is None else shapely.from_wkb(shapes, on_invalid="ignore")
    columns = {
        heading: list(map(_text, field.tolist())) for heading, field in zip(about["fields"], fields, strict=True)
    }
    features = [
        Feature(geometry, {heading: cells[row] for heading, cells in columns.items()})
        for row, geometry in enumerate(geometries)
    ]
    # A GeoPackage always names a system, if only the one called "Undefined".
    has_crs = about["crs"] and not re.match(r'\w+\["(Undefined|unknown)[^"]*SRS"', about["crs"])
    return Layer(content.form, None if is_shapefile else name, features, Crs.of_file(about["crs"]) if has_crs else None)


def _text(value: Any) -> str:
    return "" if value is None or value != value else number_text(value) if isinstance(value, float) else str(value)


def _mixes_altitude_modes(kml: bytes) -> bool:
    """Whether the polygons of some placemark differ in how their altitudes are meant. GDAL tells only of the first."""
    for placemark in re.split(rb"<(?:\w+:)?Placemark\b", kml):
        polygons = re.split(rb"<(?:\w+:)?Polygon\b", placemark)[1:]
        if len({frozenset(_ALTITUDE_MODE.findall(polygon)) for polygon in polygons}) > 1:
            return True
    return False


def _placemark(feature: Feature, is_mixed: bool) -> Feature:
    """With its name and its own data. Where that has an `id`, GDAL puts it in the placemark's, and adds an `id2`."""
    found = feature.properties
    properties = {"name" if key == "Name" else key: cell for key, cell in found.items() if cell and key not in _KML_OWN}
    own_id = found.get("id2") or found.get("id", "")
    is_made_up = "id2" not in found and _MADE_UP_ID.fullmatch(own_id)
    is_unknown = is_mixed and shapely.get_num_geometries(feature.geometry) > 1
    mode = "unknown" if is_unknown else found.get("altitudeMode") or "clampToGround"
    drawing = Drawing(feature.geometry, mode, found.get("extrude") == "1")
    return Feature(shapely.force_2d(feature.geometry), properties, None if is_made_up else own_id or None, drawing)
