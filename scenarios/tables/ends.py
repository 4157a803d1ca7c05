"""Each row's origin and destination, from names or from coordinates."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache

from vertisync.core.errors import InputError, suggest
from vertisync.core.quantities import Pair
from vertisync.scenarios.faults import quoted
from vertisync.scenarios.tables.columns import COORDINATES, ENDS
from vertisync.scenarios.tables.places import Places
from vertisync.scenarios.tables.table import BLANK, Ends, Fault, Table, clean


def has_ends(roles: Mapping[str, object]) -> bool:
    """Whether the roles give both ends of a trip, by names or by coordinates."""
    return set(ENDS) <= roles.keys() or set(COORDINATES) <= roles.keys()


def read_pairs(table: Table, places: Places, max_access_km: float) -> Iterator[Pair | Fault]:
    """Each row's origin and destination, or why it has none.

    They come from names or from coordinates, and the columns of the other kind are set aside.
    """
    has_names, has_coordinates = set(ENDS) <= table.columns.keys(), set(COORDINATES) <= table.columns.keys()
    ends: list[Ends] | None = [_by_name(table.columns[end], places) for end in ENDS] if has_names else None
    by_position = None
    if has_coordinates:
        # It needs NumPy, which a table of names need not load.
        from vertisync.scenarios.tables.trip_ends import by_coordinates

        by_position = by_coordinates(table, ends, places, max_access_km)
    if by_position is None:
        check_numbering({*table.columns["from"], *table.columns["to"]}, places)
    for role in COORDINATES if by_position is None else ENDS:
        table.set_aside(role)
    origins, destinations = by_position or ends or ((), ())
    return map(cache(to_pair), origins, destinations)


def to_pair(origin: str | Fault, destination: str | Fault) -> Pair | Fault:
    """The pair of two ends, or the first thing that is wrong with them."""
    if isinstance(origin, Fault):
        return origin
    if isinstance(destination, Fault):
        return destination
    return (
        Fault("origin equal to destination", f"both are {origin!r}") if origin == destination else (origin, destination)
    )


def to_place(cell: str, places: Places) -> str | Fault:
    """The id of the vertiport that a cell names, or why it names none."""
    if (found := places.find(cell)) is not None:
        return found
    if name := clean(cell):
        return Fault("unknown vertiport", lambda _: f"found {quoted(name)}; {suggest(name[:200], places.ids)}")
    return BLANK


def check_numbering(cells: Collection[str], places: Places) -> None:
    """Refuse zones counted from 0 for vertiports counted from 1, or the reverse, which would all be one off."""
    ids, zones = _whole_numbers(places.ids), _whole_numbers(cells)
    if len(ids) < len(places.ids) or len(zones) < 2 or zones <= ids or {min(ids), min(zones)} != {0, 1}:
        return
    if {zone + min(ids) - min(zones) for zone in zones} <= ids:
        raise InputError(
            f"its zones are numbered from {min(zones)}, up to {max(zones)}, but the vertiports from {min(ids)}, up to "
            f"{max(ids)}, so every trip would be at the wrong ones; number both alike"
        )


def _whole_numbers(cells: Collection[str]) -> set[int]:
    return {int(match[1]) for cell in cells if (match := re.fullmatch(r"(\d{1,9})(\.0+)?", cell.strip(), re.ASCII))}


def _by_name(cells: Sequence[str], places: Places) -> Ends:
    return list(map({cell: to_place(cell, places) for cell in set(cells)}.__getitem__, cells))
