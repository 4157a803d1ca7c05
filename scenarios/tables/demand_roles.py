"""Which column of a table of demand has which role. The headings propose, and the values decide."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_REQUESTS
from vertisync.scenarios.faults import quoted, reading_option
from vertisync.scenarios.schema import DemandTable
from vertisync.scenarios.tables import hints
from vertisync.scenarios.tables.columns import COORDINATES, DEMAND_COLUMNS
from vertisync.scenarios.tables.ends import has_ends
from vertisync.scenarios.tables.grid import Grid
from vertisync.scenarios.tables.header import Column, Header, is_value
from vertisync.scenarios.tables.hints import says, says_only
from vertisync.scenarios.tables.periods import split_period
from vertisync.scenarios.tables.places import Places
from vertisync.scenarios.tables.rates import is_total, names_a_pair, split_pair
from vertisync.scenarios.tables.reader import HEADER_ROWS, Kind, read_table
from vertisync.scenarios.tables.table import VALUE, Table
from vertisync.scenarios.tables.time_roles import WHEN, join_time_parts, settle_time

_NEEDS = (
    "time, from and to (trips); from, to and per_hour, or time and a column for each pair, as A_B (rates); "
    "or the vertiports' ids (a matrix)"
)
_DIRECTIONS = {"from": (hints.ORIGIN, hints.DESTINATION), "to": (hints.DESTINATION, hints.ORIGIN)}
# Of a column's cells, the share that must be vertiports if its heading does not say that it holds an end.
_TELLING_SHARE = 0.8


def read_demand_table(source: Path | Grid, reading: DemandTable, places: Places) -> Table:
    """A list of trips, or a table of counts or rates."""
    searches = [partial(search, places) for search in (_by_names, _as_matrix, _by_values)]
    table = read_table(source, Kind(DEMAND_COLUMNS, searches, _NEEDS, MAX_REQUESTS), reading, places.words)
    join_time_parts(table)
    return table


def _by_names(places: Places, header: Header) -> dict[str, int] | None:
    roles = header.roles
    if (to := header.column("to")) and places.find(to.heading) and not to.share(places.find):
        # Above a matrix, `D` is a vertiport.
        return None
    has_pairs = "time" in roles and any(names_a_pair(heading, places) for heading in header.headings)
    is_header = has_pairs or (has_ends(roles) and roles.keys() & {"time", "per_hour", "passengers", "trips"})
    return _settled(places, header) if is_header else None


def _by_values(places: Places, header: Header) -> dict[str, int] | None:
    return _settled(places, header) if header.is_likeliest else None


def _settled(places: Places, header: Header) -> dict[str, int] | None:
    if "trips" in header.roles:
        header.assign("passengers", header.columns[header.roles["trips"]])
    if not has_ends(header.roles) and any(names_a_pair(heading, places) for heading in header.headings):
        return _with_a_column_for_each_pair(places, header)
    _settle_ends(places, header)
    if not has_ends(header.roles):
        return None
    settle_time(header)
    _settle_count(header)
    _check_list_or_matrix(header)
    return header.roles if header.roles.keys() & {"time", "per_hour", "passengers"} else None


def _with_a_column_for_each_pair(places: Places, header: Header) -> dict[str, int] | None:
    settle_time(header)
    when = _when(header)
    pairs = [
        index
        for index, heading in enumerate(header.headings)
        if index not in when.values() and not is_total(heading, places) and split_pair(heading, places)
    ]
    has_both = "time" in when and any(names_a_pair(header.headings[index], places) for index in pairs)
    return when | {f"{VALUE}{index}": index for index in pairs} if has_both else None


def _as_matrix(places: Places, header: Header) -> dict[str, int] | None:
    """Different vertiports above, zones down one side, and numbers between; perhaps for several times."""
    across = [found for heading in header.headings if (found := places.find(heading))]
    if len(set(across)) < max(2, len(across) * _TELLING_SHARE) or (label := _labels(places, header)) is None:
        return None
    roles = {"label": label.index}
    if (time := header.column("time")) and time != label and not places.find(time.heading):
        roles |= _when(header) if time.holds_times or time.holds_numbers else {}
    values = [
        column
        for column in header.columns
        if column.heading and column.index not in roles.values() and not is_total(column.heading, places)
    ]
    # A row of data has vertiports and numbers too.
    sampled = values[: max(HEADER_ROWS, len(header.below))]
    is_square = label.index == 0 and sorted(label.cells) == sorted(column.heading for column in sampled)
    are_words = [column.cells and not column.holds_numbers for column in values if places.find(column.heading)]
    if (is_value(label.heading) and not is_square) or all(are_words):
        return None
    return roles | {f"{VALUE}{column.index}": column.index for column in values}


def _when(header: Header) -> dict[str, int]:
    return {role: index for role, index in header.roles.items() if role in WHEN}


def _labels(places: Places, header: Header) -> Column | None:
    """The column that has the most of a matrix's zones."""
    headings, origins = set(header.headings), header.column("from")

    def zones(column: Column) -> int:
        return sum(cell in headings or bool(places.find(cell)) for cell in set(column.cells) - {column.heading})

    sides = [column for column in header.columns if not places.find(column.heading)]
    label = origins if origins in sides else max(sides, key=zones, default=None)
    return label if label and zones(label) else None


def _settle_ends(places: Places, header: Header) -> None:
    open_ends = [end for end in _DIRECTIONS if end not in header.named]
    for end in open_ends:
        if (column := header.column(end)) and column.holds_times and not column.share(places.find):
            del header.roles[end]
    if not has_ends(header.roles):
        _find_coordinates(header)
    if set(COORDINATES) <= header.roles.keys():
        return
    for end in open_ends:
        own, other = _DIRECTIONS[end]
        directed = [each for each in _of_places(places, header) if says(each.heading, own) > says(each.heading, other)]
        best, present = max(directed, key=lambda each: each.share(places.find), default=None), header.column(end)
        if best and (present is None or best.share(places.find) > max(0.5, 2 * present.share(places.find))):
            header.assign(end, best)
    if missing := [end for end in open_ends if end not in header.roles]:
        _find_ends(places, header, missing)


def _of_places(places: Places, header: Header) -> list[Column]:
    """The columns without a role that hold vertiports. Numbers may be like their ids by chance."""
    others = hints.MEASURE, hints.TIME, hints.PERIOD, hints.TRAVEL, hints.TRIPS, hints.PEOPLE, hints.ROW_NUMBER
    return [
        column
        for column in header.free_columns()
        if column.share(places.find)
        if not (column.holds_numbers and says_only(column.heading, hints.IDENTIFIER))
        if not column.holds_numbers or _names_an_end(column.heading) or not says(column.heading, *others)
    ]


def _names_an_end(heading: str) -> bool:
    return says(heading, hints.ORIGIN, hints.DESTINATION) and not says(heading, hints.TIME, hints.MEASURE)


def _find_ends(places: Places, header: Header, missing: Sequence[str]) -> None:
    found = [
        column
        for column in _of_places(places, header)
        if column.heading and column.share(places.find) >= _TELLING_SHARE and not _names_an_end(column.heading)
    ]
    if len(found) > len(missing):
        found = [column for column in found if not column.holds_numbers] or found
    if len(found) > len(missing):
        raise InputError(
            f"the columns {_listed(found)} all hold vertiports; name the one for {' and the one for '.join(missing)} "
            f"with {reading_option('columns')}"
        )
    if len(found) == len(missing):
        for end, column in zip(missing, found, strict=True):
            header.assign(end, column)
        header.notes.append(
            f"{' and '.join(missing)}: taken to be {_listed(found)}, by the values and their order alone"
        )


def _find_coordinates(header: Header) -> None:
    """Under headings such as `Pickup Centroid Latitude`."""
    found = {
        f"{end}_{axis}": [
            column for column in header.free_columns() if says(column.heading, own) and says(column.heading, hint)
        ]
        for end, (own, _) in _DIRECTIONS.items()
        for axis, hint in (("lat", hints.LATITUDE), ("lon", hints.LONGITUDE))
        if f"{end}_{axis}" not in header.roles
    }
    if all(len(columns) == 1 for columns in found.values()):
        for role, (column,) in found.items():
            header.assign(role, column)


def _settle_count(header: Header) -> None:
    if header.named.keys() & {"passengers", "trips"} or "per_hour" in header.roles:
        return
    if (present := header.column("passengers")) is not None:
        if not present.cells or any(re.search(r"\d", cell) for cell in present.cells):
            return
        del header.roles["passengers"]
    others = hints.MEASURE, hints.IDENTIFIER, hints.LATITUDE, hints.LONGITUDE, hints.ORIGIN, hints.DESTINATION
    numbers = [
        column
        for column in header.free_columns()
        if column.heading and column.holds_numbers and not column.share(lambda cell: cell.startswith("-"))
        if _says_only_count(column.heading) or not (says(column.heading, *others) or column.is_running_number)
    ]
    sure = [column for column in numbers if _says_only_count(column.heading)]
    likely = [each for each in numbers if says(each.heading, hints.TRAVEL) and not set(each.cells) <= {"0", "1"}]
    if _is_by_period(header):
        rest = [column for column in numbers if not says(column.heading, hints.TIME, hints.PERIOD, hints.DURATION)]
        sure, likely = sure or likely or rest, []
    if len(sure) == 1:
        header.assign("passengers", sure[0])
    elif unclear := sure or likely:
        raise InputError(
            f"{_listed(unclear)} may count a row's passengers or trips; name the column that does with "
            f"{reading_option('columns')}, as passengers={unclear[0].heading}, or give passengers= if none does"
        )


def _says_only_count(heading: str) -> bool:
    words = hints.TRAVEL, hints.TRIPS
    return says(heading, *words) and says_only(heading, *words, hints.PEOPLE, hints.FILLER)


def _is_by_period(header: Header) -> bool:
    """Whether each row is about a period, so that a number beside it is likely to be a count."""
    if (time := header.column("time")) is None:
        return False
    is_period = time.share(lambda cell: split_period(cell) and not re.match(r"\d{4}-\d\d-", cell)) >= 0.5
    return is_period or (says(time.heading, hints.PERIOD) and "minute" not in header.roles and _has_each_once(header))


def _has_each_once(header: Header, roles: Sequence[str] = WHEN) -> bool:
    """Whether no two rows agree in their ends and in these roles."""
    keys = [index for role, index in header.roles.items() if role in (*roles, "from", "to", *COORDINATES)]
    rows = [tuple(row[index] for index in keys) for row in header.below if len(row) > max(keys)]
    return len(set(rows)) == len(rows)


def _check_list_or_matrix(header: Header) -> None:
    """Trips whose time was missed would all fall into the one period of a matrix, and the reverse is as bad."""
    count, time = header.column("passengers"), header.column("time")
    if count is None or "time" in header.named:
        return
    remedy = f"with {reading_option('columns')}, as time=NAME, or give time= to read the rows as a matrix"
    if time is None:
        unused = [column for column in (*header.free_columns(), header.column("date")) if column and column.heading]
        periods = [each for each in unused if _names_a_period(each.heading) and len(set(each.cells)) > 1]
        is_list = says(count.heading, hints.PEOPLE) and not _has_each_once(header)
        if suspects := periods or (unused if is_list else []):
            raise InputError(f"found no times in {_listed(suspects)}; name a column of times {remedy}")
    elif time.holds_numbers and time.index > count.index and hints.counts_trips(count.heading):
        says_leaving = says(time.heading, hints.PERIOD, hints.ORIGIN, hints.REQUESTED, hints.LEAVING)
        if not says_leaving and len(time.cells) > 1 and _has_each_once(header, ()):
            found = f"{quoted(time.heading)} may say when a pair's trips leave, or how long they take"
            raise InputError(f"{found}; name it {remedy}")


def _names_a_period(heading: str) -> bool:
    return says(heading, hints.PERIOD, hints.TIME) and says_only(heading, hints.PERIOD, hints.TIME, hints.TIME_FILLER)


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(quoted(column.heading) for column in columns[:12])
