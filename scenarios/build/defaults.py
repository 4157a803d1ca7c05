"""The rules and vehicles that a built scenario has where its user says nothing."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import msgspec

from vertisync.core.aircraft import Aircraft
from vertisync.core.errors import InputError
from vertisync.core.flight_profile import FlightProfile
from vertisync.core.power import PowerModel
from vertisync.core.quantities import Point
from vertisync.scenarios.aircraft import aircraft_faults, own_aircraft
from vertisync.scenarios.faults import refuse
from vertisync.scenarios.keys import join_key
from vertisync.scenarios.parsing import parse_as
from vertisync.scenarios.schema import AircraftTable, BatteryTable, RulesTable, TypeTable
from vertisync.scenarios.timeline import Timeline

SEATS = 4
# A takeoff or a landing, with the taxiing.
PAD_TIME_S = 90
# Of the default aircraft. One that cruises on more power gets a battery that lasts as long.
CAPACITY_KWH = 160
CHARGE_KW = 300
# Of cruise, as for flights under visual rules.
RESERVE_MIN = 20.0


def default_rules(timeline: Timeline, keep_parties: bool, sets_separation: bool) -> dict[str, Any]:
    """The `[rules]` of a built scenario.

    The turnaround is left to follow the pad separation, unless that is no whole number of steps.
    """

    def rounded_up_min(seconds: float) -> float:
        return timeline.step_from(seconds) * timeline.step_s / 60

    pad_min, usual_min = rounded_up_min(PAD_TIME_S), RulesTable().pad_separation_min
    rules = {"pad_takeoff_min": pad_min, "pad_landing_min": pad_min, "keep_parties": keep_parties}
    if not sets_separation and abs((turnaround_min := rounded_up_min(usual_min * 60)) - usual_min) > 1e-9:
        rules["turnaround_min"] = turnaround_min
    return rules


def default_aircraft(figures: Mapping[str, object]) -> AircraftTable:
    """The aircraft with a user's figures. Unless they are given, its limits rise with its speed and its power."""
    own, usual = parse_as(figures, AircraftTable, "aircraft"), Aircraft()
    model = PowerModel(usual, SEATS)
    times_usual = max(1, (own.climb_kw or 0) / model.lifting_kw(0), (own.cruise_kw or 0) / model.cruise_kw)
    limits = {
        "top_speed_mps": max(usual.top_speed_mps, round(own.cruise_mps * usual.top_speed_mps / usual.cruise_mps)),
        "max_power_kw": round(usual.max_power_kw * times_usual),
    }
    return parse_as(limits | dict(figures), AircraftTable, "aircraft")


@dataclass(frozen=True)
class Vehicles:
    """The vehicles of a built scenario: the shared `aircraft`, and the minutes of cruise that they keep in reserve."""

    aircraft: AircraftTable
    reserve_min: float = RESERVE_MIN

    def fleet(self, seats: int) -> dict[str, Any]:
        """The seats and the battery of a fleet of one type."""
        return {"seats": seats, "battery": self._battery(PowerModel(self.aircraft, seats), 1)}

    def types(self, types: object) -> list[dict[str, Any]]:
        """A user's `fleet.types`, each with the default seats and battery where it gives none."""
        tables = parse_as(types, tuple[TypeTable, ...], "fleet.types")
        assert isinstance(types, list | tuple)
        placed = ["start" in entry for entry in types]
        if any(placed) and not all(placed):
            raise InputError(
                f"{join_key('fleet.types', tables[placed.index(False)].name)} has no start; "
                "expected one in every type, or in none so that the fleet is sized and shared equally"
            )
        filled = []
        for table, entry in zip(tables, types, strict=True):
            seats = table.seats if "seats" in entry else SEATS
            model = PowerModel(own_aircraft(table, self.aircraft) or self.aircraft, seats)
            filled.append({"seats": seats, "battery": self._battery(model, table.energy_factor)} | dict(entry))
        return filled

    def range_test(self, kinds: Sequence[TypeTable], step_s: float, top_m: float) -> Callable[[Sequence[Point]], bool]:
        """A test of whether some kind of vehicle can fly a track. Refuses one that cannot lift off `top_m` up."""
        most_seats = max((kind.seats for kind in kinds if not kind.aircraft), default=SEATS)
        ranges = []
        for kind in kinds:
            own = own_aircraft(kind, self.aircraft)
            model = PowerModel(own, kind.seats) if own else PowerModel(self.aircraft, most_seats)
            refuse(
                aircraft_faults(f"{join_key('fleet.types', kind.name)}.aircraft" if own else "aircraft", model, top_m)
            )
            usable_kwh = kind.battery.capacity_kwh - kind.battery.reserve_kwh if kind.battery else math.inf
            ranges.append((model, usable_kwh / kind.energy_factor))

        def is_in_range(track: Sequence[Point]) -> bool:
            profile = FlightProfile([track], step_s)
            # The scenario's own track differs by its rounding.
            return any(1.001 * profile.kwh(model, model.seats)[0] <= kwh for model, kwh in ranges)

        return is_in_range

    def _battery(self, model: PowerModel, energy_factor: float) -> dict[str, Any]:
        cruise_kw = energy_factor * model.cruise_kw
        times_usual = cruise_kw / PowerModel(Aircraft(), SEATS).cruise_kw
        capacity_kwh = max(CAPACITY_KWH, 10 * round(CAPACITY_KWH * times_usual / 10))
        reserve_kwh = math.ceil(cruise_kw * self.reserve_min / 60 - 1e-9)
        battery = BatteryTable(capacity_kwh=capacity_kwh, reserve_kwh=reserve_kwh, charge_kw=CHARGE_KW)
        return dict(msgspec.to_builtins(battery))
