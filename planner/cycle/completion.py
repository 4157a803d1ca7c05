"""Serving whoever a draft has left waiting: again and again, the flight that some vehicle can start soonest."""

import heapq
from collections import defaultdict

import numpy as np

from vertisync.core.quantities import Pair, VehicleId
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.draft import Draft
from vertisync.planner.cycle.paths import UNREACHABLE, Paths

# A party is left waiting once this many vehicles have failed to fetch it.
MOST_FAILURES = 12
# In the choice of a vehicle, a step flown empty counts as this much more than a step waited.
EMPTY_WEIGHT = 0.5


def complete(draft: Draft, paths: Paths, budget: Budget) -> None:
    queues = draft.problem.queues
    pending = [(0.0, pair) for pair in sorted(queues) if draft.heads[pair] < len(queues[pair].parties)]
    if not pending or not draft.problem.ready_steps:
        return
    fleet = _NearestVehicles(draft, paths)
    failed: dict[tuple[Pair, int], list[VehicleId]] = defaultdict(list)
    while pending:
        budget.deadline.check()
        _, pair = heapq.heappop(pending)
        tried = failed[pair, draft.heads[pair]]
        if draft.heads[pair] == len(queues[pair].parties) or len(tried) == MOST_FAILURES:
            continue
        step, vehicle = fleet.nearest(pair, tried)
        if step < UNREACHABLE:
            is_next = not pending or step <= pending[0][0]
            if is_next and not _fetch(draft, vehicle, pair, paths):
                tried.append(vehicle)
            heapq.heappush(pending, (step, pair))


def _fetch(draft: Draft, vehicle: VehicleId, pair: Pair, paths: Paths) -> bool:
    """Returns whether the pair's queue has moved on."""
    stay, head = draft.stays[vehicle], draft.heads[pair]
    way = paths.of_type(stay.vehicle_type).routes(stay.vertiport, pair[0])
    for route in (*way, draft.problem.system.network.route[pair]):
        if draft.heads[pair] > head or not draft.fly(vehicle, route):
            break
    return draft.heads[pair] > head


class _NearestVehicles:
    """Where and when the draft leaves each vehicle, as arrays."""

    def __init__(self, draft: Draft, paths: Paths) -> None:
        problem = draft.problem
        self._draft, self._index = draft, paths.index
        self._vehicles = list(problem.ready_steps)
        self._rows = {vehicle: row for row, vehicle in enumerate(self._vehicles)}
        self._steps = np.array([paths.of_type(number).steps for number in problem.types])
        kinds = {number: kind for kind, number in enumerate(problem.types)}
        self._kinds = np.array([kinds[problem.stays[vehicle].vehicle_type] for vehicle in self._vehicles])
        self._places, self._ready = np.zeros((2, len(self._vehicles)), dtype=int)
        self._seen = len(draft.moves)
        for vehicle in self._vehicles:
            self._place(vehicle)

    def nearest(self, pair: Pair, tried: list[VehicleId]) -> tuple[float, VehicleId]:
        """The vehicle for the pair's next load, and about when it could leave. Of equals, that which takes most."""
        draft, problem = self._draft, self._draft.problem
        for takeoff in draft.moves[self._seen :]:
            self._place(takeoff.vehicle)
        self._seen = len(draft.moves)
        travel = self._steps[self._kinds, self._places, self._index[pair[0]]]
        steps = np.maximum(self._ready + travel, draft.last_takeoffs.get(pair, -1) + 1) + EMPTY_WEIGHT * travel
        steps += np.array([self._handicap(number, pair) for number in problem.types])[self._kinds]
        for vehicle in tried:
            steps[self._rows[vehicle]] += UNREACHABLE / (2 * MOST_FAILURES)
        row = int(steps.argmin())
        return steps.item(row), self._vehicles[row]

    def _handicap(self, vehicle_type: int, pair: Pair) -> float:
        problem, seats = self._draft.problem, self._draft.problem.types[vehicle_type].seats
        loads = problem.queues[pair].loads(self._draft.heads[pair], seats)
        is_able = loads and problem.can_fly(vehicle_type, problem.system.network.route[pair])
        return (1 + seats / 1000) / loads[0].passengers if is_able else UNREACHABLE

    def _place(self, vehicle: VehicleId) -> None:
        row = self._rows[vehicle]
        self._places[row] = self._index[self._draft.stays[vehicle].vertiport]
        self._ready[row] = self._draft.idle_from(vehicle)
