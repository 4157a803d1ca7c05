"""What the rules give as the energy of a flight's leg."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from vertisync.analysis.legs import Leg
from vertisync.core.system import System
from vertisync.core.wind import WindReport, Winds

if TYPE_CHECKING:
    from vertisync.core.flight_energy import FlightEnergy


class PlannedEnergy:
    """The energy of legs in a system, under some reports of the wind."""

    def __init__(self, system: System, reports: Iterable[WindReport]) -> None:
        self._system, self._winds = system, Winds(system.wind, reports)

    def kwh(self, leg: Leg, *, varies: bool) -> float:
        """Without any hold. It is the route's for the vehicle's type, unless it `varies` with the load and the wind."""
        kind = self._system.fleet.type_of(leg.flight.vehicle)
        if not (varies and leg.route.energy_kwh and leg.route.track):
            return leg.route.energy_kwh * kind.energy_factor
        return self._energy.kwh(leg.route.pair, kind, leg.flight.passengers, self._winds, leg.start_step)

    @cached_property
    def _energy(self) -> "FlightEnergy":
        # It needs NumPy, which most readers of a result can do without.
        from vertisync.core.flight_energy import FlightEnergy

        return FlightEnergy(self._system)


def with_hold(leg: Leg, kwh: float) -> float:
    """A leg's energy with its hold, each step of which costs the leg's mean."""
    return kwh + kwh * max(0, leg.held_steps) / leg.route.flight_steps
