"""First come, first served: the baseline."""

import heapq
from collections.abc import Mapping

from vertisync.core.operations import Request, Slot
from vertisync.core.policy import Decision, Snapshot
from vertisync.core.quantities import Pair
from vertisync.core.system import System
from vertisync.planner.boarding import last_chance
from vertisync.planner.repositioning import RepositioningSearch
from vertisync.planner.reservation_table import ReservationTable


class FcfsPolicy:
    """The `fcfs` policy. Each request in turn gets the earliest takeoff that a free seat or any vehicle can give it."""

    def __init__(self, system: System) -> None:
        self._table = ReservationTable(system)
        self._repositioning = RepositioningSearch(self._table)

    def decide(self, snapshot: Snapshot) -> Decision:
        self._table.update(snapshot)
        book_in_order(self._table, self._repositioning, self._table.all_uncovered())
        fetch_for_the_impatient(self._table, self._repositioning)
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
        settled = _book_next(table, repositioning, requests[head : head + table.system.fleet.seats], requests[-1])
        if settled and head + settled < len(requests):
            heapq.heappush(heads, (requests[head + settled].id, pair, head + settled))


def fetch_for_the_impatient(table: ReservationTable, repositioning: RepositioningSearch) -> None:
    """Bring a vehicle also for those who will give up before it comes, since it serves whoever is there by then.

    Otherwise, with less patience than a flight takes, no vehicle would ever return.
    """
    system = table.system
    if system.rules.patience_steps is None or table.snapshot.step >= system.clock.duration_steps:
        return
    flights = {
        pair: -(-len(table.released(requests)) // system.fleet.seats)
        for pair, requests in table.all_uncovered().items()
    }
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
            for route, step in itinerary.legs[:-1]:
                table.book(itinerary.vehicle, route, step)


def free_seats(table: ReservationTable, party: list[Request]) -> Slot | None:
    """The first booked flight that has room for the first of the party, and may leave with those who fit."""
    system, pair = table.system, party[0].pair
    first_step = table.boarding_from(pair)
    first_load_step = max(first_step, system.hold_ends(len(party), party[0].step))
    for slot in table.slots[pair]:
        if slot.passengers < system.fleet.seats and slot.step >= (first_step if slot.passengers else first_load_step):
            return slot
    return None


def _book_next(
    table: ReservationTable, repositioning: RepositioningSearch, party: list[Request], youngest: Request
) -> int:
    """Find the party's first takeoff, and return how many got on it or cannot wait for it."""
    system, pair = table.system, party[0].pair
    slot, itinerary = free_seats(table, party), None
    if table.released(party):
        latest = last_chance(system, youngest) if slot is None else slot.step - 1
        itinerary = repositioning.earliest(system.network.route[pair], table.boarding_from(pair), latest)
    takeoff = itinerary or slot
    if takeoff is None:
        return 0
    if impatient := sum(last_chance(system, request) < takeoff.step for request in party):
        return impatient
    if isinstance(takeoff, Slot):
        party = party[: system.fleet.seats - takeoff.passengers]
        table.add_passengers(takeoff, len(party))
    else:
        takeoff.book(table, len(party))
    return len(party)
