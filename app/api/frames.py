"""A result folder's tables as DataFrames, with real times in place of text."""

from datetime import UTC
from pathlib import Path

import msgspec
import pandas as pd

from vertisync.analysis.results import (
    CHARGING_COLUMNS,
    FLIGHT_COLUMNS,
    FLOWN_FLIGHT_COLUMNS,
    FLOWN_REQUEST_COLUMNS,
    HELD_FLIGHT_COLUMNS,
    LAST_FLIGHT_COLUMNS,
    LAST_REQUEST_COLUMNS,
    PLANNED_FLIGHT_COLUMNS,
    REFUSAL_COLUMNS,
    REQUEST_COLUMNS,
    VERTIPORT_COLUMNS,
)
from vertisync.analysis.tables import read_charging, read_flights, read_refusals, read_requests, read_vertiports
from vertisync.core.errors import InputError, suggest
from vertisync.scenarios.loading import load_scenario
from vertisync.scenarios.timeline import Timeline
from vertisync.scenarios.timestamps import wall_time

# How each is read, its first columns, the groups that only some runs fill, and its last.
_TABLES = {
    "flights": (
        read_flights,
        FLIGHT_COLUMNS,
        (FLOWN_FLIGHT_COLUMNS, PLANNED_FLIGHT_COLUMNS, HELD_FLIGHT_COLUMNS),
        LAST_FLIGHT_COLUMNS,
    ),
    "requests": (read_requests, REQUEST_COLUMNS, (FLOWN_REQUEST_COLUMNS,), LAST_REQUEST_COLUMNS),
    "refusals": (read_refusals, REFUSAL_COLUMNS, (), ()),
    "charging": (read_charging, CHARGING_COLUMNS, (), ()),
    "vertiports": (read_vertiports, VERTIPORT_COLUMNS, (), ()),
}
_TEXT_COLUMNS = ("from", "to", "outcome", "reason", "landed_at", "alternate", "requeued_at", "type", "vertiport")


def table_frame(folder: Path, table: str) -> pd.DataFrame:
    """One table of a result folder, with the columns that its file has and a type for each."""
    if table not in _TABLES:
        raise InputError(f"a result has no table {table!r}; {suggest(table, _TABLES)}")
    read, usual, groups, last = _TABLES[table]
    rows = msgspec.to_builtins(read(folder))
    filled = (group for group in groups if any(row[column] for row in rows for column in group))
    columns = [*usual, *(column for group in filled for column in group), *last]
    frame = pd.DataFrame(rows, columns=columns)
    timeline = Timeline.from_table(load_scenario(folder / "scenario.toml").document.time)
    for column in columns:
        if column.endswith("_time"):
            frame[column] = _times(frame[column.replace("_time", "_step")].astype(float), timeline)
        elif column.endswith(("_kwh", "_kw", "_use", "_min", "_s", "_lat", "_lon")):
            frame[column] = frame[column].astype(float)
        elif column not in _TEXT_COLUMNS:
            # Whole numbers stay whole where some are missing.
            frame[column] = frame[column].astype("Int64" if frame[column].isna().any() else "int64")
    return frame


def _times(steps: "pd.Series[float]", timeline: Timeline) -> pd.Series:
    """Timestamps where the scenario has a date. Without one, a date would be a guess: the time since midnight."""
    elapsed = pd.to_timedelta((steps * timeline.step_s).round(6), unit="s")
    if timeline.day is None:
        return elapsed + pd.Timedelta(seconds=timeline.start_s)
    start = wall_time(timeline.day, timeline.start_s)
    if timeline.zone is None:
        return elapsed + pd.Timestamp(start)
    return (elapsed + pd.Timestamp(start.replace(tzinfo=timeline.zone).astimezone(UTC))).dt.tz_convert(timeline.zone)
