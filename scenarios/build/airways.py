"""The user's files of zones to avoid and of lines to follow, and notes on what they changed."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from vertisync.core.course import FOOT_M
from vertisync.core.errors import InputError
from vertisync.core.words import counted
from vertisync.scenarios.build.corridors.layout import Layout
from vertisync.scenarios.build.corridors.plane import Shape
from vertisync.scenarios.faults import located, quoted
from vertisync.scenarios.files import from_system
from vertisync.scenarios.schema import AvoidTable, VertiportTable
from vertisync.scenarios.tables.bad_rows import BadRows
from vertisync.scenarios.tables.crs import Crs
from vertisync.scenarios.tables.forms.features import Feature
from vertisync.scenarios.tables.forms.opening import read_features

_NAME_KEYS = ("name", "title", "label", "designator", "ident", "id")
# About 10 cm.
_DECIMALS = 6


_UNITS = {"m": 1.0, "metres": 1.0, "meters": 1.0, "ft": FOOT_M, "feet": FOOT_M}
_UNIT = f"(?P<unit>{'|'.join(_UNITS)})?"
_HEIGHT = "(?:height|altitude|alt)"
_LIMIT_KEYS = {
    "floor": f"(?:floor|lower(?:limit)?|min{_HEIGHT})",
    "ceiling": f"(?:ceiling|upper(?:limit)?|max{_HEIGHT})",
}
_VALUE = re.compile(rf"(?P<number>\d{{1,7}}(?:\.\d+)?) *{_UNIT} *(?:agl|gnd|sfc)?")
_WORDS = dict.fromkeys(("gnd", "ground", "sfc", "surface"), 0.0) | dict.fromkeys(("unl", "unlimited"), math.inf)


@dataclass(frozen=True)
class Airways:
    """The files of zones to `avoid` and of lines to go `via`, and whom to tell how many of the routes are laid."""

    avoid: Path | None = None
    via: Path | None = None
    on_route: Callable[[int, int], None] | None = None

    def read(
        self, vertiports: Sequence[VertiportTable], crs: Crs | None, skip_bad: bool
    ) -> tuple[list[AvoidTable], list[Shape], list[str]]:
        """The zones, the lines, and notes on the features that were skipped."""
        zones, zone_notes = _read_zones(self.avoid, crs, skip_bad) if self.avoid else ([], [])
        lines, line_notes = _read_lines(self.via, crs, skip_bad) if self.via else ([], [])
        return zones, lines, [*zone_notes, *line_notes]

    def notes(self, zones: Sequence[AvoidTable], layout: Layout) -> Iterator[str]:
        """A note for each file on what it has changed."""
        if self.avoid:
            yield f"{from_system(self.avoid.name)}: {_zones_note(zones, layout)}"
        if self.via:
            following = f"{layout.following:,} of {counted(len(layout.routes), 'route')}"
            yield f"{from_system(self.via.name)}: {following} follow its lines, in whole or in part"


def _zones_note(zones: Sequence[AvoidTable], layout: Layout) -> str:
    if not layout.avoid:
        return f"none of its {counted(len(zones), 'polygon')} is near the vertiports; check for swapped lat and lon"
    note = f"routes keep out of {counted(len(layout.avoid), 'polygon')}"
    limited = [zone for zone in layout.avoid if zone.floor_m or zone.ceiling_m]
    if limited:
        first = limited[0]
        span = f"from {first.floor_m:g} m " + (f"to {first.ceiling_m:g} m" if first.ceiling_m else "up")
        note += f", {len(limited):,} with a floor or a ceiling, such as {quoted(first.name)} {span} above the pads"
    else:
        note += ", at every height"
    far = len(zones) - len(layout.avoid)
    return note + f"; left out {far:,} far from the vertiports" * bool(far)


def _read_zones(path: Path, crs: Crs | None, skip_bad: bool) -> tuple[list[AvoidTable], list[str]]:
    """An entry for each polygon, and notes. A zone without a name is called by its number in the file."""
    zones: list[AvoidTable] = []
    features, bad = read_features(path, crs), BadRows("feature")
    for number, feature, polygons in _usable(features, "Polygon", bad):
        try:
            floor_m, ceiling_m = _floor_and_ceiling_m(feature.properties)
        except InputError as error:
            bad.add("unusable floor or ceiling", number, str(error))
            continue
        cells = {key.casefold(): cell.strip() for key, cell in feature.properties.items()}
        name = next(filter(None, map(cells.get, _NAME_KEYS)), feature.id or f"feature {number}")
        top_m = None if ceiling_m == math.inf else ceiling_m
        zones += (AvoidTable(name=name, floor_m=floor_m, ceiling_m=top_m, rings=_rings(each)) for each in polygons)
    return zones, _skipped_notes(path, bad, skip_bad, "polygons" * (not zones))


def _read_lines(path: Path, crs: Crs | None, skip_bad: bool) -> tuple[list[Shape], list[str]]:
    """The lines in longitude and latitude, and notes."""
    features, bad = read_features(path, crs), BadRows("feature")
    lines = [line for _, _, parts in _usable(features, "LineString", bad) for line in parts]
    return lines, _skipped_notes(path, bad, skip_bad, "lines" * (not lines))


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


def _skipped_notes(path: Path, bad: BadRows, skip_bad: bool, missing: str) -> list[str]:
    """Refuses bad features unless they may be skipped, and a file in which the wanted kind of shape is `missing`."""
    with located(str(path)):
        if missing:
            raise InputError(f"holds no usable {missing}; expected at least one{bad.reasons()}")
        if bad.reasons() and not skip_bad:
            raise bad.refusal()
        return [f"{from_system(path.name)}: {note}" for note in bad.skipped()]


def _floor_and_ceiling_m(properties: Mapping[str, str]) -> tuple[float, float]:
    """From the ground, and without an end, unless the properties say otherwise. A bare number is in metres."""
    floor_m, ceiling_m = _height_m(properties, "floor", 0.0), _height_m(properties, "ceiling", math.inf)
    if floor_m >= ceiling_m:
        raise InputError(f"found a floor of {floor_m:g} m and a ceiling of {ceiling_m:g} m; expected a higher ceiling")
    return floor_m, ceiling_m


def _height_m(properties: Mapping[str, str], limit: str, default_m: float) -> float:
    """Its unit stands in the value, in the property's name, or in a property of its own."""
    cells = {re.sub(r"[\W_]", "", key.casefold()): (key, cell.strip().casefold()) for key, cell in properties.items()}
    unit_key = re.compile(f"(?:{_LIMIT_KEYS[limit]}|{_HEIGHT})?(?:units?|uom)")
    own_unit = next((text for plain, (_, text) in cells.items() if text and unit_key.fullmatch(plain)), "m")
    for plain, (key, text) in cells.items():
        if not text or not (named := re.fullmatch(f"{_LIMIT_KEYS[limit]}{_UNIT}(?:agl)?", plain)):
            continue
        if text in _WORDS:
            return _WORDS[text]
        value = _VALUE.fullmatch(text)
        if not value or (unit := value["unit"] or named["unit"] or own_unit) not in _UNITS:
            raise InputError(
                f"found {quoted(key)} = {quoted(properties[key])}{f' in {quoted(own_unit)}' * bool(value)}; expected a "
                "height above the pads, such as 300 or '1000 ft', and not above the sea or a flight level"
            )
        return round(float(value["number"]) * _UNITS[unit], 1)
    return default_m
