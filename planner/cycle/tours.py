"""Each vehicle's passenger flights in order, with the empty flights between them left implied."""

import heapq
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.planner.cycle.paths import Paths
from vertisync.planner.cycle.problem import Problem
from vertisync.planner.cycle.schedule import Schedule


class PassengerFlight(NamedTuple):
    """A passenger flight. `lost_steps` is what traffic and charging cost it when it was last scheduled."""

    route: Route
    lost_steps: float = 0
    passengers: int = 1


Tours: TypeAlias = dict[VehicleId, list[PassengerFlight]]
# A flight for any vehicle of the type with that number.
TypedFlight: TypeAlias = tuple[int, Route]


def tours_of_flow(problem: Problem, counts: Mapping[int, Mapping[Pair, int]], paths: Paths) -> Tours:
    """`counts` are the flights of each type on each route."""
    walks: dict[VehicleId, list[Route]] = {}
    for number in problem.types:
        vehicles = [vehicle for vehicle in problem.ready_steps if problem.stays[vehicle].vehicle_type == number]
        walks |= _walks(problem, vehicles, counts.get(number, {}), paths.of_type(number))
    return _jobs(problem, walks)


def tours_of_schedule(problem: Problem, schedule: Schedule, paths: Paths) -> Tours:
    tours: Tours = {vehicle: [] for vehicle in problem.ready_steps}
    free = {vehicle: (step, problem.stays[vehicle].vertiport) for vehicle, step in problem.ready_steps.items()}
    for slot in schedule.slots:
        if slot.passengers:
            route, (step, here) = problem.system.network.route[slot.pair], free[slot.vehicle]
            due_step = step + paths.steps.item(paths.index[here], paths.index[slot.origin])
            tours[slot.vehicle].append(PassengerFlight(route, max(0, slot.step - due_step), slot.passengers))
            free[slot.vehicle] = slot.step + problem.leg_steps(route), route.destination
    return tours


def _walks(
    problem: Problem, vehicles: list[VehicleId], counts: Mapping[Pair, int], paths: Paths
) -> dict[VehicleId, list[Route]]:
    """Share a flow's flights among the vehicles: whichever is ready first takes the most pressing one."""
    left = dict(counts)
    walks: dict[VehicleId, list[Route]] = {vehicle: [] for vehicle in vehicles}
    routes = problem.system.network.route
    leaving: dict[VertiportId, list[Pair]] = defaultdict(list)
    backlog: dict[VertiportId, int] = defaultdict(int)
    for pair, count in counts.items():
        leaving[pair[0]].append(pair)
        backlog[pair[0]] += count
    ready = sorted((problem.ready_steps[vehicle], vehicle, problem.stays[vehicle].vertiport) for vehicle in vehicles)
    while ready:
        step, vehicle, here = heapq.heappop(ready)
        if backlog[here]:
            pair = max(leaving[here], key=lambda each: (left[each] / counts[each], backlog[each[1]]))
            left[pair] -= 1
            backlog[here] -= 1
            walks[vehicle].append(route := routes[pair])
            heapq.heappush(ready, (step + problem.leg_steps(route), vehicle, route.destination))
    for here in leaving:
        while walks and (circuit := _walk_out(here, leaving, left)):
            _attach(problem, walks, [routes[pair] for pair in circuit], paths)
    return walks


def _walk_out(here: VertiportId, leaving: Mapping[VertiportId, list[Pair]], left: dict[Pair, int]) -> list[Pair]:
    """Flights that no vehicle reached balance at every vertiport, so this ends where it starts."""
    walk = []
    while pair := next((pair for pair in leaving.get(here, ()) if left[pair]), None):
        left[pair] -= 1
        walk.append(pair)
        here = pair[1]
    return walk


def _attach(problem: Problem, walks: dict[VehicleId, list[Route]], circuit: list[Route], paths: Paths) -> None:
    """Splice a circuit into the shortest walk that touches it, or else add it to the one that ends nearest."""
    entries = {route.origin: index for index, route in enumerate(circuit)}
    ends = []
    for vehicle, walk in sorted(walks.items(), key=lambda item: len(item[1])):
        stops = [problem.stays[vehicle].vertiport, *(route.destination for route in walk)]
        for position, stop in enumerate(stops):
            if stop in entries:
                walk[position:position] = circuit[entries[stop] :] + circuit[: entries[stop]]
                return
        ends += [(paths.flight_steps[paths.index[stops[-1]], paths.index[e]], vehicle, entries[e]) for e in entries]
    _, vehicle, entry = min(ends)
    walks[vehicle] += circuit[entry:] + circuit[:entry]


def _jobs(problem: Problem, walks: Mapping[VehicleId, list[Route]]) -> Tours:
    """On each route, the flights that come earliest in their walks carry the passengers."""
    tours: Tours = {vehicle: [] for vehicle in walks}
    # With several types, the flow knows better than this order which flights the parties fit.
    needed = dict.fromkeys(problem.flights, NEVER) if len(problem.types) > 1 else dict(problem.flights)
    flights = [(position, vehicle, route) for vehicle, walk in walks.items() for position, route in enumerate(walk)]
    for _, vehicle, route in sorted(flights):
        if needed.get(route.pair):
            needed[route.pair] -= 1
            tours[vehicle].append(PassengerFlight(route))
    return tours
