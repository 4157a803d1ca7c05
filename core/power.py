"""The power that an aircraft draws: momentum theory for its rotors, and a drag polar for its wing."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from vertisync.core.aircraft import Aircraft

Values: TypeAlias = float | NDArray[np.float64]

GRAVITY_MPS2 = 9.80665
SEA_LEVEL_DENSITY = 1.225
# Of the empty aircraft's drag in cruise. So it cruises at Carson's speed, a third above that of least drag.
INDUCED_DRAG_SHARE = 0.25
# From this share of its cruise speed on, the wing carries the empty aircraft at sea level.
WING_BORNE_SHARE = 0.65
# Below that speed it raises its nose by up to this much for the wing's sake, which tilts its rotors back.
NOSE_UP_RAD = 0.146
# The cruise propeller's disc, as a share of the lift rotors'.
PROPELLER_DISC_SHARE = 0.1


def air_density(height_m: Values) -> Values:
    """In kg/m³, in the standard atmosphere."""
    return SEA_LEVEL_DENSITY * (1 - 2.25577e-5 * np.minimum(height_m, 11_000.0)) ** 4.25588


def _induced_mps(hover_squared: Values, edgewise_mps: Values, climb_mps: Values) -> Values:
    """Glauert's induced velocity v, for which v * |air through the disc| is the square of that in a hover."""
    # Exact without a climb. With one, two steps of Newton's method are enough.
    induced_mps = np.sqrt(np.hypot(edgewise_mps**2 / 2, hover_squared) - edgewise_mps**2 / 2)
    for _ in range(2):
        through_mps = np.maximum(np.hypot(edgewise_mps, climb_mps + induced_mps), 1e-9)
        slope = through_mps + induced_mps * (climb_mps + induced_mps) / through_mps
        induced_mps = induced_mps - (induced_mps * through_mps - hover_squared) / slope
    return induced_mps


@dataclass(frozen=True)
class PowerModel:
    """An `aircraft` with so many `seats`, which make the full load that its known powers are for."""

    aircraft: Aircraft
    seats: int

    @cached_property
    def rotor_factor(self) -> float:
        """What the battery gives for each watt of the lift rotors' ideal power."""
        aircraft = self.aircraft
        if aircraft.climb_kw is None:
            return 1 / aircraft.hover_efficiency
        return aircraft.climb_kw / float(self._ideal_kw(self.seats, 0, 0, aircraft.climb_mps, 0)[0])

    @cached_property
    def propeller_factor(self) -> float:
        """What the battery gives for each watt of the propeller's ideal power."""
        aircraft, weight_n = self.aircraft, self.aircraft.loaded_kg(self.seats) * GRAVITY_MPS2
        cruise_kw = aircraft.cruise_kw
        if cruise_kw is None:
            cruise_kw = float(self._drag_n(1, weight_n)) * aircraft.cruise_mps / 1000 / aircraft.cruise_efficiency
        return cruise_kw / float(self._ideal_kw(self.seats, 0, aircraft.cruise_mps, 0, 0)[1])

    @property
    def cruise_kw(self) -> float:
        """Full, in level flight at sea level."""
        return float(self.kw(self.seats, 0, self.aircraft.cruise_mps))

    def lifting_kw(self, height_m: float) -> float:
        """Full, straight up at its rate of climb: the most that its rotors are asked for."""
        return float(self.kw(self.seats, height_m, 0, self.aircraft.climb_mps))

    def kw(
        self, passengers: int, height_m: Values, airspeed_mps: Values, up_mps: Values = 0, ahead_mps2: Values = 0
    ) -> Values:
        """The power from the battery. `ahead_mps2` is how fast the aircraft gains airspeed."""
        rotors_kw, propeller_kw = self._ideal_kw(passengers, height_m, airspeed_mps, up_mps, ahead_mps2)
        return self.rotor_factor * rotors_kw + self.propeller_factor * propeller_kw

    def _ideal_kw(
        self, passengers: int, height_m: Values, airspeed_mps: Values, up_mps: Values, ahead_mps2: Values
    ) -> tuple[Values, Values]:
        """Of the rotors and of the propeller. Neither recovers any energy."""
        aircraft, density = self.aircraft, air_density(height_m)
        mass_kg, empty_n = aircraft.loaded_kg(passengers), aircraft.mass_kg * GRAVITY_MPS2
        pressure = density / SEA_LEVEL_DENSITY * (airspeed_mps / aircraft.cruise_mps) ** 2
        wing_n = np.minimum(mass_kg * GRAVITY_MPS2, empty_n * pressure / WING_BORNE_SHARE**2)
        thrust_n = mass_kg * GRAVITY_MPS2 - wing_n
        # Sinking into their own wake, rotors need as much as in a hover.
        climb_mps = np.maximum(up_mps, 0)
        induced_mps = _induced_mps(thrust_n / (2 * density * aircraft.disc_area_m2), airspeed_mps, climb_mps)
        rotors_w = thrust_n * (climb_mps + induced_mps)
        # The nose is fully up once the wing carries half the weight.
        tilt_rad = NOSE_UP_RAD * np.minimum(2 * wing_n / (mass_kg * GRAVITY_MPS2), 1)
        push_n = self._drag_n(pressure, wing_n) + thrust_n * tilt_rad + mass_kg * ahead_mps2
        push_n = push_n + wing_n * up_mps / np.maximum(airspeed_mps, 1)
        # The propeller brakes by blowing forward, against the air stream.
        inflow_mps = np.sign(push_n) * airspeed_mps / 2
        static_squared = abs(push_n) / (2 * density * PROPELLER_DISC_SHARE * aircraft.disc_area_m2)
        propeller_w = abs(push_n) * (inflow_mps + np.sqrt(inflow_mps**2 + static_squared))
        return rotors_w / 1000, propeller_w / 1000

    def _drag_n(self, pressure: Values, wing_n: Values) -> Values:
        """At a dynamic pressure over that of cruise."""
        level_n = self.aircraft.mass_kg * GRAVITY_MPS2 * pressure
        induced_n = INDUCED_DRAG_SHARE * wing_n**2 / np.maximum(level_n, 1e-9)
        return ((1 - INDUCED_DRAG_SHARE) * level_n + induced_n) / self.aircraft.lift_to_drag
