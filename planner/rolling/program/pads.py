"""The pads of the busy vertiports as rows of the program."""

from bisect import bisect_right
from collections.abc import Container, Mapping, Sequence
from statistics import fmean

import numpy as np

from vertisync.core.quantities import Pair, VertiportId
from vertisync.core.system import System
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.rolling.program.horizon import Horizon
from vertisync.planner.rolling.program.rows import Balance, Trip
from vertisync.solver.linear import Entries, LinearProgram

# Shares of the pads' time, each with the full loads that a movement in it keeps waiting.
TIME_SHARES = ((0.5, 0), (0.3, 0.05), (0.3, 0.2))
# So many movements to a pad may be in progress at the end of a period. Each further one keeps about a load waiting.
IN_PROGRESS = 1.75
QUEUE_LOADS = 0.5
# Under the pad separation, this share of a movement counts against those of the other kind, which it may block.
BLOCKING = 0.2

TAKEOFF, LANDING = 0, 1


class Pads:
    """For each of the `busy` vertiports and each period: movements + queue before <= the pads' time + queue.

    Under pad times, takeoffs and landings share a row. Under the pad separation, a pad can take one of each in that
    time, so each kind has its own. The pads' time comes in shares, each dearer than the one before, since a movement
    on a busier pad delays more.
    """

    def __init__(
        self, lp: LinearProgram, horizon: Horizon, table: ReservationTable, busy: Container[VertiportId]
    ) -> None:
        self._horizon, self._table, system = horizon, table, table.system
        self._sites = {number: site for number, site in enumerate(system.network.vertiports) if site.id in busy}
        # By row of a vertiport: what a takeoff and a landing use of it.
        shared, apart = [[1.0, 1.0]], [[1 - BLOCKING, BLOCKING], [BLOCKING, 1 - BLOCKING]]
        self._use = np.array(shared if system.rules.pad_times else apart)
        self._rows = rows = len(self._use)
        places = [number * rows + row for number in self._sites for row in range(rows)]
        self._balance = balance = Balance(lp, horizon, "pads", places, may_waste=True)
        pads = np.array([site.pads / rows for site in self._sites.values()]).repeat(rows)[:, None]
        seats, movement_steps = system.fleet.most_seats, system.rules.pad_steps_per_visit / 2
        self._load_steps, periods = seats * movement_steps, np.array(horizon.periods)
        balance.add_variables(balance.debt, uppers=IN_PROGRESS * pads)
        balance.add_variables(balance.debt, costs=QUEUE_LOADS * seats * periods)
        for share, loads in TIME_SHARES:
            movements = share * pads * periods / movement_steps
            balance.add_variables(lambda row, point: balance.at(row, point, -1), loads * self._load_steps, movements)

    def takeoff(self, origin: int, trip: Trip) -> Entries:
        return self._movement(TAKEOFF, origin, trip.point)

    def landing(self, destination: int, trip: Trip) -> Entries:
        steps = self._horizon.points[trip.point] + trip.flight_steps
        return self._movement(LANDING, destination, self._horizon.point_before(steps))

    def observe(self) -> None:
        horizon, table = self._horizon, self._table
        now, visit_steps = table.first_step, table.system.rules.pad_steps_per_visit
        booked = []
        for site in self._sites.values():
            counts = table.timetable.pads[site.id]
            for steps in (counts.takeoffs, counts.landings):
                booked.append(by_point := [0.0] * len(horizon))
                for step in steps[bisect_right(steps, now - visit_steps) : bisect_right(steps, now + horizon.end - 1)]:
                    by_point[horizon.point_before(max(0, step - now))] += min(1, 1 + (step - now) / visit_steps)
        by_kind = np.array(booked).reshape(-1, 1, 2, len(horizon))
        self._balance.set_amounts(-(self._use[:, :, None] * by_kind).sum(axis=2))

    def loads_delayed(self, port: int, prices: Sequence[float]) -> float:
        """The mean price of a movement, as the full loads that it keeps waiting."""
        if (row := self._balance.rows.get(port * self._rows)) is None:
            return 0
        return -fmean(prices[row : row + self._rows * len(self._horizon)]) / self._load_steps

    def _movement(self, kind: int, port: int, point: int) -> Entries:
        if port not in self._sites:
            return []
        amounts = enumerate(self._use[:, kind].tolist(), port * self._rows)
        return [entry for place, amount in amounts for entry in self._balance.at(place, point, amount)]


def pad_use(system: System, flights: Mapping[Pair, float]) -> dict[VertiportId, float]:
    """The share of each vertiport's pad time that so many flights per step take, with the flights back."""
    takeoffs, landings = (dict.fromkeys(system.network.vertiport, 0.0) for _ in range(2))
    for (origin, destination), rate in flights.items():
        takeoffs[origin] += rate
        landings[destination] += rate
    return {
        site.id: max(takeoffs[site.id], landings[site.id]) * system.rules.pad_steps_per_visit / site.pads
        for site in system.network.vertiports
    }
