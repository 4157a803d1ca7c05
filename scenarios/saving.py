"""A scenario as text that runs again from anywhere."""

from functools import cache
from typing import Any

import msgspec
from msgspec.structs import asdict

from vertisync.core.cells import guard
from vertisync.scenarios.scenario import Scenario
from vertisync.scenarios.schema import RulesTable, ScenarioFile
from vertisync.scenarios.toml_text import comment, inline, toml_text

DEMAND_FILE = "demand.csv"

# How the user's table was read, which says nothing about the clean one written here.
READING_KEYS = ("columns", "encoding", "date_order", "crs", "max_access_km", "skip_bad_rows")


def scenario_texts(scenario: Scenario, demand_file: str = DEMAND_FILE) -> tuple[str, str | None]:
    """The text of `scenario.toml` and, if it has a table of requests, of the `demand_file` beside it."""
    data = _contents(scenario.document)
    notes = "".join(comment(note) for note in scenario.notes)
    if scenario.document.demand.file is None:
        return notes + toml_text(data), None
    demand = {key: value for key, value in data["demand"].items() if key not in READING_KEYS}
    data["demand"] = demand | {"file": demand_file}
    return notes + toml_text(data), _request_table(scenario)


def _contents(document: ScenarioFile) -> dict[str, Any]:
    """The document's keys in their usual order, with the defaults that a reader most wants to see."""
    data = msgspec.to_builtins(document) | {"seed": document.seed}
    for name in ("time", "rules", "aircraft"):
        if table := getattr(document, name):
            data[name] = {key: value for key, value in asdict(table).items() if value is not None}
    if weather := document.weather:
        # The limits are assumptions, which a reader should see.
        stated = {key: value for key, value in asdict(weather).items() if value not in (None, ())}
        data["weather"] = stated | data["weather"]
    if not document.rules.keep_parties:
        del data["rules"]["keep_parties"]
    if document.rules.pad_takeoff_min and document.rules.pad_separation_min == RulesTable().pad_separation_min:
        del data["rules"]["pad_separation_min"]
    if types := document.fleet.types:
        shown = ({"name": each.name, "seats": each.seats, "start": each.start} for each in types)
        data["fleet"]["types"] = [first | rest for first, rest in zip(shown, data["fleet"]["types"], strict=True)]
    else:
        data["fleet"] = {"seats": document.fleet.seats} | data["fleet"]
    # Even an empty [costs] says that money is to be shown.
    kept = {"costs"} & data.keys()
    return {key: data[key] for key in ScenarioFile.__struct_fields__ if data.get(key, {}) != {} or key in kept}


def _request_table(scenario: Scenario) -> str:
    step_s = float(scenario.system.clock.step_s)
    cells = {port.id: _cell(port.id) for port in scenario.system.network.vertiports}
    is_booked = any(row.lead_steps for rows in scenario.demand.rows.values() for row in rows)
    has_parties = any(row.passengers > 1 for rows in scenario.demand.rows.values() for row in rows)
    lines = [f"time_s,from,to{',passengers' * has_parties}{',booked_s' * is_booked}\n"]
    seconds = cache(lambda step: inline(step * step_s))
    for step, (origin, destination), passengers, lead_steps in scenario.demand.listed_rows():
        party = f",{passengers}" if has_parties else ""
        booked = f",{seconds(step - lead_steps)}" if is_booked else ""
        lines.append(f"{seconds(step)},{cells[origin]},{cells[destination]}{party}{booked}\n")
    return "".join(lines)


def _cell(text: str) -> str:
    """Also quotes what the `csv` module would not: other programs' separators, and spaces at either end."""
    text = guard(text)
    plain = text == text.strip() and not any(mark in text for mark in ',;|"\t\r\n')
    return text if plain else '"' + text.replace('"', '""') + '"'
