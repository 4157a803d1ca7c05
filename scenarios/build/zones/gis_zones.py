"""Zones in KML, shapefiles and GeoPackages. In KML, a zone may be drawn as a solid."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import shapely

from vertisync.scenarios.build.corridors.plane import Shape
from vertisync.scenarios.build.shapes import parts_of
from vertisync.scenarios.build.zones.heights import Datum, Height, Limits
from vertisync.scenarios.build.zones.volumes import Volume
from vertisync.scenarios.tables.forms.features import Drawing, Feature

_DATUMS = {"absolute": Datum.SEA, "relativeToGround": Datum.GROUND, "relativeToSeaFloor": Datum.GROUND}
# In square degrees: about a hundredth of a square metre.
_LEAST_AREA = 1e-12


def gis_volumes(features: Sequence[Feature]) -> list[Volume]:
    """A volume for each feature. Limits in its properties count before those of its drawing."""
    volumes = []
    for number, feature in enumerate(features, 1):
        volume = Volume.of_feature(number, feature)
        if feature.drawing and (faces := _faces(feature.geometry)):
            limits = partial(_limits, volume.limits, feature.drawing)
            volume = replace(volume, shape=_footprint(faces), limits=limits)
        volumes.append(volume)
    return volumes


def _faces(solid: Shape) -> list[Shape]:
    return [part for part in parts_of(solid) if part.geom_type == "Polygon"]


def _outlines(faces: Sequence[Shape]) -> list[Shape]:
    """Those of the faces that are no walls, in a form in which equal ones compare equal."""
    return [shapely.force_2d(face).normalize() for face in faces if face.convex_hull.area > _LEAST_AREA]


def _footprint(faces: Sequence[Shape]) -> Shape:
    """A lid and the bottom under it are one polygon. Walls with neither stand for what they enclose."""
    if outlines := _outlines(faces):
        return shapely.GeometryCollection(list(dict.fromkeys(outlines)))
    return shapely.polygonize([shapely.union_all([face.exterior for face in faces])])


def _limits(of_properties: Callable[[], Limits], drawing: Drawing) -> Limits:
    stated, faces = of_properties(), _faces(drawing.shape)
    altitudes_m = shapely.get_coordinates(faces, include_z=True)[:, 2]
    if stated.floors or stated.ceilings or not altitudes_m.max() > 0 or drawing.altitude_mode.startswith("clamp"):
        return stated
    outlines, datum = _outlines(faces), _DATUMS.get(drawing.altitude_mode)
    is_box = len(outlines) == 2 * len(set(outlines)) and altitudes_m.min() < altitudes_m.max()
    # One sheet in the air may be a floor as well as a ceiling.
    if datum is None or stated.unread or not (drawing.is_extruded or is_box):
        return stated._replace(unread=(*stated.unread, "altitude"))
    floors = () if drawing.is_extruded else (Height(float(altitudes_m.min()), datum),)
    return Limits(floors, (Height(float(altitudes_m.max()), datum),))
