"""From a file of zones, in whichever form, to its volumes."""

from dataclasses import replace
from pathlib import Path

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_FILE_BYTES
from vertisync.scenarios.build.zones.gis_zones import gis_volumes
from vertisync.scenarios.build.zones.json_zones import json_volumes
from vertisync.scenarios.build.zones.openair import is_openair, openair_volumes
from vertisync.scenarios.build.zones.volumes import Volume
from vertisync.scenarios.files import to_utf8
from vertisync.scenarios.tables.crs import Crs
from vertisync.scenarios.tables.forms.gis import gis_layers
from vertisync.scenarios.tables.forms.opening import GIS_FORMS
from vertisync.scenarios.tables.forms.packing import Content, read_contents
from vertisync.scenarios.tables.forms.records import is_json, parse_json


def read_volumes(path: Path, crs: Crs | None) -> tuple[list[Volume], str]:
    """The volumes of a file or an archive, and what their numbers count: features or lines."""
    volumes: list[Volume] = []
    counts = "feature"
    for content in read_contents(path):
        found, own = _volumes(content, crs)
        # Numbers run on through the files of an archive.
        before = volumes[-1].number if volumes else 0
        volumes += [replace(each, number=before + each.number) for each in found] if before else found
        counts = own if found else counts
    if not volumes:
        raise InputError(
            "holds no usable polygons; expected zones as GeoJSON, ED-269, ED-318, openAIP's JSON, OpenAir, KML, "
            "a shapefile or a GeoPackage"
        )
    return volumes, counts


def _volumes(content: Content, crs: Crs | None) -> tuple[list[Volume], str]:
    if content.form in GIS_FORMS:
        return gis_volumes([each for layer in gis_layers(content, None) for each in layer.in_degrees(crs)]), "feature"
    utf8 = to_utf8(content.data)[0] if content.form == "text" else b""
    if is_json(utf8):
        return json_volumes(parse_json(utf8), crs), "feature"
    if len(utf8) > MAX_FILE_BYTES:
        raise InputError(f"is text larger than the limit of {MAX_FILE_BYTES // 1_000_000} MB; cut it down to the city")
    text = utf8.decode().replace("\r\n", "\n").replace("\r", "\n")
    return openair_volumes(text) if is_openair(text) else [], "line"
