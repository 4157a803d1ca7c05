"""Rule 7 in a plan: the stand that each vehicle claims for each of its stays."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from copy import copy
from typing import NamedTuple

from msgspec.structs import replace

from vertisync.core.network import Route
from vertisync.core.operations import Slot
from vertisync.core.policy import Snapshot
from vertisync.core.quantities import NEVER, VehicleId, VertiportId
from vertisync.core.site_power import has_queue
from vertisync.core.stands import StandCounts
from vertisync.core.stay import (
    Stay,
    able_to_spend,
    departure_with_way_out,
    kwh_to_hold,
    safe_departure,
    stay_after_flight,
)
from vertisync.core.system import System


class Claim(NamedTuple):
    """A stay's stand, and the slot that brings the vehicle. `worst` is the stay if it never gets a busy charger."""

    vertiport: VertiportId
    start_step: int
    worst: Stay | None
    slot: Slot | None = None
    end_step: int = NEVER


class StandClaims:
    """The stands that are taken or promised.

    A vehicle's last stay lasts until further notice, so no plan ends in a deadlock. So does one whose takeoff hangs
    on a queue for chargers, until the landing settles it: no flight counts on a takeoff that may slip.
    """

    def __init__(self, system: System, stands: Mapping[VertiportId, int], step: int, *, is_certain: bool) -> None:
        self._system, self._step, self._is_certain = system, step, is_certain
        self._queues = {site.id for site in system.network.vertiports if has_queue(system, site)}
        self.counts = {port: StandCounts(count) for port, count in stands.items() if count < system.fleet.size}
        self._claims: dict[VehicleId, list[Claim]] = defaultdict(list)

    @classmethod
    def in_run(cls, system: System, snapshot: Snapshot, holding: Container[VehicleId]) -> "StandClaims":
        """Nothing counts on the next takeoff of a vehicle that is `holding`, or will be, until it has landed."""
        claims = cls(system, system.network.stands, snapshot.step, is_certain=False)
        for vehicle, state in snapshot.vehicles.items():
            stay, is_settled = state.stay, not (state.awaits_stand or vehicle in holding or state.off_vertiport)
            port = "" if state.off_vertiport else stay.vertiport
            claims._push(vehicle, Claim(port, stay.landing_step, claims._at_worst(stay) if is_settled else None))
        return claims

    @classmethod
    def in_plan(
        cls, system: System, stands: Mapping[VertiportId, int], stays: Mapping[VehicleId, Stay]
    ) -> "StandClaims":
        """For a plan that nothing will disturb: every takeoff can be counted on, and nobody has to hold."""
        claims = cls(system, stands, 0, is_certain=True)
        for vehicle, stay in stays.items():
            claims._push(vehicle, Claim(stay.vertiport, stay.landing_step, None))
        return claims

    def copy(self) -> "StandClaims":
        twin = copy(self)
        twin.counts = {port: counts.copy() for port, counts in self.counts.items()}
        twin._claims = {vehicle: claims[:] for vehicle, claims in self._claims.items()}
        return twin

    def forget_stops(self) -> None:
        """Keep only each vehicle's last stay."""
        for vehicle, claims in self._claims.items():
            last = self._pop(vehicle)
            while claims:
                self._pop(vehicle)
            self._push(vehicle, last)

    def claims_at(self, vertiport: VertiportId) -> list[Claim]:
        return [claim for claims in self._claims.values() for claim in claims if claim.vertiport == vertiport]

    def first_claim(self, vehicle: VehicleId) -> Claim:
        """That of the stay which the vehicle is in, or is flying to."""
        return self._claims[vehicle][0]

    def left_at(self, vertiport: VertiportId) -> int:
        """The stands that are free after all that is booked."""
        return self.counts[vertiport].left_in_the_end if vertiport in self.counts else NEVER

    def free_from(self, vertiport: VertiportId) -> int:
        """The first step from which one more vehicle can stay; NEVER unless another is moved out."""
        return self.counts[vertiport].free_from() if vertiport in self.counts else 0

    def takeoff_from(self, stay: Stay, route: Route, free_step: int | None = None) -> int:
        """The first takeoff for a stand at the route's end, or for one that is taken to be free from a step."""
        free_step = self.free_from(route.destination) if free_step is None else free_step
        if free_step == NEVER or free_step <= self._step:
            return free_step
        return max(free_step - route.flight_steps, min(free_step, self.able_to_hold(stay, route)))

    def able_to_hold(self, stay: Stay, route: Route) -> int:
        """When a vehicle has the charge to fly a route and then hold, or is full. NEVER if it could not divert."""
        if self._is_certain:
            return 0
        kind = self._system.fleet.all_types[stay.vehicle_type]
        holding_step = able_to_spend(kind.battery, stay, kwh_to_hold(self._system, kind, route))
        return max(holding_step, departure_with_way_out(self._system, stay, route))

    def sure_from(self, vehicle: VehicleId, route: Route) -> int:
        """The first takeoff after the vehicle's last slot that others can count on; at most NEVER."""
        if self._is_certain:
            return 0
        worst = self._claims[vehicle][-1].worst
        return safe_departure(self._system, worst, route) if worst else NEVER

    def enter(self, slot: Slot, route: Route) -> None:
        last, worst = self._claims[slot.vehicle][-1], None
        if slot.step >= self.sure_from(slot.vehicle, route):
            self._push(slot.vehicle, self._pop(slot.vehicle)._replace(end_step=slot.step))
            worst = last.worst and self._at_worst(stay_after_flight(self._system, last.worst, route, slot.step))
        self._push(slot.vehicle, Claim(route.destination, slot.step + route.flight_steps, worst, slot))

    def take_back(self, vehicle: VehicleId) -> Slot:
        """Undo `enter` for a vehicle's last slot, which is returned."""
        slot = self._pop(vehicle).slot
        assert slot
        self._push(vehicle, self._pop(vehicle)._replace(end_step=NEVER))
        return slot

    def holding_steps(self) -> int:
        """How long vehicles would have to hold, in all."""
        return sum(counts.excess_steps(self._step + 1) for counts in self.counts.values())

    def drop_overbooked(self, among: Container[Slot] | None = None) -> set[Slot]:
        """Take back the slots that would find no stand, the last to land first, and all that depend on them."""
        dropped: set[Slot] = set()
        ports = [port for port, counts in self.counts.items() if counts.first_overflow(self._step + 1) < NEVER]
        while ports:
            if (culprit := self._overbooked_at(ports[-1], among)) is None:
                ports.pop()
            while culprit and culprit not in dropped:
                dropped.add(slot := self.take_back(culprit.vehicle))
                if slot.origin in self.counts and slot.origin not in ports:
                    ports.insert(0, slot.origin)
        return dropped

    def drop_needless(self, among: Sequence[Slot]) -> set[Slot]:
        """Take back each vehicle's last slot, again and again, while it is empty and frees a stand for nobody."""
        dropped: set[Slot] = set()
        while True:
            count = len(dropped)
            for slot in reversed(among):
                is_last = self._claims[slot.vehicle][-1].slot == slot
                if is_last and not slot.passengers and self.free_from(slot.origin) <= slot.step:
                    dropped.add(self.take_back(slot.vehicle))
            if len(dropped) == count:
                return dropped

    def _overbooked_at(self, vertiport: VertiportId, among: Container[Slot] | None) -> Slot | None:
        claims = [each for each in self.claims_at(vertiport) if each.slot and (among is None or each.slot in among)]
        step = self._step + 1
        while (step := self.counts[vertiport].first_overflow(step)) < NEVER:
            if there := [each for each in claims if each.start_step <= step < max(each.end_step, each.start_step + 1)]:
                return max(there, key=lambda claim: claim.start_step).slot
            step = min((claim.start_step for claim in claims if claim.start_step > step), default=NEVER)
        return None

    def _at_worst(self, stay: Stay) -> Stay:
        is_open = stay.landing_step > self._step and stay.vertiport in self._queues
        return replace(stay, charger_step=NEVER) if is_open else stay

    def _push(self, vehicle: VehicleId, claim: Claim) -> None:
        self._claims[vehicle].append(claim)
        if claim.vertiport in self.counts:
            self.counts[claim.vertiport].add(claim.start_step, claim.end_step)

    def _pop(self, vehicle: VehicleId) -> Claim:
        claim = self._claims[vehicle].pop()
        if claim.vertiport in self.counts:
            self.counts[claim.vertiport].remove(claim.start_step, claim.end_step)
        return claim
