"""What is booked: the base on which a policy plans."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from operator import attrgetter

from vertisync.core.network import Route
from vertisync.core.operations import Slot
from vertisync.core.policy import Cycle, Decision, Snapshot
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.core.stay import Stay, earliest_departure, prudent_departure, safe_departure, stay_after_flight
from vertisync.core.system import System
from vertisync.planner.booking.beat import Beat
from vertisync.planner.booking.charger_forecast import ChargerForecast, Visit
from vertisync.planner.booking.evictions import Evictions
from vertisync.planner.booking.seating import Seating
from vertisync.planner.booking.stand_claims import StandClaims
from vertisync.planner.booking.travel_steps import TravelSteps

# The timetable only grows, so even an undisturbed table starts afresh now and then. It waits a step longer
# for each slot that it would have to enter again, so that a backlog adds nothing to the cost of a step.
REBUILD_STEPS = 240
# Slots that are in the way of evictions are cancelled only if that saves more holding than this.
BEARABLE_HOLDING_S = 120

_by_step = attrgetter("step")


class ReservationTable:
    """All that is booked. In each step call `update`, then `book` and fill the `seating`, and answer `decision()`.

    `timetable` holds the flights and every slot that stands. `stays` is where each vehicle is after its last
    slot, and `vehicles_at` the same by vertiport. Only read them. `stands` is None where none are limited.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        self.travel_steps = TravelSteps(system)
        self.seating = Seating(system, self._announce_slot)
        self.stands: StandClaims | None = None
        # The vehicles that are meant for a booking where they are.
        self.earmarked: Collection[VehicleId] = ()
        self.beats: Mapping[VertiportId, Beat] = {}
        # The searches that the stands have defeated since the last change.
        self.fruitless: set[object] = set()
        self._without_chargers = {port.id for port in system.network.vertiports if port.chargers == 0}
        self._built_step = -NEVER
        self._skips: dict[Pair, dict[int, int]] = {}
        self._announce: dict[tuple[VehicleId, int], Slot] = {}
        self._cancel: list[Slot] = []
        self._changed: set[VertiportId] = set()
        # What each booking of a trial has replaced; None outside trials.
        self._tried: list[tuple[Slot, Route, Stay, Visit | None]] | None = None

    def update(self, snapshot: Snapshot) -> None:
        """Move on to a snapshot. Cancel the slots that a disturbance has broken, and free the stands that it took."""
        self.snapshot = snapshot
        self.first_step = snapshot.first_slot_step
        self._announce, self._cancel = {}, []
        self.seating.see(snapshot)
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

    def keep_beats(self, beats: Mapping[VertiportId, Beat]) -> None:
        """New slots keep to these. No route may join two vertiports that have a period."""
        self.beats = beats
        self._skips.clear()

    def is_free(self, route: Route, step: int) -> bool:
        """Whether the airspace and the pads allow a takeoff."""
        if self.beats:
            here, there = map(self.beats.get, route.pair)
            if here and not here.allows_takeoff(step, self.timetable.pads[route.origin].takeoffs):
                return False
            if there and not there.allows_landing(step + route.flight_steps):
                return False
        return self.timetable.obstacle(route, step) is None

    def is_full(self, vertiport: VertiportId) -> bool:
        """Whether no stand is left there after all that is booked."""
        return self.stands is not None and self.stands.left_at(vertiport) <= 0

    def free_step(self, route: Route, step: int) -> int:
        """`timetable.earliest`, remembering what is taken, so that a long backlog is not searched twice."""
        skips, passed = self._skips[route.pair], []
        while step < NEVER:
            later = skips.get(step) or self.timetable.open_from(route, step)
            if later == step and self.is_free(route, step):
                break
            passed.append(step)
            step = max(later, step + 1)
        for taken in () if self._tried else passed:
            skips[taken] = step
        return step

    def ready_step(self, stay: Stay, route: Route) -> int:
        """When a vehicle can fly a route. It takes on more before a flight to a vertiport that has no charger."""
        if route.destination in self._without_chargers:
            return prudent_departure(self.system, stay, route)
        return earliest_departure(self.system, stay, route.energy_kwh)

    def earliest(
        self, vehicle: VehicleId, stay: Stay, route: Route, not_before: int = 0, stand_step: int | None = None
    ) -> int:
        """The first takeoff from a stay that can be announced now and keeps every rule; NEVER if there is none.

        With a `stand_step`, the destination is taken to have a stand from then on.
        """
        if self.stands:
            stand_step = self.stands.free_from(route.destination) if stand_step is None else stand_step
            not_before = max(not_before, self.stands.takeoff_from(stay, route, stand_step))
        step = self.free_step(route, max(not_before, self.first_step, self.ready_step(stay, route)))
        while (in_service := self.timetable.in_service_from(vehicle, step)) > step:
            step = self.free_step(route, in_service)
        return step

    def stay_after(self, vehicle: VehicleId, stay: Stay, route: Route, step: int) -> Stay:
        """Where a flight would put a vehicle, with the wait for a charger that it can expect."""
        return self._chargers.expected(vehicle, stay_after_flight(self.system, stay, route, step))

    def book(self, vehicle: VehicleId, route: Route, step: int, passengers: int = 0) -> Slot:
        """Announce a slot after the vehicle's last one. It is not checked: take `step` from `earliest`."""
        slot = self._announce[vehicle, step] = Slot(vehicle, *route.pair, step, passengers * self.seating.is_plain)
        before = self.stays[vehicle]
        visit = self._enter(slot, route, self.stay_after(vehicle, before, route, step))
        self._move(vehicle, before, self.stays[vehicle])
        if self._tried is not None:
            self._tried.append((slot, route, before, visit))
        elif self.fruitless:
            self.fruitless.clear()
        if passengers > slot.passengers:
            self.seating.add_passengers(slot, passengers)
        return slot

    @contextmanager
    def trial(self) -> Iterator[None]:
        """All that is booked within, which must be without passengers, is taken back at the end."""
        outer = self._tried
        self._tried = tried = outer or []
        start = len(tried)
        try:
            yield
        finally:
            while len(tried) > start:
                self._take_back(*tried.pop())
            self._tried = outer

    def _announce_slot(self, slot: Slot) -> None:
        self._announce[slot.key] = slot

    def _enter(self, slot: Slot, route: Route, stay: Stay) -> Visit | None:
        """Returns the visit to a charger that the slot ends."""
        self.timetable.add(route, slot.step)
        self.seating.enter(slot)
        if self.stands:
            self.stands.enter(slot, route)
        visit = self._chargers.leave(slot.vehicle, slot.step)
        self._chargers.arrive(slot.vehicle, stay)
        self.stays[slot.vehicle] = stay
        return visit

    def _take_back(self, slot: Slot, route: Route, stay: Stay, visit: Visit | None) -> None:
        del self._announce[slot.key]
        self.timetable.remove(route, slot.step)
        self.seating.take_back(slot)
        if self.stands:
            self.stands.take_back(slot.vehicle)
        self._chargers.take_back(slot.vehicle, visit)
        self._move(slot.vehicle, self.stays[slot.vehicle], stay)

    def _move(self, vehicle: VehicleId, before: Stay, after: Stay) -> None:
        del self.vehicles_at[before.vertiport][vehicle]
        self.vehicles_at[after.vertiport][vehicle] = self.stays[vehicle] = after
        self._changed |= {before.vertiport, after.vertiport}

    def _forecast_is_due(self) -> bool:
        """A landing settles a vehicle's place in the queue for a charger."""
        step = self.snapshot.step
        return self._chargers.has_queues and any(flight.landing_step == step for flight in self.snapshot.flights)

    def _rebuild(self) -> None:
        self._built_step = self.snapshot.step
        self.fruitless.clear()
        slots = sorted(self.snapshot.slots.values(), key=_by_step)
        bearable_steps = BEARABLE_HOLDING_S / self.system.clock.step_s
        if (holding_steps := self._build_on(slots)) > bearable_steps:
            # Later slots can be announced again, behind the evictions.
            imminent = [slot for slot in slots if slot.step < self.first_step]
            if imminent != slots and self._build_on(imminent) >= holding_steps - bearable_steps:
                self._build_on(slots)
        self.seating.free_unused_seats()

    def _build_on(self, slots: Sequence[Slot]) -> int:
        """Keep those of the slots that can still be flown. Returns the steps that vehicles will hold for stands."""
        kept = self._enter_all(slots)
        while self.stands and (dropped := self.stands.drop_overbooked()):
            kept = self._enter_all([slot for slot in kept if slot not in dropped])
        lost = set(self.snapshot.slots.values()).difference(kept) if len(kept) < len(self.snapshot.slots) else ()
        self._announce = {}
        self._cancel = sorted((slot for slot in self.snapshot.slots.values() if slot in lost), key=_by_step)
        self.vehicles_at: dict[VertiportId, dict[VehicleId, Stay]] = {port: {} for port in self.timetable.pads}
        for vehicle, stay in self.stays.items():
            self.vehicles_at[stay.vertiport][vehicle] = self.stays[vehicle] = self._chargers.expected(vehicle, stay)
        self._changed = set(self.vehicles_at)
        if self.stands is None:
            return 0
        Evictions(self, self.stands).relieve()
        return self.stands.holding_steps()

    def _enter_all(self, slots: Sequence[Slot]) -> list[Slot]:
        snapshot, kept = self.snapshot, []
        self.timetable = snapshot.timetable()
        self.stays = {vehicle: snapshot.vehicles[vehicle].stay for vehicle in sorted(snapshot.vehicles)}
        self.seating.clear()
        self.stands = StandClaims(self.system, snapshot) if self.system.network.stands else None
        self._skips = defaultdict(dict)
        self._chargers = ChargerForecast(self.system, snapshot.step)
        for vehicle, stay in self.stays.items():
            self._chargers.arrive(vehicle, stay)
        # Under stands or bookings, a vehicle that has missed a slot is planned afresh, not left to await a later one.
        is_strict = self.stands is not None or not self.seating.is_plain
        astray = {refusal.slot.vehicle for refusal in snapshot.refusals if is_strict}
        # In the order in which the vertiports will clear them. A mere forecast of a queue cancels nothing.
        for slot in slots:
            route = self.system.network.route.get(slot.pair)
            is_given_up = slot.vehicle in astray and slot.step >= self.first_step
            if route and not is_given_up and self._can_be_flown(slot, route):
                self._enter(slot, route, stay_after_flight(self.system, self.stays[slot.vehicle], route, slot.step))
                kept.append(slot)
            elif is_strict:
                astray.add(slot.vehicle)
        return kept

    def _can_be_flown(self, slot: Slot, route: Route) -> bool:
        stay = self.stays.get(slot.vehicle)
        return (
            stay is not None
            and stay.vertiport == slot.origin
            and slot.step > self.snapshot.step
            and slot.step >= safe_departure(self.system, stay, route)
            and slot.step == self.timetable.in_service_from(slot.vehicle, slot.step)
            and self.timetable.obstacle(route, slot.step) is None
        )
