"""A scenario's network, or a result folder's network and flights, as GeoJSON."""

from collections.abc import Mapping
from pathlib import Path

from vertisync.analysis.geojson import geojson_text, reports_of
from vertisync.analysis.history import History
from vertisync.analysis.tables import read_flights
from vertisync.bus.recording import Recording
from vertisync.core.errors import InputError
from vertisync.scenarios.loading import load_scenario


def export_geojson(source: str | Path, overrides: Mapping[str, object] | None = None) -> str:
    """The GeoJSON text of a scenario file, a bundled scenario, or the folder of a run or a plan."""
    folder = Path(source)
    if not (folder / "flights.csv").is_file():
        if inner := sorted(folder.glob("*/flights.csv")):
            raise InputError(f"{folder} holds several results; name one of them, such as {inner[0].parent}")
        return geojson_text(load_scenario(source, overrides).system)
    if overrides:
        raise InputError(f"{folder} holds results, which --set cannot change; leave it out, or name a scenario file")
    recording = Recording(folder)
    if not recording.path.is_file():
        return geojson_text(load_scenario(folder / "scenario.toml").system, read_flights(folder))
    history = History.of(recording)
    return geojson_text(history.system, read_flights(folder), reports_of(history))
