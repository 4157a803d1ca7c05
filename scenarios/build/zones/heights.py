"""A zone's floor or ceiling as it is written: a number, its unit, and what it counts from."""

import math
import re
from enum import Enum
from typing import NamedTuple

from vertisync.core.course import FOOT_M
from vertisync.core.errors import InputError


class Datum(Enum):
    """What a height counts from."""

    GROUND = "above the ground"
    SEA = "above the sea"
    PRESSURE = "as flight levels"
    ELLIPSOID = "above the WGS 84 ellipsoid"


class Height(NamedTuple):
    """Metres above a datum."""

    metres: float
    datum: Datum


class Limits(NamedTuple):
    """A zone's floors and ceilings. Of several the outermost counts, and without any there is no end.

    `unread` names the properties that seem to be about heights, and were not understood.
    """

    floors: tuple[Height, ...] = ()
    ceilings: tuple[Height, ...] = ()
    unread: tuple[str, ...] = ()


class Implied(NamedTuple):
    """The metres in the unit, and the datum, of a number that names none; None where that cannot be told."""

    unit_m: float | None = None
    datum: Datum | None = None


FLIGHT_LEVEL_M = 100 * FOOT_M
UNITS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot"), FOOT_M),
    "fl": FLIGHT_LEVEL_M,
}
DATUMS = {
    **dict.fromkeys(("agl", "gnd", "agnd", "sfc", "asfc", "ground", "groundlevel", "surface", "hei"), Datum.GROUND),
    **dict.fromkeys(("msl", "amsl", "asl", "sea", "sealevel", "meansealevel"), Datum.SEA),
    **dict.fromkeys(("absolute", "qnh", "alt", "egm96"), Datum.SEA),
    **dict.fromkeys(("std", "qne"), Datum.PRESSURE),
    **dict.fromkeys(("wgs84", "w84", "hae", "ellipsoid"), Datum.ELLIPSOID),
}
UNLIMITED = ("unl", "unlim", "unltd", "unlimited")
GROUND = ("gnd", "ground", "sfc", "surface")

_NUMBER = r"-?\d{1,7}(?:\.\d{1,20})?|[1-9]\d?,\d00"
_HEIGHT = re.compile(
    rf"(?P<level>fl ?)?(?P<number>{_NUMBER}) ?(?P<unit>{'|'.join(UNITS)}|f|')?\.? ?(?P<datum>{'|'.join(DATUMS)})?"
)
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\.\d{3}|[1-9]\d\.\d00")
_HIGHEST_LEVEL = 999
# Lower numbers stand for "none", as the FAA's -9998 does.
_LOWEST = -998


def parse_height(text: str, implied: Implied, is_floor: bool) -> Height:
    """The height in a text such as `1500 ft AMSL`, `FL65`, `SFC` or `UNL`.

    With no datum at all, a floor counts from the sea and a ceiling from the ground, which makes the larger zone.
    """
    text = " ".join(text.casefold().split())
    if text in GROUND or text in UNLIMITED:
        return Height(0.0 if text in GROUND else math.inf, Datum.GROUND)
    match = _HEIGHT.fullmatch(text)
    if not match or (match["level"] and match["unit"]):
        raise InputError("expected a height such as '300 m AGL', '1500 ft AMSL', 'FL65', 'SFC' or 'UNL'")
    if _MAY_BE_THOUSANDS.fullmatch(match["number"]):
        raise InputError("expected no point between thousands, or else a fourth decimal")
    number = float(match["number"].replace(",", ""))
    if number < _LOWEST:
        return Height(0.0 if is_floor else math.inf, Datum.GROUND)
    named = "fl" if match["level"] else match["unit"]
    unit_m = UNITS.get(named, FOOT_M) if named else implied.unit_m
    if unit_m is None and number:
        raise InputError("expected a unit, m, ft or FL, in it or in a property beside it")
    if unit_m == FLIGHT_LEVEL_M:
        if number > _HIGHEST_LEVEL:
            raise InputError(f"expected a flight level of at most {_HIGHEST_LEVEL}")
        return Height(number * unit_m, Datum.PRESSURE)
    datum = DATUMS.get(match["datum"]) or implied.datum or (Datum.SEA if is_floor else Datum.GROUND)
    return Height(number * (unit_m or 0), datum)


def check_order(limits: Limits) -> None:
    """Refuse a ceiling that is plainly not above the floor."""
    if lowest := next((each for each in limits.ceilings if each.metres <= 0), None):
        raise InputError(f"found a ceiling of {lowest.metres:g} m; expected a higher one, or none")
    for floor in limits.floors:
        if floor.metres == math.inf:
            raise InputError("found an unlimited floor; expected a height")
        for ceiling in limits.ceilings:
            if floor.datum is ceiling.datum and floor.metres >= ceiling.metres:
                found = f"a floor of {floor.metres:g} m and a ceiling of {ceiling.metres:g} m"
                raise InputError(f"found {found}; expected a higher ceiling")
