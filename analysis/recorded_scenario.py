"""The keys of a recorded scenario that the bus does not carry, since they change no run: prices and the map."""

from functools import lru_cache
from typing import Any

from vertisync.core.errors import InputError
from vertisync.scenarios.faults import located
from vertisync.scenarios.parsing import parse_as, parse_toml
from vertisync.scenarios.schema import CostsTable


def recorded_keys(scenario_toml: str, *keys: str) -> dict[str, Any]:
    """The values of those top-level `keys` that a scenario's text has, unchecked."""
    # A city's routes take a fifth of a second to parse.
    data = _parsed(scenario_toml) if any(key in scenario_toml for key in keys) else {}
    return {key: data[key] for key in keys if key in data}


@lru_cache(1)
def _parsed(scenario_toml: str) -> dict[str, Any]:
    try:
        return parse_toml(scenario_toml)
    except (ValueError, RecursionError, InputError):
        # An outside world may record any text as its scenario.
        return {}


def recorded_prices(scenario_toml: str) -> CostsTable | None:
    """The `[costs]` of a recorded scenario, if it has any."""
    with located("the recorded scenario"):
        table = recorded_keys(scenario_toml, "costs").get("costs")
        return None if table is None else parse_as(table, CostsTable, "costs")
