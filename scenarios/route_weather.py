"""Rule 16 for routes: when the wind closes one, and what a planner should expect its flights to cost."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vertisync.core.closures import Closure
from vertisync.core.flight_energy import FlightEnergy
from vertisync.core.flight_profile import Floats
from vertisync.core.quantities import NEVER, Pair
from vertisync.core.system import System
from vertisync.core.wind import WindReport, Winds

# Factors are rounded up to this, so that a planner need not start afresh for every puff.
GRAIN = 0.02
# Without an aircraft, the top airspeed is this many times the fastest leg, unless the default aircraft's is higher.
TOP_OVER_CRUISE = 1.5


class _Spell(NamedTuple):
    """A period of one wind. By route: its factors on the energy for a flight `within` it and one `into` it."""

    known_step: int
    start_step: int
    end_step: int
    within: Floats
    into: Floats


class RouteWeather:
    """The `closures` of a system's routes by the wind, and the factors on their energies.

    A route is closed to every takeoff that would meet a wind in which a full flight needs more than the top airspeed
    of the slowest type, or than the battery of the farthest.
    """

    def __init__(self, system: System, reports: tuple[WindReport, ...]) -> None:
        self._routes, self._energy = system.network.routes, FlightEnergy(system)
        self._kinds, self._winds = system.fleet.present_types, Winds(system.wind, reports)
        self._stated_kwh = np.array([route.energy_kwh for route in self._routes]).clip(1e-9)
        reach_kwh = max(
            kind.battery.usable_kwh / kind.energy_factor if kind.battery else math.inf for kind in self._kinds
        )
        self._most = np.maximum(reach_kwh / self._stated_kwh, 1)
        self._top_mps = min(self._energy.model_of(kind).aircraft.top_speed_mps for kind in self._kinds)
        if system.aircraft is None:
            self._top_mps = max(self._top_mps, TOP_OVER_CRUISE * abs(self._energy.all_routes.ground_mps).max())
        self._spells = list(self._find_spells({0: 0} | {each.start_step: each.known_step for each in reports}))
        self.closures = tuple(self._find_closures())

    @property
    def change_steps(self) -> set[int]:
        """The steps at which `factors` may differ from those of the step before."""
        return {step for spell in self._spells for step in (spell.known_step, spell.start_step)}

    def factors(self, step: int) -> dict[Pair, float]:
        """What covers any flight from a step on, by what is known then. Those of 1 are left out."""
        most = np.ones(len(self._routes))
        for spell in self._spells:
            if spell.known_step <= step < spell.end_step:
                worst = spell.into if step < spell.start_step else spell.within
                most = np.maximum(most, np.where(spell.within <= self._most, worst, 1))
        rounded = np.minimum(np.ceil((most - 1) / GRAIN - 1e-9) * GRAIN + 1, self._most)
        return {route.pair: factor for route, factor in zip(self._routes, rounded.tolist(), strict=True) if factor > 1}

    def _find_spells(self, known_steps: dict[int, int]) -> Iterator[_Spell]:
        profile, starts = self._energy.all_routes, sorted(known_steps)
        longest_steps = max(route.flight_steps for route in self._routes)
        recent: deque[tuple[int, Floats]] = deque()
        for start_step, end_step in zip(starts, [*starts[1:], NEVER], strict=True):
            winds = self._energy.winds_on_all_legs(self._winds, start_step)
            by_type = (
                self._energy.leg_kwh(profile, each, each.seats, winds) / each.energy_factor for each in self._kinds
            )
            recent.append((end_step, legs_kwh := np.max(list(by_type), axis=0)))
            while recent[0][0] <= start_step - longest_steps:
                recent.popleft()
            within, into = (
                profile.sums(each) * self._energy.scales / self._stated_kwh
                for each in (legs_kwh, np.max([each for _, each in recent], axis=0))
            )
            is_too_fast = profile.sums(1.0 * (abs(profile.ground_mps - winds) > self._top_mps + 0.5)) > 0
            yield _Spell(known_steps[start_step], start_step, end_step, np.where(is_too_fast, np.inf, within), into)

    def _find_closures(self) -> Iterator[Closure]:
        """One is known before the first takeoff that it bars, however short the forecast."""
        is_closed = np.array([spell.within > self._most + 1e-9 for spell in self._spells])
        for spell, route in ((self._spells[row], self._routes[column]) for row, column in np.argwhere(is_closed)):
            start_step = max(0, spell.start_step - route.flight_steps + 1)
            yield Closure(min(spell.known_step, start_step), start_step, spell.end_step, route=route.pair, weather=True)
