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
_NAMES = {"floor": f"(?:floor|lower(?:limit)?|min{_HEIGHT})", "ceiling": f"(?:ceiling|upper(?:limit)?|max{_HEIGHT})"}
_VALUE = re.compile(rf"(?P<number>\d{{1,7}}(?:\.\d+)?) *{_UNIT} *(?:agl|gnd|sfc)?")
_WORDS = dict.fromkeys(("gnd", "ground", "sfc", "surface"), 0.0) | dict.fromkeys(("unl", "unlimited"), math.inf)


def floor_and_ceiling_m(properties: Mapping[str, str]) -> tuple[float, float]:
    """From the ground, and without an end, unless the properties say otherwise. A bare number is in metres."""
    floor_m, ceiling_m = _height_m(properties, "floor", 0.0), _height_m(properties, "ceiling", math.inf)
    if floor_m >= ceiling_m:
        raise InputError(f"found a floor of {floor_m:g} m and a ceiling of {ceiling_m:g} m; expected a higher ceiling")
    return floor_m, ceiling_m


def _height_m(properties: Mapping[str, str], limit: str, default_m: float) -> float:
    """Its unit stands in the value, in the property's name, or in a property of its own."""
    cells = {re.sub(r"[\W_]", "", key.casefold()): (key, cell.strip().casefold()) for key, cell in properties.items()}
    unit_key = re.compile(f"(?:{_NAMES[limit]}|{_HEIGHT})?(?:units?|uom)")
    own_unit = next((text for plain, (_, text) in cells.items() if text and unit_key.fullmatch(plain)), "m")
    for plain, (key, text) in cells.items():
        if not text or not (named := re.fullmatch(f"{_NAMES[limit]}{_UNIT}(?:agl)?", plain)):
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
