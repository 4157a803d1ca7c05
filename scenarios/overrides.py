"""Overrides of a scenario's values, from `--set KEY=VALUE` or from Python."""

import datetime
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

from msgspec import inspect

from vertisync.core.errors import InputError, suggest
from vertisync.core.words import setting
from vertisync.scenarios.faults import located
from vertisync.scenarios.files import from_system
from vertisync.scenarios.keys import entry_name, join_key, split_key, type_at
from vertisync.scenarios.parsing import parse_toml

EVERY = "*"
_SETTING = re.compile(r"""((?:"(?:[^"\\]|\\.)*"|[^=])*?)=(.*)""", re.DOTALL)


PAD_TIMES = ("pad_takeoff_min", "pad_landing_min")

Contents: TypeAlias = Mapping[str, Any]
Keys: TypeAlias = set[tuple[str, ...]]


def parse_settings(settings: Iterable[str]) -> dict[str, object]:
    """The overrides that some `KEY=VALUE` texts give, in the order in which they apply."""
    overrides: dict[str, object] = {}
    for given in map(from_system, settings):
        match = _SETTING.fullmatch(given)
        if not match or not match[1].strip():
            raise InputError(f"--set {given}: expected KEY=VALUE, such as fleet.size=40")
        key, text = match[1].strip(), match[2].strip()
        value = parse_value(text)
        # Settings apply in order, so a repeated key takes the later place.
        overrides.pop(key, None)
        overrides[key] = text if _takes_text(key) and not isinstance(value, str) else value
    return overrides


def parse_value(text: str) -> object:
    """A TOML value, or else the text itself. Dates and times stay text, as in a scenario."""
    try:
        value, *others = parse_toml(f"value = {text}").values()
    except (ValueError, RecursionError):
        return float(text) if re.fullmatch(r"-?(\.\d+|\d+\.)", text) else text
    return text if others or isinstance(value, datetime.date | datetime.time) else value


def overridden(data: Mapping[str, Any], overrides: Mapping[str, object]) -> dict[str, Any]:
    """A copy of a scenario file's contents with the overrides applied in order. `None` or "none" removes a key."""
    result = dict(data)
    for key, value in overrides.items():
        with located(setting(key)):
            parts = split_key(key)
            type_at(parts)
            is_word = parts[0] == "policy" or parts[-1] in ("id", "name", "from", "to")
            removes = isinstance(value, str) and value == "none" and not is_word
            result = _with_value(result, parts, 0, None if removes else value)
    return result


def _takes_text(key: str) -> bool:
    # An unknown key is reported when it is applied.
    with suppress(InputError):
        return isinstance(type_at(split_key(key)), inspect.StrType)
    return False


def _with_value(holder: Any, parts: Sequence[str], depth: int, value: object) -> Any:
    """Copies only what lies on the way to the value."""
    if depth == len(parts):
        return value
    if holder is None:
        if value is None:
            return None
        holder = [] if isinstance(type_at(parts[:depth]), inspect.VarTupleType) else {}
    part, key = parts[depth], ".".join(join_key("", name) for name in parts[:depth])
    if isinstance(holder, Mapping):
        table = {str(name): item for name, item in holder.items()}
        for name in list(table) if part == EVERY else [part]:
            table[name] = _with_value(table.get(name), parts, depth + 1, value)
        return {name: item for name, item in table.items() if item is not None}
    if not isinstance(holder, list | tuple):
        raise InputError(f"{key} is a single value in the scenario; expected a table or a list")
    entries = list(holder)
    for index in _chosen(entries, part, key):
        entries[index] = _with_value(entries[index], parts, depth + 1, value)
    return [entry for entry in entries if entry is not None]


def _chosen(entries: list[Any], part: str, key: str) -> list[int]:
    names = [entry_name(entry, position) for position, entry in enumerate(entries, 1)]
    if not names:
        raise InputError(f"the scenario has no {key}; set the whole list, as {key}=[...]")
    if chosen := [index for index, name in enumerate(names) if part in (name, EVERY)]:
        return chosen
    raise InputError(f"{key} has no entry {part!r}; {suggest(part, names)}")


def drop_outranking_keys(
    before: Contents, after: Contents, overrides: Iterable[str]
) -> tuple[dict[str, Any], list[str]]:
    """A file's contents `after` its overrides, without the keys that would outrank one of them; and notes.

    Pad times outrank the pad separation, `charge_kw` outranks `recharge_min`, and the aircraft a route's energy. So an
    override of the second would mean nothing unless the first were removed.
    """
    keys, data, notes = {tuple(split_key(key)) for key in overrides}, dict(after), []
    if _asks_for_separation(_table(after, "rules"), keys):
        data = overridden(data, {f"rules.{key}": None for key in PAD_TIMES})
        notes.append("rules.pad_separation_min is set, so the pad separation holds in place of the pad times")
    sets_energy = any(key[0] == "routes" and key[-1] == "energy_kwh" for key in keys)
    if sets_energy and "aircraft" in after and not any(key[0] == "aircraft" for key in keys):
        del data["aircraft"]
        notes.append("a route's energy_kwh is set, so each route's holds in place of [aircraft], whatever the load")
    batteries = dict(_batteries(before))
    timed = [
        key for key, battery in _batteries(after) if _asks_for_recharge(key, batteries.get(key, {}), battery, keys)
    ]
    for key in timed:
        data = overridden(data, {f"{key}.charge_kw": None})
        notes.append(f"{key}.recharge_min is set, so a recharge takes that time in place of charging by power")
    # Site power that is asked for in the same breath stays, and is refused.
    ports = _entries(after, "vertiports")
    if timed and any("power_kw" in port for port in ports) and not any(key[-1] == "power_kw" for key in keys):
        data = overridden(data, {"vertiports.*.power_kw": None})
        notes[-1] += ", and the vertiports' power_kw does not apply"
    return data, notes


def _asks_for_separation(rules: Contents, keys: Keys) -> bool:
    is_set = ("rules", "pad_separation_min") in keys and "pad_separation_min" in rules
    return is_set and bool(rules.keys() & PAD_TIMES) and not any(("rules", key) in keys for key in PAD_TIMES)


def _asks_for_recharge(key: str, before: Contents, after: Contents, keys: Keys) -> bool:
    """Whether a battery that knew only power gains a time, and no override speaks of its power."""
    if "recharge_min" not in after or "recharge_min" in before or "charge_kw" not in before:
        return False
    power = (*split_key(key), "charge_kw")
    reaching = [each for each in keys if all(part in (name, "*") for part, name in zip(each, power, strict=False))]
    return not any(len(each) == len(power) or "charge_kw" in after for each in reaching)


def _batteries(data: Contents) -> Iterator[tuple[str, Contents]]:
    fleet = _table(data, "fleet")
    yield "fleet.battery", _table(fleet, "battery")
    for entry in _entries(fleet, "types"):
        if entry.get("name"):
            yield f"{join_key('fleet.types', entry['name'])}.battery", _table(entry, "battery")


def _table(parent: Contents, name: str) -> Contents:
    """Empty for anything but a table, which is refused later."""
    return found if isinstance(found := parent.get(name), Mapping) else {}


def _entries(parent: Contents, name: str) -> list[Contents]:
    found = parent.get(name)
    return [entry for entry in found if isinstance(entry, Mapping)] if isinstance(found, list | tuple) else []
