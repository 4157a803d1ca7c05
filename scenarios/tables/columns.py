"""The usual names of each column, the likeliest first, and which column of a table has which role."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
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
_LAT = "lat latitude y"
_LON = "lon longitude lng long x"
_TIME_UNIT = "- s sec secs seconds min mins minutes h hr hours ms utc local"


def _end_columns(role: str, words: str) -> dict[str, tuple[str, ...]]:
    return {
        role: _joined(words, _PLACE, "id code - name"),
        f"{role}_lat": _joined(words, _PLACE, _LAT, "- deg") + _joined(_LAT, words),
        f"{role}_lon": _joined(words, _PLACE, _LON, "- deg") + _joined(_LON, words),
    }


HOUR_NAMES = ("hour", "hourofday", "starthour")
# These count the trips of a row, whose passengers need not know each other.
TRIP_COUNT_NAMES = ("count", "trips", "requests", "demand", "flow", "volume", "quantity")
TOTAL_NAMES = ("total", "totals", "grandtotal", "sum", "all", "summe", "gesamt", "ergebnis", "totale", "totaal")

END_COLUMNS: Names = _end_columns("from", _ORIGIN) | _end_columns("to", _DESTINATION)

PLACE_COLUMNS: Names = {
    "id": _joined("vertiport - vert port station site node stop", "id code")
    + _joined("ident identifier key iata icao vertiport port station site"),
    "name": _joined("- vertiport port station site stop", "name") + _joined("label title place location"),
    "lat": _joined("- vertiport vert stop", _LAT, "- deg degrees dd") + _joined("breite breitengrad"),
    "lon": _joined("- vertiport vert stop", _LON, "- deg degrees dd") + _joined("länge längengrad"),
    "pads": _joined("- n num no noof numberof", "pads pad fatos fato landingpads", "- count"),
    "chargers": _joined("- n num no noof numberof", "chargers charger", "- count"),
    "stands": _joined(
        "- n num no noof numberof", "stands stand gates parkingstands parkingpads parkingspots", "- count"
    ),
    "power_kw": _joined("- site grid max", "power", "kw - limitkw mw") + _joined("site grid", "kw"),
}

DEMAND_COLUMNS: Names = {
    **END_COLUMNS,
    "booked": _joined("booked booking reserved reservation", "- time datetime timestamp at on", _TIME_UNIT),
    "time": _joined(
        "request requested - passengerarrival pickup tpeppickup departure dep start trip arrival local clock",
        "time datetime timestamp timeofday at",
        _TIME_UNIT,
    )
    + _joined("t", _TIME_UNIT)
    + _joined("when requested departure start zeit uhrzeit heure hora seconds second minutes minute")
    + (*HOUR_NAMES, "hours", "date"),
    "date": _joined("- request pickup departure start trip travel service", "date") + _joined("datum day"),
    "passengers": _joined("- n num no noof numberof", "passengers pax people persons travellers travelers riders")
    + _joined("party group passenger pax", "size count")
    + _joined("party seats personen")
    + (*TRIP_COUNT_NAMES, "size", "n"),
    "per_hour": _joined("- requests trips passengers pax demand rate", "perhour perh")
    + _joined("rate hourlyrate arrivalrate hourly"),
}

ROLES = (*DEMAND_COLUMNS, *PLACE_COLUMNS)


def heading_key(heading: str) -> str:
    """A heading without case, spaces, punctuation or a unit in brackets."""
    plain = unicodedata.normalize("NFKC", heading).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"\([^()]*\)|\[[^][]*\]", "", plain[:200]))


def same_heading(one: str, other: str) -> bool:
    return (
        unicodedata.normalize("NFKC", one).casefold().split() == unicodedata.normalize("NFKC", other).casefold().split()
    )


def find_roles(headings: Sequence[str], usual: Names, named: Mapping[str, str]) -> dict[str, int]:
    """The column of each role. A column that the user has `named` comes first, and none has two roles."""
    roles = {
        role: index
        for role, name in named.items()
        for index, heading in enumerate(headings)
        if role in usual and same_heading(heading, name)
    }
    free = {heading_key(heading): index for index, heading in enumerate(headings) if index not in roles.values()}
    for role, names in usual.items():
        if role not in roles and (found := free.keys() & names):
            roles[role] = free.pop(min(found, key=names.index))
    if "booked" in roles and "booked" not in named and _lacks_time(headings, roles):
        # The only time that a row has is when it wants to leave.
        if "time" in roles:
            roles.setdefault("date", roles["time"])
        roles["time"] = roles.pop("booked")
    return roles


def _lacks_time(headings: Sequence[str], roles: Mapping[str, int]) -> bool:
    return "time" not in roles or heading_key(headings[roles["time"]]) == "date"


def check_distinct(headings: Sequence[str], roles: Mapping[str, int], named: Mapping[str, str]) -> None:
    for role, index in roles.items():
        chosen = headings[index]
        twins = [
            heading
            for heading in headings
            if (same_heading(heading, chosen) if role in named else heading_key(heading) == heading_key(chosen))
        ]
        if len(twins) > 1:
            raise InputError(f"the columns {twins[0]!r} and {twins[1]!r} could both be {role}; rename one")
