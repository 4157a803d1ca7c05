"""What is booked: the base on which a policy plans."""

from bisect import bisect_left, insort
from collections import Counter, defaultdict
from itertools import islice
from operator import attrgetter

from msgspec.structs import replace

from vertisync.core.network import Route
from vertisync.core.operations import Request, Slot
from vertisync.core.policy import Cycle, Decision, Snapshot
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.core.stay import Stay, earliest_departure, stay_after_flight
from vertisync.core.system import System
from vertisync.planner.boarding import loads
from vertisync.planner.charger_forecast import ChargerForecast
from vertisync.planner.travel_steps import TravelSteps

# The timetable only grows, so even an undisturbed table starts afresh now and then.
REBUILD_STEPS = 240

_by_step = attrgetter("step")


class ReservationTable:
    """All that is booked. In each step call `update`, then `book` and `add_passengers`, and answer `decision()`.

    `timetable` holds the flights and every slot that stands. `stays` is where each vehicle is after its last
    slot, `vehicles_at` the same by vertiport, and `slots` each pair's slots in time order. Only read them.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        self.travel_steps = TravelSteps(system)
        self._built_step = -NEVER
        self._announce: dict[tuple[VehicleId, int], Slot] = {}
        self._cancel: list[Slot] = []
        self._changed: set[VertiportId] = set()

    def update(self, snapshot: Snapshot) -> None:
        """Move on to a snapshot, and cancel the slots that a disturbance has broken."""
        self.snapshot = snapshot
        self.first_step = snapshot.first_slot_step
        self._announce, self._cancel = {}, []
        if snapshot.disturbed or snapshot.step >= self._built_step + REBUILD_STEPS or self._forecast_is_due():
            self._rebuild()
            return
        for pair in self._pairs_due.pop(snapshot.step, ()):
            self._seats_taken[pair] -= self.slots[pair].pop(0).passengers

    def take_changed(self) -> set[VertiportId]:
        """Where `vehicles_at` may have changed since this was last asked."""
        changed, self._changed = self._changed, set()
        return changed

    def holds_just(self, snapshot: Snapshot) -> bool:
        """Whether the slots here, but for those that were due in the snapshot's step, are the snapshot's."""
        return snapshot.slots == {s.key: s for slots in self.slots.values() for s in slots if s.step > snapshot.step}

    def decision(self, cycle: Cycle | None = None) -> Decision:
        return Decision(list(self._announce.values()), self._cancel, cycle)

    def uncovered(self, pair: Pair) -> list[Request]:
        """The waiting requests that no slot will take, oldest first."""
        queue = self.snapshot.waiting.get(pair, ())
        if self.system.rules.patience_steps is None:
            taken = self._seats_taken[pair]
            return list(islice(queue, taken, None)) if len(queue) > taken else []
        covered = {request.id for _, load in loads(self.system, queue, self.slots[pair]) for request in load}
        return [request for request in queue if request.id not in covered]

    def all_uncovered(self) -> dict[Pair, list[Request]]:
        """`uncovered` for every pair that has any, the pair with the oldest first."""
        queues = [requests for pair in self.snapshot.waiting if (requests := self.uncovered(pair))]
        return {requests[0].pair: requests for requests in sorted(queues, key=lambda requests: requests[0].id)}

    def released(self, requests: list[Request]) -> list[Request]:
        """Those of a pair's uncovered requests that the minimum load lets go now, in full flights and a last one."""
        rest = len(requests) % self.system.fleet.seats
        if rest and self.system.hold_ends(rest, requests[-rest].step) > self.first_step:
            return requests[:-rest]
        return requests

    def boarding_from(self, pair: Pair) -> int:
        """The first step at which a slot may get passengers.

        Under a minimum load nobody may overtake a loaded slot, or it would leave with others than planned.
        """
        if self.system.rules.min_load == 1:
            return 0
        return next((slot.step for slot in reversed(self.slots[pair]) if slot.passengers), 0)

    def free_step(self, route: Route, step: int) -> int:
        """`timetable.earliest`, remembering what is taken, so that a long backlog is not searched twice."""
        skips, passed = self._skips[route.pair], []
        while step < NEVER:
            later = skips.get(step) or self.timetable.open_from(route, step)
            if later == step and self.timetable.obstacle(route, step) is None:
                break
            passed.append(step)
            step = max(later, step + 1)
        for taken in passed:
            skips[taken] = step
        return step

    def ready_step(self, stay: Stay, route: Route) -> int:
        """When a vehicle can fly a route. It fills up before a flight to a vertiport that has no charger."""
        system, ports = self.system, self.system.network.vertiport
        if system.fleet.battery and ports[route.destination].chargers == 0 and stay.charger_step < NEVER:
            return earliest_departure(system, stay, system.fleet.battery.usable_kwh)
        return earliest_departure(system, stay, route.energy_kwh)

    def earliest(self, vehicle: VehicleId, stay: Stay, route: Route, not_before: int = 0) -> int:
        """The first takeoff from a stay that can be announced now and keeps every rule; NEVER if there is none."""
        step = self.free_step(route, max(not_before, self.first_step, self.ready_step(stay, route)))
        while (in_service := self.timetable.in_service_from(vehicle, step)) > step:
            step = self.free_step(route, in_service)
        return step

    def stay_after(self, vehicle: VehicleId, stay: Stay, route: Route, step: int) -> Stay:
        """Where a flight would put a vehicle, with the wait for a charger that it can expect."""
        return self._chargers.expected(vehicle, stay_after_flight(self.system, stay, route, step))

    def book(self, vehicle: VehicleId, route: Route, step: int, passengers: int = 0) -> Slot:
        """Announce a slot after the vehicle's last one. It is not checked: take `step` from `earliest`."""
        slot = self._announce[vehicle, step] = Slot(vehicle, *route.pair, step, passengers)
        del self.vehicles_at[self.stays[vehicle].vertiport][vehicle]
        self._changed |= {self.stays[vehicle].vertiport, route.destination}
        self._enter(slot, route, self.stay_after(vehicle, self.stays[vehicle], route, step))
        self.vehicles_at[route.destination][vehicle] = self.stays[vehicle]
        return slot

    def add_passengers(self, slot: Slot, count: int) -> None:
        """Take free seats on a slot, which needs no new notice."""
        slots = self.slots[slot.pair]
        fuller = self._announce[slot.key] = replace(slot, passengers=slot.passengers + count)
        slots[bisect_left(slots, slot.step, key=_by_step)] = fuller
        self._seats_taken[slot.pair] += count

    def _enter(self, slot: Slot, route: Route, stay: Stay) -> None:
        self.timetable.add(route, slot.step)
        insort(self.slots[slot.pair], slot, key=_by_step)
        self._pairs_due[slot.step].append(slot.pair)
        self._seats_taken[slot.pair] += slot.passengers
        self._chargers.leave(slot.vehicle, slot.step)
        self._chargers.arrive(slot.vehicle, stay)
        self.stays[slot.vehicle] = stay

    def _forecast_is_due(self) -> bool:
        """A landing settles a vehicle's place in the queue for a charger."""
        step = self.snapshot.step
        return self._chargers.has_queues and any(flight.landing_step == step for flight in self.snapshot.flights)

    def _rebuild(self) -> None:
        snapshot = self.snapshot
        self._built_step = snapshot.step
        self.timetable = snapshot.timetable()
        self.stays = {vehicle: snapshot.vehicles[vehicle].stay for vehicle in sorted(snapshot.vehicles)}
        self.slots: dict[Pair, list[Slot]] = defaultdict(list)
        self._pairs_due: dict[int, list[Pair]] = defaultdict(list)
        self._seats_taken: Counter[Pair] = Counter()
        self._skips: dict[Pair, dict[int, int]] = defaultdict(dict)
        self._chargers = ChargerForecast(self.system, snapshot.step)
        for vehicle, stay in self.stays.items():
            self._chargers.arrive(vehicle, stay)
        # In the order in which the vertiports will clear them. A mere forecast of a queue cancels nothing.
        for slot in sorted(snapshot.slots.values(), key=_by_step):
            route = self.system.network.route.get(slot.pair)
            if route and self._stands(slot, route):
                self._enter(slot, route, stay_after_flight(self.system, self.stays[slot.vehicle], route, slot.step))
            else:
                self._cancel.append(slot)
        self.vehicles_at: dict[VertiportId, dict[VehicleId, Stay]] = {port: {} for port in self.timetable.pads}
        for vehicle, stay in self.stays.items():
            self.vehicles_at[stay.vertiport][vehicle] = self.stays[vehicle] = self._chargers.expected(vehicle, stay)
        self._changed = set(self.vehicles_at)
        self._free_unused_seats()

    def _stands(self, slot: Slot, route: Route) -> bool:
        stay = self.stays.get(slot.vehicle)
        return (
            stay is not None
            and stay.vertiport == slot.origin
            and slot.step > self.snapshot.step
            and slot.step >= earliest_departure(self.system, stay, route.energy_kwh)
            and slot.step == self.timetable.in_service_from(slot.vehicle, slot.step)
            and self.timetable.obstacle(route, slot.step) is None
        )

    def _free_unused_seats(self) -> None:
        for pair, slots in self.slots.items():
            for slot, load in list(loads(self.system, self.snapshot.waiting.get(pair, ()), slots)):
                if len(load) < slot.passengers:
                    self.add_passengers(slot, len(load) - slot.passengers)
