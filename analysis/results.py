"""Writing the files of a result folder, and reading its summary."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from vertisync.analysis.ground_use import GroundUse, VertiportUse
from vertisync.analysis.history import History
from vertisync.analysis.logs import FlightLog, FlownLog
from vertisync.analysis.summary import RESULT_FORMAT, energy_kwh, summarise
from vertisync.core.cells import guard
from vertisync.core.errors import InputError
from vertisync.scenarios.saving import DEMAND_FILE

FLIGHT_COLUMNS = (
    *("vehicle", "from", "to", "takeoff_step", "landing_step", "takeoff_pad", "landing_pad", "passengers"),
    *("takeoff_time", "landing_time", "takeoff_kwh", "landing_kwh", "energy_kwh", "announced_step", "timing_error_s"),
)
REQUEST_COLUMNS = (
    *("request", "from", "to", "request_step", "takeoff_step", "landing_step", "vehicle"),
    *("request_time", "takeoff_time", "landing_time", "wait_min", "travel_min", "outcome", "reason", "settled_step"),
)
# Added to the first if a flight simulator flew the run, and to the second if any passenger landed elsewhere.
FLOWN_FLIGHT_COLUMNS = ("landed_at", "landing_lat", "landing_lon", "reported_kwh")
FLOWN_REQUEST_COLUMNS = ("missed_flights", "requeued_step", "requeued_at")
# Added to the first if energies depend on the load or the wind, and if a hold ended on a pad or in a diversion.
PLANNED_FLIGHT_COLUMNS = ("planned_kwh",)
HELD_FLIGHT_COLUMNS = ("diverted_step", "alternate", "pad_wait_steps")
# These come last, so that every other column keeps its place.
LAST_FLIGHT_COLUMNS = ("type",)
LAST_REQUEST_COLUMNS = ("booked_step", "party")
# Added after those if the scenario has a date.
DATED_FLIGHT_COLUMNS = ("takeoff_datetime", "landing_datetime")
DATED_REQUEST_COLUMNS = ("request_datetime",)
CHARGING_COLUMNS = ("vehicle", "vertiport", "start_step", "end_step", "energy_kwh")
VERTIPORT_COLUMNS = VertiportUse._fields
REFUSAL_COLUMNS = ("vehicle", "from", "to", "slot_step", "slot_time", "reason", "delayed_until_step")


def write_results(folder: Path, history: History) -> dict[str, Any]:
    """Write all but the recording and the report, and return the summary."""
    summary = summarise(history)
    write_tables(folder, history)
    write_summary(folder, summary)
    return summary


def write_tables(folder: Path, history: History) -> None:
    """Write the scenario and the CSV files."""
    write_scenario(folder, history.source.scenario_toml, history.source.demand_csv)
    is_flown = history.flown is not None
    is_missed = any(request.missed for request in history.requests.values())
    is_planned = any(flight.planned_kwh is not None for flight in history.takeoffs)
    is_held = any(flight.alternate or flight.pad_wait_steps for flight in history.flights)
    flight_columns: tuple[str, ...] = (
        FLIGHT_COLUMNS + FLOWN_FLIGHT_COLUMNS * is_flown + PLANNED_FLIGHT_COLUMNS * is_planned
    )
    flight_columns += HELD_FLIGHT_COLUMNS * is_held + LAST_FLIGHT_COLUMNS
    request_columns = REQUEST_COLUMNS + FLOWN_REQUEST_COLUMNS * is_missed + LAST_REQUEST_COLUMNS
    if history.system.clock.date:
        flight_columns, request_columns = flight_columns + DATED_FLIGHT_COLUMNS, request_columns + DATED_REQUEST_COLUMNS
    write_csv(folder / "flights.csv", flight_columns, _flight_rows(history, is_planned, is_held))
    write_csv(folder / "requests.csv", request_columns, _request_rows(history, is_missed))
    write_csv(folder / "refusals.csv", REFUSAL_COLUMNS, _refusal_rows(history))
    ground = GroundUse.from_history(history)
    write_csv(folder / "charging.csv", CHARGING_COLUMNS, charging_rows(ground))
    write_csv(folder / "vertiports.csv", VERTIPORT_COLUMNS, vertiport_rows(ground))


def write_scenario(folder: Path, scenario_toml: str, demand_csv: str | None) -> None:
    """Write a scenario's text and, if it lists its requests, their table."""
    write_text(folder / "scenario.toml", scenario_toml)
    if demand_csv is not None:
        write_text(folder / DEMAND_FILE, demand_csv)


def write_summary(folder: Path, summary: Mapping[str, Any]) -> None:
    """Write summary.json."""
    write_text(folder / "summary.json", json.dumps(summary, indent=2, ensure_ascii=False) + "\n")


def read_summary(folder: Path) -> dict[str, Any]:
    """Read summary.json. Raises `InputError` if it is missing or damaged, or has another format."""
    path = folder / "summary.json"
    try:
        summary = json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; expected a result folder") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
    if not isinstance(summary, dict):
        raise InputError(f"{path}: found a {type(summary).__name__}; expected a JSON object")
    if summary.get("format", RESULT_FORMAT) != RESULT_FORMAT:
        raise InputError(f"{path}: found format {summary['format']!r}; expected {RESULT_FORMAT}. Upgrade VertiSync")
    return summary


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table, with any text that a spreadsheet would take for a formula guarded."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(guard, columns))
    writer.writerows([guard(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    write_text(path, text.getvalue())


def write_text(path: Path, text: str) -> None:
    """Write a file in UTF-8, whole or not at all."""
    write_bytes(path, text.encode())


def write_bytes(path: Path, data: bytes) -> None:
    """Write a file whole or not at all, so that a full disk leaves none that merely looks complete."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def charging_rows(ground: GroundUse) -> list[tuple[int, str, int, int, float | None]]:
    """The rows of charging.csv, by their first step and then by vehicle."""
    rows = (
        (charge.vehicle, vertiport, charge.start_step, charge.end_step, rounded(charge.energy_kwh))
        for vertiport, charges in ground.charges.items()
        for charge in charges
    )
    return sorted(rows, key=lambda row: (row[2], row[0]))


def vertiport_rows(ground: GroundUse) -> list[Sequence[object]]:
    """The rows of vertiports.csv."""
    return [[rounded(cell) if isinstance(cell, float) else cell for cell in row] for row in ground.figures()]


def _flight_rows(history: History, with_planned: bool, with_holds: bool) -> Iterator[Sequence[object]]:
    clock, fleet = history.system.clock, history.system.fleet
    for flight in sorted(history.flights, key=lambda flight: (flight.takeoff_step, flight.vehicle)):
        steps = flight.takeoff_step, flight.landing_step
        yield (
            *(flight.vehicle, *flight.pair, *steps, flight.takeoff_pad, flight.landing_pad, len(flight.requests)),
            *map(clock.text, steps),
            *map(rounded, (flight.takeoff_kwh, flight.landing_kwh, energy_kwh(history, flight))),
            *(flight.announced_step, rounded(flight.timing_error_s)),
            *(_as_flown(flight, flight.flown) if flight.flown else ()),
            *([rounded(flight.planned_kwh)] if with_planned else ()),
            *((flight.diverted_step, flight.alternate, flight.pad_wait_steps) if with_holds else ()),
            fleet.type_of(flight.vehicle).name,
            *(map(clock.dated_text, steps) if clock.date else ()),
        )


def _as_flown(flight: FlightLog, flown: FlownLog) -> Sequence[object]:
    lat, lon, _ = flown.track.get(flown.arrival_step or -1, (None, None, None))
    return flight.site, *map(rounded, (lat, lon, flown.energy_kwh))


def _request_rows(history: History, with_missed: bool) -> Iterator[Sequence[object]]:
    clock = history.system.clock
    for request in history.requests.values():
        ride: tuple[object, ...] = (None,) * 3
        times: tuple[object, ...] = (None,) * 4
        if request.flight and request.outcome == "served":
            steps = request.flight.takeoff_step, request.flight.landing_step
            ride = (*steps, request.flight.vehicle)
            times = (*map(clock.text, steps), *(rounded(clock.minutes(step - request.step)) for step in steps))
        yield (
            *(request.id, *request.pair, request.step, *ride, clock.text(request.step), *times),
            *(request.outcome, request.reason, request.settled_step),
            *((len(request.missed), *(request.requeued or (None, None))) if with_missed else ()),
            *(request.step if request.booked_step is None else request.booked_step, request.party),
            *([clock.dated_text(request.step)] if clock.date else ()),
        )


def _refusal_rows(history: History) -> Iterator[Sequence[object]]:
    for _, refusal in history.refusals:
        slot = refusal.slot
        until_step = history.delayed_until.get(slot.key) if refusal.reason == "delayed" else None
        yield slot.vehicle, *slot.pair, slot.step, history.system.clock.text(slot.step), refusal.reason, until_step


def rounded(value: float | None) -> float | None:
    """A figure to the six decimals that the tables have."""
    return None if value is None else round(float(value), 6)
