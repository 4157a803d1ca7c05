"""The present of a run, kept up to date from its messages."""

from bisect import bisect_right, insort
from collections import deque
from collections.abc import Iterable
from operator import attrgetter

from msgspec.structs import replace

from vertisync.bus.messages import Slots, SnapshotMessage, State, Track, Tracks
from vertisync.core.closures import Closure
from vertisync.core.estimates import RouteEstimate
from vertisync.core.operations import Booking, Flight, Refusal, Request, Revision, Slot, Telemetry, VehicleState
from vertisync.core.policy import Snapshot
from vertisync.core.quantities import Pair, RequestId, VehicleId
from vertisync.core.system import System
from vertisync.core.wind import WindReport

RECENT_S = 3 * 3600
_by_step = attrgetter("step")


class RunState:
    """Where a run stands: its vehicles, queues, slots and flights."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.step = -1
        self.vehicles: dict[VehicleId, VehicleState] = {}
        self.telemetry: tuple[Telemetry, ...] = ()
        self.waiting: dict[Pair, deque[Request]] = {}
        self.slots: dict[tuple[VehicleId, int], Slot] = {}
        self.airborne: dict[VehicleId, Flight] = {}
        self.landed: deque[Flight] = deque()
        self.closures: list[Closure] = []
        self.recent_requests: deque[Request] = deque()
        self.refusals: tuple[Refusal, ...] = ()
        self.disturbed = True
        self.unsettled: dict[RequestId, Request] = {}
        self.last_request = 0
        self.boarded = 0
        self.dropped_out = 0
        # A flight simulator's last report of each vehicle in the air, and the revised times of those that have any.
        self.tracks: dict[VehicleId, Track] = {}
        self.revisions: dict[VehicleId, Revision] = {}
        self.estimates: dict[Pair, RouteEstimate] = {}
        self.bookings: list[Booking] = []
        self.winds: list[WindReport] = []
        self._fresh = True

    def restore(self, message: SnapshotMessage) -> None:
        """Replace all that is known of the run by a snapshot."""
        self.step = message.next_step - 1
        self.vehicles = {vehicle.id: vehicle for vehicle in message.vehicles}
        self.telemetry = message.telemetry
        self.waiting, self.unsettled = {}, {}
        self._receive(message.waiting)
        self.slots = {slot.key: slot for slot in message.slots}
        self.airborne = {flight.vehicle: flight for flight in message.airborne}
        self.landed = deque(message.landed)
        self.closures = list(message.closures)
        self.recent_requests = deque(message.recent_requests)
        self.boarded, self.dropped_out = message.boarded, message.dropped_out
        self.tracks = {track.vehicle: track for track in message.tracks}
        self.revisions = {revision.vehicle: revision for revision in message.revisions}
        self.estimates = {estimate.pair: estimate for estimate in message.estimates}
        self.bookings = list(message.bookings)
        self.winds = list(message.winds)
        self._fresh = True

    def to_message(self) -> SnapshotMessage:
        """The snapshot from which `restore` gives this state again."""
        return SnapshotMessage(
            next_step=self.step + 1,
            vehicles=tuple(self.vehicles.values()),
            telemetry=self.telemetry,
            waiting=tuple(request for queue in self.waiting.values() for request in queue),
            slots=tuple(self.slots.values()),
            airborne=tuple(self.airborne.values()),
            landed=tuple(self.landed),
            closures=tuple(self.closures),
            recent_requests=tuple(self.recent_requests),
            boarded=self.boarded,
            dropped_out=self.dropped_out,
            tracks=tuple(self.tracks.values()),
            revisions=tuple(self.revisions.values()),
            estimates=tuple(self.estimates.values()),
            bookings=tuple(self.bookings),
            winds=tuple(self.winds),
        )

    def apply(self, messages: Iterable[object]) -> None:
        """Take in messages, in order. Those that change nothing here are passed over."""
        for message in messages:
            if isinstance(message, State):
                self.apply_state(message)
            elif isinstance(message, Slots):
                self.apply_slots(message)
            elif isinstance(message, Tracks):
                self.apply_tracks(message)
            elif isinstance(message, SnapshotMessage):
                self.restore(message)

    def apply_state(self, state: State) -> None:
        """Move on to a state's step."""
        self.disturbed = self._fresh or bool(state.closures or state.refusals or state.dropouts or state.estimates)
        self._fresh = False
        self.step, self.refusals, self.telemetry = state.step, state.refusals, state.telemetry
        self.closures += state.closures
        self.winds += state.winds
        for refusal in state.refusals:
            if self.slots.get(refusal.slot.key) == refusal.slot:
                del self.slots[refusal.slot.key]
        if state.estimates:
            self.estimates |= {estimate.pair: estimate for estimate in state.estimates}
        self._apply_flights(state)
        for revision in state.revisions:
            self.revisions[revision.vehicle] = revision
        for approach in state.approaches:
            self.airborne[approach.vehicle] = replace(self.airborne[approach.vehicle], landing_pad=approach.pad)
        self._receive(state.requests)
        self.recent_requests += state.requests
        for booking in state.bookings:
            insort(self.bookings, booking, key=_by_step)
        for dropout in state.dropouts:
            self._settle(dropout.request)
        self.dropped_out += len(state.dropouts)
        self._forget_the_past()

    def apply_slots(self, slots: Slots) -> None:
        """Take in a planner's answer."""
        for slot in slots.cancel:
            self.slots.pop(slot.key, None)
        self.slots.update((slot.key, slot) for slot in slots.slots)

    def apply_tracks(self, tracks: Tracks) -> None:
        """Take in a flight simulator's answer. A report that a vehicle has landed is final."""
        for track in tracks.tracks:
            before = self.tracks.get(track.vehicle)
            if track.vehicle in self.airborne and not (before and before.landed):
                self.tracks[track.vehicle] = track

    def snapshot(self) -> Snapshot:
        """The run as a policy sees it. It is a copy, so that neither changes the other."""
        return Snapshot(
            system=self.system,
            step=self.step,
            vehicles=self.vehicles.copy(),
            waiting={pair: queue.copy() for pair, queue in self.waiting.items()},
            slots=self.slots.copy(),
            flights=[*self.landed, *self.airborne.values()],
            closures=self.closures.copy(),
            recent_requests=self.recent_requests.copy(),
            refusals=self.refusals,
            disturbed=self.disturbed,
            estimates=self.estimates.copy(),
            bookings=tuple(self.bookings),
        )

    def _apply_flights(self, state: State) -> None:
        # Landings come first: with no turnaround, a vehicle may leave in the step it lands.
        for landing in state.landings:
            landed = self.airborne.pop(landing.vehicle)
            self.tracks.pop(landing.vehicle, None)
            self.revisions.pop(landing.vehicle, None)
            if not landing.off_vertiport:
                self.landed.append(
                    replace(landed, landing_step=state.step, diverted_to=landing.diverted_to, awaits_stand=False)
                )
        for takeoff in state.takeoffs:
            route = self.system.network.route[takeoff.origin, takeoff.destination]
            due = state.step + self.estimates.get(route.pair, route).flight_steps
            self.airborne[takeoff.vehicle] = Flight(takeoff.vehicle, *route.pair, state.step, due)
            self.slots.pop((takeoff.vehicle, state.step), None)
            self.boarded += len(takeoff.requests)
            for request in takeoff.requests:
                self._settle(request)
        for vehicle in state.vehicles:
            before, flight = self.vehicles.get(vehicle.id), self.airborne.get(vehicle.id)
            self.vehicles[vehicle.id] = vehicle
            if before and before.awaits_stand and not vehicle.awaits_stand:
                # The end of a hold is news even if it comes at the step last reported: only now does it take a pad.
                self.disturbed = True
            if before and before.stay != vehicle.stay and not (flight and flight.takeoff_step == state.step):
                self.disturbed = True
                if flight:
                    stay = vehicle.stay
                    diverted_to = None if stay.vertiport == flight.destination else stay.vertiport
                    self.airborne[vehicle.id] = replace(
                        flight,
                        diverted_step=vehicle.diverted_step,
                        landing_step=stay.landing_step,
                        diverted_to=diverted_to,
                        awaits_stand=vehicle.awaits_stand,
                    )

    def _receive(self, requests: tuple[Request, ...]) -> None:
        for request in requests:
            self.waiting.setdefault(request.pair, deque()).append(request)
            self.unsettled[request.id] = request
            self.last_request = max(self.last_request, request.id)

    def _settle(self, request_id: RequestId) -> None:
        request = self.unsettled.pop(request_id)
        queue = self.waiting[request.pair]
        queue.remove(request)
        if not queue:
            del self.waiting[request.pair]

    def _forget_the_past(self) -> None:
        # A pad window that holds a future movement reaches back less than one separation.
        free_before = self.step - self.system.rules.pad_separation_steps
        while self.landed and self.landed[0].landing_step < free_before:
            self.landed.popleft()
        if self.bookings:
            del self.bookings[: bisect_right(self.bookings, self.step, key=_by_step)]
        recent_from = self.step - RECENT_S / self.system.clock.step_s
        while self.recent_requests and self.recent_requests[0].step < recent_from:
            self.recent_requests.popleft()
