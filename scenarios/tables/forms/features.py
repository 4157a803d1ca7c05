"""Shapes with their properties, and the same as rows: the properties, and the position of each shape's middle."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from vertisync.core.words import counted
from vertisync.scenarios.faults import quoted
from vertisync.scenarios.tables.columns import PLACE_COLUMNS, find_roles, heading_key
from vertisync.scenarios.tables.crs import Crs, crs_needed, looks_planar
from vertisync.scenarios.tables.forms.cells import number_text
from vertisync.scenarios.tables.forms.records import record_rows
from vertisync.scenarios.tables.grid import Grid

_POSITION_NAMES = {*PLACE_COLUMNS["lat"], *PLACE_COLUMNS["lon"]}


@dataclass(frozen=True)
class Drawing:
    """A KML placemark's geometry with its altitudes, and how those are meant."""

    shape: Any
    altitude_mode: str
    is_extruded: bool


@dataclass(frozen=True)
class Feature:
    """A shapely geometry, or None if it is missing or cannot be read, with its properties as text."""

    geometry: Any
    properties: dict[str, str]
    # What the file calls it, apart from its properties.
    id: str | None = None
    drawing: Drawing | None = None


@dataclass(frozen=True)
class Layer:
    """The features of a file, or of one layer of it, in its own coordinates. `crs` is None if it names none."""

    form: str
    name: str | None
    features: list[Feature]
    crs: Crs | None

    def in_degrees(self, given: Crs | None) -> list[Feature]:
        """Its features in longitude and latitude. `given` is for a layer that names no system and is not in degrees."""
        shapes, crs = [feature.geometry for feature in self.features], self.crs
        if crs is None and looks_planar(*shapely.get_coordinates(shapes).T):
            crs = given or crs_needed()
        if crs is None:
            return self.features
        moved = shapely.transform(shapes, lambda points: np.column_stack(crs.to_degrees(*points.T)))
        return [replace(feature, geometry=shape) for feature, shape in zip(self.features, moved, strict=True)]

    def grid(self, named: Mapping[str, str]) -> Grid:
        """Its features as rows, with `lat` and `lon` beside their properties."""
        features = self.features if self.crs is None else self.in_degrees(None)
        records = list(map(_record, features))
        headings = list(dict.fromkeys(name for record in records for name in record))
        column = find_roles(headings, PLACE_COLUMNS, named).get("id")
        ids = ["" if column is None else record.get(headings[column], "") for record in records]
        positions, notes = middles([feature.geometry for feature in features], ids)
        # A row that is left out stays, blank, so that the others keep their numbers.
        rows = [position and position | record for position, record in zip(positions, records, strict=True)]
        has_crs = self.crs is not None
        return Grid(partial(record_rows, rows), self.form, None, self.name, "feature", tuple(notes), has_crs=has_crs)


def middles(shapes: list[Any], ids: Sequence[str]) -> tuple[list[dict[str, str]], list[str]]:
    """Each shape's `lat` and `lon`, or nothing if it is left out; and notes.

    Lines are left out if there are other shapes. Polygons that share an id are one zone, in the place of the first.
    """
    shapes, dimensions, notes = list(shapes), [shapely.get_dimensions(shape) for shape in shapes], []
    lines = [row for row, dimension in enumerate(dimensions) if dimension == 1]
    if left_out := set(lines if len(lines) < len(shapes) else ()):
        notes.append(f"its lines are not used ({counted(len(lines), 'feature')})")
    zones: dict[str, list[int]] = defaultdict(list)
    for row, name in enumerate(ids):
        if name and dimensions[row] == 2:
            zones[name].append(row)
    if split := {name: rows for name, rows in zones.items() if len(rows) > 1}:
        notes.append(f"polygons that share an id are read as one zone: {', '.join(map(quoted, list(split)[:20]))}")
    for rows in split.values():
        shapes[rows[0]] = shapely.GeometryCollection([shapes[row] for row in rows])
        left_out.update(rows[1:])
    return [{} if row in left_out else _position(shape) for row, shape in enumerate(shapes)], notes


def _record(feature: Feature) -> dict[str, str]:
    record = {name: cell for name, cell in feature.properties.items() if heading_key(name) not in _POSITION_NAMES}
    if feature.id and not any(heading_key(name) in PLACE_COLUMNS["id"] for name in record):
        record["id"] = feature.id
    return record


def _position(shape: Any) -> dict[str, str]:
    """A point, or the centre of an area with all its parts and holes. A line gives cells that say what was found."""
    if shape is not None and shapely.get_dimensions(shape) == 1:
        return dict.fromkeys(("lat", "lon"), f"a {shape.geom_type}")
    if shape is None or shape.is_empty or not np.isfinite(shapely.get_coordinates(shape)).all():
        return {"lat": "", "lon": ""}
    if shape.geom_type == "Point":
        return {"lat": number_text(shape.y), "lon": number_text(shape.x)}
    west, _, east, _ = shape.bounds
    spans_date_line = -180 <= west < -90 < 90 < east <= 180
    middle = (shapely.transform(shape, _east_of_date_line) if spans_date_line else shape).centroid
    lon = middle.x - 360 if spans_date_line and middle.x > 180 else middle.x
    return {"lat": number_text(round(middle.y, 7)), "lon": number_text(round(lon, 7))}


def _east_of_date_line(points: NDArray[Any]) -> NDArray[Any]:
    return np.column_stack([points[:, 0] % 360, points[:, 1]])
