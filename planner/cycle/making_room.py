"""A flight to a full vertiport: others move on toward the nearest free stand, or round a ring to the one it leaves."""

import heapq
from collections import defaultdict
from collections.abc import Container

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.planner.cycle.draft import Draft, Move

RINGS_TRIED = 3


def fly_making_room(draft: Draft, vehicle: VehicleId, route: Route, wanted: Container[tuple[int, Pair]] = ()) -> bool:
    """Returns whether the vehicle flies. `wanted` are flights, by type and pair, that are to be flown in any case.

    Where the only free stand lies behind the vehicle, it gives way itself, and another takes its place.
    """
    if draft.parking.has_room(route.destination):
        return draft.fly(vehicle, route)
    if draft.earliest(vehicle, route) == NEVER:
        return False
    search = _WayOut(draft, route.destination, wanted)
    for _ in range(RINGS_TRIED):
        moves = search.find(staying=vehicle, freed=route.origin)
        if not moves or draft.parking.has_room(moves[-1][1].destination):
            break
        if draft.rotate([(vehicle, route), *moves]):
            return True
        search.barred.add(moves[-1][1].pair)
    else:
        moves = []
    search.barred.clear()
    moves = moves or search.find(staying=vehicle) or search.find()
    is_cleared = bool(moves) and all(draft.fly(*move) for move in reversed(moves))
    return is_cleared and draft.stays[vehicle].vertiport == route.origin and draft.fly(vehicle, route)


class _WayOut:
    """The search for a chain of moves from a full vertiport that adds the least flying."""

    def __init__(self, draft: Draft, start: VertiportId, wanted: Container[tuple[int, Pair]]) -> None:
        self.barred: set[Pair] = set()
        self._draft, self._start, self._wanted = draft, start, wanted
        self._standing: dict[VertiportId, list[VehicleId]] = defaultdict(list)
        for vehicle in sorted(draft.problem.ready_steps, key=draft.ready_step):
            self._standing[draft.stays[vehicle].vertiport].append(vehicle)

    def find(self, staying: VehicleId | None = None, freed: VertiportId | None = None) -> list[Move]:
        """The chain ends on a free stand, or at `freed`. Empty if there is none."""
        draft, reached = self._draft, {self._start}
        frontier = sorted(self._onward(0, [], self._start))
        while frontier:
            steps, _, _, moves = heapq.heappop(frontier)
            vehicle, route = moves[-1]
            if route.destination in reached or vehicle == staying or draft.earliest(vehicle, route) == NEVER:
                continue
            if route.destination == freed or draft.parking.has_room(route.destination):
                return moves
            reached.add(route.destination)
            for each in self._onward(steps, moves, route.destination):
                heapq.heappush(frontier, each)
        return []

    def _onward(self, steps: int, moves: list[Move], port: VertiportId) -> list[tuple[int, int, Pair, list[Move]]]:
        draft = self._draft
        return [
            (steps + self._added_steps(vehicle, route), turn, route.pair, [*moves, (vehicle, route)])
            for route in draft.problem.system.network.routes_from[port]
            for turn, vehicle in enumerate(self._standing[port])
            if route.pair not in self.barred
        ]

    def _added_steps(self, vehicle: VehicleId, route: Route) -> int:
        is_wanted = (self._draft.stays[vehicle].vehicle_type, route.pair) in self._wanted
        return 0 if is_wanted or self._draft.next_load(vehicle, route.pair) else route.flight_steps
