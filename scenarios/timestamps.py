"""Dates and times of day as people spell them."""

import re
import unicodedata
from datetime import date, datetime, timedelta
from functools import lru_cache

from msgspec import Struct

from vertisync.scenarios.schema import DateOrder
from vertisync.scenarios.time_zones import parse_zone, utc_offset_s

HOUR_S = 3600
DAY_S = 86_400

_CLOCK = re.compile(
    r"""(?P<before>.*?) (?<![\d:+])
    (?P<hours>\d{1,4})
    (?: [:h](?P<minutes>[0-5]\d) (?: :(?P<seconds>[0-5]\d(?:[.,]\d+)?) )? (?![\d:]) | (?=\ ?[ap]\.?m\b) )
    (?: \ ?(?P<half>[ap])\.?m\b\.? | \ ?(?:uhr|h)\b )?
    (?P<after>.*)""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_RESPELLINGS = (
    # A period stands for its start; without a date or seconds, "06:00-07:00" is no offset from UTC.
    (re.compile(r"^(\d\d?:\d\d) ?[-\u2013] ?\d\d?:\d\d$"), r"\1"),
    # Points in a time that follows a date.
    (re.compile(r"(?<=\d[ T])(\d\d?)\.(\d\d)\.(\d\d)$"), r"\1:\2:\3"),
    (re.compile(r"(?<=\d[ T])(\d\d?)\.(\d\d)$"), r"\1:\2"),
    # The year last, as C and Unix print it.
    (re.compile(r"^(.*[a-z] \d\d?) (\d\d:.*) (\d{4})$"), r"\1 \3 \2"),
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d?)\2(\d\d?)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d\d|\d{4})", re.ASCII)
_DAYS_LATER = re.compile(r"(\d{1,3}) days?", re.ASCII)
_YEARS = range(1900, 3000)


class Timestamp(Struct, frozen=True, gc=False):
    """A time as a file gives it.

    It is `seconds` after the midnight that begins `day` (an ordinal), on a clock `offset_s` ahead of UTC.
    """

    seconds: float
    day: int | None = None
    offset_s: int | None = None


def parse_timestamp(text: str, order: DateOrder | None = None) -> Timestamp | None:
    """A time of day, with or without a date and a zone.

    None if the text is no such time, or if the `order` of its day and month is needed and not given.
    """
    if moment := parse_iso(text):
        return moment
    date_text, _, time_text = text.partition(" ")
    # In a long list both halves repeat, though the whole does not.
    if time_text and (seconds := _plain_seconds(time_text)) is not None and (day := parse_date(date_text, order)):
        return Timestamp(seconds, day)
    text = _respelled(text)
    match = _CLOCK.fullmatch(text) if len(text) < 80 else None
    if match is None:
        return parse_iso(text)
    seconds = _seconds(match)
    before, after = match["before"].removesuffix("T").removesuffix(" at ").strip(" ,_"), match["after"].strip(" ,")
    zone = parse_zone(after) if after else None
    if after and zone is None:
        if before:
            return None
        before = after
    if seconds is None:
        return None
    if later := _DAYS_LATER.fullmatch(before):
        return Timestamp(seconds + int(later[1]) * DAY_S)
    day = parse_date(before, order) if before else None
    if before and day is None:
        return None
    if zone is None:
        return Timestamp(seconds, day)
    # In the hour that comes twice, "CET" tells the second from the first, which is "CEST".
    offset_s = utc_offset_s(zone, None if day is None else wall_time(day, seconds).replace(fold="/" not in after))
    return None if offset_s is None else Timestamp(seconds, day, offset_s)


def parse_iso(text: str) -> Timestamp | None:
    """A date and a time as programs spell them, `2030-05-17 06:30` or `20300517T0630`, which is quick to read."""
    if not (len(text) >= 16 and text[13] == ":" and text[4] == "-") and not (len(text) >= 13 and text[8] == "T"):
        return None
    try:
        stamp = datetime.fromisoformat(text)
    except ValueError:
        return None
    if stamp.year not in _YEARS:
        return None
    seconds = stamp.hour * 3600 + stamp.minute * 60 + stamp.second + stamp.microsecond / 1e6
    offset = None if stamp.tzinfo is None else stamp.utcoffset()
    return Timestamp(seconds, stamp.toordinal(), None if offset is None else int(offset.total_seconds()))


@lru_cache(maxsize=4096)
def parse_date(text: str, order: DateOrder | None = None) -> int | None:
    """The ordinal of a date."""
    text = _WEEKDAY.sub("", text.strip())
    if match := _YEAR_FIRST.fullmatch(text):
        return _ordinal(int(match[1]), int(match[3]), int(match[4])) if match[2] or len(text) == 8 else None
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        year += 2000 if year < 100 else 0
        day_first, month_first = _ordinal(year, second, first), _ordinal(year, first, second)
        # Nobody who writes dates with points puts the month first.
        if order or match[2] == ".":
            return month_first if order == "month-first" else day_first
        return None if day_first and month_first and day_first != month_first else day_first or month_first
    return _date_with_month_name(text) if len(text) < 40 and re.search(r"[A-Za-z]{3}", text) else None


def wall_time(day: int, seconds: float) -> datetime:
    """The date and time, without a zone, so many seconds into a day that is given as an ordinal."""
    return datetime.fromordinal(day) + timedelta(seconds=seconds)


def clock_text(seconds: float) -> str:
    """Seconds after midnight as a clock time, whose hours go on past 24."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


@lru_cache(maxsize=DAY_S)
def _plain_seconds(text: str) -> float | None:
    match = _CLOCK.fullmatch(text) if len(text) < 20 else None
    return _seconds(match) if match and not match["before"] and not match["after"] else None


def _respelled(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    for pattern, plainer in _RESPELLINGS if 8 < len(text) < 80 else ():
        text = pattern.sub(plainer, text)
    return text


def _seconds(match: re.Match[str]) -> float | None:
    hours = int(match["hours"])
    if match["half"]:
        if hours > 12:
            return None
        hours = hours % 12 + (12 if match["half"] in "pP" else 0)
    return hours * 3600 + int(match["minutes"] or 0) * 60 + float((match["seconds"] or "0").replace(",", "."))


def _ordinal(year: int, month: int, day: int) -> int | None:
    try:
        return date(year, month, day).toordinal() if year in _YEARS else None
    except ValueError:
        return None


def _date_with_month_name(text: str) -> int | None:
    from dateutil import parser

    try:
        # The parser fills in what is missing, so two different defaults agree only on a whole date.
        one, other = (
            parser.parse(text, default=datetime(*default), dayfirst=True, ignoretz=True)
            for default in ((2000, 1, 1), (2004, 3, 2))
        )
    except (ValueError, ArithmeticError):
        return None
    return _ordinal(one.year, one.month, one.day) if one == other else None
