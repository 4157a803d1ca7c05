"""A scenario's network, or a result folder's network and flights, for other programs."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, TypeAlias

from vertisync.analysis.export.bluesky_scenario import bluesky_scenario_text
from vertisync.analysis.export.czml import czml_text
from vertisync.analysis.export.geojson import geojson_text, reports_of
from vertisync.analysis.export.journeys import Epoch, recorded_journeys, tabled_journeys
from vertisync.analysis.export.mcap import require_mcap, write_mcap
from vertisync.analysis.history import History
from vertisync.analysis.tables import read_flights
from vertisync.api.replay import source_scenario
from vertisync.bus.recording import RECORDING_FILE, Recording
from vertisync.core.errors import InputError
from vertisync.scenarios.loading import load_scenario
from vertisync.scenarios.timeline import Timeline

ExportFormat: TypeAlias = Literal["geojson", "czml", "mcap", "scn"]


def export(
    source: str | Path, form: ExportFormat, overrides: Mapping[str, object] | None = None
) -> tuple[bytes, list[str]]:
    """The bytes of a file in some `form`, and notes on what it assumes.

    The `source` is a scenario file, a bundled scenario, or the folder of a run or a plan.
    """
    if form == "geojson":
        return export_geojson(source, overrides).encode(), []
    if form == "mcap":
        require_mcap()
    folder, notes = Path(source), []
    is_result = _is_result(folder, overrides, RECORDING_FILE, "flights.csv")
    if (recording := Recording(folder)).path.is_file() and is_result:
        history = History.from_messages(recording)
        system, journeys = history.system, recorded_journeys(history)
        clock = system.clock
        timeline = Timeline(clock.start_s, clock.step_s, clock.duration_steps)
        if history.source.scenario_toml:
            timeline = Timeline.from_table(source_scenario(history).document.time)
        if history.status != "done":
            notes.append(f"the run did not finish ({history.status}); this has it up to step {history.last_step}")
    elif form == "mcap" or (form == "scn" and not is_result):
        needs = "a run, with its recording" if form == "mcap" else "a run or a plan"
        raise InputError(f"found {source}; expected the folder of {needs}, to export as .{form}")
    else:
        scenario = load_scenario(folder / "scenario.toml" if is_result else source, overrides)
        system, timeline = scenario.system, Timeline.from_table(scenario.document.time)
        journeys = tabled_journeys(system, read_flights(folder) if is_result else ())
    if form == "scn":
        return bluesky_scenario_text(system, journeys).encode(), notes
    epoch = Epoch.from_timeline(timeline)
    notes += filter(None, [epoch.assumed])
    if form == "czml":
        return czml_text(system, journeys, epoch).encode(), notes
    write_mcap(log := io.BytesIO(), system, recording, journeys, epoch)
    return log.getvalue(), notes


def export_geojson(source: str | Path, overrides: Mapping[str, object] | None = None) -> str:
    """The GeoJSON text of a scenario file, a bundled scenario, or the folder of a run or a plan."""
    folder = Path(source)
    if not _is_result(folder, overrides, "flights.csv"):
        return geojson_text(load_scenario(source, overrides).system)
    recording = Recording(folder)
    if not recording.path.is_file():
        return geojson_text(load_scenario(folder / "scenario.toml").system, read_flights(folder))
    history = History.from_messages(recording)
    return geojson_text(history.system, read_flights(folder), reports_of(history))


def _is_result(folder: Path, overrides: Mapping[str, object] | None, *telltales: str) -> bool:
    """Whether the source is a result folder, which one of these files shows, and not a scenario."""
    if not any((folder / name).is_file() for name in telltales):
        if inner := sorted(folder.glob("*/flights.csv")):
            raise InputError(f"{folder} holds several results; name one of them, such as {inner[0].parent}")
        if (folder / RECORDING_FILE).is_file():
            raise InputError(f"{folder} has no tables yet; `vertisync resume` or `vertisync replay` writes them")
        return False
    if overrides:
        raise InputError(f"{folder} holds results, which --set cannot change; leave it out, or name a scenario file")
    return True
