"""The present of a run, kept up to date from its messages."""

from collections import deque

from msgspec.structs import replace

from vertisync.bus.messages import Slots, State
from vertisync.core.closures import Closure
from vertisync.core.operations import Flight, Refusal, Request, Slot, Telemetry, VehicleState
from vertisync.core.policy import Snapshot
from vertisync.core.quantities import Pair, RequestId, VehicleId
from vertisync.core.system import System

RECENT_S = 3 * 3600


class Picture:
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
        self._unsettled: dict[RequestId, Request] = {}

    def apply_state(self, state: State) -> None:
        self.disturbed = self.step < 0 or bool(state.closures or state.refusals or state.dropouts)
        self.step, self.refusals, self.telemetry = state.step, state.refusals, state.telemetry
        self.closures += state.closures
        for refusal in state.refusals:
            if self.slots.get(refusal.slot.key) == refusal.slot:
                del self.slots[refusal.slot.key]
        self._apply_flights(state)
        for request in state.requests:
            self.waiting.setdefault(request.pair, deque()).append(request)
            self._unsettled[request.id] = request
        self.recent_requests += state.requests
        for dropout in state.dropouts:
            self._settle(dropout.request)
        self._forget_the_past()

    def apply_slots(self, slots: Slots) -> None:
        for slot in slots.cancel:
            self.slots.pop(slot.key, None)
        self.slots.update((slot.key, slot) for slot in slots.slots)

    def snapshot(self) -> Snapshot:
        return Snapshot(
            system=self.system,
            step=self.step,
            vehicles=self.vehicles,
            waiting=self.waiting,
            slots=self.slots,
            flights=[*self.landed, *self.airborne.values()],
            closures=self.closures,
            recent_requests=self.recent_requests,
            refusals=self.refusals,
            disturbed=self.disturbed,
        )

    def _apply_flights(self, state: State) -> None:
        for takeoff in state.takeoffs:
            route = self.system.network.route[takeoff.origin, takeoff.destination]
            due = state.step + route.flight_steps
            self.airborne[takeoff.vehicle] = Flight(takeoff.vehicle, *route.pair, state.step, due)
            self.slots.pop((takeoff.vehicle, state.step), None)
            for request in takeoff.requests:
                self._settle(request)
        for vehicle in state.vehicles:
            before, flight = self.vehicles.get(vehicle.id), self.airborne.get(vehicle.id)
            self.vehicles[vehicle.id] = vehicle
            if before and before.stay != vehicle.stay and not (flight and flight.takeoff_step == state.step):
                self.disturbed = True
                if flight:
                    self.airborne[vehicle.id] = replace(flight, landing_step=vehicle.stay.landing_step)
        for landing in state.landings:
            self.landed.append(replace(self.airborne.pop(landing.vehicle), landing_step=state.step))

    def _settle(self, request_id: RequestId) -> None:
        request = self._unsettled.pop(request_id)
        queue = self.waiting[request.pair]
        queue.remove(request)
        if not queue:
            del self.waiting[request.pair]

    def _forget_the_past(self) -> None:
        # A pad window that holds a future movement reaches back less than one separation.
        free_before = self.step - self.system.rules.pad_separation_steps
        while self.landed and self.landed[0].landing_step < free_before:
            self.landed.popleft()
        recent_from = self.step - RECENT_S / self.system.clock.step_s
        while self.recent_requests and self.recent_requests[0].step < recent_from:
            self.recent_requests.popleft()
