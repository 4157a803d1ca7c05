"""The promise that nobody starves: a request gets a firm slot once its deadline leaves no time to spare."""

from vertisync.core.operations import Request
from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.core.system import System
from vertisync.planner.booking.repositioning import RepositioningSearch
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.fcfs import book_in_order

# A deadline stretches by this many times the time that the fleet needs for the other loads that wait.
STRETCH = 2.0
# Once a request is first in its queue, its stretch no longer grows beyond this many deadlines.
MOST_STRETCH = 5
# Pads are slow if a visit to them takes so many times as long as the fleet needs to supply a vehicle.
SLOW_PADS = 2.0


class Deadlines:
    """Books ahead, as `fcfs` does, for the requests that would otherwise miss their deadline or give up.

    Such slots go by age alone, which wastes seats just when they are scarcest. So a deadline stretches with the
    backlog, as a cycle of the paper does, and then catches only the pairs that the program passes over. It does not
    stretch for a full load at slow pads: that wastes no seat, and slots far ahead leave the fewest gaps on a pad.
    """

    def __init__(self, table: ReservationTable, deadline_min: float, leg_steps: float) -> None:
        self._table, system = table, table.system
        self._steps = min(round(deadline_min / system.clock.minutes(1)), system.rules.patience_steps or NEVER)
        self._search = RepositioningSearch(table)
        self._steps_per_load = 2 * leg_steps / max(1, system.fleet.size)
        least_steps, visit_steps = SLOW_PADS * self._steps_per_load, system.rules.pad_steps_per_visit
        self._slow_pads = {site.id for site in system.network.vertiports if visit_steps / site.pads >= least_steps}
        self._in_convoys = _on_long_lanes(system)
        # For each pair: its first request without a seat, and the most by which that one's deadline may stretch.
        self._firsts: dict[Pair, tuple[int, int]] = {}

    def book_overdue(self) -> None:
        table, seating, open_from = self._table, self._table.seating, self._table.timetable.open_from
        queues = seating.all_uncovered(1)
        loads = sum(seating.flights_for(pair, seating.uncovered_count(pair)) for pair in queues)
        stretch = round(STRETCH * (loads - 1) * self._steps_per_load) if self._steps else 0
        soonest = {port: self._soonest_vehicle(port) for port in {origin for origin, _ in queues}}
        due: dict[Pair, list[Request]] = {}
        for pair, (first,) in queues.items():
            route, step = table.system.network.route[pair], soonest[first.origin]
            if pair not in self._firsts or self._firsts[pair][0] != first.id:
                self._firsts[pair] = first.id, max(stretch, MOST_STRETCH * self._steps)
            allowed_steps = self._steps + min(stretch, self._firsts[pair][1])
            if open_from(route, table.first_step) > step + self._steps // 2:
                # A vehicle booked now would stand idle until the route opens.
                continue
            if not self._steps or open_from(route, step + allowed_steps) == NEVER:
                due[pair] = seating.uncovered(pair)
            elif (first.step + allowed_steps <= step and (stretch <= self._steps or not seating.slots[pair])) or (
                first.step + self._steps <= step and self._is_full_at_slow_pads(pair)
            ):
                due[pair] = self._next_passengers(pair)
        if due:
            book_in_order(table, self._search, due)

    def _next_passengers(self, pair: Pair) -> list[Request]:
        """The next load; for a convoy, as many full ones as there are vehicles at the origin."""
        seating, seats = self._table.seating, self._table.seating.most_seats(pair)
        loads = min(seating.uncovered_count(pair) // seats, len(self._table.vehicles_at[pair[0]]))
        if pair in self._in_convoys and loads > 1:
            return seating.uncovered(pair, loads * seats)
        return seating.next_load(seating.uncovered(pair, seats + 1))

    def _is_full_at_slow_pads(self, pair: Pair) -> bool:
        seating = self._table.seating
        if pair in self._in_convoys:
            return False
        return not self._slow_pads.isdisjoint(pair) and seating.uncovered_count(pair) >= seating.most_seats(pair)

    def _soonest_vehicle(self, vertiport: VertiportId) -> int:
        """When one could leave from there, traffic and charging aside."""
        table, soonest = self._table, NEVER
        for port, steps in table.travel_steps.to(vertiport).items():
            if table.first_step + steps >= soonest:
                break
            ready_step = min([stay.ready_step for stay in table.vehicles_at[port].values()], default=NEVER)
            soonest = min(soonest, max(ready_step, table.first_step) + steps)
        return soonest if soonest < NEVER else table.first_step


def _on_long_lanes(system: System) -> set[Pair]:
    """The pairs whose flights keep a two-way lane for longer than a pad, and so lose least when they fly in convoys."""
    network = system.network
    flown = {name for route in network.routes for name in route.links}
    lanes = {link.id for link in network.links if {link.id, f"-{link.id}"} <= flown}
    return {
        pair
        for pair, sectors in network.sectors.items()
        if sum(link in lanes for link, _ in sectors) > system.rules.pad_steps_per_visit / network.fewest_pads(pair)
    }
