"""Which column of a table of vertiports has which role. The headings propose, and the values decide."""

import re
from array import array
from itertools import compress
from pathlib import Path

from vertisync.core.limits import MAX_ROUTES
from vertisync.scenarios.schema import DemandTable
from vertisync.scenarios.tables import hints
from vertisync.scenarios.tables.columns import END_COLUMNS, PLACE_COLUMNS
from vertisync.scenarios.tables.grid import Grid
from vertisync.scenarios.tables.header import Column, Header, is_value
from vertisync.scenarios.tables.hints import says
from vertisync.scenarios.tables.reader import Kind, read_table
from vertisync.scenarios.tables.table import Table

_NEEDS = "id, lat and lon; or, for a list of edges, from, to, from_lat, from_lon, to_lat and to_lon"
_LONGEST_ID = 30
_WKT = re.compile(r"(MULTI)?(POINT|POLYGON) ?Z?M? ?\(", re.IGNORECASE)


def read_vertiport_table(source: Path | Grid, reading: DemandTable) -> Table:
    """A table of vertiports, or a list of edges."""
    table = read_table(
        source, Kind({**PLACE_COLUMNS, **END_COLUMNS}, (_by_names, _by_values), _NEEDS, MAX_ROUTES), reading
    )
    if "geometry" in table.columns:
        _place_shapes(table)
    return table


def _place_shapes(table: Table) -> None:
    """Turn a column of well-known text, as a GIS saves shapes in a table, into `lat` and `lon`."""
    import shapely

    from vertisync.scenarios.tables.forms.features import middles

    heading, cells = table.headings.pop("geometry"), table.columns.pop("geometry")
    shapes = [shapely.from_wkt(cell, on_invalid="ignore") for cell in cells]
    positions, notes = middles(shapes, table.columns.get("id", ()))
    table.notes += notes
    table.numbers = array("q", compress(table.numbers, positions))
    table.columns = {role: list(compress(column, positions)) for role, column in table.columns.items()}
    for role in ("lat", "lon"):
        table.headings[role], table.columns[role] = heading, [position[role] for position in positions if position]


def _by_names(header: Header) -> dict[str, int] | None:
    if END_COLUMNS.keys() <= header.roles.keys():
        return {role: header.roles[role] for role in END_COLUMNS}
    return _settled(header) if {"lat", "lon"} <= header.roles.keys() and {"id", "name"} & header.roles.keys() else None


def _by_values(header: Header) -> dict[str, int] | None:
    if not header.is_likeliest:
        return None
    for role, hint in (("lat", hints.LATITUDE), ("lon", hints.LONGITUDE)):
        found = [column for column in header.free_columns() if says(column.heading, hint) and column.holds_numbers]
        if role not in header.roles and len(found) == 1:
            header.assign(role, found[0])
    if {"lat", "lon"} <= header.roles.keys():
        return _settled(header)
    shapes = [
        column for column in (header.column("geometry"), *header.free_columns()) if column and column.share(_WKT.match)
    ]
    if not shapes:
        return None
    roles = {role: index for role, index in _settled(header).items() if role not in ("lat", "lon")}
    return roles | {"geometry": shapes[0].index}


def _settled(header: Header) -> dict[str, int]:
    """Without an id or names that tell the places apart, another column may."""
    for role in {"id", "name"} - header.named.keys():
        if header.below and (column := header.column(role)) and not column.cells:
            del header.roles[role]
    name = header.column("name")
    if "id" not in header.roles and "id" not in header.named and not (name and _tells_apart(name, header)):
        labels = [
            column
            for column in header.free_columns()
            if _tells_apart(column, header) and not column.share(_WKT.match)
            if says(column.heading, hints.IDENTIFIER, hints.PLACE) or _holds_short_words(column)
            if not says(column.heading, hints.MEASURE, hints.LATITUDE, hints.LONGITUDE)
        ]
        # A GIS numbers the rows itself, and that is the last resort.
        ranks = (hints.ROW_NUMBER, 1), (hints.IDENTIFIER, -1), (hints.PLACE, -1)
        labels.sort(key=lambda each: [sign * says(each.heading, hint) for hint, sign in ranks])
        if labels:
            header.assign("id", labels[0])
    return {role: header.roles[role] for role in PLACE_COLUMNS if role in header.roles and role != "geometry"}


def _holds_short_words(column: Column) -> bool:
    return column.share(lambda cell: len(cell) <= _LONGEST_ID and not is_value(cell)) == 1


def _tells_apart(column: Column, header: Header) -> bool:
    """A row of units, a total, or a place that is listed twice alike, does not count against it."""
    rows = {tuple(row) for row in header.below if any(character.isdigit() for character in "".join(row))}
    return len(set(column.cells)) >= len(rows)
