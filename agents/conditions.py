"""What the aircraft, the load and the wind make of each flight's energy, and what the planner is told of them."""

from collections import deque
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from vertisync.core.estimates import RouteEstimate
from vertisync.core.fleet import VehicleType
from vertisync.core.quantities import Pair
from vertisync.core.wind import WindReport, Winds
from vertisync.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from vertisync.core.flight_energy import FlightEnergy


class Conditions:
    """The flying conditions of a run. Unless they `vary`, a flight costs its route's energy times its type's factor."""

    def __init__(self, scenario: Scenario) -> None:
        self._system = system = scenario.system
        self._route_weather = weather = scenario.route_weather
        self._change_steps = weather.change_steps if weather else set()
        self._winds = Winds(system.wind, scenario.weather.winds)
        self._coming = deque(scenario.weather.winds)
        self._factors: dict[Pair, float] = {}
        self._energy: FlightEnergy | None = None
        if scenario.energies_vary:
            from vertisync.core import flight_energy

            self._energy = flight_energy.FlightEnergy(system)
        self.vary = self._energy is not None

    def factor(self, kind: VehicleType, pair: Pair, passengers: int, step: int) -> float:
        """What a flight that leaves at a step costs, over its route's energy."""
        stated_kwh = self._system.network.route[pair].energy_kwh
        if self._energy is None or not stated_kwh:
            return kind.energy_factor
        return self._energy.kwh(pair, kind, passengers, self._winds, step) / stated_kwh

    def new_winds(self, step: int) -> tuple[WindReport, ...]:
        """The reports that become known in a step."""
        known = []
        while self._coming and self._coming[0].known_step <= step:
            known.append(self._coming.popleft())
        return tuple(known)

    def new_estimates(
        self, step: int, flown: Mapping[Pair, RouteEstimate], changed: Iterable[RouteEstimate]
    ) -> tuple[RouteEstimate, ...]:
        """The estimates that change in a step, for the wind that is forecast.

        They build on those that a flight simulator has `flown`, of which some have just `changed`.
        """
        pairs = dict.fromkeys(estimate.pair for estimate in changed)
        if self._route_weather and step in self._change_steps:
            before, self._factors = self._factors, self._route_weather.factors(step)
            pairs |= {pair: None for pair in before | self._factors if before.get(pair) != self._factors.get(pair)}
        calm = (flown.get(pair) or self._system.network.route[pair] for pair in pairs)
        return tuple(
            RouteEstimate(*each.pair, each.flight_steps, each.energy_kwh * self._factors.get(each.pair, 1))
            for each in calm
        )
