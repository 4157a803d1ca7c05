"""The user's files of zones to avoid and of lines to follow."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from vertisync.core.errors import InputError
from vertisync.scenarios.build.corridors.heights import floor_and_ceiling_m
from vertisync.scenarios.build.corridors.plane import Shape
from vertisync.scenarios.faults import located
from vertisync.scenarios.files import from_system
from vertisync.scenarios.schema import AvoidTable
from vertisync.scenarios.tables.bad_rows import BadRows
from vertisync.scenarios.tables.crs import Crs
from vertisync.scenarios.tables.forms.features import Feature
from vertisync.scenarios.tables.forms.opening import read_features

_NAMES = ("name", "title", "label", "designator", "ident", "id")
# About 10 cm.
_DECIMALS = 6


def read_zones(path: Path, crs: Crs | None, skip_bad: bool) -> tuple[list[AvoidTable], list[str]]:
    """An entry for each polygon, and notes. A zone without a name is called by its number in the file."""
    zones: list[AvoidTable] = []
    features, bad = read_features(path, crs), BadRows("feature")
    for number, feature, polygons in _usable(features, "Polygon", bad):
        try:
            floor_m, ceiling_m = floor_and_ceiling_m(feature.properties)
        except InputError as error:
            bad.add("unusable floor or ceiling", number, str(error))
            continue
        cells = {key.casefold(): cell.strip() for key, cell in feature.properties.items()}
        name = next(filter(None, map(cells.get, _NAMES)), feature.id or f"feature {number}")
        top_m = None if ceiling_m == math.inf else ceiling_m
        zones += (AvoidTable(name=name, floor_m=floor_m, ceiling_m=top_m, rings=_rings(each)) for each in polygons)
    return zones, _settled(path, bad, skip_bad, "polygons" * (not zones))


def read_lines(path: Path, crs: Crs | None, skip_bad: bool) -> tuple[list[Shape], list[str]]:
    """The lines in longitude and latitude, and notes."""
    features, bad = read_features(path, crs), BadRows("feature")
    lines = [line for _, _, parts in _usable(features, "LineString", bad) for line in parts]
    return lines, _settled(path, bad, skip_bad, "lines" * (not lines))


def _usable(features: list[Feature], kind: str, bad: BadRows) -> Iterator[tuple[int, Feature, list[Shape]]]:
    """The features that have parts of a kind, with their numbers and those parts."""
    for number, feature in enumerate(features, 1):
        parts = list(_parts(feature.geometry))
        wanted = [part for part in parts if part.geom_type == kind]
        lon, lat = shapely.get_coordinates(wanted).T
        if not parts:
            bad.add("no readable shape", number)
        elif not wanted:
            bad.add(f"not a {kind}", number, f"found a {parts[0].geom_type}")
        elif len(off := np.flatnonzero(~((abs(lat) <= 90) & (abs(lon) <= 360)))):
            bad.add("not in degrees", number, f"found {lon[off[0]]:.9g}, {lat[off[0]]:.9g}; expected lon, lat (WGS 84)")
        else:
            yield number, feature, wanted


def _parts(geometry: Shape) -> Iterator[Shape]:
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from _parts(part)
    elif geometry is not None and not geometry.is_empty:
        yield geometry


def _rings(polygon: Shape) -> tuple[tuple[tuple[float, float], ...], ...]:
    rings = []
    for ring in (each for each in shapely.get_rings(polygon) if not each.is_empty):
        lon, lat = shapely.get_coordinates(ring)[:-1].T
        lon = np.where(abs(lon) > 180, lon - 360 * np.sign(lon), lon)
        rings.append(tuple(zip(lat.round(_DECIMALS).tolist(), lon.round(_DECIMALS).tolist(), strict=True)))
    return tuple(rings)


def _settled(path: Path, bad: BadRows, skip_bad: bool, missing: str) -> list[str]:
    """Refuses bad features unless they may be skipped, and a file in which the wanted kind of shape is `missing`."""
    with located(str(path)):
        if missing:
            raise InputError(f"holds no usable {missing}; expected at least one{bad.reasons()}")
        if bad.reasons() and not skip_bad:
            raise bad.refusal()
        return [f"{from_system(path.name)}: {note}" for note in bad.skipped()]
