"""Trips' ends that are given by coordinates, perhaps with ids beside them that must agree."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vertisync.core.errors import InputError
from vertisync.scenarios.faults import quoted, reading_option
from vertisync.scenarios.tables.columns import COORDINATES, ENDS
from vertisync.scenarios.tables.places import Places, arc_km, unit_vectors
from vertisync.scenarios.tables.positions import Positions, read_positions
from vertisync.scenarios.tables.table import BLANK, Ends, Fault, Table

# An id contradicts its coordinates if its vertiport is twice as far from them as the nearest, and this much more.
_SLACK_KM = 1
# Up to this share of such ids are slips, or choices; past the second they are of some other network.
_FEW, _MOST = 0.1, 0.5
_BLOCK_ROWS = 4096


class Nearest(NamedTuple):
    """For each position the nearest vertiport, by its place in `Places.ids`, and its distance, or else NaN."""

    port: NDArray[Any]
    km: NDArray[Any]


def by_coordinates(table: Table, named: list[Ends] | None, places: Places, max_access_km: float) -> list[Ends] | None:
    """The origins and the destinations; or None where the `named` ends count."""
    has_known_names = named is not None and any(isinstance(end, str) for ends in named for end in ends)
    is_placed = all(port.lat is not None for port in places.vertiports)
    is_chosen = table.named >= set(COORDINATES) and not table.named >= set(ENDS)
    if has_known_names and not is_chosen and (not is_placed or table.named >= set(ENDS)):
        return None
    if not is_placed:
        raise InputError("its trips are given by coordinates, so every vertiport needs lat and lon")
    try:
        positions = [read_positions(table, f"{end}_", places.crs) for end in ENDS]
    except InputError:
        if has_known_names and not is_chosen:
            return None
        raise
    nearest = [_nearest(places, each.lat, each.lon) for each in positions]
    if named and has_known_names and not is_chosen:
        misfits = [_misfits(*each, places, max_access_km) for each in zip(named, positions, nearest, strict=True)]
        if _names_count(table, np.column_stack(misfits)):
            return None
    return [_ends(table, *each, places, max_access_km) for each in zip(ENDS, positions, nearest, strict=True)]


def _ports(places: Places) -> NDArray[Any]:
    return unit_vectors([(port.lat, port.lon) for port in places.vertiports])


def _nearest(places: Places, lat: NDArray[Any], lon: NDArray[Any]) -> Nearest:
    # Of two that are equally near, the first by id, whatever the order of the vertiports.
    order = np.argsort(places.ids)
    ports, points = _ports(places)[order], unit_vectors(np.column_stack([lat, lon]))
    best = np.zeros(len(points), int)
    for first in range(0, len(points), _BLOCK_ROWS):
        best[first : first + _BLOCK_ROWS] = (points[first : first + _BLOCK_ROWS] @ ports.T).argmax(axis=1)
    return Nearest(order[best], arc_km(np.linalg.norm(points - ports[best], axis=1)))


def _misfits(ends: Ends, at: Positions, nearest: Nearest, places: Places, max_access_km: float) -> NDArray[Any]:
    """For each row 1 if its id contradicts its coordinates, 0 if it agrees, and NaN if that cannot be told."""
    numbers: dict[str | Fault, int] = {name: number for number, name in enumerate(places.ids)}
    port = np.array([numbers.get(end, -1) for end in ends])
    km = arc_km(np.linalg.norm(unit_vectors(np.column_stack([at.lat, at.lon])) - _ports(places)[port], axis=1))
    return np.where((port >= 0) & (nearest.km <= max_access_km), km > 2 * nearest.km + _SLACK_KM, np.nan)


def _names_count(table: Table, misfits: NDArray[Any]) -> bool:
    (rows,) = np.nonzero((misfits == 1).any(axis=1))
    if not len(rows):
        return True
    names, coordinates = (", ".join(quoted(table.headings[role]) for role in roles) for roles in (ENDS, COORDINATES))
    numbers = ", ".join(str(table.numbers[row]) for row in rows[:10]) + ", ..." * (len(rows) > 10)
    found = f"the ids in {names} are far from the coordinates in {coordinates} ({table.bad.row_word} {numbers})"
    if _FEW < (share := np.nanmean(misfits)) <= _MOST:
        raise InputError(f"{found}; name the columns that count with {reading_option('columns')}")
    table.notes.append(f"{found}; " + ("the ids count" if share <= _FEW else "as most are, the coordinates count"))
    return bool(share <= _FEW)


def _ends(table: Table, end: str, at: Positions, nearest: Nearest, places: Places, max_access_km: float) -> Ends:
    lat_cells, lon_cells = table.columns[f"{end}_lat"], table.columns[f"{end}_lon"]
    is_read = np.maximum(abs(at.lat), abs(at.lon)) <= 180
    is_far = is_read & ((nearest.km > max_access_km) | (abs(at.lat) > 90))
    is_swapped = np.zeros_like(is_far)
    is_swapped[is_far] = _nearest(places, at.lon[is_far], at.lat[is_far]).km <= max_access_km
    if is_swapped.sum() > (is_read & ~is_far).sum():
        raise InputError(
            "latitude and longitude seem swapped, here or in the vertiports: the trips lie near the vertiports only "
            f"with the columns {table.headings[f'{end}_lat']!r} and {table.headings[f'{end}_lon']!r} exchanged"
        )
    too_far = partial(_too_far, at, nearest, places, max_access_km)
    faults = [
        Fault("latitude and longitude swapped", too_far),
        Fault("too far from any vertiport", too_far),
        Fault("unreadable coordinates", lambda row: f"found {quoted(lat_cells[row])} and {quoted(lon_cells[row])}"),
    ]
    choices: Ends = [*places.ids, *faults]
    chosen = np.select([is_swapped, is_far, ~is_read], range(len(places.ids), len(choices)), nearest.port)
    ends = list(map(choices.__getitem__, chosen.tolist()))
    for row in np.nonzero(~is_read)[0].tolist():
        if not (lat_cells[row] + lon_cells[row]).strip():
            ends[row] = BLANK
    return ends


def _too_far(at: Positions, nearest: Nearest, places: Places, max_access_km: float, row: int) -> str:
    return (
        f"({at.lat[row]}, {at.lon[row]}) is {nearest.km[row]:,.1f} km from {places.ids[nearest.port[row]]!r}, "
        f"and {reading_option('max_access_km')} is {max_access_km:g}"
    )
