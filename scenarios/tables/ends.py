"""Each row's origin and destination, from names or from coordinates."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

from vertisync.core.errors import InputError, suggest
from vertisync.core.quantities import Pair
from vertisync.scenarios.faults import quoted, reading_option
from vertisync.scenarios.tables.numbers import parse_degrees
from vertisync.scenarios.tables.places import Places
from vertisync.scenarios.tables.table import Table, clean

COORDINATES = ("from_lat", "from_lon", "to_lat", "to_lon")


class Fault(NamedTuple):
    """Why a row cannot be used."""

    reason: str
    detail: str | Callable[[], str] = ""


def has_ends(roles: Mapping[str, object]) -> bool:
    return {"from", "to"} <= roles.keys() or set(COORDINATES) <= roles.keys()


def read_pairs(table: Table, places: Places, max_access_km: float) -> Iterator[Pair | Fault]:
    """Names count if there are any that are known; else they are addresses, and the coordinates count."""
    columns = table.columns
    named = {"from", "to"} <= columns.keys() and (
        not set(COORDINATES) <= columns.keys() or any(map(places.find, {*columns["from"], *columns["to"]}))
    )
    origins, destinations = (
        _by_name(columns[end], places) if named else _by_position(table, end, places, max_access_km)
        for end in ("from", "to")
    )
    known: dict[tuple[str | Fault, str | Fault], Pair | Fault] = {}
    for ends in zip(origins, destinations, strict=True):
        yield known.get(ends) or known.setdefault(ends, to_pair(*ends))


def to_pair(origin: str | Fault, destination: str | Fault) -> Pair | Fault:
    if isinstance(origin, Fault):
        return origin
    if isinstance(destination, Fault):
        return destination
    return (
        Fault("origin equal to destination", f"both are {origin!r}") if origin == destination else (origin, destination)
    )


def to_place(cell: str, places: Places) -> str | Fault:
    if (found := places.find(cell)) is not None:
        return found
    if name := clean(cell):
        return Fault("unknown vertiport", lambda: f"found {quoted(name)}; {suggest(name[:200], places.ids)}")
    return Fault("blank origin or destination")


def _by_name(cells: list[str], places: Places) -> Iterator[str | Fault]:
    return map({cell: to_place(cell, places) for cell in set(cells)}.__getitem__, cells)


def _by_position(table: Table, end: str, places: Places, max_access_km: float) -> Iterator[str | Fault]:
    cells = list(zip(table.columns[f"{end}_lat"], table.columns[f"{end}_lon"], strict=True))
    found: dict[tuple[str, str], str | Fault] = {}
    positions: dict[tuple[str, str], tuple[float, float]] = {}
    for cell in dict.fromkeys(cells):
        lat, lon = parse_degrees(cell[0], "NS"), parse_degrees(cell[1], "EW")
        if lat is not None and lon is not None and max(abs(lat), abs(lon)) <= 180:
            positions[cell] = lat, lon
        elif "".join(cell).strip():
            found[cell] = Fault("unreadable coordinates", f"found {quoted(cell[0])} and {quoted(cell[1])}")
        else:
            found[cell] = Fault("blank origin or destination")
    nearest = dict(zip(positions, places.nearest(list(positions.values())), strict=True))
    far = [cell for cell, (_, km) in nearest.items() if km > max_access_km or abs(positions[cell][0]) > 90]
    found |= {cell: port for cell, (port, _) in nearest.items()}
    swapped = 0
    for cell, (_, km) in zip(far, places.nearest([positions[cell][::-1] for cell in far]), strict=True):
        swapped += km <= max_access_km
        reason = "latitude and longitude swapped" if km <= max_access_km else "too far from any vertiport"
        found[cell] = Fault(reason, partial(_too_far, positions[cell], *nearest[cell], max_access_km))
    if swapped > len(positions) - len(far):
        raise InputError(
            "latitude and longitude seem swapped, here or in the vertiports: the trips lie near the vertiports only "
            f"with the columns {table.headings[f'{end}_lat']!r} and {table.headings[f'{end}_lon']!r} exchanged"
        )
    return map(found.__getitem__, cells)


def _too_far(position: tuple[float, float], port: str, km: float, max_access_km: float) -> str:
    return f"{position} is {km:,.1f} km from {port!r}, and {reading_option('max_access_km')} is {max_access_km:g}"
