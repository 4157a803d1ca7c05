"""Rule 15: the few physical figures of an aircraft, from which its power and energy follow."""

from typing import Annotated, TypeAlias

from msgspec import Meta

from vertisync.core.quantities import Record

Efficiency: TypeAlias = Annotated[float, Meta(ge=0.1, le=1)]
Power: TypeAlias = Annotated[float, Meta(ge=0, le=10_000)]


class Aircraft(Record, frozen=True):
    """An aircraft with lift rotors, a wing and a cruise propeller. The defaults are a generic four-seater.

    `mass_kg` is without passengers, and `lift_to_drag` holds for that mass at `cruise_mps`. Each efficiency is a power
    over what the battery gives: the rotors' ideal one in a hover, and drag times speed in cruise. A known power, full
    and at sea level, takes the place of one: `cruise_kw` in level flight, and `climb_kw` straight up at `climb_mps`.
    """

    mass_kg: Annotated[float, Meta(ge=100, le=20_000)] = 2000.0
    passenger_kg: Annotated[float, Meta(ge=0, le=500)] = 100.0
    disc_area_m2: Annotated[float, Meta(ge=1, le=1000)] = 45.0
    lift_to_drag: Annotated[float, Meta(ge=2, le=30)] = 11.0
    hover_efficiency: Efficiency = 0.7
    cruise_efficiency: Efficiency = 0.8
    max_power_kw: Annotated[float, Meta(ge=1, le=100_000)] = 1000.0
    cruise_mps: Annotated[float, Meta(ge=10, le=130)] = 60.0
    climb_mps: Annotated[float, Meta(ge=0.5, le=20)] = 5.0
    top_speed_mps: Annotated[float, Meta(ge=10, le=200)] = 90.0
    cruise_kw: Power | None = None
    climb_kw: Power | None = None

    def loaded_kg(self, passengers: int) -> float:
        """Its mass with so many passengers on board."""
        return self.mass_kg + passengers * self.passenger_kg
