"""From a path to the grids that it may be, or to its shapes."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_TABLE_BYTES
from vertisync.scenarios.faults import located, reading_option
from vertisync.scenarios.files import to_utf8
from vertisync.scenarios.schema import DemandTable
from vertisync.scenarios.tables.crs import Crs
from vertisync.scenarios.tables.forms.delimited import text_grids
from vertisync.scenarios.tables.forms.packing import Content, read_contents
from vertisync.scenarios.tables.forms.records import is_geojson, is_json, parse_json, record_grids
from vertisync.scenarios.tables.grid import Grid

if TYPE_CHECKING:
    from vertisync.scenarios.tables.forms.features import Feature, Layer

GIS_FORMS = ("KML", "shapefile", "GeoPackage")


def open_grids(path: Path, reading: DemandTable, expected: Collection[str] | None) -> list[Grid]:
    """The grids that a file may be. `expected` are the only words of the file that matter, if they are known."""
    grids, faults = [], []
    for content in read_contents(path):
        try:
            grids += _named_grids(content, reading, expected)
        except InputError as fault:
            faults.append(f"{content.member}: {fault}" if content.member else str(fault))
    if faults and not grids:
        raise InputError(faults[0])
    return [replace(grid, notes=(*grid.notes, *(f"passed over {fault}" for fault in faults))) for grid in grids]


def read_features(path: Path, crs: Crs | None = None, most_bytes: int = MAX_TABLE_BYTES) -> "list[Feature]":
    """The shapes of a GeoJSON, KML, shapefile or GeoPackage, in longitude and latitude, with their properties as text.

    They are those of all its layers, unless the path ends in `#` and a layer. `crs` is for a file that names no
    coordinate system and is not in degrees. A file of more than `most_bytes`, unpacked, is refused unparsed.
    """
    with located(str(path)):
        contents = read_contents(path)
        if sum(len(content.data) for content in contents) > most_bytes:
            raise InputError(f"is larger than the limit of {most_bytes // 1_000_000} MB; cut it down to the city")
        layers = [layer for content in contents for layer in _layers(content)]
        if not layers:
            raise InputError("holds no shapes; expected GeoJSON, KML, a shapefile or a GeoPackage")
        return [feature for layer in layers for feature in layer.in_degrees(crs)]


def _named_grids(content: Content, reading: DemandTable, expected: Collection[str] | None) -> list[Grid]:
    return [
        replace(
            grid,
            form=f"{grid.form} in {content.packing}" if content.packing else grid.form,
            part="#".join(filter(None, (content.member, grid.part))) or None,
        )
        for grid in _grids(content, reading, expected)
    ]


def _grids(content: Content, reading: DemandTable, expected: Collection[str] | None) -> list[Grid]:
    match content.form:
        case "zip":
            from vertisync.scenarios.tables.forms.workbook import sheet_grids

            return sheet_grids(content.data, content.part)
        case "Parquet":
            from vertisync.scenarios.tables.forms.parquet import parquet_grid

            return [parquet_grid(content.data)]
        case "OMX":
            from vertisync.scenarios.tables.forms.omx import matrix_grids

            return matrix_grids(content.data, content.part, expected or ())
        case "text":
            remedy = f", or name its encoding with {reading_option('encoding')}"
            utf8, note = to_utf8(content.data, reading.encoding, remedy)
            grids = _json_grids(utf8, content.part, reading) if is_json(utf8) else text_grids(utf8)
            return [replace(grid, notes=(note, *grid.notes)) for grid in grids] if note else grids
    return [layer.grid(reading.columns) for layer in _layers(content, reading.encoding)]


def _json_grids(utf8: bytes, part: str | None, reading: DemandTable) -> list[Grid]:
    if not is_geojson(document := parse_json(utf8)):
        return record_grids(document, part)
    from vertisync.scenarios.tables.forms.geojson import geojson_layer

    return [geojson_layer(document).grid(reading.columns)]


def _layers(content: Content, encoding: str | None = None) -> "list[Layer]":
    from vertisync.scenarios.tables.forms.geojson import geojson_layer
    from vertisync.scenarios.tables.forms.gis import gis_layers

    if content.form in GIS_FORMS:
        return gis_layers(content, encoding)
    utf8 = to_utf8(content.data)[0] if content.form == "text" else b""
    return [geojson_layer(document)] if is_json(utf8) and is_geojson(document := parse_json(utf8)) else []
