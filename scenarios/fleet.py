"""A scenario file's `[fleet]`: its size spread over the vertiports, its batteries and its types."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from typing import TypeVar

from msgspec.structs import replace

from vertisync.core.battery import Battery
from vertisync.core.errors import InputError
from vertisync.core.fleet import Fleet, VehicleType
from vertisync.core.limits import MAX_STEPS
from vertisync.core.words import counted
from vertisync.scenarios.aircraft import own_aircraft
from vertisync.scenarios.keys import join_key
from vertisync.scenarios.schema import BatteryTable, FleetTable, ScenarioFile, TypeTable
from vertisync.scenarios.timeline import whole_steps

Name = TypeVar("Name")


def spread(size: int, weights: Mapping[Name, float]) -> dict[Name, int]:
    """Whole numbers that add up to `size`, in proportion. The largest remainders, then the first, round up."""
    total = sum(weights.values())
    shares = {name: divmod(size * weight, total) for name, weight in weights.items()}
    left = size - sum(int(whole) for whole, _ in shares.values())
    rounded_up = set(sorted(shares, key=lambda name: -shares[name][1])[:left])
    return {name: int(whole) + (name in rounded_up) for name, (whole, _) in shares.items()}


def spread_within(size: int, weights: Mapping[str, float], room: Mapping[str, float]) -> dict[str, int]:
    """`spread`, with what a vertiport has no `room` for passed on to the others. There must be room for all."""
    start = spread(size, weights)
    while excess := int(sum(max(0, count - room.get(port, math.inf)) for port, count in start.items())):
        start = {port: int(min(count, room.get(port, math.inf))) for port, count in start.items()}
        free = [port for port, stands in room.items() if start.get(port, 0) < stands]
        weighted = {port: weights[port] for port in free if weights.get(port)}
        for port, count in spread(excess, weighted or dict.fromkeys(free, 1)).items():
            start[port] = start.get(port, 0) + count
    return start


def stands_of(document: ScenarioFile) -> dict[str, float]:
    """Each vertiport's stands; infinite where they are unlimited."""
    return {port.id: port.stands or math.inf for port in document.vertiports}


def with_size_spread(document: ScenarioFile) -> ScenarioFile:
    """The same scenario with the fleet's `start` tables alone saying how many vehicles there are."""
    fleet = document.fleet
    if fleet.size is None or not document.vertiports:
        return document
    room = stands_of(document)
    if fleet.size > (stands := sum(room.values())):
        raise InputError(
            f"fleet.size is {fleet.size:,}, but the vertiports have {counted(int(stands), 'stand')} in all; "
            "expected no more vehicles than stands"
        )
    tables: tuple[FleetTable | TypeTable, ...] = fleet.types or (fleet,)
    sizes = dict(enumerate(sum(table.start.values()) for table in tables))
    starts, taken = [], Counter[str]()
    for table, size in zip(tables, spread(fleet.size, _or_evenly(sizes)).values(), strict=True):
        weights = _or_evenly(table.start or dict.fromkeys(room, 0))
        starts.append(spread_within(size, weights, {port: room[port] - taken[port] for port in room}))
        taken.update(starts[-1])
    if not fleet.types:
        return replace(document, fleet=replace(fleet, size=None, start=starts[0]))
    types = tuple(replace(table, start=start) for table, start in zip(fleet.types, starts, strict=True))
    return replace(document, fleet=replace(fleet, size=None, types=types))


def to_fleet(document: ScenarioFile) -> Fleet:
    """A document's fleet, in steps. Its size must have been spread."""
    table, step_s = document.fleet, document.time.step_s
    if not table.types:
        return Fleet(table.seats, dict(table.start), _battery("fleet", table.battery, step_s))
    types = []
    for each in table.types:
        key = join_key("fleet.types", each.name)
        if not each.name.strip() or re.search(r"[\x00-\x1f\x7f-\x9f]|^'", each.name):
            raise InputError(f"{key}: the name is blank, has a control character or starts with '; rename it")
        battery = _battery(key, each.battery, step_s)
        aircraft = own_aircraft(each, document.aircraft)
        types.append(VehicleType(each.name, each.seats, dict(each.start), battery, each.energy_factor, aircraft))
    return Fleet.of_types(types)


def check_types_stand_alone(fleet: object) -> None:
    """Refuse a `[fleet]` that has seats, a start or a battery beside its types.

    It takes the file's own keys, since a parsed table no longer shows which were given.
    """
    if isinstance(fleet, Mapping) and fleet.get("types"):
        for key in ("seats", "start", "battery"):
            if fleet.get(key) is not None:
                raise InputError(
                    f"fleet.{key} is set beside fleet.types; expected it in each type, as fleet.types.NAME.{key}"
                )


def _or_evenly(weights: Mapping[Name, int]) -> Mapping[Name, int]:
    return weights if any(weights.values()) else dict.fromkeys(weights, 1)


def _battery(owner: str, table: BatteryTable | None, step_s: float) -> Battery | None:
    if table is None:
        return None
    if table.charge_kw is not None:
        if table.capacity_kwh > MAX_STEPS * table.charge_kw * step_s / 3600:
            raise InputError(
                f"{owner}.battery.charge_kw is {table.charge_kw:g}; a charge would pass {MAX_STEPS:,} steps"
            )
        battery = Battery(table.capacity_kwh, table.reserve_kwh, 0, table.charge_kw * step_s / 3600, table.taper_from)
        return replace(battery, recharge_steps=battery.steps_to_reach(table.reserve_kwh, table.capacity_kwh))
    if table.recharge_min is None:
        raise InputError(f"{owner}.battery: found no way to charge; expected recharge_min or charge_kw")
    recharge = whole_steps(f"{owner}.battery.recharge_min", table.recharge_min, step_s)
    return Battery(table.capacity_kwh, table.reserve_kwh, recharge)
