"""Reading a scenario from a file or by its bundled name."""

import csv
import tomllib
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import msgspec

from vertisync.core.cells import unguard
from vertisync.core.errors import InputError
from vertisync.scenarios.convert import clock_seconds, to_scenario
from vertisync.scenarios.fleet import with_size_spread
from vertisync.scenarios.scenario import Scenario
from vertisync.scenarios.schema import ScenarioFile

BUNDLED = Path(__file__).parent / "bundled"


def load_scenario(source: str | Path = "la-morning", overrides: Mapping[str, object] | None = None) -> Scenario:
    """Read and check a scenario file or a bundled scenario. `overrides` maps dotted keys to new values."""
    path = Path(source) if Path(source).is_file() else BUNDLED / f"{source}.toml"
    if not path.is_file():
        raise InputError(f"{source}: no such file or bundled scenario")
    return scenario_from_data(tomllib.loads(path.read_text(encoding="utf-8")), path.parent, overrides)


def scenario_from_data(
    data: Mapping[str, Any], folder: Path = Path(), overrides: Mapping[str, object] | None = None
) -> Scenario:
    """Check the contents of a scenario file. Paths in it are relative to `folder`."""
    data = deepcopy(dict(data))
    for key, value in (overrides or {}).items():
        *parents, last = key.split(".")
        table = data
        for parent in parents:
            table = table.setdefault(parent, {})
        table[last] = value
    document = with_size_spread(msgspec.convert(data, ScenarioFile))
    listed = []
    if document.demand.file:
        with (folder / document.demand.file).open(newline="", encoding="utf-8") as file:
            for *_, time, origin, destination in list(csv.reader(file))[1:]:
                seconds = clock_seconds(time) - clock_seconds(document.time.start) if ":" in time else float(time)
                listed.append((int(seconds // document.time.step_s), (unguard(origin), unguard(destination))))
    return to_scenario(document, sorted(listed))
