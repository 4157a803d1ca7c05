"""Overrides that ask for the pad separation or a fixed recharge time, in a scenario that has the finer rules."""

from collections.abc import Iterable, Mapping
from typing import Any

from vertisync.scenarios.keys import split_key

PAD_TIMES = ("pad_takeoff_min", "pad_landing_min")


def switched_back(
    before: Mapping[str, Any], after: Mapping[str, Any], overridden: Iterable[str]
) -> tuple[dict[str, Any], list[str]]:
    """A file's contents `after` its overrides, without the keys that would make one of them mean nothing; and notes."""
    keys, data, notes = {tuple(split_key(key)) for key in overridden}, dict(after), []
    rules, fleet = _table(after, "rules"), _table(after, "fleet")
    sets_separation = ("rules", "pad_separation_min") in keys and "pad_separation_min" in rules
    if sets_separation and rules.keys() & PAD_TIMES and not any(("rules", key) in keys for key in PAD_TIMES):
        data["rules"] = _without(rules, *PAD_TIMES)
        notes.append("rules.pad_separation_min is set, so the pad separation holds in place of the pad times")
    battery = _table(fleet, "battery")
    is_new = "recharge_min" in battery and "recharge_min" not in _table(_table(before, "fleet"), "battery")
    if is_new and "charge_kw" in _table(_table(before, "fleet"), "battery") and not _sets_power(keys, battery):
        data["fleet"] = {**fleet, "battery": _without(battery, "charge_kw")}
        note = "fleet.battery.recharge_min is set, so a recharge takes that time in place of charging by power"
        ports = after.get("vertiports")
        if isinstance(ports, list | tuple) and any(isinstance(port, Mapping) and "power_kw" in port for port in ports):
            data["vertiports"] = [_without(port, "power_kw") if isinstance(port, Mapping) else port for port in ports]
            note += ", and the vertiports' power_kw does not apply"
        notes.append(note)
    return data, notes


def _sets_power(keys: set[tuple[str, ...]], battery: Mapping[str, Any]) -> bool:
    replaces_table = bool(keys & {("fleet",), ("fleet", "battery")})
    return any(key[-1] in ("charge_kw", "power_kw") for key in keys) or (replaces_table and "charge_kw" in battery)


def _table(parent: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    """Empty for anything but a table, which is refused later."""
    return found if isinstance(found := parent.get(name), Mapping) else {}


def _without(table: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in names}
