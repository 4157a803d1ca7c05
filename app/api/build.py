"""A scenario from a user's own tables."""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec import structs

from vertisync.analysis.capacity.ceiling import demand_warning, fleet_for_flights
from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_FILE_BYTES, MAX_PADS
from vertisync.core.words import counted, option, or_overwrite
from vertisync.runtime.progress import counting
from vertisync.scenarios.build.airways import Airways
from vertisync.scenarios.build.corridors.levels import LOWEST_M
from vertisync.scenarios.build.defaults import RESERVE_MIN
from vertisync.scenarios.build.draft import Draft
from vertisync.scenarios.build.from_tables import Choices, draft_from_tables
from vertisync.scenarios.build.sizing import fleet_needed, fleet_that_fits, hourly_loads, pads_needed, starting_places
from vertisync.scenarios.files import from_system
from vertisync.scenarios.loading import load_scenario
from vertisync.scenarios.saving import scenario_texts
from vertisync.scenarios.scenario import Scenario
from vertisync.scenarios.stated_demand import check_reach, cut_parties_note
from vertisync.scenarios.tables.grid import Grid

if TYPE_CHECKING:
    import pandas as pd


def build(
    vertiports: "str | Path | pd.DataFrame",
    requests: "str | Path | pd.DataFrame | None" = None,
    *,
    out: str | Path,
    overrides: Mapping[str, object] | None = None,
    pads: int | None = None,
    matrix_hours: float = 1,
    aircraft: Mapping[str, float] | None = None,
    reserve_min: float = RESERVE_MIN,
    lowest_level_m: float = LOWEST_M,
    avoid: str | Path | None = None,
    via: str | Path | None = None,
    weather: str | Path | None = None,
    background: str | Path | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Scenario:
    """Build a scenario from your own tables, and write it to a file.

    For a list of trips, a clean copy of the list is written beside the scenario.

    Args:
        vertiports: A table of vertiports or of edges: a file or a DataFrame.
        requests: A table of trips, of hourly rates, or an origin-destination matrix: a file or a DataFrame.
        out: The scenario file to write.
        overrides: Scenario values by dotted key, including those for reading tables, such as `demand.skip_bad_rows`.
        pads: The pads of each vertiport whose row gives none; by default enough for the demand.
        matrix_hours: The hours over which the trips of a matrix are spread.
        aircraft: Keys of `[aircraft]`, such as `cruise_mps` or `mass_kg`, from which flight times and energies follow.
        reserve_min: The minutes of cruise that every flight leaves in the battery.
        lowest_level_m: How high the lowest cruising level is above a route's vertiports.
        avoid: A file of polygons that routes go round.
        via: A file of lines that routes follow, such as rivers.
        weather: A table of wind, gusts, visibility and ceiling, also as the archives of airports write it.
        background: A file of shapes, which are copied into the scenario for its reports to draw behind the map.
        overwrite: Replace the scenario if it exists. A table that is read is never replaced.
        progress: Show the progress of a long build on standard error.

    Returns:
        The scenario as written. Its `notes` say what was skipped or assumed, and its `readings` how each table was
        read.

    Raises:
        InputError: A table or an argument cannot be used.
    """
    tables = _table(vertiports, "vertiports"), None if requests is None else _table(requests, "requests")
    shapes = _file(avoid, "avoid"), _file(via, "via")
    if background := _file(background, "background"):
        overrides = {**(overrides or {}), "map.background": os.fspath(background)}
    if weather := _file(weather, "weather"):
        overrides = {**(overrides or {}), "weather.file": os.fspath(weather)}
    out, sources = Path(out), [each for each in (*tables, *shapes, background, weather) if isinstance(each, Path)]
    if pads is not None and not 1 <= pads <= MAX_PADS:
        raise InputError(f"{option('pads')} is {pads}; expected 1 to {MAX_PADS:,}")
    if not 0.01 <= matrix_hours <= 8784:
        raise InputError(f"{option('matrix-hours')} is {matrix_hours:g}; expected 0.01 to 8,784, which is a year")
    if not 0 <= reserve_min <= 120:
        raise InputError(f"{option('reserve-min')} is {reserve_min:g}; expected 0 to 120")
    if not 60 <= lowest_level_m <= 3000:
        raise InputError(f"{option('lowest-level-m')} is {lowest_level_m:g}; expected 60 to 3,000")
    overrides = {f"aircraft.{key}": value for key, value in (aircraft or {}).items()} | dict(overrides or {})
    _check_free(out, sources, overwrite)
    with counting("routes laid", progress, only_if_long=True) as on_route:
        choices = Choices(matrix_hours, reserve_min, lowest_level_m)
        drafted = draft_from_tables(from_system(out.stem), *tables, overrides, choices, Airways(*shapes, on_route))
    scenario, sizing_notes = _sized(drafted, pads)
    beside = out.with_name(f"{out.stem}-demand.csv")
    text, table = scenario_texts(scenario, from_system(beside.name))
    _write({out: text} if table is None else {beside: table, out: text}, sources, overwrite)
    written = _as_written(out, scenario, None if table is None else from_system(beside.name))
    notes = [*drafted.notes, *scenario.notes, *written.notes, *sizing_notes]
    if not (scenario.demand.listed or scenario.demand.rates or scenario.demand.waiting):
        notes.append("the scenario has no demand yet, so a run of it will be empty")
    if warning := demand_warning(scenario):
        notes.append(warning)
    return dataclasses.replace(written, notes=tuple(dict.fromkeys(notes)), readings=tuple(drafted.readings))


def _as_written(out: Path, scenario: Scenario, demand_file: str | None) -> Scenario:
    """What loading the file gives, without reading its list of trips once more."""
    written = load_scenario(out, {"demand.file": None})
    demand = dataclasses.replace(written.demand, listed=scenario.demand.listed, rows=scenario.demand.rows)
    document = structs.replace(written.document, demand=structs.replace(written.document.demand, file=demand_file))
    notes = (*written.notes, *cut_parties_note(demand, written.system))
    return dataclasses.replace(written, document=document, demand=demand, notes=notes)


def _table(source: object, name: str) -> Path | Grid:
    if isinstance(source, str | os.PathLike):
        return Path(source)
    import pandas as pd

    from vertisync.scenarios.tables.forms.frames import frame_grid

    if not isinstance(source, pd.DataFrame):
        raise InputError(f"`{name}` is a {type(source).__name__}; expected a file or a pandas DataFrame")
    return frame_grid(source)


def _file(source: object, name: str) -> Path | None:
    if source is not None and not isinstance(source, str | os.PathLike):
        raise InputError(f"`{name}` is a {type(source).__name__}; expected the path of a file")
    return None if source is None else Path(source)


def _sized(drafted: Draft, pads: int | None) -> tuple[Scenario, list[str]]:
    """The scenario with its pads and its fleet, and a note if the stands keep the fleet down."""
    anywhere = {entry["id"]: 1 for entry in drafted.data["vertiports"]}
    first, stands = drafted.for_sizing(anywhere)
    check_reach(first.demand, first.system)
    loads = hourly_loads(first)
    pad_counts = dict.fromkeys(anywhere, pads) if pads else pads_needed(first.system, loads)
    wanted = fleet_needed(drafted.for_sizing(pad_counts)[0].system, loads, fleet_for_flights)
    size = min(wanted, fleet_that_fits(stands))
    scenario = drafted.scenario(pad_counts, starting_places(size, loads, stands))
    if scenario.system.fleet.size == size < wanted:
        return scenario, [
            f"the {sum(stands.values()):,} stands keep the fleet to {counted(size, 'vehicle')}, so that some stay free "
            f"for landings; with more stands it would have {wanted:,}"
        ]
    return scenario, []


def _check_free(path: Path, sources: list[Path], overwrite: bool) -> None:
    if not os.path.lexists(path):
        return
    if path.is_dir():
        raise InputError(f"{path} is a folder; expected {option('out')} to name a file, such as {path / 'city.toml'}")
    tables = (table for source in sources for table in (source, Path(str(source).rpartition("#")[0])))
    if path.exists() and any(table.is_file() and path.samefile(table) for table in tables):
        raise InputError(f"{path} is one of the tables that are read; choose another {option('out')}")
    if not overwrite:
        raise InputError(f"{path} already exists; {or_overwrite()}")


def _write(texts: Mapping[Path, str], sources: list[Path], overwrite: bool) -> None:
    for path, text in texts.items():
        _check_free(path, sources, overwrite)
        if len(text.encode()) > MAX_FILE_BYTES:
            raise InputError(f"{path} would be larger than the limit of {MAX_FILE_BYTES // 1_000_000} MB")
    for path, text in texts.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text.encode())
        except OSError as error:
            raise InputError(f"{path}: cannot write there: {error.strerror}") from None
