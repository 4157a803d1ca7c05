"""The parts of a user's shapes that can be used as zones or as lines, and what becomes of the others."""

from collections.abc import Iterator

import numpy as np
import shapely

from vertisync.core.errors import InputError
from vertisync.scenarios.build.corridors.plane import Floats, Shape
from vertisync.scenarios.tables.bad_rows import BadRows


def usable_parts(shape: Shape, kind: str, number: int, bad: BadRows) -> list[Shape]:
    """A feature's parts of one kind. If it has none, it is counted among the `bad`."""
    parts = list(parts_of(shape))
    wanted = [part for part in parts if part.geom_type == kind]
    if not parts:
        bad.add("no readable shape", number)
    elif not wanted:
        bad.add(f"not a {kind}", number, f"found a {parts[0].geom_type}")
    elif len(off := _not_in_degrees(wanted)):
        bad.add("not in degrees", number, "found {:.9g}, {:.9g}; expected lon, lat (WGS 84)".format(*off[0]))
    else:
        return wanted
    return []


def is_in_degrees(shape: Shape) -> bool:
    """Whether a shape has corners, and all of them are on the earth."""
    return bool(shapely.get_num_coordinates(shape)) and not len(_not_in_degrees(shape))


def skipped_notes(bad: BadRows, skip_bad: bool, missing: str) -> list[str]:
    """Refuses bad features unless they may be skipped, and a file in which the wanted kind of shape is `missing`."""
    if missing:
        raise InputError(f"holds no usable {missing}; expected at least one{bad.reasons()}")
    if bad.reasons() and not skip_bad:
        raise bad.refusal()
    return bad.skipped()


def _not_in_degrees(shapes: Shape) -> Floats:
    corners = shapely.get_coordinates(shapes)
    return np.asarray(corners[~(abs(corners) <= (360, 90)).all(axis=1)])


def parts_of(geometry: Shape) -> Iterator[Shape]:
    """The points, lines and polygons of a shape, however deep they lie in collections."""
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from parts_of(part)
    elif geometry is not None and not geometry.is_empty:
        yield geometry
