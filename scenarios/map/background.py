"""From the file that `map.background` names to the `map.shapes` that travel in the scenario in its place."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polyline
import shapely
from msgspec import structs
from numpy.typing import NDArray

from vertisync.core.errors import InputError
from vertisync.core.words import counted
from vertisync.scenarios.faults import located
from vertisync.scenarios.files import from_system
from vertisync.scenarios.map.checks import COLOUR
from vertisync.scenarios.map.thinning import FINEST_M, Shapes, Surroundings, clipped, single_parts, thinned
from vertisync.scenarios.schema import MapTable, ShapeKind, ShapeTable, VertiportTable
from vertisync.scenarios.tables.crs import Crs
from vertisync.scenarios.tables.forms.features import Feature
from vertisync.scenarios.tables.forms.opening import read_features

MAX_BACKGROUND_BYTES = 20_000_000
MAX_NAMES = 2_000
LONGEST_NAME = 100

_NAME_KEYS = ("name", "title", "label")
# By dimension: the kind, and the property that gives its colour in GeoJSON's "simplestyle".
_KINDS: tuple[tuple[ShapeKind, str], ...] = (("points", "marker-color"), ("lines", "stroke"), ("areas", "fill"))


def with_background_read(
    table: MapTable, vertiports: Sequence[VertiportTable], folder: Path, crs: Crs | None
) -> tuple[MapTable, list[str]]:
    """The table with the file's shapes in place of its name and of any earlier shapes, and notes."""
    path = folder / (table.background or "")
    places = [(port.lat, port.lon) for port in vertiports if port.lat is not None and port.lon is not None]
    if len(places) < len(vertiports):
        raise InputError("the map is a schematic, which has no background; give every vertiport lat and lon")
    features, around = read_features(path, crs, MAX_BACKGROUND_BYTES), Surroundings.of(places)
    with located(str(path)):
        parts, owners = _usable_parts(features)
        unusable = len(features) - len(set(owners.tolist()))
        parts, owners = clipped(parts, owners, around)
        if not len(parts):
            raise InputError("none of its shapes is near the vertiports; expected lon, lat in that order (WGS 84)")
        parts, owners, detail_m = thinned(parts, owners, around)
    styles = [_style(features[owner], part) for owner, part in zip(owners, parts, strict=True)]
    notes = [f"passed over {counted(unusable, 'feature')} without a readable shape"] * bool(unusable)
    if detail_m > FINEST_M:
        notes.append(f"drawn without detail under {detail_m:,.0f} m")
    if len({name for _, name, _ in styles}) > MAX_NAMES:
        styles = [(kind, "", colour) for kind, _, colour in styles]
        notes.append(f"drawn without names, since it has more than {MAX_NAMES:,}")
    read = structs.replace(table, background=None, shapes=tuple(_shapes(parts, styles)))
    return read, [f"{from_system(path.name)}: {note}" for note in notes]


def _usable_parts(features: Sequence[Feature]) -> tuple[Shapes, NDArray[Any]]:
    """With the index of each one's feature."""
    shapes = np.array([feature.geometry for feature in features], dtype=object)
    parts, owners = single_parts(shapes, np.arange(len(shapes)))
    positions, part_of = shapely.get_coordinates(parts, return_index=True)
    in_degrees = np.ones(len(parts), dtype=bool)
    in_degrees[part_of[~(abs(positions) <= (360, 90)).all(axis=1)]] = False
    if not in_degrees.any():
        raise InputError("holds no usable shapes; expected polygons, lines or points in lon, lat (WGS 84)")
    return parts[in_degrees], owners[in_degrees]


def _style(feature: Feature, part: Any) -> tuple[ShapeKind, str, str]:
    kind, colour_key = _KINDS[shapely.get_dimensions(part)]
    cells = {key.casefold(): cell.strip() for key, cell in feature.properties.items()}
    name, colour = next(filter(None, map(cells.get, _NAME_KEYS)), ""), cells.get(colour_key, "")
    return kind, name[:LONGEST_NAME].encode(errors="replace").decode(), colour if COLOUR.fullmatch(colour) else ""


def _shapes(parts: Shapes, styles: Sequence[tuple[ShapeKind, str, str]]) -> Iterator[ShapeTable]:
    """One for all the parts that look alike and have the same name."""
    paths: dict[tuple[ShapeKind, str, str], list[str]] = defaultdict(list)
    for part, style in zip(parts, styles, strict=True):
        # TOML reads encoded polylines far faster than numbers. Five decimals are about a metre.
        paths[style] += (polyline.encode(positions.round(5).tolist(), geojson=True) for positions in _paths(part))
    for (kind, name, colour), own in paths.items():
        yield ShapeTable(kind=kind, name=name, colour=colour, paths=tuple(own))


def _paths(part: Any) -> Iterator[NDArray[Any]]:
    if part.geom_type != "Polygon":
        yield shapely.get_coordinates(part)
        return
    for number, ring in enumerate(shapely.get_rings(part)):
        is_outline = number == 0
        yield shapely.get_coordinates(ring)[:-1][:: 1 if ring.is_ccw == is_outline else -1]
