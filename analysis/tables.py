"""Reading the tables of a result folder back."""

import csv
from pathlib import Path
from typing import TypeVar

import msgspec
from msgspec import Struct, field

from vertisync.analysis.logs import NO_PAD
from vertisync.core.cells import unguard
from vertisync.core.errors import InputError
from vertisync.core.quantities import Count, Finite, Pair, Step


class ResultRow(Struct, frozen=True, kw_only=True):
    """A row of a result table that is about a pair."""

    origin: str = field(name="from")
    destination: str = field(name="to")

    @property
    def pair(self) -> Pair:
        return self.origin, self.destination


class FlightRow(ResultRow, frozen=True, kw_only=True):
    """A row of flights.csv."""

    vehicle: int
    takeoff_step: Step
    landing_step: Step
    takeoff_pad: int
    landing_pad: int
    passengers: Count
    takeoff_time: str = ""
    landing_time: str = ""
    takeoff_kwh: Finite | None = None
    landing_kwh: Finite | None = None
    energy_kwh: Finite | None = None
    announced_step: Step | None = None
    timing_error_s: Finite | None = None
    landed_at: str | None = None
    landing_lat: Finite | None = None
    landing_lon: Finite | None = None
    reported_kwh: Finite | None = None

    @property
    def site(self) -> str | None:
        """Where it landed; None if off any vertiport."""
        return self.landed_at or (None if self.landing_pad == NO_PAD else self.destination)


class RequestRow(ResultRow, frozen=True, kw_only=True):
    """A row of requests.csv."""

    request: int
    request_step: Step
    takeoff_step: Step | None = None
    landing_step: Step | None = None
    vehicle: int | None = None
    request_time: str = ""
    takeoff_time: str = ""
    landing_time: str = ""
    wait_min: Finite | None = None
    travel_min: Finite | None = None
    outcome: str = ""
    reason: str = ""
    settled_step: Step | None = None
    missed_flights: Count = 0
    requeued_step: Step | None = None
    requeued_at: str | None = None

    @property
    def last_queue(self) -> tuple[Pair, int]:
        """The pair for which it last queued, and from which step."""
        step = self.request_step if self.requeued_step is None else self.requeued_step
        return (self.requeued_at or self.origin, self.destination), step


class RefusalRow(ResultRow, frozen=True, kw_only=True):
    """A row of refusals.csv."""

    vehicle: int
    slot_step: Step
    reason: str
    delayed_until_step: Step | None = None


RowT = TypeVar("RowT", bound=ResultRow)


def read_flights(folder: Path) -> list[FlightRow]:
    return _read(folder / "flights.csv", FlightRow)


def read_requests(folder: Path) -> list[RequestRow]:
    return _read(folder / "requests.csv", RequestRow)


def read_refusals(folder: Path) -> list[RefusalRow]:
    path = folder / "refusals.csv"
    return _read(path, RefusalRow) if path.exists() else []


def _read(path: Path, kind: type[RowT]) -> list[RowT]:
    rows: list[RowT] = []
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            reader = csv.DictReader(file)
            required = [each.encode_name for each in msgspec.structs.fields(kind) if each.required]
            if missing := [name for name in required if name not in (reader.fieldnames or ())]:
                raise InputError(f"{path}: found no column {missing[0]!r}; expected {', '.join(required)}")
            for cells in reader:
                filled = {name: unguard(cell) for name, cell in cells.items() if name and cell}
                rows.append(msgspec.convert(filled, kind, strict=False))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; expected a result folder") from None
    except (msgspec.ValidationError, csv.Error, UnicodeDecodeError) as error:
        raise InputError(f"{path}, row {len(rows) + 2}: {error}") from None
    return rows
