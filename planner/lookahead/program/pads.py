"""The pads of the busy vertiports as rows of the program."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Container, Sequence
from itertools import takewhile

import numpy as np

from vertisync.core.quantities import VertiportId
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.lookahead.program.horizon import Horizon
from vertisync.planner.lookahead.program.rows import Balance, Trip
from vertisync.solver.linear import Entries, LinearProgram

# Shares of the pads' time, each with the full loads that a movement in it keeps waiting.
TIME_SHARES = ((0.5, 0), (0.3, 0.05), (0.3, 0.2))
# So many movements to a pad may be in progress at the end of a period. Each further one keeps about a load waiting.
IN_PROGRESS = 1.75
QUEUE_LOADS = 0.5
# The use of the pads is judged by the requests of this long. A pair's first few take a flight each.
RECENT_LEGS = 2
UNPOOLED_REQUESTS = 3


class Pads:
    """For each of the `busy` vertiports and each period: movements + queue before <= the pads' time + queue.

    The pads' time comes in shares, each dearer than the one before, since a movement on a busier pad delays more.
    """

    def __init__(
        self, lp: LinearProgram, horizon: Horizon, table: ReservationTable, busy: Container[VertiportId]
    ) -> None:
        self._horizon, self._table, system = horizon, table, table.system
        self._sites = {number: site for number, site in enumerate(system.network.vertiports) if site.id in busy}
        self._balance = balance = Balance(lp, horizon, "pads", self._sites, may_waste=True)
        pads, periods = np.array([site.pads for site in self._sites.values()])[:, None], np.array(horizon.periods)
        seats, movement_steps = system.fleet.most_seats, system.rules.pad_steps_per_visit / 2
        self._load_steps = seats * movement_steps
        balance.add_variables(balance.debt, uppers=IN_PROGRESS * pads)
        balance.add_variables(balance.debt, costs=QUEUE_LOADS * seats * periods)
        for share, loads in TIME_SHARES:
            movements = share * pads * periods / movement_steps
            balance.add_variables(lambda port, point: balance.at(port, point, -1), loads * self._load_steps, movements)

    def takeoff(self, origin: int, trip: Trip) -> Entries:
        return self._balance.at(origin, trip.point, 1)

    def landing(self, destination: int, trip: Trip) -> Entries:
        steps = self._horizon.points[trip.point] + trip.flight_steps
        return self._balance.at(destination, self._horizon.point_before(steps), 1)

    def observe(self) -> None:
        horizon, table = self._horizon, self._table
        now, visit_steps = table.first_step, table.system.rules.pad_steps_per_visit
        booked = [[0.0] * len(horizon) for _ in self._sites]
        for by_point, site in zip(booked, self._sites.values(), strict=True):
            counts = table.timetable.pads[site.id]
            for steps in (counts.takeoffs, counts.landings):
                for step in steps[bisect_right(steps, now - visit_steps) : bisect_right(steps, now + horizon.end - 1)]:
                    by_point[horizon.point_before(max(0, step - now))] += min(1, 1 + (step - now) / visit_steps)
        self._balance.set_amounts(-np.array(booked))

    def loads_delayed(self, port: int, prices: Sequence[float]) -> float:
        """The mean price of a movement, as the full loads that it keeps waiting."""
        if (row := self._balance.rows.get(port)) is None:
            return 0
        return -sum(prices[row : row + len(self._horizon)]) / len(self._horizon) / self._load_steps


def pad_use(table: ReservationTable, leg_steps: float) -> dict[VertiportId, float]:
    """The share of each vertiport's pad time that flights for the recent requests take, with the flights back."""
    system, steps = table.system, min(RECENT_LEGS * leg_steps, max(table.step, leg_steps / 2))
    recent = takewhile(lambda each: each.step > table.step - steps, reversed(table.snapshot.recent_requests))
    requests = Counter(request.pair for request in recent)
    takeoffs, landings = Counter[VertiportId](), Counter[VertiportId]()
    for pair in requests.keys() | table.seating.queues.keys():
        count = max(requests[pair], len(table.seating.queues.get(pair, ())))
        flights = max(-(-count // system.fleet.most_seats), min(count, UNPOOLED_REQUESTS))
        takeoffs[pair[0]] += flights
        landings[pair[1]] += flights
    return {
        site.id: max(takeoffs[site.id], landings[site.id]) * system.rules.pad_steps_per_visit / (steps * site.pads)
        for site in system.network.vertiports
    }
