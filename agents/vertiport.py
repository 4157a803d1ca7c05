"""A vertiport: it keeps the queues, clears or refuses each takeoff, and names the pads."""

from collections import deque
from collections.abc import Iterable
from itertools import islice
from typing import Protocol

from mesa.agent import Agent

from vertisync.agents.chargers import Chargers
from vertisync.agents.traffic import Traffic
from vertisync.agents.vehicle import Vehicle
from vertisync.bus.messages import Dropout
from vertisync.core.network import Route
from vertisync.core.operations import RefusalReason, Request
from vertisync.core.pads import PadNames
from vertisync.core.parties import party_sizes
from vertisync.core.quantities import Pair, RequestId, VehicleId, VertiportId
from vertisync.core.site_power import has_queue
from vertisync.core.system import System


class VertiportWorld(Protocol):
    """What a vertiport needs of its model."""

    system: System
    traffic: Traffic
    vehicles: Iterable[Vehicle]


class Vertiport(Agent):
    """A vertiport, as a Mesa agent of a `Simulation`.

    It is known by its `id`. A subclass changes how it behaves through `step` and `objection`, and calls `super()` in
    the second.
    """

    model: VertiportWorld

    def __init__(self, model: VertiportWorld, id: VertiportId) -> None:
        super().__init__(model)
        self._system = system = model.system
        site = system.network.vertiport[id]
        self.id = id
        self.position = site.position
        """Latitude, longitude and height in metres; None where the scenario has no coordinates."""
        self.queues: dict[Pair, deque[Request]] = {}
        """The requests of each pair from here, oldest first. Pairs where nobody waits are left out."""
        self.chargers = Chargers(system, site) if has_queue(system, site) else None
        self.pads = PadNames(site.pads, system.rules)
        # The vehicles that wait on a pad for a stand, longest first; and the pads promised to flights that come in.
        self._blocked: dict[int, Vehicle] = {}
        self._promised: dict[VehicleId, int] = {}
        self._timetable = model.traffic.timetable
        self._pad_closures = self._timetable.pads[id].closures

    @property
    def waiting(self) -> int:
        """The number of passengers in its queues."""
        return sum(map(len, self.queues.values()))

    @property
    def vehicles(self) -> list[Vehicle]:
        """The vehicles that stand here."""
        return [vehicle for vehicle in self.model.vehicles if vehicle.vertiport == self.id]

    @property
    def unblocked_pads(self) -> int:
        """The number of pads on which no vehicle waits for a stand."""
        return self._system.network.vertiport[self.id].pads - len(self._blocked)

    def receive(self, request: Request) -> None:
        """Put a request at the end of its pair's queue."""
        self.queues.setdefault(request.pair, deque()).append(request)

    def objection(self, route: Route, step: int, passengers: int) -> RefusalReason | None:
        """Why the takeoff that is due now cannot be cleared, as one of the protocol's reasons; None if it can.

        It goes by the flights that really left, and not by those that were announced.
        """
        if obstacle := self._timetable.obstacle(route, step):
            return obstacle
        if not self._pads_for_takeoff(step):
            return "pad"
        queue = self.queues.get(route.pair)
        if passengers and queue and step < self._system.hold_ends(min(passengers, len(queue)), queue[0].step):
            return "min_load"
        return None

    def board(self, pair: Pair, passengers: int) -> tuple[RequestId, ...]:
        """Take up to so many requests from the head of a pair's queue, and return their ids."""
        queue = self.queues.get(pair, deque())
        boarded = tuple(queue.popleft().id for _ in range(min(passengers, len(queue))))
        if not queue:
            self.queues.pop(pair, None)
        return boarded

    def has_pad_to_spare(self, step: int) -> bool:
        """Whether a landing that was not reserved would leave the flights under way their pads.

        Where every pad is closed, the closed ones count, since the vehicle must land somewhere.
        """
        counts = self._timetable.pads[self.id]
        if not counts.open_pads(step):
            counts = counts.copy()
            counts.closures = []
        return counts.allows_landing(step)

    def pads_for_landing(self, step: int) -> int:
        """How many pads could take a landing now."""
        return len(self.pads.free_for_landing(step, self._blocked))

    def can_leave_pad(self, vehicle: Vehicle, step: int) -> bool:
        """Whether a vehicle that blocks a pad could take off from it now."""
        return any(self._blocked.get(pad) is vehicle for pad in self._pads_for_takeoff(step))

    def takeoff_pad(self, vehicle: Vehicle, step: int) -> tuple[int, Vehicle | None]:
        """Give a takeoff that has been cleared its pad. Also returns the vehicle that gets its stand, if one waits.

        That is the one on the takeoff's pad, with which it changes places, or else the one that has waited longest.
        """
        free = self._pads_for_takeoff(step)
        if own := [pad for pad in free if self._blocked.get(pad) is vehicle]:
            del self._blocked[own[0]]
            return self.pads.take_off(own, step), None
        pad = self.pads.take_off(self._unpromised(free), step)
        return pad, self._blocked.pop(pad if pad in self._blocked else next(iter(self._blocked), 0), None)

    def promise_pad(self, vehicle: VehicleId, landing_step: int) -> int | None:
        """Name the pad that a flight is to head for; None if it has been told that one already."""
        before = self._promised.pop(vehicle, None)
        free = self.pads.free_for_landing(
            landing_step, {*self._blocked, *self._closed_pads(landing_step, landing_step)}
        )
        free = [pad for pad in free if pad not in self._promised.values()]
        pad = (
            before if before in free or (before and not free) else self.pads.last_used(free or self.pads.soonest_free())
        )
        assert pad
        self._promised[vehicle] = pad
        return None if pad == before else pad

    def forget_promise(self, vehicle: VehicleId) -> int | None:
        """Release the pad that a flight was told to head for, and return it."""
        return self._promised.pop(vehicle, None)

    def landing_pad(self, vehicle: Vehicle, step: int, takeoff_step: int, promised: int | None) -> int:
        """Give a landing its pad: the promised one if it can, and if need be one that has been closed since it left."""
        free = (
            self.pads.free_for_landing(step, {*self._blocked, *self._closed_pads(step, step)})
            or self.pads.free_for_landing(step, {*self._blocked, *self._closed_pads(step, takeoff_step)})
            or self.pads.free_for_landing(step, self._blocked)
        )
        pad = self.pads.land([promised] if promised and promised in free else self._unpromised(free), step)
        if vehicle.blocks_pad:
            self._blocked[pad] = vehicle
        return pad

    def lose_impatient(self, made_by_step: int, dropouts: list[Dropout]) -> None:
        """Move the requests that were made by a step from the queues to `dropouts`."""
        for pair, queue in list(self.queues.items()):
            while queue and queue[0].step <= made_by_step:
                dropouts.append(Dropout(queue.popleft().id, "gave_up", "waited too long"))
            if not queue:
                del self.queues[pair]

    def turn_away(self, pair: Pair, reason: str, larger_than: int = 0) -> list[Dropout]:
        """Drop from a pair's queue, as unservable, the parties of more than so many passengers."""
        queue, kept, dropouts = self.queues[pair], deque[Request](), []
        requests = iter(queue)
        for size in party_sizes(queue):
            if size > larger_than:
                dropouts += [Dropout(request.id, "unservable", reason) for request in islice(requests, size)]
            else:
                kept += islice(requests, size)
        if kept:
            self.queues[pair] = kept
        else:
            del self.queues[pair]
        return dropouts

    def _pads_for_takeoff(self, step: int) -> list[int]:
        return self.pads.free_for_takeoff(step, self._closed_pads(step, step))

    def _unpromised(self, free: list[int]) -> list[int]:
        return [pad for pad in free if pad not in self._promised.values()] or free

    def _closed_pads(self, step: int, known_by_step: int) -> set[int]:
        if not self._pad_closures:
            return set()
        in_force = (c for c in self._pad_closures if c.covers(step) and c.known_step <= known_by_step)
        return {pad for closure in in_force for pad in closure.pads}
