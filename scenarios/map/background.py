"""From the file that `map.background` names to the `map.shapes` that travel in the scenario in its place."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import polyline
import shapely
from msgspec import structs
from numpy.typing import NDArray

from vertisync.core.errors import InputError
from vertisync.core.words import counted
from vertisync.scenarios.faults import located
from vertisync.scenarios.files import from_system
from vertisync.scenarios.map.checks import COLOUR, MAX_POSITIONS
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


Shapes: TypeAlias = NDArray[Any]

METRES_PER_DEGREE = 111_200
# The surroundings reach this many times the network's size from its middle, which fills the map when zoomed out.
REACH = 2.5
LEAST_SIZE_M = 10_000
FINEST_M = 2
# A coarser outline than this share of the network's size would no longer look like itself.
COARSEST_SHARE = 0.005


class Surroundings(NamedTuple):
    """The middle of a network, and its longer side."""

    lat: float
    lon: float
    size_m: float

    @classmethod
    def around(cls, places: Sequence[tuple[float, float]]) -> "Surroundings":
        """The surroundings of vertiports at these latitudes and longitudes."""
        lats, lons = np.array(places).T
        lons = lons[0] + (lons - lons[0] + 180) % 360 - 180
        lat, lon = ((each.min() + each.max()) / 2 for each in (lats, lons))
        size_m = METRES_PER_DEGREE * max(np.ptp(lats), np.ptp(lons) * math.cos(math.radians(lat)))
        return cls(lat, lon, max(size_m, LEAST_SIZE_M))


def with_background_read(
    table: MapTable, vertiports: Sequence[VertiportTable], folder: Path, crs: Crs | None
) -> tuple[MapTable, list[str]]:
    """The table with the file's shapes in place of its name and of any earlier shapes, and notes."""
    path = folder / (table.background or "")
    places = [(port.lat, port.lon) for port in vertiports if port.lat is not None and port.lon is not None]
    if len(places) < len(vertiports):
        raise InputError("the map is a schematic, which has no background; give every vertiport lat and lon")
    features, around = read_features(path, crs, MAX_BACKGROUND_BYTES), Surroundings.around(places)
    with located(str(path)):
        parts, owners = _usable_parts(features)
        unusable = len(features) - len(set(owners.tolist()))
        parts, owners = _clipped(parts, owners, around)
        if not len(parts):
            raise InputError("none of its shapes is near the vertiports; expected lon, lat in that order (WGS 84)")
        parts, owners, detail_m = _thinned(parts, owners, around)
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
    parts, owners = _single_parts(shapes, np.arange(len(shapes)))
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


def _single_parts(shapes: Shapes, owners: NDArray[Any]) -> tuple[Shapes, NDArray[Any]]:
    """The points, lines and polygons in these shapes, each with its shape's entry of `owners`."""
    while (shapely.get_type_id(shapes) > shapely.GeometryType.POLYGON).any():
        shapes, index = shapely.get_parts(shapes, return_index=True)
        owners = owners[index]
    is_there = shapely.get_num_coordinates(shapes) > 0
    return shapes[is_there], owners[is_there]


def _clipped(parts: Shapes, owners: NDArray[Any], around: Surroundings) -> tuple[Shapes, NDArray[Any]]:
    """What lies in the surroundings of each part, with its entry of `owners`."""
    north = REACH * around.size_m / METRES_PER_DEGREE
    east = min(north / math.cos(math.radians(around.lat)), 179)
    # Across the date line, the same meridian has two numbers.
    lons = [lon for lon in (around.lon - 360, around.lon, around.lon + 360) if -180 - east < lon < 360 + east]
    boxes = [shapely.box(lon - east, around.lat - north, lon + east, around.lat + north) for lon in lons]
    window, parts = shapely.MultiPolygon(boxes), parts.copy()
    shapely.prepare(window)
    crosses = ~shapely.covers(window, shapely.envelope(parts))
    parts[crosses] = shapely.intersection(shapely.make_valid(parts[crosses]), window)
    return _single_parts(parts, owners)


def _thinned(parts: Shapes, owners: NDArray[Any], around: Surroundings) -> tuple[Shapes, NDArray[Any], float]:
    """The parts with as much detail as fits, and the size in metres of the detail that was dropped."""
    west, south, east, north = shapely.bounds(parts).T
    sizes_m = np.where(shapely.get_dimensions(parts), METRES_PER_DEGREE * np.hypot(east - west, north - south), np.inf)
    detail_m: float = FINEST_M
    while True:
        stays = sizes_m > detail_m
        # The quick way of simplifying makes nothing of a polygon that is narrower than the detail.
        simple = shapely.simplify(parts[stays], detail_m / METRES_PER_DEGREE, preserve_topology=False)
        if (positions := shapely.get_num_coordinates(simple).sum()) <= MAX_POSITIONS:
            return *_single_parts(simple, owners[stays]), detail_m
        if 2 * detail_m > COARSEST_SHARE * around.size_m:
            raise InputError(
                f"has {positions:,} positions near the vertiports even without detail under {detail_m:,.0f} m; "
                f"expected at most the limit of {MAX_POSITIONS:,}. Keep only its larger features"
            )
        detail_m *= 2
