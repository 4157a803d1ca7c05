"""Rules 15 and 16: what a flight costs, for its aircraft, its load and the wind that it meets."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from vertisync.core.aircraft import Aircraft
from vertisync.core.fleet import VehicleType
from vertisync.core.flight_profile import FlightProfile, Floats, LegWinds
from vertisync.core.network import Route
from vertisync.core.power import PowerModel
from vertisync.core.quantities import Pair
from vertisync.core.system import System
from vertisync.core.wind import Winds


class FlightEnergy:
    """The energy of flights on a system's routes, which must have tracks.

    A route states the energy of a full flight in calm air. The aircraft says by what factor another flight differs.
    A system without one has the default aircraft for the wind's sake, and its load changes nothing.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        fleet = system.fleet
        seats = max((kind.seats for kind in fleet.all_types if not kind.aircraft), default=fleet.most_seats)
        self._shared = PowerModel(system.aircraft, seats) if system.aircraft else PowerModel(Aircraft(), 0)
        self._profiles: dict[Pair, FlightProfile] = {}
        self._known_kwh: dict[tuple[Pair, str, int, tuple[complex, ...]], float] = {}

    def model_of(self, kind: VehicleType) -> PowerModel:
        """A type's own aircraft, or else the system's."""
        return PowerModel(kind.aircraft, kind.seats) if kind.aircraft else self._shared

    @cached_property
    def all_routes(self) -> FlightProfile:
        """The profile of every route, in the network's order."""
        return FlightProfile([route.track for route in self._system.network.routes], self._system.clock.step_s)

    def winds_on_all_legs(self, winds: Winds, step: int) -> LegWinds:
        """The wind in the middle of each leg of `all_routes`, during one step."""
        ends, shares = self._legs_between_vertiports
        at_ends = np.array([winds.at(port, step) for port in self._system.network.vertiport])[ends]
        return np.asarray((1 - shares) * at_ends[:, 0] + shares * at_ends[:, 1])

    @cached_property
    def _legs_between_vertiports(self) -> tuple[NDArray[np.intp], Floats]:
        """Each leg's two vertiports, and its share of the way from the one to the other."""
        counts = [len(route.track) - 1 for route in self._system.network.routes]
        shares = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
        return np.repeat(self._system.network.route_ends, counts, axis=0), shares

    def calm_kwh(self, kind: VehicleType | None = None) -> Floats:
        """What the aircraft takes on each route, full and in calm air: a type's, or else the system's."""
        model = self.model_of(kind) if kind else self._shared
        return self.all_routes.kwh(model, model.seats)

    def kwh(self, pair: Pair, kind: VehicleType, passengers: int, winds: Winds, takeoff_step: int) -> float:
        """The energy of one flight."""
        route = self._system.network.route[pair]
        met = tuple(_leg_winds(route, winds, takeoff_step))
        if (key := (pair, kind.name, passengers, met)) not in self._known_kwh:
            if pair not in self._profiles:
                self._profiles[pair] = FlightProfile([route.track], self._system.clock.step_s)
            legs_kwh = self.leg_kwh(self._profiles[pair], kind, passengers, np.array(met))
            self._known_kwh[key] = float(legs_kwh.sum() * self.scales[self._system.network.route_numbers[pair]])
        return self._known_kwh[key]

    def leg_kwh(self, profile: FlightProfile, kind: VehicleType, passengers: int, winds: LegWinds) -> Floats:
        """What a type takes on each leg, before the `scales` of the routes."""
        model = self.model_of(kind)
        return kind.power_factor * profile.leg_kwh(model, min(passengers, model.seats), winds)

    @cached_property
    def scales(self) -> Floats:
        """The energy that each route states, over the aircraft's own."""
        stated_kwh = np.array([route.energy_kwh for route in self._system.network.routes])
        return np.asarray(stated_kwh / self.calm_kwh().clip(1e-9))


def _leg_winds(route: Route, winds: Winds, takeoff_step: int) -> list[complex]:
    """The wind that a flight meets in the middle of each leg."""
    legs = len(route.track) - 1
    return [winds.on_the_way(route.pair, (leg + 0.5) / legs, takeoff_step + leg) for leg in range(legs)]
