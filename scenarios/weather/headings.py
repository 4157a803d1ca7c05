"""Which column of a weather table holds what, and in which unit: by its heading, or by the archive that wrote it."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from vertisync.core.errors import InputError
from vertisync.scenarios.faults import quoted
from vertisync.scenarios.tables.columns import heading_key
from vertisync.scenarios.tables.table import Table, clean


class Unit(NamedTuple):
    """A unit's name, its `size` in metres or metres per second, and a pattern of its spellings."""

    name: str
    size: float
    spellings: str = ""


MPS = Unit("m/s", 1, "mps|ms1?|msec|met(?:er|re)sper(?:sec|second)")
KNOTS = Unit("knots", 1852 / 3600, "kts?|kn|knots?")
KMH = Unit("km/h", 1 / 3.6, "kmhr?|kmh1|km?ph")
MPH = Unit("mph", 0.44704, "mph|mih|milesperhour")
METRES = Unit("metres", 1, "m|met(?:er|re)s?")
KM = Unit("km", 1000, "km|kilomet(?:er|re)s?")
MILES = Unit("statute miles", 1609.344, "sm|(?:statute)?mi(?:les?)?")
FEET = Unit("feet", 0.3048, "ft|feet")
_SPEEDS, _LENGTHS = (MPS, KNOTS, KMH, MPH), (METRES, KM, MILES, FEET)

# Followed by its number, the roles of a cloud layer's two columns.
COVER, BASE = "cover ", "base "
# The role of a column that lists all layers.
SKY = "sky"


@dataclass(frozen=True)
class Archive:
    """A source of weather tables, known by a set of `marks` among its headings.

    It has `units` for the headings that name none, and a `clock` for the times that name no zone.
    """

    name: str
    marks: Sequence[set[str]]
    units: Mapping[str, Unit] = field(default_factory=dict)
    clock: Literal["local", "UTC", "standard"] = "local"
    # Whether a direction of 0 is a variable wind, north being 360.
    zero_is_variable: bool = False


_LCD_MARKS = ({"hourlywindspeed"}, {"hourlyvisibility"}, {"hourlyskyconditions"})
_LCD = Archive("NOAA LCD", _LCD_MARKS, clock="standard")
_ARCHIVES = (
    Archive(
        "Iowa Mesonet ASOS",
        [{"valid", mark} for mark in ("sknt", "sped", "drct", "vsby", "skyc1")],
        {"gust": KNOTS, "vsby": MILES},
        "UTC",
    ),
    Archive("nycflights13", [{"origin", "timehour"}], {"windspeed": MPH, "windgust": MPH, "visib": MILES}),
    Archive("aviationweather.gov METAR", [{"observationtime", "winddirdegrees"}], clock="UTC", zero_is_variable=True),
    Archive("Meteostat", [{"wspd", "wpgt"}], {"wspd": KMH, "wpgt": KMH}, "UTC"),
    _LCD,
)
# These headings have one unit wherever they stand.
_OWN_UNITS = {"sknt": KNOTS, "sped": MPH} | {f"skyl{layer}": FEET for layer in range(1, 5)}
_LCD_KEYS = ("hourlywindspeed", "hourlywindgustspeed", "hourlyvisibility", "hourlyskyconditions")

_AT_10_M = "(?:10m)?"
_MEASURES = {
    "wind_mps": (f"(?:hourly|mean|avg|average)?wind(?:speed|spd)?{_AT_10_M}|speed|wspd|sknt|sped", _SPEEDS),
    "gust_mps": (f"(?:hourly|max)?(?:wind)?gusts?(?:speed)?{_AT_10_M}|wpgt|wgst", _SPEEDS),
    "visibility_m": ("(?:hourly)?visibility|visib|vis|vsby", _LENGTHS),
    "ceiling_m": ("(?:cloud)?ceiling(?:height)?|ceil|cig|vertvis", _LENGTHS),
    SKY: ("hourlyskyconditions", _LENGTHS),
    BASE: (r"cloudbase|skyl\d", _LENGTHS),
}
_DIRECTION = f"(?:(?:hourly)?(?:wind)?(?:from|dir|direction){_AT_10_M}|drct|wdir)(?:deg|degrees)?"
_TIME = "(?:{})(?:utc|gmt|local|s|min)?"
# Of several columns that fit a role, that of the earlier pattern has it.
_NAMES = {
    "time": [
        _TIME.format(names)
        for names in ("time|datetime|timestamp|valid|validtime|timehour|observationtime|obstime", "start|hour", "date")
    ],
    "date": ["date|day"],
    "vertiport": ["(?:vertiport|port)(?:id|code|name)?"],
    "station": ["(?:station|airport|site|location)(?:id|code)?|icao(?:id)?|iata|origin|id", "(?:station)?name"],
    "from_deg": [_DIRECTION],
}


def find_columns(headings: Sequence[str]) -> dict[str, int]:
    """The column of each role that a heading names."""
    keys, roles = list(map(heading_key, headings)), dict[str, int]()
    for role, patterns in _NAMES.items():
        fitting = (at for pattern in patterns for at, key in enumerate(keys) if re.fullmatch(pattern, key))
        if (at := next((at for at in fitting if at not in roles.values()), None)) is not None:
            roles[role] = at
    if "vertiport" in roles:
        roles.pop("station", None)
    # A `day` beside full times is the day of the month.
    if "date" in roles and keys[roles["date"]] == "day" and "month" in keys:
        del roles["date"]
    measures = {role: [at for at, key in enumerate(keys) if _measure(role, key)] for role in _MEASURES}
    bases = measures.pop(BASE)
    covers = [at for at, key in enumerate(keys) if re.fullmatch(r"sky(?:c|cover)\d?", key)]
    for layer, (cover, base) in enumerate(zip(covers, bases, strict=False), 1):
        roles[f"{COVER}{layer}"], roles[f"{BASE}{layer}"] = cover, base
    if not covers:
        measures["ceiling_m"] += [at for at in bases if keys[at].startswith("cloudbase")]
    for role, found in measures.items():
        if found:
            roles[role] = next((at for at in found if _stated_unit(role, headings[at])), found[0])
    return roles


def find_archive(table: Table) -> Archive | None:
    """The archive whose headings a table has."""
    keys = set(map(heading_key, (*table.found, *table.unused)))
    return next((archive for archive in _ARCHIVES if any(marks <= keys for marks in archive.marks)), None)


def find_units(table: Table, archive: Archive | None) -> dict[str, Unit]:
    """The unit of each column of speeds or lengths. Raises `InputError` for one that cannot be told."""
    usual = _OWN_UNITS | dict(_lcd_units(table) if archive is _LCD else archive.units if archive else {})
    units = {}
    for role, heading in table.headings.items():
        if (measure := BASE if role.startswith(BASE) else role) in _MEASURES:
            if (unit := _stated_unit(measure, heading) or usual.get(_squeezed(heading))) is None:
                *others, last = (each.name for each in _MEASURES[measure][1])
                example = f"{heading_key(heading)} ({'kt' if role.endswith('_mps') else 'm'})"
                raise InputError(
                    f"the unit of the column {quoted(heading)} cannot be told; "
                    f"expected {', '.join(others)} or {last} in its heading, as in {quoted(example)}"
                )
            units[role] = unit
    return units


def _lcd_units(table: Table) -> dict[str, Unit]:
    """Its two versions share their headings. The first has numbers for stations, and whole miles per hour."""
    stations = set(map(clean, set(table.columns.get("station", [""]))))
    if all(re.fullmatch(r"[A-Z]{2}[A-Z\d]{9}", station) for station in stations):
        return dict(zip(_LCD_KEYS, (MPS, MPS, KM, KM), strict=True))
    is_whole = not any(re.search(r"\.\d*[1-9]", cell) for cell in set(table.columns.get("wind_mps", ())))
    if is_whole and all(re.fullmatch(r"(WBAN:)?\d+", station) for station in stations):
        return dict(zip(_LCD_KEYS, (MPH, MPH, MILES, Unit("hundreds of feet", 100 * FEET.size)), strict=True))
    return {}


def _measure(role: str, key: str) -> re.Match[str] | None:
    names, units = _MEASURES[role]
    return re.fullmatch(rf"(?:{names})(?:in)?(?P<unit>{'|'.join(unit.spellings for unit in units)})?(?:agl)?\d?", key)


def _stated_unit(role: str, heading: str) -> Unit | None:
    match = _measure(role, _squeezed(heading))
    spelling = (match and match["unit"]) or ""
    return next((unit for unit in _MEASURES[role][1] if re.fullmatch(unit.spellings, spelling)), None)


def _squeezed(heading: str) -> str:
    """As `heading_key`, but with what stands in brackets."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading[:200]).casefold())
