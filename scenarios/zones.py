"""Time zones as people name them."""

import re
from datetime import timedelta, timezone, tzinfo
from functools import lru_cache

_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d))?", re.ASCII)
_ZONE_HOURS = {
    name: hours
    for hours, names in {
        -8: "PST",
        -7: "PDT MST",
        -6: "MDT CST",
        -5: "CDT EST",
        -4: "EDT",
        0: "Z UTC GMT WET",
        1: "WEST BST CET",
        2: "CEST EET",
        3: "EEST",
        8: "SGT",
        9: "JST KST",
        10: "AEST",
        11: "AEDT",
    }.items()
    for name in names.split()
}


@lru_cache(maxsize=256)
def parse_zone(text: str) -> tzinfo | None:
    """A zone's name, a common abbreviation, or an offset from UTC."""
    if text.upper() in _ZONE_HOURS:
        return timezone(timedelta(hours=_ZONE_HOURS[text.upper()]))
    if match := _OFFSET.fullmatch(text.upper().replace(" ", "")):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset) if offset <= timedelta(hours=14) else None
    if not re.fullmatch(r"[A-Za-z_]+(/[A-Za-z_-]+){1,2}", text):
        return None
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        return None


def fixed_zone(offset_s: int) -> tzinfo:
    return timezone(timedelta(seconds=offset_s))
