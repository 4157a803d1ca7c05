"""A list of trips: a time, an origin, a destination and perhaps a party size and a booking in each row."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import compress, count, islice, repeat
from operator import is_
from typing import Any

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_REQUESTS, MAX_STEPS
from vertisync.core.quantities import Pair
from vertisync.scenarios.demand import RowFields
from vertisync.scenarios.faults import quoted
from vertisync.scenarios.schema import DemandTable
from vertisync.scenarios.tables.bad_rows import OUTSIDE
from vertisync.scenarios.tables.bookings import lead_s, read_times_and_bookings
from vertisync.scenarios.tables.ends import has_ends, read_pairs
from vertisync.scenarios.tables.numbers import read_numbers
from vertisync.scenarios.tables.places import Places
from vertisync.scenarios.tables.strays import stray_rows
from vertisync.scenarios.tables.table import Fault, Table
from vertisync.scenarios.tables.times import time_cells, unreadable_time
from vertisync.scenarios.timeline import Timeline
from vertisync.scenarios.timestamps import Timestamp

_NO_PASSENGERS = "no passengers"


@dataclass
class Trips:
    """The usable rows of a table, column by column. `rows` are their places in the table."""

    table: Table
    rows: list[int]
    times: list[Timestamp | float]
    pairs: list[Pair]
    sizes: list[int]
    # When each was booked; None if it was not.
    booked: list[Timestamp | float | None]

    def placed(self, timeline: Timeline, elapsed: list[float], periods_s: list[float] | None = None) -> list[RowFields]:
        """The rows in steps, from their seconds since the start. With `periods_s`, counts are spread evenly.

        Those that do not fit the simulated time, or their own booking, are bad.
        """
        placed: list[RowFields] = []
        requests, table = 0, self.table
        outside = Fault(OUTSIDE, partial(self._outside, timeline))
        late = Fault("booked after its departure", self._late_booking)
        # A request at the very end, as at 24:00:00, counts in the last step.
        duration_s, last_step, step_at = timeline.duration_s, timeline.steps - 1, timeline.signed_step_at
        columns = self.rows, self.times, elapsed, self.pairs, self.sizes, self.booked
        for row, time, seconds, pair, size, booked in zip(*columns, strict=True):
            ahead_s = 0 if booked is None else lead_s(time, booked, timeline)
            if not 0 <= seconds <= duration_s - (periods_s[row] if periods_s else 0):
                table.reject(row, outside)
            elif ahead_s < 0:
                table.reject(row, late)
            elif (requests := requests + size) > MAX_REQUESTS:
                raise InputError(f"row {table.numbers[row]} makes too many requests; the limit is {MAX_REQUESTS:,}")
            elif periods_s:
                placed += ((step_at(seconds + periods_s[row] * (n + 0.5) / size), pair, 1, 0) for n in range(size))
            else:
                step = step if (step := step_at(seconds)) < last_step else last_step
                lead_steps = min(MAX_STEPS, max(0, step - step_at(seconds - ahead_s))) if ahead_s else 0
                placed.append((step, pair, size, lead_steps))
        return placed

    def _late_booking(self, row: int) -> str:
        return (
            f"found the booking at {quoted(self.table.columns['booked'][row].strip())} and the departure at "
            f"{time_cells(self.table, row)}; expected the booking first, and dates on both if it is on an earlier day"
        )

    def _outside(self, timeline: Timeline, row: int) -> str:
        keys = "time.start and time.duration_min" if timeline.zone is None else "time.start, duration_min and zone"
        return f"found {time_cells(self.table, row)}; expected {timeline}, as {keys} say"


def read_trips(
    table: Table,
    reading: DemandTable,
    places: Places,
    timeline: Timeline,
    *,
    has_duration: bool,
    routes: Container[Pair] | None = None,
    are_counts: bool = False,
) -> Trips:
    """The timeline `has_duration` if the user has set it. Where the sizes `are_counts`, 0 is one of them."""
    pairs = read_pairs(table, places, reading.max_access_km)
    times, bookings = read_times_and_bookings(table, reading, timeline)
    routed = list(pairs if routes is None else map(cache(partial(_routed, routes)), pairs))
    sizes, booked = list(islice(_sizes(table), len(table))), list(islice(bookings, len(table)))
    # A row's first fault counts, so the first column comes last.
    faults = _faults(booked) | _faults(sizes) | stray_rows(table, times, timeline, has_duration)
    faults |= {row: unreadable_time(table, row) for row in compress(count(), map(is_, times, repeat(None)))}
    faults |= _faults(routed)
    usable = [True] * len(table)
    for row in sorted(faults):
        usable[row] = False
        if not (are_counts and isinstance(size := sizes[row], Fault) and size.reason == _NO_PASSENGERS):
            table.reject(row, faults[row])
    columns: list[Iterable[Any]] = [count(), times, routed, sizes, booked]
    return Trips(table, *(list(compress(column, usable)) for column in columns))


def holds_rates(table: Table) -> bool:
    """Whether its rows give rates, or a matrix, rather than trips at a time or in a period."""
    return "time" not in table.headings or "per_hour" in table.headings or not has_ends(table.headings)


def _routed(routes: Container[Pair], pair: Pair | Fault) -> Pair | Fault:
    if isinstance(pair, Fault) or pair in routes:
        return pair
    return Fault("no route", f"there is no route from {pair[0]!r} to {pair[1]!r}")


def _faults(column: list[Any]) -> dict[int, Fault]:
    return {row: column[row] for row in compress(count(), map(is_, map(type, column), repeat(Fault)))}


def _sizes(table: Table) -> Iterator[int | Fault]:
    if "passengers" not in table.columns:
        return repeat(1)
    numbers, cells = read_numbers(table, ["passengers"]), table.columns["passengers"]
    return map({cell: _size(cell, numbers.get(cell)) for cell in set(cells)}.__getitem__, cells)


def _size(cell: str, number: float | None) -> int | Fault:
    if not cell.strip() or (number is not None and number <= 0):
        return Fault(_NO_PASSENGERS, f"found {quoted(cell)}")
    if number is None or not number.is_integer():
        return Fault("unreadable party size", f"found {quoted(cell)}; expected a whole number")
    return int(min(number, 1e15))
