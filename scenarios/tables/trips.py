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
from vertisync.scenarios.tables.anchoring import elapsed_s
from vertisync.scenarios.tables.bookings import lead_s, read_times_and_bookings
from vertisync.scenarios.tables.columns import HOUR_NAMES, heading_key
from vertisync.scenarios.tables.ends import Fault, has_ends, read_pairs
from vertisync.scenarios.tables.numbers import read_numbers
from vertisync.scenarios.tables.places import Places
from vertisync.scenarios.tables.table import Table
from vertisync.scenarios.timeline import Timeline
from vertisync.scenarios.timestamps import Timestamp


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

    def placed(self, timeline: Timeline) -> list[Row]:
        """The rows in steps. Those that do not fit the simulated time, or their own booking, are bad."""
        steps = {time: _step(time, timeline) for time in set(self.times)}
        placed, requests, table = [], 0, self.table
        for row, time, pair, size, booked in zip(
            self.rows, self.times, self.pairs, self.sizes, self.booked, strict=True
        ):
            if (step := steps[time]) is None:
                table.bad.add("outside the simulated time", table.numbers[row], partial(self._outside, row, timeline))
            elif (lead_steps := 0 if booked is None else _lead_steps(time, booked, timeline)) < 0:
                table.bad.add("booked after its departure", table.numbers[row], partial(self._late_booking, row))
            elif (requests := requests + size) > MAX_REQUESTS:
                raise InputError(f"row {table.numbers[row]} makes too many requests; the limit is {MAX_REQUESTS:,}")
            else:
                placed.append(Row(step, pair, size, lead_steps))
        return placed

    def _late_booking(self, row: int) -> str:
        return (
            f"found the booking at {quoted(self.table.columns['booked'][row].strip())} and the departure at "
            f"{_time_cells(self.table, row)}; expected the booking first, and dates on both if it is on an earlier day"
        )

    def _outside(self, row: int, timeline: Timeline) -> str:
        keys = "time.start and time.duration_min" if timeline.zone is None else "time.start, duration_min and zone"
        return f"found {_time_cells(self.table, row)}; expected {timeline}, as {keys} say"


def read_trips(
    table: Table, reading: DemandTable, places: Places, timeline: Timeline, routes: Container[Pair] | None = None
) -> Trips:
    trips = Trips(table, [], [], [], [], [])
    pairs = read_pairs(table, places, reading.max_access_km)
    times, bookings = read_times_and_bookings(table, reading, timeline)
    for row, (pair, time, size, booked) in enumerate(zip(pairs, times, _sizes(table), bookings, strict=False)):
        if isinstance(pair, Fault):
            fault = pair
        elif routes is not None and pair not in routes:
            fault = Fault("no route", f"there is no route from {pair[0]!r} to {pair[1]!r}")
        elif time is None:
            fault = unreadable_time(table, row)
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
        table.bad.add(fault.reason, table.numbers[row], fault.detail)
    return trips


def unreadable_time(table: Table, row: int) -> Fault:
    if not table.columns["time"][row].strip():
        return Fault("blank time")
    expected = "times like 06:30:00 or 2030-05-17 06:30:00, or seconds since the start in every row"
    return Fault("unreadable time", f"found {_time_cells(table, row)}; expected {expected}")


def holds_rates(table: Table) -> bool:
    """Whether its rows give rates, or counts by the hour, rather than single trips."""
    if "time" not in table.headings or "per_hour" in table.headings or not has_ends(table.headings):
        return True
    return "passengers" in table.headings and heading_key(table.headings["time"]) in HOUR_NAMES


def _step(time: Timestamp | float, timeline: Timeline) -> int | None:
    """A request at the very end, as at 24:00:00, counts in the last step."""
    seconds = elapsed_s(time, timeline)
    return min(timeline.step_at(seconds), timeline.steps - 1) if 0 <= seconds <= timeline.duration_s else None


def _lead_steps(time: Timestamp | float, booked: Timestamp | float, timeline: Timeline) -> int:
    """Negative for a booking after the departure."""
    if (ahead_s := lead_s(time, booked, timeline)) <= 0:
        return -1 if ahead_s else 0
    booked_step = timeline.signed_step_at(elapsed_s(time, timeline) - ahead_s)
    return min(MAX_STEPS, max(0, (_step(time, timeline) or 0) - booked_step))


def _time_cells(table: Table, row: int) -> str:
    return quoted(" ".join(table.columns[role][row].strip() for role in ("date", "time") if role in table.columns))


def _sizes(table: Table) -> Iterator[int | Fault]:
    if "passengers" not in table.columns:
        return repeat(1)
    numbers, cells = read_numbers(table, ["passengers"]), table.columns["passengers"]
    return map({cell: _size(cell, numbers.get(cell)) for cell in set(cells)}.__getitem__, cells)


def _size(cell: str, number: float | None) -> int | Fault:
    if not cell.strip() or (number is not None and number <= 0):
        return Fault("no passengers", f"found {quoted(cell)}")
    if number is None or not number.is_integer():
        return Fault("unreadable party size", f"found {quoted(cell)}; expected a whole number")
    return int(min(number, 1e15))
