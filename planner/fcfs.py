"""First come, first served: the baseline."""

import heapq
from collections.abc import Mapping

from vertisync.core.operations import Request, Slot
from vertisync.core.policy import Decision, Snapshot
from vertisync.core.quantities import NEVER, Pair
from vertisync.core.system import System
from vertisync.planner.booking.boarding import last_chance
from vertisync.planner.booking.positioning import Positioning
from vertisync.planner.booking.repositioning import RepositioningSearch
from vertisync.planner.booking.reservation_table import ReservationTable


class FcfsPolicy:
    """The `fcfs` policy. Each request in turn gets the earliest takeoff that a free seat or any vehicle can give it."""

    def __init__(self, system: System) -> None:
        self._table = ReservationTable(system)
        self._repositioning = RepositioningSearch(self._table)
        self._positioning = Positioning(self._table)

    def decide(self, snapshot: Snapshot) -> Decision:
        self._table.update(snapshot)
        book_in_order(self._table, self._repositioning, self._table.seating.all_uncovered())
        fetch_for_the_impatient(self._table, self._repositioning)
        self._positioning.send_for_bookings()
        return self._table.decision()


def book_in_order(
    table: ReservationTable, repositioning: RepositioningSearch, uncovered: Mapping[Pair, list[Request]]
) -> None:
    """Book the requests, oldest first. Those that are held, or would give up first, stay uncovered."""
    heads = [(requests[0].id, pair, 0) for pair, requests in uncovered.items()]
    heapq.heapify(heads)
    while heads:
        _, pair, head = heapq.heappop(heads)
        requests = uncovered[pair]
        load = table.seating.next_load(requests, head)
        settled = _book_next(table, repositioning, load, requests[-1]) if load else 0
        if settled and head + settled < len(requests):
            heapq.heappush(heads, (requests[head + settled].id, pair, head + settled))


def fetch_for_the_impatient(table: ReservationTable, repositioning: RepositioningSearch) -> None:
    """Bring a vehicle also for those who will give up before it comes, since it serves whoever is there by then.

    Otherwise, with less patience than a flight takes, no vehicle would ever return.
    """
    system = table.system
    if system.rules.patience_steps is None or table.snapshot.step >= system.clock.duration_steps:
        return
    seating = table.seating
    released = {pair: seating.released(requests) for pair, requests in seating.all_uncovered().items()}
    flights = {pair: seating.flights_for(pair, len(requests)) for pair, requests in released.items()}
    spare = {port: len(vehicles) for port, vehicles in table.vehicles_at.items()}
    for pair, count in flights.items():
        spare[pair[0]] -= count
    for pair in flights:
        while (
            flights[pair] and spare[pair[0]] < 0 and (sources := {port for port, count in spare.items() if count > 0})
        ):
            if (itinerary := repositioning.earliest_from(system.network.route[pair], sources)) is None:
                break
            spare[table.stays[itinerary.vehicle].vertiport] -= 1
            spare[pair[0]] += 1
            itinerary.bring(table)


def _book_next(
    table: ReservationTable, repositioning: RepositioningSearch, load: list[Request], youngest: Request
) -> int:
    """Find a load's first takeoff, and return how many got on it or cannot wait for it."""
    system, seating, pair = table.system, table.seating, load[0].pair
    slot, itinerary = seating.free_seats(load), None
    if seating.released(load):
        latest = last_chance(system, youngest) if slot is None else slot.step - 1
        route, not_before = system.network.route[pair], seating.boarding_from(pair)
        itinerary = repositioning.earliest(route, not_before, latest, seating.least_seats(load))
    if itinerary and itinerary.step == NEVER:
        if slot is None:
            itinerary.bring(table)
        itinerary = None
    takeoff = itinerary or slot
    if takeoff is None:
        return 0
    if impatient := seating.impatient(load, takeoff.step):
        return impatient
    return seating.take_seats(takeoff if isinstance(takeoff, Slot) else takeoff.book(table), load)
