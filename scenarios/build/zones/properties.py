"""A zone's floor and ceiling from its properties, under the names that people and aviation data give them."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple, TypeVar

from vertisync.core.errors import InputError
from vertisync.scenarios.build.zones.heights import (
    DATUMS,
    GROUND,
    UNITS,
    UNLIMITED,
    Datum,
    Height,
    Implied,
    Limits,
    parse_height,
)
from vertisync.scenarios.faults import quoted

Meaning = TypeVar("Meaning", float, Datum)

_SIDES = {
    **dict.fromkeys(("floor", "lower", "bottom", "base", "minimum", "min"), "floor"),
    **dict.fromkeys(("ceiling", "upper", "top", "maximum", "max"), "ceiling"),
}
_ONLY_OF_A_HEIGHT = {"minimum", "min", "maximum", "max"}
_HEIGHT = {"heights", "height", "altitudes", "altitude", "alt", "vertical"}
_UNIT = {"units", "unit", "uom"}
_REFERENCE = {"reference", "ref", "datum", "code"}
_FILLERS = {*_SIDES, *_HEIGHT, "limit", "level", "layer", "value", "val", "dist", "ver", "dimensions"}
_GLUED = re.compile("|".join(sorted({*_FILLERS, *_UNIT, *_REFERENCE, *UNITS, *DATUMS}, key=len, reverse=True)))
# Names that people write. Under these, a bare number is in metres above the ground.
_PLAIN = re.compile(r"floor|ceiling|(lower|upper)(limit)?|(min|max)(height|altitude|alt)")
_PLAINLY = Implied(1.0, Datum.GROUND)
# Under whatever name, these cast doubt on a bare number.
_TELLING = ("ft", "feet", "msl", "amsl", "absolute")
# openAIP numbers its units and datums.
_CODES = {"unit": {"0": "m", "1": "ft", "6": "fl"}, "datum": {"0": "gnd", "1": "msl", "2": "std"}}


class _Name(NamedTuple):
    """What a property's name says: which limit it is about, if only one, and what it gives of that.

    A name that is not about heights gives only a doubt, through its value.
    """

    side: str | None
    gives: Literal["height", "unit", "datum", "unknown", "doubt"]
    words: tuple[str, ...]


class _Property(NamedTuple):
    """A property that is about heights. `text` is its value in lower case, with a code spelt out."""

    name: _Name
    key: str
    cell: str
    text: str

    def __str__(self) -> str:
        return f"{quoted(self.key)} = {quoted(self.cell)}"


def stated_limits(properties: Mapping[str, str], implied: Implied | None = None) -> Limits:
    """The limits in a zone's properties. `implied` is what the file's format says of a bare number, if anything."""
    found = [each for key, cell in properties.items() if (each := _property(key, cell.strip()))]
    floors, ceilings = (_heights(side, found, implied) for side in ("floor", "ceiling"))
    unread = (each.key for each in found if each.name.gives == "unknown" and _is_unread(each))
    return Limits(floors, ceilings, tuple(unread))


def _property(key: str, cell: str) -> _Property | None:
    if not cell or (name := _name(key)) is None:
        return _Property(_Name(None, "doubt", ()), key, cell, cell.casefold()) if cell.casefold() in _TELLING else None
    text = re.sub(r"[\s_-]|^above", "", cell.casefold())
    if re.search(r"Limit\W?(unit|referenceDatum)$", key.replace("_", "."), re.IGNORECASE):
        text = _CODES.get(name.gives, {}).get(text, text)
    # A `base` may be an air base.
    if name.gives == "height" and not (_is_plain(name) or text in (*GROUND, *UNLIMITED) or re.search(r"\d", text)):
        name = name._replace(gives="unknown")
    return _Property(name, key, cell, text)


@lru_cache(maxsize=4096)
def _name(key: str) -> _Name | None:
    """None if the property is not about heights."""
    words = _words(key)
    has_height = not _HEIGHT.isdisjoint(words)
    side = next(
        (_SIDES[word] for word in words if word in _SIDES and (has_height or word not in _ONLY_OF_A_HEIGHT)), None
    )
    rest = set(words) - _FILLERS
    is_bare = bool(rest) and (rest <= {*_UNIT, *_REFERENCE, *DATUMS} - {"code"} or words[0] == "uom")
    # KML's own `altitudeMode` is about the drawing, so where a conversion has made it a property it decides nothing.
    if not (side or has_height or is_bare) or words == ("altitude", "mode"):
        return None
    if side and rest <= {*UNITS, *DATUMS}:
        return _Name(side, "height", words)
    if rest & _UNIT:
        return _Name(side, "unit", words)
    # Alone, a `reference` may be a document.
    return _Name(side, "datum" if rest & _REFERENCE and (side or has_height) else "unknown", words)


def _words(text: str) -> tuple[str, ...]:
    """Those of `lowerLimit`, `LOWER_UOM` or `minalt`."""
    words: list[str] = []
    for word in re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200]).casefold()):
        parts = _GLUED.findall(word)
        words += parts if "".join(parts) == word else [word]
    return tuple(words)


def _is_plain(name: _Name) -> bool:
    return bool(_PLAIN.fullmatch("".join(word for word in name.words if word in _FILLERS)))


def _is_unread(found: _Property) -> bool:
    is_about_heights = found.name.side or not _HEIGHT.isdisjoint(found.name.words)
    return bool(is_about_heights) and found.text not in UNITS and found.text not in DATUMS


def _heights(side: str, found: Sequence[_Property], of_format: Implied | None) -> tuple[Height, ...]:
    beside = [each for each in found if each.name.gives != "height" and each.name.side in (side, None)]
    if side == "ceiling" and any(each.name.side and each.text in UNLIMITED for each in beside):
        return ()
    stated = (each for each in found if each.name.gives == "height" and each.name.side == side)
    return tuple(_height(each, beside, of_format) for each in stated)


def _height(limit: _Property, beside: Sequence[_Property], of_format: Implied | None) -> Height:
    usual = of_format or (_PLAINLY if _is_plain(limit.name) else Implied())
    implied = Implied(
        _meaning("unit", UNITS, limit, beside, usual.unit_m), _meaning("datum", DATUMS, limit, beside, usual.datum)
    )
    try:
        return parse_height(limit.cell, implied, is_floor=limit.name.side == "floor")
    except InputError as error:
        raise InputError(f"found {limit}; {error}") from None


def _meaning(
    kind: str, known: Mapping[str, Meaning], limit: _Property, beside: Sequence[_Property], usual: Meaning | None
) -> Meaning | None:
    """A limit's unit or datum: by its name and its own properties, or else by those of both limits, or else as usual.

    A property that may say otherwise, and is not understood, is refused.
    """
    has_own = any(word in known for word in re.findall(r"[a-z]+", limit.cell.casefold()))
    if has_own or not re.search(r"[1-9]", limit.text):
        return usual
    found = {known[word]: limit for word in limit.name.words if word in known and word not in _FILLERS}
    for side in (limit.name.side, None):
        for each in (each for each in beside if each.name.side == side and each.name.gives != "doubt"):
            # A `datum` of WGS 84 is that of the coordinates.
            if each.text in known and (each.name.gives != "unknown" or side or each.text != "wgs84"):
                found.setdefault(known[each.text], each)
            elif each.name.gives == kind:
                expected = "m, ft or FL" if kind == "unit" else "AGL, AMSL, STD or WGS84"
                raise InputError(f"found {each} for {limit}; expected {expected}")
        if len(found) > 1:
            raise InputError(f"found {' and '.join(map(str, found.values()))}; expected one {kind}")
        if found:
            return next(iter(found))
    for each in beside:
        if each.name.gives in ("unknown", "doubt") and _hinted(each, known) - {usual}:
            raise InputError(f"found {each} beside {limit}; expected the {kind} in the height, as in '1500 ft AMSL'")
    return usual


def _hinted(found: _Property, known: Mapping[str, Meaning]) -> set[Meaning]:
    """The units or datums that a remark or a flag mentions. A number is a height of its own, and no remark."""
    if not re.search(r"[a-z]|^[01]$", found.text):
        return set()
    words = {*found.name.words, *re.findall(r"[a-z]+", found.cell.casefold())} - _FILLERS
    return {known[word] for word in words if word in known}
