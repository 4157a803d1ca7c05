"""Time zones as people name them."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache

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
# These abbreviations are also zones of the database. Without a date they mean winter time.
_WITH_SUMMER_TIME = ("WET", "CET", "EET")


@lru_cache(maxsize=256)
def parse_zone(text: str) -> tzinfo | None:
    """The zone of a name in the time zone database, a common abbreviation or an offset from UTC; else None."""
    if match := _OFFSET.fullmatch(text.upper().replace(" ", "")):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset) if offset <= timedelta(hours=14) else None
    if text.upper() in _ZONE_HOURS and text.upper() not in _WITH_SUMMER_TIME:
        return fixed_zone(_ZONE_HOURS[text.upper()] * 3600)
    if not re.fullmatch(r"[A-Za-z][\w/+-]+", text, re.ASCII):
        return None
    from zoneinfo import ZoneInfo

    name = _database_names().get(text.casefold())
    return None if name is None else ZoneInfo(name)


def utc_offset_s(zone: tzinfo, local: datetime | None) -> int | None:
    """A zone's offset at a local time. Without one, None if it depends on the date."""
    if local is None and str(zone) in _WITH_SUMMER_TIME:
        return _ZONE_HOURS[str(zone)] * 3600
    offset = zone.utcoffset(local)
    return None if offset is None else int(offset.total_seconds())


@cache
def _database_names() -> dict[str, str]:
    """The same on every system, unlike the files in its own folder of zones."""
    from importlib.resources import files

    return {name.casefold(): name for name in files("tzdata").joinpath("zones").read_text().split()}


def fixed_zone(offset_s: int) -> tzinfo:
    """The zone that is always so many seconds ahead of UTC."""
    return timezone(timedelta(seconds=offset_s))
