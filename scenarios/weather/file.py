"""From the file that `weather.file` names to the `weather.rows` that travel in the scenario in its place."""

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

from msgspec import structs

from vertisync.core.errors import InputError
from vertisync.core.network import Network, VertiportSite
from vertisync.core.words import counted
from vertisync.scenarios.faults import located, quoted
from vertisync.scenarios.files import from_system
from vertisync.scenarios.schema import DemandTable, ScenarioFile, WeatherRowTable
from vertisync.scenarios.tables.header import Column, Header
from vertisync.scenarios.tables.reader import Kind, read_table
from vertisync.scenarios.tables.table import Table
from vertisync.scenarios.time_zones import fixed_zone
from vertisync.scenarios.timeline import Timeline
from vertisync.scenarios.timestamps import DAY_S, HOUR_S
from vertisync.scenarios.weather.cells import read_conditions
from vertisync.scenarios.weather.clock import place_times
from vertisync.scenarios.weather.headings import BASE, SKY, Archive, Unit, find_archive, find_columns, find_units
from vertisync.scenarios.weather.limits import is_past, to_limits
from vertisync.scenarios.weather.rows import MAX_ROWS, QUANTITIES, STANDING, Conditions, Row, in_order, standing
from vertisync.scenarios.weather.stations import rows_by_vertiport

MAX_FILE_ROWS = 1_000_000
# A run goes on after its requests stop. Its weather is kept for this long, or longer until every vertiport is open.
_AFTER_S, _LONGEST_AFTER_S = 12 * HOUR_S, 3 * DAY_S
_NEEDS = f"time and any of {', '.join(QUANTITIES)}, or the headings of a weather archive"


def with_weather_read(
    document: ScenarioFile, folder: Path, reading: DemandTable | None = None
) -> tuple[ScenarioFile, list[str]]:
    """The document with the rows of `weather.file` in place of its name, and notes. One without a file is unchanged.

    The `encoding` and the `date_order` are those of `reading`, or else of the document's `[demand]`.
    """
    weather = document.weather
    if weather is None or weather.file is None:
        return document, []
    if weather.rows:
        raise InputError("[weather] has both file and rows; expected one of them")
    path, limits, timeline = folder / weather.file, to_limits(weather), Timeline.from_table(document.time)
    network = Network(tuple(VertiportSite(**structs.asdict(port)) for port in document.vertiports), (), ())
    with located("weather.file"), located(str(path)):
        rows, notes = _read(path, reading or document.demand, network, timeline, limits)
    read = structs.replace(document, weather=structs.replace(weather, file=None, rows=tuple(rows)))
    return read, [f"{from_system(path.name)}: {note}" for note in notes]


def _read(
    path: Path, reading: DemandTable, network: Network, timeline: Timeline, limits: Mapping[str, float]
) -> tuple[list[WeatherRowTable], list[str]]:
    table, stated_zone = _open(path, reading)
    archive, size = find_archive(table), len(table)
    units = find_units(table, archive)
    ports = rows_by_vertiport(table, network, archive is not None)
    table = _only(table, list(ports))
    placed = place_times(table, archive, stated_zone, reading.date_order, timeline)
    near = [row for row, time in enumerate(placed.elapsed) if -DAY_S <= time <= timeline.duration_s + _LONGEST_AFTER_S]
    if len(near) > MAX_ROWS:
        raise InputError(f"has {len(near):,} rows in the days around the run; the limit is {MAX_ROWS:,}")
    conditions, owners = read_conditions(_only(table, near), units, archive), list(ports.values())
    if table.bad.reasons():
        raise table.bad.refusal("Correct such cells, or leave them blank")
    rows = in_order(
        Row(placed.elapsed[row], owners[row], own) for row, own in zip(near, conditions, strict=True) if own is not None
    )
    rows = [*_in_force_at_start(rows), *_from_start(rows, timeline, limits)]
    if not any(row.elapsed_s < timeline.duration_s for row in rows):
        raise InputError(f"has no values for the run ({timeline}); expected some in its rows for that time")
    stated = [
        WeatherRowTable(time=_text(row.elapsed_s, timeline, placed.is_dated), vertiport=row.vertiport, **row.conditions)
        for row in rows
    ]
    for role in STANDING:
        if role in table.columns and not any(role in row.conditions for row in rows):
            table.notes.append(f"the column {quoted(table.headings[role])} has no values for the run")
    if archive is None:
        table.note_unused()
    kept = f"kept {len(rows):,} of {counted(size, table.bad.row_word)}, {stated[0].time} to {stated[-1].time}"
    return stated, [f"read as {_account(table, archive, units)}; {placed.account}; {kept}", *table.notes]


def _open(path: Path, reading: DemandTable) -> tuple[Table, tzinfo | None]:
    """The table, and the offset from UTC if one stands above it, as in Open-Meteo's files."""
    zones: list[tzinfo] = []

    def search(header: Header) -> dict[str, int] | None:
        if "utc_offset_seconds" in header.headings:
            cells = header.columns[header.headings.index("utc_offset_seconds")].cells[:1]
            zones.extend(fixed_zone(int(cell)) for cell in cells if _is_offset(cell))
        roles = find_columns(header.headings)
        if "station" in roles and _counts_rows(header.columns[roles["station"]]):
            del roles["station"]
        return roles if "time" in roles and roles.keys() & {*QUANTITIES, SKY, f"{BASE}1"} else None

    def give_up(header: Header) -> None:
        # The reader's own message would point to an option that only tables of demand have.
        if header.is_likeliest:
            raise InputError(f"found the columns {', '.join(map(quoted, header.headings[:12]))}; expected {_NEEDS}")

    table = read_table(path, Kind({}, [search, give_up], _NEEDS, MAX_FILE_ROWS), DemandTable(encoding=reading.encoding))
    if not len(table):
        raise InputError(f"has no usable rows below its header{table.bad.reasons()}")
    return table, zones[0] if zones else None


def _counts_rows(column: Column) -> bool:
    return column.heading.casefold() == "id" and column.is_running_number


def _is_offset(cell: str) -> bool:
    return cell.removeprefix("-").isdecimal() and len(cell) < 7 and abs(int(cell)) < DAY_S


def _only(table: Table, rows: Sequence[int]) -> Table:
    """The table with only these rows. It shares its notes and its bad rows with the whole."""
    columns: dict[str, Sequence[str]] = {role: [cells[row] for row in rows] for role, cells in table.columns.items()}
    return replace(table, columns=columns, numbers=array("q", (table.numbers[row] for row in rows)))


def _in_force_at_start(rows: Sequence[Row]) -> list[Row]:
    """Of the rows up to the start: each vertiport's last, and earlier ones for the values that it leaves standing."""
    last: dict[str | None, float] = {}
    given: set[tuple[str | None, str]] = set()
    kept = []
    for time, port, conditions in reversed([row for row in rows if row.elapsed_s <= 0]):
        is_last = last.setdefault(port, time) == time
        values = conditions if is_last else standing(conditions)
        values = {name: value for name, value in values.items() if (port, name) not in given}
        given.update((port, name) for name in values)
        if values or is_last:
            kept.append(Row(time, port, values))
    return kept[::-1]


def _from_start(rows: Sequence[Row], timeline: Timeline, limits: Mapping[str, float]) -> list[Row]:
    """The rows of the run and of some hours after. Ending on one that closes a vertiport would close it for good."""
    now: dict[str | None, Conditions] = {}
    kept = []
    for row in rows:
        if row.elapsed_s > timeline.duration_s + _AFTER_S and not any(is_past(limits, each) for each in now.values()):
            break
        for port in {None, *now} if row.vertiport is None else [row.vertiport]:
            now[port] = standing(now.get(port, {})) | row.conditions
        if row.elapsed_s > 0:
            kept.append(row)
    return kept


def _text(elapsed_s: float, timeline: Timeline, is_dated: bool) -> str:
    if is_dated:
        return timeline.dated_text(elapsed_s)
    # A clock time cannot lie on the day before, nor before the start of a run that comes round to it again.
    is_sayable = elapsed_s >= -timeline.start_s and elapsed_s + DAY_S > timeline.duration_s
    return timeline.text(elapsed_s if is_sayable else max(0.0, elapsed_s))


def _account(table: Table, archive: Archive | None, units: Mapping[str, Unit]) -> str:
    """The table's form, and its columns with their units."""
    columns = [
        role
        if heading == role
        else f"{role} = {quoted(heading)}" + (f" in {units[role].name}" if role in units else "")
        for role, heading in table.headings.items()
        if not role[-1].isdecimal()
    ]
    if layers := [role for role in units if role.startswith(BASE)]:
        columns.append(f"the ceiling from {counted(len(layers), 'cloud layer')} in {units[layers[0]].name}")
    return f"{table.form}{f' of {archive.name}' if archive else ''}; {', '.join(columns)}"
