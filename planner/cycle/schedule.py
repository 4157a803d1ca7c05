"""A cycle's slots, with the passengers put on the earliest flights."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from vertisync.core.network import Route
from vertisync.core.operations import Slot
from vertisync.core.quantities import Pair, VehicleId
from vertisync.planner.cycle.problem import Problem


class Departure(NamedTuple):
    """A takeoff that has yet to be given its passengers."""

    step: int
    vehicle: VehicleId
    route: Route


@dataclass(frozen=True)
class Schedule:
    """The takeoffs of a cycle.

    `slots` are in time order. `wait_steps` sums, over passengers, the steps from the first possible takeoff.
    """

    slots: tuple[Slot, ...]
    unserved: int
    end_step: int
    flight_steps: int
    wait_steps: int

    def fits(self, problem: Problem) -> bool:
        return not self.unserved and self.end_step <= problem.last_step

    def rank(self, last_step: int) -> tuple[int, ...]:
        """Lower is better: serve everyone, keep the horizon, fly little, keep nobody waiting."""
        return self.unserved, max(self.end_step, last_step), self.flight_steps, self.wait_steps


def schedule_of(problem: Problem, takeoffs: Iterable[Departure]) -> Schedule:
    in_order = sorted(takeoffs)
    by_pair: dict[Pair, list[Departure]] = defaultdict(list)
    for takeoff in in_order:
        by_pair[takeoff.route.pair].append(takeoff)
    loads: dict[tuple[int, VehicleId], int] = {}
    for pair in problem.flights:
        loads.update(_loads(problem, pair, by_pair[pair]))
    slots = without_idle_tails(
        [Slot(vehicle, *route.pair, step, loads.get((step, vehicle), 0)) for step, vehicle, route in in_order]
    )
    routes = problem.system.network.route
    return Schedule(
        slots=tuple(slots),
        unserved=sum(problem.requests.values()) - sum(loads.values()),
        end_step=slots[-1].step if slots else 0,
        flight_steps=sum(routes[slot.pair].flight_steps for slot in slots),
        wait_steps=sum(count * (step - problem.first_step) for (step, _), count in loads.items()),
    )


def without_idle_tails(slots: list[Slot]) -> list[Slot]:
    """Drop the empty flights that lead to no passenger."""
    last_load = {slot.vehicle: slot.step for slot in slots if slot.passengers}
    return [slot for slot in slots if slot.step <= last_load.get(slot.vehicle, -1)]


def _loads(problem: Problem, pair: Pair, takeoffs: list[Departure]) -> Iterable[tuple[tuple[int, VehicleId], int]]:
    """Fill the first flights, but leave each later one its minimum load where the numbers allow."""
    left, flights = problem.requests[pair], problem.flights[pair]
    least = problem.system.rules.min_load if flights * problem.system.rules.min_load <= left else 0
    for step, vehicle, _ in takeoffs:
        if flights > 1 or (flights == 1 and step >= problem.held_until.get(pair, 0)):
            flights -= 1
            load = min(problem.system.fleet.seats, left - least * flights)
            left -= load
            yield (step, vehicle), load
