"""The busy corridors as rows of the program."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from vertisync.core.network import Network
from vertisync.core.quantities import Pair
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.rolling.program.horizon import Horizon
from vertisync.planner.rolling.program.rows import Balance, Trip
from vertisync.solver.linear import Entries, LinearProgram

# The pairs whose routes share a link.
Corridor: TypeAlias = tuple[Pair, ...]

# Flights reach a link at different times after their takeoffs, so this many may spill over into the next period.
SPILL = 0.5


class Corridors:
    """For each of the `busy` corridors and each period: flights + queue before <= the period's steps + queue."""

    def __init__(self, lp: LinearProgram, horizon: Horizon, table: ReservationTable, busy: Sequence[Corridor]) -> None:
        self._horizon, self._table, self._busy = horizon, table, busy
        self._balance = balance = Balance(lp, horizon, "corridors", range(len(busy)), may_waste=True)
        balance.add_variables(balance.debt, uppers=SPILL)
        balance.add_variables(balance.debt, costs=table.system.fleet.most_seats * np.array(horizon.waits))

    def takeoff(self, origin: int, trip: Trip) -> Entries:
        shares = (sum(share for pair, share in trip.pairs if pair in corridor) for corridor in self._busy)
        return [entry for number, share in enumerate(shares) for entry in self._balance.at(number, trip.point, share)]

    def landing(self, destination: int, trip: Trip) -> Entries:
        return []

    def observe(self) -> None:
        horizon, seating, now = self._horizon, self._table.seating, self._table.first_step
        free = np.tile(horizon.periods, (len(self._busy), 1))
        for number, corridor in enumerate(self._busy):
            for pair in corridor:
                for slot in seating.slots_between(pair, now, now + int(horizon.end) - 1):
                    free[number, horizon.point_before(slot.step - now)] -= 1
        self._balance.set_amounts(free)


def all_corridors(network: Network) -> list[Corridor]:
    """But for those that lie within another, which limits their flights too."""
    by_link = network.pairs_by_link
    widest = {
        tuple(sorted(pairs))
        for pairs in by_link.values()
        if not any(pairs < by_link[link.removeprefix("-")] for link in network.route[min(pairs)].links)
    }
    return sorted(widest)


def corridor_use(corridors: Sequence[Corridor], flights: Mapping[Pair, float]) -> dict[Corridor, float]:
    """The share of each one's steps that so many flights per step take."""
    return {corridor: sum(flights.get(pair, 0) for pair in corridor) for corridor in corridors}
