"""`vertisync.Reservations`: the planner's own book-keeping, for a user's policy."""

from dataclasses import replace

from vertisync.core.errors import InputError, unknown_vehicle, unknown_vertiport
from vertisync.core.estimates import EstimatedSystem
from vertisync.core.operations import Request, Slot
from vertisync.core.policy import Decision, Snapshot
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.core.stay import Stay
from vertisync.core.system import System
from vertisync.planner.booking.positioning import Positioning
from vertisync.planner.booking.repositioning import RepositioningSearch
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.booking.seating import is_booked
from vertisync.planner.fcfs import book_in_order, fetch_for_the_impatient
from vertisync.planner.next_step import NextStep


class Reservations:
    """All that is booked, and ways to book more that keep every rule of the scenario.

    In each step call `update`, then `serve` and `send` as you see fit, and answer with `decision()`.
    """

    def __init__(self, system: System) -> None:
        self._table = ReservationTable(system)
        self._positioning = Positioning(self._table)
        self._estimated = EstimatedSystem(system)
        self._step: int | None = None

    def update(self, snapshot: Snapshot) -> None:
        """Move on to a step. Slots that a disturbance has broken are cancelled, and their passengers wait again."""
        if self._estimated.update(snapshot.estimates):
            self._table, self._step = ReservationTable(self._estimated.system), None
            self._positioning = Positioning(self._table)
        if snapshot.estimates:
            snapshot = replace(snapshot, system=self._estimated.system)
        # After a step that was left out, or slots from elsewhere, what is kept here no longer holds.
        follows_on = self._step is not None and NextStep(self._table.snapshot, self._table.decision()).matches(snapshot)
        self._table.update(snapshot if follows_on else replace(snapshot, disturbed=True))
        self._step = snapshot.step

    def waiting(self) -> dict[Pair, list[Request]]:
        """The requests that no slot will take, oldest first, and the pair with the oldest first."""
        uncovered = self._updated().seating.all_uncovered().items()
        return {pair: made for pair, requests in uncovered if (made := [r for r in requests if not is_booked(r)])}

    def vehicles_at(self, vertiport: VertiportId) -> list[VehicleId]:
        """The vehicles that are at a vertiport, or will be after their last slot, with nothing more to do."""
        return sorted(self._updated().vehicles_at[self._known(vertiport)])

    def idle_at(self, vertiport: VertiportId) -> list[VehicleId]:
        """Those of `vehicles_at` that have turned around, and are in service, by the first step that can be booked."""
        table, step = self._updated(), self._table.first_step
        turned_around = (each for each in self.vehicles_at(vertiport) if table.stays[each].ready_step <= step)
        return [vehicle for vehicle in turned_around if table.timetable.in_service_from(vehicle, step) == step]

    def serve(self, pair: Pair | None = None, *, vehicle: VehicleId | None = None, by_step: int = NEVER - 1) -> int:
        """Book those who wait on a pair, or on any, oldest first. Returns how many got a seat.

        Each gets a free seat or the earliest new flight, by `vehicle` or else by any, with the empty flights that
        bring it. A new flight leaves by `by_step`. Whoever would give up first, or is held for a load, waits on.
        Booked passengers are served as soon as the notice requires.
        """
        table, waiting = self._updated(), self._table.seating.all_uncovered()
        if pair is not None:
            waiting = {pair: waiting[pair]} if pair in waiting else {}
        if vehicle is not None:
            self._stay_of(vehicle)
        book_in_order(table, search := RepositioningSearch(table, vehicle, by_step), waiting)
        seated = sum(len(requests) - len(table.seating.uncovered(each)) for each, requests in waiting.items())
        if (pair, vehicle, by_step) == (None, None, NEVER - 1):
            fetch_for_the_impatient(table, search)
            self._positioning.send_for_bookings()
        return seated

    def send(self, vehicle: VehicleId, destination: VertiportId, *, by_step: int = NEVER - 1) -> Slot | None:
        """Book the earliest empty flight toward a vertiport, after the vehicle's last slot: direct, or the first hop.

        None if it is there, would find no stand, could not leave by `by_step`, or the run has no more use for it.
        """
        table, stay, snapshot = self._updated(), self._stay_of(vehicle), self._table.snapshot
        is_over = snapshot.step >= table.system.clock.duration_steps and not snapshot.waiting
        if stay.vertiport == self._known(destination) or is_over:
            return None
        route = table.system.network.route.get((stay.vertiport, destination))
        route = route or table.travel_steps.first_route(stay.vertiport, destination)
        step = table.earliest(vehicle, stay, route)
        return table.book(vehicle, route, step) if step <= by_step else None

    def decision(self) -> Decision:
        """What has been booked and cancelled since `update`."""
        return self._updated().decision()

    def _updated(self) -> ReservationTable:
        if self._step is None:
            raise InputError("these Reservations know no step yet; call update(snapshot) first in each `decide`")
        return self._table

    def _known(self, vertiport: VertiportId) -> VertiportId:
        if vertiport not in (known := self._table.system.network.vertiport):
            raise unknown_vertiport(vertiport, known)
        return vertiport

    def _stay_of(self, vehicle: VehicleId) -> Stay:
        if vehicle not in self._table.stays:
            raise unknown_vehicle(vehicle, len(self._table.stays))
        return self._table.stays[vehicle]
