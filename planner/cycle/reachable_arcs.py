"""The takeoffs that some vehicle can reach and that can be of use. Only these get a variable."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.planner.booking.travel_steps import TravelSteps
from vertisync.planner.cycle.charge_levels import ChargeLevels
from vertisync.planner.cycle.problem import Problem

Outages: TypeAlias = tuple[tuple[int, int], ...]


class VehicleGroup(NamedTuple):
    """What makes vehicles interchangeable. `outages` are the periods out of service that are still to come."""

    vertiport: VertiportId
    level: float
    outages: Outages
    vehicle_type: int


# The states in which a vehicle can next leave, each with the first step for it.
Choices: TypeAlias = tuple[tuple[int, VehicleGroup], ...]


class ReachableArcs:
    """The arcs of the time-expanded network: each group of vehicles' takeoffs, found forward from their starts."""

    def __init__(self, levels: ChargeLevels) -> None:
        self.problem = problem = levels.problem
        self.levels = levels
        self._last_useful = _last_useful_steps(problem)
        # Where stands can run out, a takeoff that leads to no passenger may still make room for one.
        self._last_takeoff = self._last_useful | dict.fromkeys(problem.stands, problem.last_step)
        self._onward: dict[VehicleGroup, list[tuple[Route, range, Choices]]] = {}
        self.starts: dict[VehicleId, Choices] = {}
        for vehicle, outages in _coming_outages(problem).items():
            stay, ready_step = problem.best_stays[vehicle], problem.ready_steps[vehicle]
            best_at = {max(step, ready_step): level for step, level in levels.choices(stay)}
            choices = tuple(
                (step, VehicleGroup(stay.vertiport, level, outages, stay.vehicle_type))
                for step, level in best_at.items()
            )
            self.starts[vehicle] = self._in_time(choices, 0)
        frontier = sorted({choice for choices in self.starts.values() for choice in choices})
        while frontier:
            step, state = heapq.heappop(frontier)
            if state not in self._onward:
                self._onward[state] = list(self._routes_from(state, step))
                for _, steps, delays in self._onward[state]:
                    for choice in self._in_time(delays, steps.start):
                        heapq.heappush(frontier, choice)

    @property
    def size(self) -> int:
        """At most this many takeoffs, and loads of the queues whose order matters."""
        takeoffs = sum(len(steps) for onward in self._onward.values() for _, steps, _ in onward)
        loads = sum(len(queue.possible_loads) for queue in self.problem.ordered_queues.values())
        return takeoffs + loads * (self.problem.last_step + 1 - self.problem.first_step)

    def takeoffs(self) -> Iterator[tuple[VehicleGroup, Route, int, Choices]]:
        timetable = self.problem.timetable
        is_free: dict[tuple[Pair, int], bool] = {}
        for state, onward in self._onward.items():
            for route, steps, delays in onward:
                for step in steps:
                    if (key := (route.pair, step)) not in is_free:
                        is_free[key] = timetable.obstacle(route, step) is None
                    if is_free[key] and not any(start <= step < end for start, end in state.outages):
                        yield state, route, step, self._in_time(delays, step)

    def _routes_from(self, state: VehicleGroup, step: int) -> Iterator[tuple[Route, range, Choices]]:
        problem, (_, charge, outages, number) = self.problem, state
        for route in problem.system.network.routes_from[state.vertiport]:
            if self.levels.allows(number, route, charge):
                after = self.levels.choices_after(number, route, charge)
                delays = tuple((wait, VehicleGroup(route.destination, level, outages, number)) for wait, level in after)
                last_step = problem.last_step
                if route.pair not in problem.flights and route.origin not in problem.stands:
                    last_step = self._last_useful.get(route.destination, 0) - (delays[0][0] if delays else NEVER)
                if steps := range(max(step, problem.first_takeoffs.get(route.pair, NEVER)), last_step + 1):
                    yield route, steps, delays

    def _in_time(self, delays: Choices, step: int) -> Choices:
        useful = self._last_takeoff
        return tuple((step + delay, state) for delay, state in delays if step + delay <= useful.get(state.vertiport, 0))


def _last_useful_steps(problem: Problem) -> dict[VertiportId, int]:
    """The last takeoff from each vertiport that can still lead to a passenger."""
    least_steps = TravelSteps(problem.system).to_nearest({origin for origin, _ in problem.flights})
    return {port: problem.last_boarding_step - steps for port, steps in least_steps.items()}


def _coming_outages(problem: Problem) -> dict[VehicleId, Outages]:
    coming: dict[VehicleId, Outages] = dict.fromkeys(problem.ready_steps, ())
    for outage in problem.closures:
        if outage.vehicle in coming and problem.ready_steps[outage.vehicle] < outage.start_step <= problem.last_step:
            coming[outage.vehicle] += ((outage.start_step, outage.end_step),)
    return coming
