"""Which pads and corridors are busy enough to be worth rows in the program."""

from collections import Counter
from collections.abc import Mapping
from itertools import takewhile
from typing import NamedTuple, TypeVar

from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.rolling.program.corridors import Corridor, all_corridors, corridor_use
from vertisync.planner.rolling.program.pads import pad_use

# They are busy once this share of their time is in use. Those that are then so near to it get rows too.
BUSY_PADS = 0.3
BUSY_CORRIDOR = 0.6
NEARLY = 0.67
# The use is judged so often, by the requests of so long. A pair's first few take a flight each.
CHECK_LEGS = 0.2
RECENT_LEGS = 2
UNPOOLED_REQUESTS = 3

Place = TypeVar("Place", VertiportId, Corridor)


class Busy(NamedTuple):
    """The vertiports whose pads have rows, and the corridors that have."""

    vertiports: frozenset[VertiportId] = frozenset()
    corridors: frozenset[Corridor] = frozenset()


class Bottlenecks:
    """Keeps to its last answer for as long as that will do, since each new one means a new program."""

    def __init__(self, table: ReservationTable, leg_steps: float) -> None:
        self._table, self._leg_steps = table, leg_steps
        self._corridors = all_corridors(table.system.network)
        self._busy, self._checked_step = Busy(), -NEVER

    def busy(self) -> Busy:
        table = self._table
        if table.step >= self._checked_step + CHECK_LEGS * self._leg_steps:
            self._checked_step, flights = table.step, self._flights_per_step()
            self._busy = Busy(
                _renewed(self._busy.vertiports, pad_use(table.system, flights), BUSY_PADS),
                _renewed(self._busy.corridors, corridor_use(self._corridors, flights), BUSY_CORRIDOR),
            )
        return self._busy

    def _flights_per_step(self) -> dict[Pair, float]:
        """Those that the recent requests take, or the queue if that is longer."""
        table, queues = self._table, self._table.seating.queues
        steps = min(RECENT_LEGS * self._leg_steps, max(table.step, self._leg_steps / 2))
        recent = takewhile(lambda each: each.step > table.step - steps, reversed(table.snapshot.recent_requests))
        counts = Counter(request.pair for request in recent) | Counter({pair: len(queues[pair]) for pair in queues})
        seats = table.system.fleet.most_seats
        return {pair: max(-(-count // seats), min(count, UNPOOLED_REQUESTS)) / steps for pair, count in counts.items()}


def _renewed(before: frozenset[Place], use: Mapping[Place, float], least: float) -> frozenset[Place]:
    """The same as before, unless others are busy, or far fewer are."""
    nearly = frozenset(place for place, share in use.items() if share > NEARLY * least)
    is_good = len(before) <= 2 * len(nearly) + 3 and all(use[place] <= least for place in nearly - before)
    return before if is_good else nearly
