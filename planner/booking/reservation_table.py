"""What is booked: the base on which a policy plans."""

from collections.abc import Mapping, Sequence
from itertools import chain
from operator import attrgetter

from vertisync.core.network import Route
from vertisync.core.operations import Slot
from vertisync.core.policy import Cycle, Decision, Snapshot
from vertisync.core.quantities import NEVER, VehicleId, VertiportId
from vertisync.core.stay import Stay, stay_after_flight
from vertisync.core.system import System
from vertisync.planner.booking.charger_forecast import Visit
from vertisync.planner.booking.evictions import Evictions
from vertisync.planner.booking.holds import Holds, landing_late
from vertisync.planner.booking.ledger import Ledger
from vertisync.planner.booking.seating import Seating
from vertisync.planner.booking.stand_claims import StandClaims

# The timetable only grows, so even an undisturbed table starts afresh now and then. It waits a step longer
# for each slot that it would have to enter again, so that a backlog adds nothing to the cost of a step.
REBUILD_STEPS = 240
# Slots that are in the way of evictions are cancelled only if that saves more holding than this.
BEARABLE_HOLDING_S = 120
# A hold can cost a slot that would have ended another, so the holds are worked out again, up to so often.
HOLD_ROUNDS = 4

_by_step = attrgetter("step")


class ReservationTable(Ledger):
    """The ledger of a run: it follows the snapshots, seats the passengers, and tells what it announces and cancels.

    In each step call `update`, then `book` and fill the `seating`, and answer `decision()`.
    """

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.seating = Seating(system, self._announce_slot)
        self._built_step = -NEVER
        self._announce: dict[tuple[VehicleId, int], Slot] = {}
        self._cancel: list[Slot] = []
        self._changed: set[VertiportId] = set()

    def update(self, snapshot: Snapshot) -> None:
        """Move on to a snapshot. Cancel the slots that a disturbance has broken, and free the stands that it took."""
        self.snapshot = snapshot
        self.step, self.first_step = snapshot.step, snapshot.first_slot_step
        self._announce, self._cancel = {}, []
        self.seating.take_queues(snapshot)
        is_old = snapshot.step >= self._built_step + REBUILD_STEPS + len(snapshot.slots)
        if snapshot.disturbed or is_old or self._forecast_is_due():
            self._rebuild()
        else:
            self.seating.move_on()

    def take_changed(self) -> set[VertiportId]:
        """Where `vehicles_at` may have changed since this was last asked."""
        changed, self._changed = self._changed, set()
        return changed

    def decision(self, cycle: Cycle | None = None) -> Decision:
        return Decision(list(self._announce.values()), self._cancel, cycle)

    def is_wanted(self, route: Route) -> bool:
        return len(self.seating.queues.get(route.pair, ())) > self.seating.taken(route.pair)

    def book(self, vehicle: VehicleId, route: Route, step: int, passengers: int = 0) -> Slot:
        """Announce a slot after the vehicle's last one. It is not checked: take `step` from `earliest`."""
        slot = Slot(vehicle, *route.pair, step, passengers * self.seating.seats_are_alike)
        self._announce_slot(self._book(slot, route))
        if passengers > slot.passengers:
            self.seating.add_passengers(slot, passengers)
        return slot

    def _announce_slot(self, slot: Slot) -> None:
        self._announce[slot.key] = slot

    def _enter(self, slot: Slot, route: Route, stay: Stay) -> Visit | None:
        self.seating.enter(slot)
        return super()._enter(slot, route, stay)

    def _take_back(self, slot: Slot, route: Route, stay: Stay, visit: Visit | None) -> None:
        del self._announce[slot.key]
        self.seating.take_back(slot)
        super()._take_back(slot, route, stay, visit)

    def _move(self, vehicle: VehicleId, before: Stay, after: Stay) -> None:
        super()._move(vehicle, before, after)
        self._changed |= {before.vertiport, after.vertiport}

    def _forecast_is_due(self) -> bool:
        """A landing settles a vehicle's place in the queue for a charger."""
        return self._chargers.has_queues and any(flight.landing_step == self.step for flight in self.snapshot.flights)

    @property
    def _plans_afresh(self) -> bool:
        """Whether a vehicle that misses a slot loses its later ones, rather than keep a stand or seats for them."""
        return bool(self.system.network.stands) or not self.seating.seats_are_alike

    def _rebuild(self) -> None:
        self._built_step = self.step
        refused = {refusal.slot.vehicle for refusal in self.snapshot.refusals if self._plans_afresh}
        in_order = sorted(self.snapshot.slots.values(), key=_by_step)
        slots = [slot for slot in in_order if slot.vehicle not in refused or slot.step < self.first_step]
        bearable_steps = BEARABLE_HOLDING_S / self.system.clock.step_s
        if (holding_steps := self._build_on(slots)) > bearable_steps:
            # Later slots can be announced again, behind the evictions.
            imminent = [slot for slot in slots if slot.step < self.first_step]
            if imminent != slots and self._build_on(imminent) >= holding_steps - bearable_steps:
                self._build_on(slots)
        self.seating.free_unused_seats()

    def _build_on(self, slots: Sequence[Slot]) -> int:
        """Keep those of the slots that can still be flown. Returns the steps that vehicles will hold for stands."""
        holding: dict[VehicleId, Stay] = {}
        self._build_around(holding, slots)
        if self.stands is None:
            return 0
        for _ in range(HOLD_ROUNDS):
            if (expected := Holds(self, self.stands, self.snapshot).stays(holding)) == holding:
                break
            holding = expected
            self._build_around(holding, sorted(chain.from_iterable(self.seating.slots.values()), key=_by_step))
        return self.stands.holding_steps()

    def _build_around(self, holding: Mapping[VehicleId, Stay], slots: Sequence[Slot]) -> None:
        """`holding` has the stays of the vehicles that will land late."""
        announced, kept = self.snapshot.slots, self._enter_all(holding, slots)
        while self.stands and (dropped := self.stands.drop_overbooked()):
            kept = self._enter_all(holding, [slot for slot in kept if slot not in dropped])
        standing = {slot.key: slot for slot in kept}
        self._announce = {key: slot for key, slot in standing.items() if announced.get(key) != slot}
        self._cancel = sorted((slot for key, slot in announced.items() if standing.get(key) != slot), key=_by_step)
        self._locate({vehicle: self._chargers.expected(vehicle, stay) for vehicle, stay in self.stays.items()})
        self._changed = set(self.vehicles_at)
        if self.stands:
            Evictions(self, self.stands).relieve()

    def _enter_all(self, holding: Mapping[VehicleId, Stay], slots: Sequence[Slot]) -> list[Slot]:
        snapshot, kept, missed_a_slot = self.snapshot, [], set()
        stays = {vehicle: holding.get(vehicle, state.stay) for vehicle, state in sorted(snapshot.vehicles.items())}
        stands = StandClaims.in_run(self.system, snapshot, holding) if self.system.network.stands else None
        self._start(stays, snapshot.timetable(), stands)
        self.seating.clear()
        with landing_late(self.timetable, snapshot, holding):
            # In the order in which the vertiports will clear them. A mere forecast of a queue cancels nothing.
            for slot in slots:
                route, stay = self.system.network.route.get(slot.pair), self.stays.get(slot.vehicle)
                is_given_up = slot.vehicle in missed_a_slot and slot.step >= self.first_step
                if route and stay and not is_given_up and self.can_fly(slot, stay, route):
                    self._enter(slot, route, stay_after_flight(self.system, stay, route, slot.step))
                    kept.append(slot)
                elif self._plans_afresh:
                    missed_a_slot.add(slot.vehicle)
        return kept
