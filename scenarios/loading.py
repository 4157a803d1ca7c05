"""Reading a scenario from a file, by its bundled name, or from Python's own values."""

import os
import re
import tempfile
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from msgspec import structs

from vertisync.core.errors import InputError, suggest
from vertisync.scenarios.bundled.cycles import CYCLES, NETWORK
from vertisync.scenarios.convert import to_scenario, weather_of
from vertisync.scenarios.disturbances import idle_wind
from vertisync.scenarios.faults import located, quoted
from vertisync.scenarios.files import decode, from_system, read_bytes
from vertisync.scenarios.fleet import check_types_stand_alone
from vertisync.scenarios.overrides import drop_outranking_keys, overridden
from vertisync.scenarios.parsing import parse_as, parse_toml
from vertisync.scenarios.restating import restated
from vertisync.scenarios.saving import DEMAND_FILE, scenario_texts
from vertisync.scenarios.scenario import Scenario
from vertisync.scenarios.schema import FORMAT, ScenarioFile, Seed

BUNDLED = Path(__file__).parent / "bundled"
# A result folder has at least one of these.
_RESULTS = ("summary.json", "flights.csv", "recording.msgpack")

ScenarioSource: TypeAlias = Scenario | str | Path | Mapping[str, Any]


def load_scenario(source: ScenarioSource = "la-morning", overrides: Mapping[str, object] | None = None) -> Scenario:
    """Read and check a scenario: a file, a result folder's, a bundled name, a dict of a file's keys, or a `Scenario`.

    `overrides` maps dotted keys to new values.
    """
    if isinstance(source, Scenario):
        return _overridden_scenario(restated(source), overrides) if overrides else restated(source)
    if isinstance(source, Mapping):
        return scenario_from_data({"format": FORMAT, **source}, overrides=overrides)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"found a {type(source).__name__} as the scenario; expected a file, a name, a dict or a Scenario"
        )
    path = _find(str(source))
    if path is None:
        return load_bundled(str(source), overrides)
    with located(str(path)):
        text, note = decode(read_bytes(path))
        data = _parse(text)
        if isinstance(name := data.get("name", from_system(path.stem)), str):
            data["name"] = unicodedata.normalize("NFC", name).replace("\xa0", " ")
        is_result = path.name == "scenario.toml" and any(os.path.lexists(path.with_name(each)) for each in _RESULTS)
        scenario = scenario_from_data(data, path.parent, overrides, has_run=is_result)
    return replace(scenario, notes=(f"{path.name}: {note}", *scenario.notes)) if note else scenario


def load_bundled(name: str, overrides: Mapping[str, object] | None = None) -> Scenario:
    """The bundled scenario, even where a file in the current folder has its name."""
    data = _parse(bundled_files()[name].read_text(encoding="utf-8"))
    with located(name):
        return scenario_from_data(CYCLES[name].applied_to(data) if name in CYCLES else data, BUNDLED, overrides)


def with_seed(scenario: Scenario, seed: int | None) -> Scenario:
    """The scenario with another seed, or as it is for None."""
    if seed is None:
        return scenario
    return replace(scenario, document=structs.replace(scenario.document, seed=parse_as(seed, Seed, "seed")))


def load_texts(scenario_toml: str, demand_csv: str | None, overrides: Mapping[str, object] | None = None) -> Scenario:
    """The scenario that `scenario_texts` wrote down."""
    data = _parse(scenario_toml)
    if demand_csv is None or {"demand", "demand.file"} & {*(overrides or ())}:
        return scenario_from_data(data, overrides=overrides, has_run=True)
    with tempfile.TemporaryDirectory(prefix="vertisync-") as folder:
        Path(folder, DEMAND_FILE).write_bytes(demand_csv.encode())
        return scenario_from_data(data, Path(folder), overrides, has_run=True)


def _overridden_scenario(scenario: Scenario, overrides: Mapping[str, object]) -> Scenario:
    changed = load_texts(*scenario_texts(scenario), overrides)
    return replace(changed, notes=tuple(dict.fromkeys((*scenario.notes, *changed.notes))))


def scenario_from_data(
    data: Mapping[str, Any],
    folder: Path = Path(),
    overrides: Mapping[str, object] | None = None,
    *,
    has_run: bool = False,
) -> Scenario:
    """Check the contents of a scenario file. Paths in it are relative to `folder`.

    One that `has_run` may keep a wind that cannot take effect, so that its results still open.
    """
    document, notes = to_document(data, overrides or {})
    typed = set(overrides or ())
    if "map.background" in typed:
        # It takes the place of the shapes of an earlier one, also where it is none.
        document = structs.replace(document, map=structs.replace(document.map, shapes=()))
    document = _with_typed_weather(document, typed)
    scenario = to_scenario(document, _folder_of(document.demand.file, folder, "demand.file" in typed))
    if fault := idle_wind(scenario.system):
        if not has_run or typed & {"wind", "wind.speed_mps", "wind.from_deg"}:
            raise InputError(fault)
        notes.append(fault)
    if document.weather and (file := document.weather.file) is not None:
        scenario = _with_weather(scenario, _folder_of(file, folder, bool({"weather", "weather.file"} & typed)))
    if file := document.map.background:
        scenario = _with_background(scenario, _folder_of(file, folder, bool({"map", "map.background"} & typed)))
    return replace(scenario, notes=(*notes, *scenario.notes))


def _folder_of(file: str | None, folder: Path, is_override: bool) -> Path:
    """A path typed on the command line may well be meant from the current folder."""
    if file and is_override and not os.path.lexists(folder / file) and os.path.lexists(file.partition("#")[0]):
        return Path()
    return folder


def _with_typed_weather(document: ScenarioFile, typed: set[str]) -> ScenarioFile:
    """A file or rows that were typed take the place of the scenario's own. Without either, its limits go too."""
    weather, given = document.weather, typed & {"weather.file", "weather.rows"}
    if weather is None or len(given) != 1:
        return document
    weather = structs.replace(weather, rows=()) if "weather.file" in given else structs.replace(weather, file=None)
    is_wanted = weather.file is not None or weather.rows or any(key.startswith("weather") for key in typed - given)
    return structs.replace(document, weather=weather if is_wanted else None)


def _with_weather(scenario: Scenario, folder: Path) -> Scenario:
    """After the table of requests, which may give the run its date."""
    from vertisync.scenarios.weather.file import with_weather_read

    document, notes = with_weather_read(scenario.document, folder)
    weather, more_notes = weather_of(document, scenario.system)
    return replace(scenario, document=document, weather=weather, notes=(*scenario.notes, *notes, *more_notes))


def _with_background(scenario: Scenario, folder: Path) -> Scenario:
    # Shapely is slow to import.
    from vertisync.scenarios.map.background import with_background_read
    from vertisync.scenarios.tables.crs import Crs

    document = scenario.document
    with located("map.background"):
        table, notes = with_background_read(document.map, document.vertiports, folder, Crs.of_user(document.demand.crs))
    return replace(scenario, document=structs.replace(document, map=table), notes=(*scenario.notes, *notes))


def to_document(data: Mapping[str, Any], overrides: Mapping[str, object]) -> tuple[ScenarioFile, list[str]]:
    """The document with its overrides, and notes on what else they changed."""
    data, notes = drop_outranking_keys(data, overridden(data, overrides), overrides)
    _check_format(data.get("format"))
    check_types_stand_alone(data.get("fleet"))
    return parse_as(data, ScenarioFile), notes


def bundled_files() -> dict[str, Path]:
    """The file that each bundled name is read from. For a cycle, that is the file of its network."""
    files = {path.stem: path for path in sorted(BUNDLED.glob("*.toml"))}
    return files | dict.fromkeys(CYCLES, files[NETWORK])


def _find(source: str) -> Path | None:
    """The scenario's file, or None for a bundled name."""
    # These checks, unlike pathlib's, do not raise on a name that is too long or cannot be searched.
    path, bundled = Path(os.path.expanduser(source)), bundled_files()  # noqa: PTH111
    is_folder = os.path.isdir(path)  # noqa: PTH112
    if os.path.lexists(path) and not is_folder:
        return path
    if source in bundled:
        return None
    if is_folder and source and os.path.lexists(path / "scenario.toml"):
        return path / "scenario.toml"
    if is_folder:
        raise InputError(f"{source!r} is a folder with no scenario.toml; expected a scenario file or a bundled name")
    advice = "" if path.suffix or os.sep in source else f" or bundled scenario; {suggest(source, bundled)}"
    raise InputError(f"{source}: no such file{advice}")


def _parse(text: str) -> dict[str, Any]:
    try:
        return parse_toml(text)
    except RecursionError:
        raise InputError("not valid TOML: lists or tables are nested too deeply") from None
    except ValueError as error:
        if "\xa0" in text:
            # Text copied from a web page has no-break spaces.
            return _parse(text.replace("\xa0", " "))
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        shown = f"\n  {quoted(line.strip())}{_toml_hint(line)}" if line.strip() else ""
        raise InputError(f"not valid TOML: {error}{shown}") from None


def _toml_hint(line: str) -> str:
    for pattern, hint in (
        ("[\u2018\u2019\u201c\u201d]", 'it has curly quotes; type straight ones (")'),
        (r"= *\d\d?:\d\d *($|[,}#])", 'put a time in quotes, as "06:00"'),
        (r'"[^"]*\\', "in a path, write / for \\"),
        (r"= *\d+,\d+ *$", "write decimals with a point"),
    ):
        if re.search(pattern, line[:1000]):
            return f": {hint}"
    return ""


def _check_format(found: object) -> None:
    """Before all else, since a newer format may have keys that this version would call unknown."""
    if found is None:
        raise InputError(f"format is missing; a scenario file begins with format = {FORMAT}")
    number = parse_as(found, int, "format")
    if number > FORMAT:
        raise InputError(f"format is {number}, which is newer than this version reads ({FORMAT}); upgrade VertiSync")
    if number != FORMAT:
        raise InputError(f"format is {number}; expected {FORMAT}")
