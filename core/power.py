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
# From this share of its cruise speed on, the wing carries the empty aircraft at sea level.
WING_BORNE_SHARE = 0.65


def air_density(height_m: Values) -> Values:
    """In kg/m³, in the standard atmosphere."""
    return SEA_LEVEL_DENSITY * (1 - 2.25577e-5 * np.minimum(height_m, 11_000.0)) ** 4.25588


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
        """What the battery gives for each watt of the propeller's thrust power."""
        aircraft = self.aircraft
        if aircraft.cruise_kw is None:
            return 1 / aircraft.cruise_efficiency
        return aircraft.cruise_kw / float(self._ideal_kw(self.seats, 0, aircraft.cruise_mps, 0, 0)[1])

    @property
    def cruise_kw(self) -> float:
        """Full, in level flight at sea level."""
        return float(self.kw(self.seats, 0, self.aircraft.cruise_mps))

    def lifting_kw(self, height_m: float) -> float:
        """Full, straight up at its rate of climb: the most that its rotors are asked for."""
        return float(self.kw(self.seats, height_m, 0, self.aircraft.climb_mps))

    def kw(
        self, passengers: int, height_m: Values, airspeed_mps: Values, up_mps: Values = 0, gain_w_kg: Values = 0
    ) -> Values:
        """The power from the battery. `gain_w_kg` is how fast the aircraft gains kinetic energy through the air."""
        rotors_kw, propeller_kw = self._ideal_kw(passengers, height_m, airspeed_mps, up_mps, gain_w_kg)
        return self.rotor_factor * rotors_kw + self.propeller_factor * propeller_kw

    def _ideal_kw(
        self, passengers: int, height_m: Values, airspeed_mps: Values, up_mps: Values, gain_w_kg: Values
    ) -> tuple[Values, Values]:
        """Of the rotors and of the propeller. Neither recovers any energy."""
        aircraft, density = self.aircraft, air_density(height_m)
        mass_kg, empty_n = aircraft.loaded_kg(passengers), aircraft.mass_kg * GRAVITY_MPS2
        pressure = density / SEA_LEVEL_DENSITY * (airspeed_mps / aircraft.cruise_mps) ** 2
        wing_n = np.minimum(mass_kg * GRAVITY_MPS2, empty_n * pressure / WING_BORNE_SHARE**2)
        thrust_n = mass_kg * GRAVITY_MPS2 - wing_n
        # Glauert's induced velocity, for air that meets the discs edgewise.
        hover_squared = thrust_n / (2 * density * aircraft.disc_area_m2)
        edgewise = airspeed_mps**2 / 2
        induced_mps = np.sqrt(np.hypot(edgewise, hover_squared) - edgewise)
        rotors_w = thrust_n * (up_mps / 2 + np.hypot(up_mps / 2, induced_mps))
        # The cruise speed is that of least drag when empty, so there the two kinds of drag are equal.
        drag_n = (empty_n * pressure + wing_n**2 / np.maximum(empty_n * pressure, 1e-9)) / (2 * aircraft.lift_to_drag)
        propeller_w = np.maximum(drag_n * airspeed_mps + wing_n * up_mps + mass_kg * gain_w_kg, 0)
        return rotors_w / 1000, propeller_w / 1000
