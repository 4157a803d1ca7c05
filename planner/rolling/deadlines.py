"""The promise that nobody starves: a batch of requests gets firm slots once its deadline leaves no time to spare."""

from collections.abc import Mapping, Sequence

from vertisync.core.network import Route
from vertisync.core.operations import Request
from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.planner.board import Board
from vertisync.planner.boarding import last_chance
from vertisync.planner.fcfs import book_in_order
from vertisync.planner.fetching import Fetcher

# The requests of each such period form a batch.
BATCH_MIN = 2.0


class Deadlines:
    def __init__(self, board: Board, deadline_min: float) -> None:
        self._board, self._fetcher = board, Fetcher(board)
        battery = board.system.fleet.battery
        self._charging_is_slow = battery is not None and battery.recharge_steps > board.system.rules.turnaround_steps
        step_min = board.system.clock.minutes(1)
        self._batch_steps = max(1, round(BATCH_MIN / step_min))
        self._deadline_steps = round(deadline_min / step_min)

    def of(self, request: Request) -> int:
        """The step by which a request is to take off, counted from the opening of its batch."""
        batch_step = request.step - request.step % self._batch_steps
        return min(batch_step + self._deadline_steps, last_chance(self._board.system, request))

    def keep(self, uncovered: Mapping[Pair, list[Request]], ready: Mapping[VertiportId, Sequence[int]]) -> bool:
        """Book, oldest first, those whom no free vehicle can reach before their deadline. Says if there were any."""
        board, seats = self._board, self._board.system.fleet.seats
        soonest: dict[VertiportId, int] = {}
        due = {}
        for pair, requests in uncovered.items():
            route = board.system.network.route[pair]
            if pair[0] not in soonest:
                soonest[pair[0]] = self._soonest_vehicle(route, ready)
            step = soonest[pair[0]]
            if board.timetable.open_from(route, board.first_step) > step + self._deadline_steps // 2:
                # A vehicle booked now would stand idle until the route opens.
                continue
            if board.timetable.open_from(route, step + self._deadline_steps) == NEVER:
                # The route is about to close for good.
                due[pair] = requests
            elif self.of(requests[0]) <= step:
                flights = -(-sum(self.of(request) <= step for request in requests) // seats)
                due[pair] = requests[: flights * seats]
        book_in_order(board, self._fetcher, due)
        return bool(due)

    def _soonest_vehicle(self, route: Route, ready: Mapping[VertiportId, Sequence[int]]) -> int:
        """When one could leave the route's origin. The search is exact, the estimate quick but blind to charging."""
        if self._charging_is_slow and not ready[route.origin] and (chain := self._fetcher.earliest(route)):
            return chain.step
        soonest, first_step = NEVER, self._board.first_step
        for port, steps in self._fetcher.steps_to(route.origin).items():
            if first_step + steps >= soonest:
                break
            soonest = min(soonest, min(ready[port], default=NEVER) + steps)
        return soonest if soonest < NEVER else first_step
