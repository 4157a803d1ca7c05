"""Having a vehicle in place for each booking.

The coming flights are matched with vehicles in turn, with no regard for traffic. A vehicle that must come from
elsewhere is sent at the last moment, so that it stays free for others until then.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from vertisync.core.network import Route
from vertisync.core.operations import Booking, Slot
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.core.stay import Stay, earliest_departure, stay_after_flight
from vertisync.planner.booking.evictions import moves_for, would_strand
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.booking.suitable_types import suitable_types

# The matching is done so often, and a vehicle is to be ready so long before it is needed.
PERIOD_S = 60
MARGIN_S = 300
# A vehicle that is in place gets its slot so long ahead, which secures the pads and tells who may have its stand.
RESERVE_S = 300
RESERVED_LATE_S = 120
# Bookings are looked at for twice the longest way between two vertiports, and at most for so long.
LONGEST_LOOK_S = 5400


class _Flight(NamedTuple):
    step: int
    route: Route
    passengers: int
    is_booked: bool


class _Candidate(NamedTuple):
    """A vehicle's stay. One that the matching has given a flight already has no `vehicle`, and is sent nowhere."""

    vehicle: VehicleId | None
    stay: Stay


class Positioning:
    """Sends vehicles for the bookings that are too far off to be given their seats.

    `earmarked` are the vehicles that are meant for a booking where they are.
    """

    def __init__(self, table: ReservationTable) -> None:
        self._table = table
        step_s = table.system.clock.step_s
        self._period_steps, self._margin_steps = (max(1, round(each / step_s)) for each in (PERIOD_S, MARGIN_S))
        # Under a minimum load, a booking does not say when its flight may leave.
        self._reserve_steps = round(RESERVE_S / step_s) if table.system.rules.min_load == 1 else 0
        self._late_steps = round(RESERVED_LATE_S / step_s)
        self._look_steps = 0
        self._known_kwh: dict[tuple[VertiportId, Pair], dict[int, float]] = {}
        self.earmarked: set[VehicleId] = set()

    def send_for_bookings(self) -> None:
        table = self._table
        if not table.snapshot.bookings:
            self.earmarked.clear()
        elif table.snapshot.step % self._period_steps == 0:
            self.earmarked.clear()
            pool = {port: [_Candidate(*each) for each in sorted(at.items())] for port, at in table.vehicles_at.items()}
            for flight in self._flights():
                if vehicle := self._provide_for(flight, pool):
                    self.earmarked.add(vehicle)

    def _flights(self) -> Iterator[_Flight]:
        """Those who are without a seat now come first. Bookings for one step share a flight if they fit."""
        table, seating, routes = self._table, self._table.seating, self._table.system.network.route
        for pair, requests in seating.all_uncovered(len(table.stays) * table.system.fleet.most_seats).items():
            flight = _Flight(table.first_step, routes[pair], seating.least_seats(requests), is_booked=False)
            yield from [flight] * min(seating.flights_for(pair, len(requests)), len(table.stays))
        last_step, free_seats = table.first_step + self._look_ahead_steps(), dict[tuple[Pair, int], int]()
        on_slots = Counter[Slot]()
        for booking in takewhile(lambda booking: booking.step < last_step, table.snapshot.bookings):
            if booking.step >= table.first_step and not self._has_seats(booking, on_slots):
                if free_seats.get(key := (booking.pair, booking.step), 0) < booking.passengers:
                    free_seats[key] = seating.most_seats(booking.pair)
                    yield _Flight(booking.step + 1, routes[booking.pair], booking.passengers, is_booked=True)
                free_seats[key] -= booking.passengers

    def _has_seats(self, booking: Booking, on_slots: Counter[Slot]) -> bool:
        """Whether a slot leaves in time and has room, beside the bookings that are `on_slots` already."""
        seating = self._table.seating
        for slot in seating.slots_between(booking.pair, booking.step + 1, booking.step + 1 + self._late_steps):
            if seating.seats_of(slot.vehicle) - slot.passengers - on_slots[slot] >= booking.passengers:
                on_slots[slot] += booking.passengers
                return True
        return False

    def _look_ahead_steps(self) -> int:
        if not self._look_steps:
            table = self._table
            longest = max(max(table.travel_steps.to(port).values()) for port in table.vehicles_at)
            self._look_steps = min(2 * longest + self._margin_steps, round(LONGEST_LOOK_S / table.system.clock.step_s))
        return self._look_steps

    def _provide_for(self, flight: _Flight, pool: dict[VertiportId, list[_Candidate]]) -> VehicleId | None:
        """Returns the vehicle, if one is now to be kept where it is or has been sent."""
        table, system, route = self._table, self._table.system, flight.route
        if table.timetable.open_from(route, flight.step) > flight.step or not (best := self._best(flight, pool)):
            return None
        ready_step, way_steps, candidate = best
        vehicle, stay = candidate
        pool[stay.vertiport].remove(candidate)
        if way_steps:
            first_route = table.travel_steps.first_route(stay.vertiport, route.origin)
            is_time = flight.step - way_steps - self._margin_steps < table.first_step + self._period_steps
            if vehicle and flight.is_booked and is_time and ready_step < table.first_step + self._period_steps:
                self._send(vehicle, stay, first_route, range(table.first_step + first_route.flight_steps))
            stay = stay_after_flight(system, stay, first_route, ready_step)
        elif vehicle and flight.is_booked and flight.step <= table.snapshot.step + self._reserve_steps:
            self._send(vehicle, stay, route, range(flight.step, flight.step + self._late_steps + 1))
        after = stay_after_flight(system, stay, route, max(flight.step, ready_step + way_steps))
        pool[route.destination].append(_Candidate(None, after))
        is_near = flight.step - way_steps < table.first_step + self._look_steps / 2
        has_left = vehicle and not way_steps and table.stays[vehicle] is not stay
        return vehicle if flight.is_booked and is_near and not has_left else None

    def _best(self, flight: _Flight, pool: dict[VertiportId, list[_Candidate]]) -> tuple[int, int, _Candidate] | None:
        """The nearest that is in time, or else the first to come: when it can start, and how long its way is."""
        table, system, route = self._table, self._table.system, flight.route
        best, best_rank = None, (NEVER, 0, 0)
        suitable = suitable_types(system, route, flight.passengers)
        for port, way_steps in table.travel_steps.to(route.origin).items():
            if max(flight.step, table.first_step + way_steps) >= best_rank[0]:
                break
            needed_kwh = self._kwh_by_type(port, route.pair) if pool[port] else {}
            for candidate in pool[port]:
                if (kind := candidate.stay.vehicle_type) in suitable and kind in needed_kwh:
                    step = earliest_departure(system, candidate.stay, needed_kwh[kind])
                    step = table.timetable.in_service_from(candidate.vehicle, max(table.first_step, step))
                    if (rank := (max(flight.step, step + way_steps), way_steps, -step)) < best_rank:
                        best, best_rank = (step, way_steps, candidate), rank
        return best

    def _kwh_by_type(self, port: VertiportId, pair: Pair) -> dict[int, float]:
        """For the types that can set out for a route from there: the energy of that leg and, if in range, of both."""
        if (port, pair) not in self._known_kwh:
            table = self._table
            first_kwh = table.travel_steps.first_route(port, pair[0]).energy_kwh if port != pair[0] else 0
            both_kwh = first_kwh + table.system.network.route[pair].energy_kwh
            self._known_kwh[port, pair] = {
                number: both_kwh if kind.can_fly(both_kwh) else first_kwh
                for number, kind in enumerate(table.system.fleet.all_types)
                if kind.can_fly(first_kwh)
            }
        return self._known_kwh[port, pair]

    def _send(self, vehicle: VehicleId, stay: Stay, route: Route, steps: range) -> None:
        table = self._table
        if table.stays[vehicle] is not stay:
            # It has just been moved out of another's way.
            return
        moves = moves_for(table, vehicle, route, steps.start)
        if not moves or any(move.vehicle in self.earmarked for move in moves):
            return
        if moves[-1].step in steps and not would_strand(table, moves[-1]):
            for move in moves:
                table.book(*move)
