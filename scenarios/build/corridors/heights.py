"""A zone's floor and ceiling, from the properties of its feature."""

import math
import re
from collections.abc import Mapping

from vertisync.core.course import FOOT_M
from vertisync.core.errors import InputError
from vertisync.scenarios.faults import quoted

_UNITS = {"m": 1.0, "metres": 1.0, "meters": 1.0, "ft": FOOT_M, "feet": FOOT_M}
_UNIT = f"(?P<unit>{'|'.join(_UNITS)})?"
_HEIGHT = "(?:height|altitude|alt)"
_HEADINGS = {
    "floor": re.compile(f"(?:floor|lower(?:limit)?|min{_HEIGHT}){_UNIT}(?:agl)?"),
    "ceiling": re.compile(f"(?:ceiling|upper(?:limit)?|max{_HEIGHT}){_UNIT}(?:agl)?"),
}
_VALUE = re.compile(rf"(?P<number>\d{{1,7}}(?:\.\d+)?) *{_UNIT} *(?:agl|gnd|sfc)?")
_WORDS = dict.fromkeys(("gnd", "ground", "sfc", "surface"), 0.0) | dict.fromkeys(("unl", "unlimited"), math.inf)


def floor_and_ceiling_m(properties: Mapping[str, str]) -> tuple[float, float]:
    """From the ground, and without an end, unless the properties say otherwise. A bare number is in metres."""
    floor_m, ceiling_m = _height_m(properties, "floor", 0.0), _height_m(properties, "ceiling", math.inf)
    if floor_m >= ceiling_m:
        raise InputError(f"found a floor of {floor_m:g} m and a ceiling of {ceiling_m:g} m; expected a higher ceiling")
    return floor_m, ceiling_m


def _height_m(properties: Mapping[str, str], limit: str, default_m: float) -> float:
    for heading, cell in properties.items():
        named = _HEADINGS[limit].fullmatch(re.sub(r"[\W_]", "", heading.casefold()))
        if not named or not (text := cell.strip().casefold()):
            continue
        if text in _WORDS:
            return _WORDS[text]
        if not (value := _VALUE.fullmatch(text)):
            raise InputError(
                f"found {quoted(heading)} = {quoted(cell)}; expected a height above the pads, such as 300 or "
                "'1000 ft', and not above the sea or a flight level"
            )
        return round(float(value["number"]) * _UNITS[value["unit"] or named["unit"] or "m"], 1)
    return default_m
