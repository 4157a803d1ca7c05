"""A list of trips: a time, an origin, a destination and perhaps a party size and a booking in each row."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import repeat

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_REQUESTS, MAX_STEPS
from vertisync.core.quantities import Pair
from vertisync.scenarios.demand import Row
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

    def placed(self, timeline: Timeline, elapsed: list[float], periods_s: list[float] | None = None) -> list[Row]:
        """The rows in steps, from their seconds since the start. With `periods_s`, counts are spread evenly.

        Those that do not fit the simulated time, or their own booking, are bad.
        """
        placed: list[Row] = []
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
                placed += (Row(step_at(seconds + periods_s[row] * (n + 0.5) / size), pair) for n in range(size))
            else:
                step = min(step_at(seconds), last_step)
                lead_steps = min(MAX_STEPS, max(0, step - step_at(seconds - ahead_s))) if ahead_s else 0
                placed.append(Row(step, pair, size, lead_steps))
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
    trips = Trips(table, [], [], [], [], [])
    pairs = read_pairs(table, places, reading.max_access_km)
    times, bookings = read_times_and_bookings(table, reading, timeline)
    strays = stray_rows(table, times, timeline, has_duration)
    for row, (pair, time, size, booked) in enumerate(zip(pairs, times, _sizes(table), bookings, strict=False)):
        if are_counts and isinstance(size, Fault) and size.reason == _NO_PASSENGERS:
            continue
        if isinstance(pair, Fault):
            fault = pair
        elif routes is not None and pair not in routes:
            fault = Fault("no route", f"there is no route from {pair[0]!r} to {pair[1]!r}")
        elif time is None:
            fault = unreadable_time(table, row)
        elif row in strays:
            fault = strays[row]
        elif isinstance(size, Fault):
            fault = size
        elif isinstance(booked, Fault):
            fault = booked
        else:
            trips.rows.append(row)
            trips.times.append(time)
            trips.pairs.append(pair)
            trips.sizes.append(size)
            trips.booked.append(booked)
            continue
        table.reject(row, fault)
    return trips


def holds_rates(table: Table) -> bool:
    """Whether its rows give rates, or a matrix, rather than trips at a time or in a period."""
    return "time" not in table.headings or "per_hour" in table.headings or not has_ends(table.headings)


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
