"""A cycle's objective in whole numbers, so that a bound can be rounded up and an optimum proven."""

import math
from collections.abc import Iterable
from functools import cached_property

from vertisync.core.network import Route
from vertisync.core.objective import FLIGHT_TIME, CycleObjective
from vertisync.core.operations import Slot
from vertisync.core.system import System

# The dearest flight is priced to this many digits, and all else to the same decimal place.
DIGITS = 7


class Costs:
    """The cost of each `flight`, what it costs more if `empty`, and the cost of a passenger's `wait_step`.

    Under the default objective a flight costs its steps, and nothing else costs anything. Other weights are scaled
    and rounded down, so a bound on these costs is also one on the objective.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        self.objective = CycleObjective.from_options(system.policy_options)
        self.is_flight_time = self.objective == FLIGHT_TIME
        self._scale, self._divisor = 1.0, 1
        if not self.is_flight_time:
            exact = self._all_exact()
            self._scale = 10.0 ** (DIGITS - 1 - math.floor(math.log10(max(exact) or 1)))
            self._divisor = math.gcd(*map(self._whole, exact)) or 1
        self.wait_step = self._whole(self.objective.wait)

    def flight(self, vehicle_type: int, route: Route) -> int:
        return route.flight_steps if self.is_flight_time else self._whole(self._exact_flight(vehicle_type, route))

    def empty(self, route: Route) -> int:
        return self._whole(self.objective.empty * route.flight_steps)

    def of_flights(self, slots: Iterable[Slot]) -> int:
        routes, types = self._system.network.route, self._system.fleet.type_numbers
        return sum(
            self.flight(types[slot.vehicle], route := routes[slot.pair]) + (0 if slot.passengers else self.empty(route))
            for slot in slots
        )

    def of_waiting(self, passengers: int, wait_steps: int) -> int:
        """`wait_steps` count from the first possible takeoff, for which everybody has waited the notice already."""
        return self.wait_step * (wait_steps + passengers * self._system.rules.notice_steps)

    def round_up(self, cost: float) -> int:
        """The next cost that a schedule can have, allowing for the solver's tolerance."""
        return self._grain * math.ceil(cost / self._grain - 1e-3)

    def as_objective(self, cost: float) -> float:
        """In the objective's own terms, which by default are minutes of flight."""
        return self._system.clock.minutes(cost * self._divisor / self._scale)

    @cached_property
    def _grain(self) -> int:
        return math.gcd(*(route.flight_steps for route in self._system.network.routes)) if self.is_flight_time else 1

    def _all_exact(self) -> list[float]:
        routes, types = self._system.network.routes, range(len(self._system.fleet.all_types))
        flights = [self._exact_flight(number, route) for number in types for route in routes]
        return [*flights, *(self.objective.empty * route.flight_steps for route in routes), self.objective.wait]

    def _exact_flight(self, vehicle_type: int, route: Route) -> float:
        """The weights are for minutes, and these costs for steps."""
        kwh = route.energy_kwh * self._system.fleet.all_types[vehicle_type].energy_factor
        return self.objective.flight * route.flight_steps + self.objective.energy * kwh / self._system.clock.minutes(1)

    def _whole(self, exact: float) -> int:
        return math.floor(exact * self._scale + 1e-6) // self._divisor
