"""Reading the tables of a result folder back."""

import csv
from pathlib import Path
from typing import TypeVar

import msgspec
from msgspec import Struct, field

from vertisync.analysis.logs import NO_PAD
from vertisync.core.cells import unguard
from vertisync.core.errors import InputError
from vertisync.core.quantities import Count, Finite, Pair, SignedStep, Step

# How their headings start. Users have tables of these names too, and older result folders have neither.
GROUND_TABLES = {
    "charging.csv": b"vehicle,vertiport,start_step",
    "vertiports.csv": b"vertiport,takeoffs,landings,peak_parked",
}


class TableRow(Struct, frozen=True, kw_only=True):
    """A row of a result table."""


class ResultRow(TableRow, frozen=True, kw_only=True):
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
    planned_kwh: Finite | None = None
    diverted_step: Step | None = None
    alternate: str | None = None
    pad_wait_steps: Count = 0
    type: str = ""

    @property
    def site(self) -> str | None:
        """Where it landed; None if off any vertiport."""
        return self.landed_at or (None if self.landing_pad == NO_PAD else self.alternate or self.destination)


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
    booked_step: SignedStep | None = None
    party: int | None = None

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


class ChargeRow(TableRow, frozen=True, kw_only=True):
    """A row of charging.csv."""

    vehicle: int
    vertiport: str
    start_step: Step
    end_step: Step
    energy_kwh: Finite


class VertiportRow(TableRow, frozen=True, kw_only=True):
    """A row of vertiports.csv."""

    vertiport: str
    takeoffs: Count
    landings: Count
    peak_parked: Count
    pad_use: Finite | None = None
    charger_use: Finite | None = None
    peak_kw: float | None = None
    energy_kwh: float | None = None


RowT = TypeVar("RowT", bound=TableRow)


def read_flights(folder: Path) -> list[FlightRow]:
    """The rows of flights.csv. Like every reader here, it raises `InputError` with the row that is damaged."""
    return _read(folder / "flights.csv", FlightRow)


def read_requests(folder: Path) -> list[RequestRow]:
    """The rows of requests.csv."""
    return _read(folder / "requests.csv", RequestRow)


def read_refusals(folder: Path) -> list[RefusalRow]:
    """The rows of refusals.csv; none if the folder has no such file."""
    path = folder / "refusals.csv"
    return _read(path, RefusalRow) if path.exists() else []


def read_charging(folder: Path) -> list[ChargeRow]:
    """The rows of charging.csv."""
    return _read(_ground_table(folder, "charging.csv"), ChargeRow)


def read_vertiports(folder: Path) -> list[VertiportRow]:
    """The rows of vertiports.csv."""
    return _read(_ground_table(folder, "vertiports.csv"), VertiportRow)


def has_ground_table(folder: Path, name: str) -> bool:
    """Whether one of `GROUND_TABLES` is there as a result, whole or cut short, and not as a user's own table."""
    try:
        with (folder / name).open("rb") as file:
            heading = file.readline(1000).rstrip(b"\0")
    except OSError:
        return False
    start = GROUND_TABLES[name]
    return start.startswith(heading) or start.rpartition(b",")[2] in heading


def _ground_table(folder: Path, name: str) -> Path:
    if not has_ground_table(folder, name) and (folder / "flights.csv").exists():
        raise InputError(
            f"{folder} has no {name} among its results, as earlier releases wrote none; "
            "`vertisync replay` adds it to a run, and a plan must be made again"
        )
    return folder / name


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
