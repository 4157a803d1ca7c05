"""The passengers without a seat, by route."""

import numpy as np

from vertisync.core.operations import Request
from vertisync.core.quantities import Pair
from vertisync.planner.booking.boarding import last_chance
from vertisync.planner.booking.reservation_table import ReservationTable


class Queues:
    """Those whom a new flight could help: not those who will give up first, or whose route stays closed for a leg.

    By route, `waiting` is their number, and `age_steps` the wait of the first. `boarding` would board the largest
    vehicle, and are its `loads`. `free_seats` are those of the slots that stand. `waiting` ends in a spare 0.
    """

    def __init__(self, table: ReservationTable, leg_steps: float) -> None:
        self._table, self._leg_steps = table, leg_steps
        self._numbers = table.system.network.route_numbers
        self._all = np.zeros((5, len(self._numbers) + 1))
        self.waiting = self._all[0]
        self.age_steps, self.boarding, self.is_full, self.free_seats = self._all[1:, :-1]
        self.loads: dict[Pair, list[Request]] = {}

    def look(self) -> None:
        seating = self._table.seating
        self._all.fill(0)
        self.loads = {}
        for pair in seating.queues:
            self._look_at_passengers(pair)
        for pair, slots in seating.slots.items():
            if slots:
                self._look_at_seats(pair)

    def look_at(self, pair: Pair) -> None:
        self._all[:, self._numbers[pair]] = 0
        self.loads.pop(pair, None)
        self._look_at_passengers(pair)
        self._look_at_seats(pair)

    def _look_at_passengers(self, pair: Pair) -> None:
        table, system, seating = self._table, self._table.system, self._table.seating
        requests, first_step = seating.uncovered(pair), table.first_step
        if system.rules.patience_steps is not None:
            requests = [request for request in requests if last_chance(system, request) >= first_step]
        route = system.network.route[pair]
        if not requests or table.timetable.open_from(route, first_step) > first_step + self._leg_steps:
            return
        number = self._numbers[pair]
        self.waiting[number], self.age_steps[number] = len(requests), first_step - requests[0].step
        if (load := seating.next_load(requests)) and seating.released(load):
            self.loads[pair], self.boarding[number] = load, len(load)
            self.is_full[number] = len(load) < len(requests) or len(load) == seating.most_seats(pair)

    def _look_at_seats(self, pair: Pair) -> None:
        seating = self._table.seating
        seats = (seating.seats_of(slot.vehicle) - slot.passengers for slot in seating.slots[pair])
        self.free_seats[self._numbers[pair]] = sum(seats)
