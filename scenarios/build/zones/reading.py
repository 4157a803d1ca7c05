"""The entries of a scenario's `avoid`, from the user's file of zones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from msgspec import structs

from vertisync.core.errors import InputError
from vertisync.core.words import counted
from vertisync.scenarios.build.corridors.plane import Floats, Shape
from vertisync.scenarios.build.shapes import is_in_degrees, skipped_notes, usable_parts
from vertisync.scenarios.build.zones.files import read_volumes
from vertisync.scenarios.build.zones.heights import Limits, check_order
from vertisync.scenarios.build.zones.notes import ELEVATION_REMEDY, height_notes
from vertisync.scenarios.build.zones.placing import City
from vertisync.scenarios.build.zones.volumes import Volume
from vertisync.scenarios.faults import quoted, refuse
from vertisync.scenarios.schema import AvoidTable, VertiportTable
from vertisync.scenarios.tables.bad_rows import BadRows
from vertisync.scenarios.tables.crs import Crs

# About 10 cm.
_DECIMALS = 6


@dataclass(frozen=True)
class _Near:
    """A polygon near the city, with how far each vertiport is from it. Its `outline` has no heights yet."""

    volume: Volume
    outline: AvoidTable
    distances_m: Floats
    limits: Limits


def read_zones(
    path: Path, vertiports: Sequence[VertiportTable], crs: Crs | None, skip_bad: bool
) -> tuple[list[AvoidTable], list[str]]:
    """An entry for each polygon near the vertiports, and notes. What is wrong with a zone far away does not matter."""
    (volumes, counts), city = read_volumes(path, crs), City(vertiports)
    bad = BadRows(counts)
    near: list[_Near] = []
    far: set[int] = set()
    for volume in volumes:
        found = _near_polygons(volume, city, bad)
        near += found or []
        if found == []:
            far.add(volume.number)
    notes = skipped_notes(bad, skip_bad, "polygons" * (not near and not far))
    refuse(fault for each in near for fault in _vertiports_under_lost_floor(each, city))
    zones: dict[int, tuple[str, list[Limits]]] = {}
    for each in near:
        zones.setdefault(each.volume.number, (each.outline.name, []))[1].append(each.limits)
    notes += height_notes(zones.values(), city.has_elevations)
    notes += dict.fromkeys(each.volume.remark for each in near if each.volume.remark)
    if left_out := len(far - zones.keys()):
        notes.append(f"left out {counted(left_out, 'zone')} far from the vertiports")
    return [_placed(each, city) for each in near], notes


def _near_polygons(volume: Volume, city: City, bad: BadRows) -> list[_Near] | None:
    """None if the volume is bad. A zone without a name is called by its number in the file."""
    if is_in_degrees(volume.shape) and not city.may_reach(volume.shape):
        return []
    if volume.fault:
        bad.add("unusable outline", volume.number, volume.fault)
        return None
    if not (polygons := usable_parts(volume.shape, "Polygon", volume.number, bad)):
        return None
    name = volume.name or f"{bad.row_word} {volume.number}"
    outlines = (AvoidTable(name=name, rings=_rings(polygon)) for polygon in polygons)
    near = [(each, distances_m) for each in outlines if (distances_m := city.distances_m(each)) is not None]
    try:
        check_order(limits := volume.limits() if near else Limits())
    except InputError as error:
        bad.add("unusable floor or ceiling", volume.number, str(error))
        return None
    return [_Near(volume, *each, limits) for each in near]


def _rings(polygon: Shape) -> tuple[tuple[tuple[float, float], ...], ...]:
    rings = []
    for ring in (each for each in shapely.get_rings(polygon) if not each.is_empty):
        lon, lat = shapely.get_coordinates(ring)[:-1].T
        lon = np.where(abs(lon) > 180, lon - 360 * np.sign(lon), lon)
        rings.append(tuple(zip(lat.round(_DECIMALS).tolist(), lon.round(_DECIMALS).tolist(), strict=True)))
    return tuple(rings)


def _vertiports_under_lost_floor(near: _Near, city: City) -> Iterator[str]:
    lost = next((each for each in near.limits.floors if each.metres > 0 and not city.can_place(each)), None)
    if lost and (port := next(city.inside(near.distances_m), None)):
        yield (
            f"vertiport {port.id!r} is inside the zone {quoted(near.outline.name)}, which is avoided from the ground "
            f"up since its floor is about {lost.metres:,.0f} m above the sea; {ELEVATION_REMEDY} it"
        )


def _placed(near: _Near, city: City) -> AvoidTable:
    floor_m, ceiling_m = city.span_m(near.limits, near.distances_m)
    return structs.replace(near.outline, floor_m=floor_m, ceiling_m=ceiling_m)
