"""The usual names of each column, the likeliest first, and which column of a table has which role."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import TypeAlias

from vertisync.core.errors import InputError

Names: TypeAlias = Mapping[str, Sequence[str]]


def _joined(*choices: str) -> tuple[str, ...]:
    """Every name made of one word from each choice; a dash stands for no word."""
    return tuple("".join(words).replace("-", "") for words in product(*(choice.split() for choice in choices)))


_ORIGIN = "from origin orig source src pickup start departure dep o pu von"
_DESTINATION = "to destination dest target dst dropoff end arrival arr d do nach"
_PLACE = "- vertiport vert port station site node stop airport location zone place"
_LAT = "lat latitude y northing"
_LON = "lon longitude lng long x easting"
_TIME = "time datetime timestamp timeofday at"
_TIME_UNIT = "- s sec secs seconds min mins minutes h hr hours ms utc local"
_BOOKED = "booked booking reserved reservation"


def _end_columns(role: str, words: str) -> dict[str, tuple[str, ...]]:
    return {
        role: _joined(words, _PLACE, "id code - name"),
        f"{role}_lat": _joined(words, _PLACE, _LAT, "- deg") + _joined(_LAT, words),
        f"{role}_lon": _joined(words, _PLACE, _LON, "- deg") + _joined(_LON, words),
    }


TOTAL_NAMES = ("total", "totals", "grandtotal", "sum", "all", "summe", "gesamt", "ergebnis", "totale", "totaal")

ENDS = ("from", "to")
COORDINATES = ("from_lat", "from_lon", "to_lat", "to_lon")
END_COLUMNS: Names = _end_columns("from", _ORIGIN) | _end_columns("to", _DESTINATION)

PLACE_COLUMNS: Names = {
    "id": _joined("vertiport - vert port station site node stop", "id code")
    + _joined("ident identifier key iata icao vertiport port station site")
    + _joined("location zone", "id"),
    "name": _joined("- vertiport port station site stop", "name") + _joined("label title place location"),
    "lat": _joined("- vertiport vert stop", _LAT, "- deg degrees dd") + _joined("breite breitengrad hochwert nordwert"),
    "lon": _joined("- vertiport vert stop", _LON, "- deg degrees dd") + _joined("länge längengrad rechtswert ostwert"),
    "geometry": _joined("geometry geom thegeom wkt wktgeom shape point"),
    "pads": _joined("- n num no noof numberof", "pads pad fatos fato landingpads", "- count"),
    "chargers": _joined("- n num no noof numberof", "chargers charger", "- count"),
    "stands": _joined(
        "- n num no noof numberof",
        "stands stand gates parkingstands parkingpads parkingspots parkingpositions",
        "- count",
    ),
    "power_kw": _joined("- site grid max", "power", "- limit", "kw - mw")
    + _joined("site grid gridconnection", "kw mw"),
    "elevation": _joined(
        "- vertiport site pad field",
        "elevation elev ele altitude alt höhe hoehe altitud altitudine hoogte",
        "- msl amsl asl",
        "m metres meters - ft feet",
        "- msl amsl asl",
    ),
    "pad_positions": _joined("pad pads fato", "positions coordinates coords locations"),
}

_DEPARTURE_TIMES = _joined(
    "request requested - passengerarrival pickup tpeppickup departure dep start", _TIME, _TIME_UNIT
)
_DEPARTURE_WORDS = _joined("when requested departure start zeit uhrzeit heure hora")
_BOOKING_TIMES = _joined("booking", _TIME, _TIME_UNIT)

DEMAND_COLUMNS: Names = {
    **END_COLUMNS,
    "booked": _joined(_BOOKED, f"{_TIME} on", _TIME_UNIT)
    + _joined("time", "booked ofbooking")
    + _joined(_BOOKED, "- date", _TIME_UNIT),
    "booked_date": _joined(_BOOKED, "date"),
    "time": _DEPARTURE_TIMES
    + _joined("trip arrival local clock", _TIME, _TIME_UNIT)
    + _joined("t", _TIME_UNIT)
    + _DEPARTURE_WORDS
    + _joined("seconds second minutes minute")
    + _joined("hour hourofday starthour hours date"),
    "until": _joined("period interval bin slot", "end to", "- time")
    + _joined("end to", _TIME, _TIME_UNIT)
    + ("until", "end"),
    "date": _joined("- request pickup departure start trip travel service", "date") + _joined("datum day"),
    "passengers": _joined("- n num no noof numberof", "passengers pax people persons travellers travelers riders")
    + _joined("party group passenger pax", "size count")
    + _joined("party seats personen")
    + _joined("count trips requests demand flow volume quantity size n"),
    # Only by its user's word: counts for periods, whatever the heading and the values.
    "trips": (),
    "per_hour": _joined("- requests trips passengers pax demand rate", "perhour perh")
    + _joined("rate hourlyrate arrivalrate hourly"),
}

ROLES = (*DEMAND_COLUMNS, *PLACE_COLUMNS)
_USUAL_NAMES = frozenset[str]().union(*DEMAND_COLUMNS.values(), *PLACE_COLUMNS.values())


@lru_cache(maxsize=4096)
def heading_key(heading: str) -> str:
    """A heading without case, spaces, punctuation or a unit in brackets."""
    plain = unicodedata.normalize("NFKC", heading).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"\([^()]*\)|\[[^][]*\]", "", plain[:200]))


def same_heading(one: str, other: str) -> bool:
    """Whether two headings differ only in case, in spacing or in their Unicode form."""
    return (
        unicodedata.normalize("NFKC", one).casefold().split() == unicodedata.normalize("NFKC", other).casefold().split()
    )


def find_roles(headings: Sequence[str], usual: Names, named: Mapping[str, str]) -> dict[str, int]:
    """The column of each role. A column that the user has `named` comes first, and none has two roles.

    A role that is named with no heading has no column.
    """
    roles = {
        role: index
        for role, name in named.items()
        for index, heading in enumerate(headings)
        if name and role in usual and same_heading(heading, name)
    }
    free = {heading_key(heading): index for index, heading in enumerate(headings) if index not in roles.values()}
    if _USUAL_NAMES.isdisjoint(free):
        # Most rows that are tried as the header are data, and going through every name for each is slow.
        return roles
    for role, names in usual.items():
        if role not in roles and named.get(role) != "" and (found := free.keys() & names):
            roles[role] = free.pop(min(found, key=names.index))
    if "booked" in usual and not named.keys() & {"time", "booked"} and _only_time_is_booking(headings, roles):
        others = {role: names for role, names in usual.items() if not role.startswith("booked")}
        return find_roles(headings, others | {"time": _BOOKING_TIMES}, named)
    return roles


def is_usual_departure_heading(heading: str) -> bool:
    """Whether a heading is one of the usual names for when a row wants to leave."""
    return heading_key(heading) in (*_DEPARTURE_TIMES, *_DEPARTURE_WORDS)


def _only_time_is_booking(headings: Sequence[str], roles: Mapping[str, int]) -> bool:
    """Whether `booking_time` says when a row wants to leave, since no other column plainly does."""
    has_departure = "time" in roles and is_usual_departure_heading(headings[roles["time"]])
    return (
        "booked" in roles and not has_departure and any(heading_key(heading) in _BOOKING_TIMES for heading in headings)
    )


def check_distinct(headings: Sequence[str], roles: Mapping[str, int], named: Mapping[str, str]) -> None:
    """Refuse a table in which two columns have the heading that gave one of them its role."""
    for role, index in roles.items():
        chosen = headings[index]
        twins = [
            heading
            for heading in headings
            if (same_heading(heading, chosen) if role in named else heading_key(heading) == heading_key(chosen))
        ]
        # A table may give its elevations in both units, and either will do.
        if len(twins) > 1 and role != "elevation":
            raise InputError(f"the columns {twins[0]!r} and {twins[1]!r} could both be {role}; rename one")
