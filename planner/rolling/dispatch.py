"""From the program's takeoffs to slots: they are rounded, given a vehicle, and booked."""

from collections import defaultdict
from collections.abc import Iterable

from vertisync.core.quantities import Pair, VertiportId
from vertisync.planner.booking.evictions import moves_for
from vertisync.planner.booking.ledger import Move
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.rolling.cycles import Takeoff
from vertisync.planner.rolling.vehicle_choice import first_vehicle_for

# A fraction of a flight is flown if it is this large, or if those that are left at its origin add up to so much.
LEAST_FRACTION = 0.68
LEAST_SUM = 1.1


def book_takeoffs(table: ReservationTable, takeoffs: Iterable[Takeoff]) -> list[Move]:
    """Returns what was booked. Flights that need a stand freed go last, since one of the others may free it."""
    tries = [(takeoff, _book(table, takeoff, may_evict=False)) for takeoff in rounded(takeoffs)]
    booked = [move for _, moves in tries for move in moves]
    for takeoff, moves in tries:
        if not moves and takeoff.passengers and table.stands:
            booked += _book(table, takeoff, may_evict=True)
    return booked


def rounded(takeoffs: Iterable[Takeoff]) -> list[Takeoff]:
    """One takeoff for each flight: those that the plan has whole first, and the fullest first."""
    whole: list[Takeoff] = []
    fractions: dict[Pair, Takeoff] = {}
    left: dict[VertiportId, float] = defaultdict(float)
    for takeoff in takeoffs:
        count = int(takeoff.flights + 0.01)
        whole += [takeoff._replace(flights=1)] * count
        if (rest := takeoff.flights - count) > 0:
            left[takeoff.route.origin] += rest
            other = fractions.get(takeoff.route.pair, takeoff._replace(flights=0))
            larger = other if other.flights > rest else takeoff
            fractions[takeoff.route.pair] = larger._replace(flights=other.flights + rest)
    raised = []
    for takeoff in sorted(fractions.values(), key=lambda each: -each.flights):
        if takeoff.flights >= LEAST_FRACTION or left[takeoff.route.origin] >= LEAST_SUM:
            left[takeoff.route.origin] -= 1
            raised.append(takeoff._replace(flights=1))
    return [each for part in (whole, raised) for each in sorted(part, key=lambda each: -each.passengers)]


def _book(table: ReservationTable, takeoff: Takeoff, *, may_evict: bool) -> list[Move]:
    route, seating = takeoff.route, table.seating
    requests = seating.still_waiting(route.pair, table.system.fleet.most_seats + 1)
    load = seating.next_load(released) if (released := seating.released(requests)) else []
    is_full = table.is_full(route.destination)
    if (takeoff.passengers and not load) or (is_full and not may_evict):
        return []
    move = first_vehicle_for(table, route, load, takeoff.kind, takeoff.last_step, stand_step=0 if is_full else None)
    if move is None:
        return []
    moves = moves_for(table, *move) if is_full else [move]
    if not moves or moves[-1].step > takeoff.last_step:
        return []
    *_, slot = [table.book(*each) for each in moves]
    if load and not seating.impatient(load, slot.step):
        seating.take_seats(slot, load)
    for each in moves:
        seating.fill_free_seats(each.route.pair)
    return moves
