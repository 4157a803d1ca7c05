"""Zones in OpenAir, the text in which gliding and flight computers take airspace."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import shapely

from vertisync.core.course import FOOT_M
from vertisync.core.errors import InputError
from vertisync.core.words import counted
from vertisync.scenarios.build.corridors.plane import Shape
from vertisync.scenarios.build.zones.curves import Corner, airway, arc, arc_between, circle
from vertisync.scenarios.build.zones.heights import Datum, Height, Implied, Limits, parse_height
from vertisync.scenarios.build.zones.volumes import Volume
from vertisync.scenarios.faults import quoted

# The corners that the arcs and circles of one file may make.
MAX_CORNERS = 3_000_000

_NAUTICAL_MILE_M = 1852.0
_IMPLIED = Implied(FOOT_M, Datum.SEA)
_LONGEST_LINE = 200
_START = re.compile(r"^[ \t]*AC[ \t]+\S", re.MULTILINE | re.IGNORECASE)
_RECORD = re.compile(r"([A-Za-z]*)\s*(.*)")
_NUMBER = r"\d+(?:\.\d*)?"
_ANGLE = rf"({_NUMBER})(?:: ?({_NUMBER}))?(?:: ?({_NUMBER}))? ?"
_CORNER = re.compile(rf"{_ANGLE}([NS])[ ,]*{_ANGLE}([EW])")
# Frequencies, labels, times, pens and brushes.
_PASSED_OVER = re.compile(r"A[A-Z]|S[PB]")
_TERRAIN = ("TO", "TC")


def is_openair(text: str) -> bool:
    """Whether a text has a line that starts an airspace."""
    return bool(_START.search(text))


def openair_volumes(text: str) -> list[Volume]:
    """A volume for each airspace. Its number is that of its first line."""
    volumes, corners = [], 0
    for records in _airspaces(text):
        airspace = _Airspace()
        for number, code, value in records:
            airspace.take(number, code, value)
            if corners + airspace.size > MAX_CORNERS:
                raise InputError(f"has more corners than the limit of {MAX_CORNERS:,}; cut it down to the city")
        corners += airspace.size
        # Some files begin with an `AC` for each class, only to give it a pen.
        if airspace.size or airspace.name or airspace.heights or airspace.fault:
            volumes.append(airspace.volume(records[0][0]))
    return volumes


def _airspaces(text: str) -> Iterator[list[tuple[int, str, str]]]:
    """The line number, code and value of each airspace's records."""
    records: list[tuple[int, str, str]] = []
    for number, line in enumerate(text.split("\n"), 1):
        record = _RECORD.match(" ".join(line.partition("*")[0].split()))
        if not record or not record[0]:
            continue
        code = record[1].upper()
        if code == "AC" or code in _TERRAIN:
            if records:
                yield records
            records = []
        if code == "AC" or records:
            records.append((number, code, record[2]))
    if records:
        yield records


@dataclass
class _Airspace:
    """An airspace, as far as its records have been taken. Of their faults, the first is kept."""

    name: str = ""
    heights: list[tuple[int, str, str]] = field(default_factory=list)
    outline: list[Corner] = field(default_factory=list)
    circles: list[Shape] = field(default_factory=list)
    line: list[Corner] = field(default_factory=list)
    centre: Corner | None = None
    clockwise: bool = True
    width_m: float = 0.0
    size: int = 0
    fault: str = ""

    def take(self, number: int, code: str, value: str) -> None:
        """Add a record."""
        if code == "AN":
            self.name = value
        elif code in ("AL", "AH"):
            self.heights.append((number, code, value))
        elif not _PASSED_OVER.fullmatch(code):
            try:
                self._draw(code, value.partition(";")[0].strip().upper()[:_LONGEST_LINE])
            except InputError as error:
                self.fault = self.fault or _found(number, code, value, error)

    def volume(self, number: int) -> Volume:
        """The airspace as it stands."""
        try:
            shape, fault = shapely.GeometryCollection(self._areas()), self.fault
        except InputError as error:
            fault = self.fault or str(error)
        if fault:
            known = [*self.outline, *self.line, *filter(None, [self.centre])]
            shape = shapely.GeometryCollection([*self.circles, shapely.MultiPoint(known)])
        return Volume(number, self.name, shape, self._limits, fault)

    def _draw(self, code: str, value: str) -> None:
        before = len(self.outline)
        match code:
            case "V":
                self._set(*map(str.strip, value.partition("=")[::2]))
            case "DP":
                self.outline += _corners(value, 1)
            case "DA":
                radius, start, end = _numbers(value, 3, "a radius in nautical miles and two bearings")
                self.outline += arc(self._centre(), (start, end), (radius * _NAUTICAL_MILE_M,) * 2, self.clockwise)
            case "DB":
                first, last = _corners(value, 2)
                self.outline += arc_between(self._centre(), first, last, self.clockwise)
            case "DC":
                (radius,) = _numbers(value, 1, "a radius in nautical miles")
                self.circles.append(circle(self._centre(), radius * _NAUTICAL_MILE_M))
                self.size += shapely.get_num_coordinates(self.circles[-1])
            case "DY":
                self.line += _corners(value, 1)
                self.size += 1
            case _:
                raise InputError("expected a record such as AN, AL, AH, DP, V, DA, DB or DC, or a * before a comment")
        self.size += len(self.outline) - before

    def _set(self, variable: str, value: str) -> None:
        if variable == "X":
            (self.centre,) = _corners(value, 1)
        elif variable == "D" and value in ("+", "-"):
            self.clockwise = value == "+"
        elif variable == "W":
            self.width_m = _numbers(value, 1, "a width in nautical miles")[0] * _NAUTICAL_MILE_M
        elif variable != "Z":
            raise InputError("expected X= a centre, D=+, D=- or W= a width")

    def _centre(self) -> Corner:
        if self.centre is None:
            raise InputError("expected a centre before it, as 'V X=47:30:00 N 008:30:00 E'")
        return self.centre

    def _areas(self) -> list[Shape]:
        areas = list(self.circles)
        if len(set(self.line)) > 1:
            areas.append(airway(self.line, self.width_m))
        if (corners := len(set(self.outline))) > 2:
            areas.append(shapely.Polygon(self.outline))
        elif corners or not areas:
            raise InputError(f"found {counted(corners, 'corner')}; expected at least 3, a circle or an airway")
        return areas

    def _limits(self) -> Limits:
        found: dict[str, list[Height]] = {"AL": [], "AH": []}
        for number, code, value in self.heights:
            try:
                # Some give two, as in "300m AGL/900m AMSL".
                found[code] += (parse_height(each, _IMPLIED, code == "AL") for each in value.split("/", 3))
            except InputError as error:
                raise InputError(_found(number, code, value, error)) from None
        return Limits(tuple(found["AL"]), tuple(found["AH"]))


def _found(number: int, code: str, value: str, error: InputError) -> str:
    return f"found {quoted(f'{code} {value}'.strip())} in line {number}; {error}"


def _numbers(text: str, count: int, expected: str) -> list[float]:
    cells = re.split(" ?, ?| ", text)
    if len(cells) != count or not all(re.fullmatch(r"-?(\d{1,9}(\.\d*)?|\.\d+)", cell) for cell in cells):
        raise InputError(f"expected {expected}")
    return list(map(float, cells))


def _corners(text: str, count: int) -> list[Corner]:
    corners = [(_degrees(*each[4:]), _degrees(*each[:4])) for each in _CORNER.findall(text)]
    is_on_earth = all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in corners)
    if len(corners) != count or not is_on_earth or _CORNER.sub("", text).strip(" ,"):
        raise InputError(f"expected {'a position' if count == 1 else 'two positions'} such as '47:30:00 N 008:30:00 E'")
    return corners


def _degrees(degrees: str, minutes: str, seconds: str, hemisphere: str) -> float:
    """Not finite if it is no angle. Files that were rounded have 60 seconds."""
    parts = float(minutes or 0), float(seconds or 0)
    size = float(degrees) + parts[0] / 60 + parts[1] / 3600 if max(parts) <= 60 else float("inf")
    return -size if hemisphere in "SW" else size
