"""The flights in the air, flown on to their landings: first come, first served at each conflict area and pad."""

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import TypeAlias

import numpy as np

from vertisync.agents.control.conflict_areas import ConflictAreas, Passage
from vertisync.agents.control.progress import TOLERANCE_STEPS, FlightProgress
from vertisync.core.quantities import Pair, VehicleId, VertiportId

# Two vehicles, the first with the lower number, and one of their conflict areas by its first points.
Meeting: TypeAlias = tuple[VehicleId, VehicleId, int, int]

# So near a conflict area, a vehicle could no longer stop, and the order of the last forecast stands.
SETTLED_STEPS = 2


@dataclass(slots=True)
class ForecastFlight:
    """A flight in a forecast. It is at its point `start` now, and at each later one at the step in `steps`.

    `not_before` has the step up to which another flight, or a pad, keeps it from a point.
    """

    vehicle: VehicleId
    progress: FlightProgress
    start: int
    steps: list[float]
    not_before: dict[int, float] = field(default_factory=dict)
    landing_step: int = 0
    meetings: dict[int, list[tuple[Meeting, Passage, "ForecastFlight"]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    # The vehicles that wait for this one to reach a point.
    awaited: dict[int, list["ForecastFlight"]] = field(default_factory=lambda: defaultdict(list))
    # The meeting in which it waits itself.
    waits_in: Meeting | None = None

    @property
    def next_point(self) -> int:
        """The first point that the forecast has not yet taken it to."""
        return self.start + len(self.steps)


class TrafficForecast:
    """A forecast of all `flights`, made at `step`. `leaders` says who goes first in each meeting.

    `free_pads` has, for each vertiport, a heap of the steps from which its pads take a landing; it is used up.
    `unresolved` counts the meetings that had to be given up, because vehicles waited for each other in a ring.
    """

    def __init__(
        self,
        step: int,
        flights: Mapping[VehicleId, FlightProgress],
        areas: ConflictAreas,
        free_pads: Mapping[VertiportId, list[int]],
        pad_separation_steps: int,
        earlier_leaders: Mapping[Meeting, VehicleId],
    ) -> None:
        self._step, self._areas, self._size = step, areas, areas.points_per_step
        self._free_pads, self._pad_separation_steps = free_pads, pad_separation_steps
        self.flights = [self._begun(vehicle, flights[vehicle]) for vehicle in sorted(flights)]
        self.leaders: dict[Meeting, VehicleId] = {}
        self._given_up: set[Meeting] = set()
        for one, other in combinations(self.flights, 2):
            for passages in areas.between(one.progress.route.pair, other.progress.route.pair):
                self._arrange(one, other, *passages, earlier_leaders)
        self._fly_on()

    @property
    def unresolved(self) -> int:
        """The number of meetings that were given up."""
        return len(self._given_up)

    def longest_wait(self, pair: Pair, pace: float) -> float:
        """The most steps that one more flight, leaving now, would wait for another, or keep another waiting.

        It is infinite if that would be over the pads that it leaves, where neither could stop in time.
        """
        waits = [0.0]
        for other in self.flights:
            for mine, theirs in self._areas.between(pair, other.progress.route.pair):
                # Flights that keep their times are apart over the pads by the layout, but only just.
                is_late = self._step >= other.progress.due_step or self._is_late(other, theirs.last)
                if other.start > theirs.last or (mine.over_pads and not is_late):
                    continue
                my_clear, their_clear = (each.wide if each.over_pads else each.clear for each in (mine, theirs))
                my_steps = self._step + np.arange(max(mine.last, *their_clear) + 1) / self._size / pace
                their_steps = np.concatenate([np.full(other.start, -np.inf), other.steps])
                if their_steps[theirs.first] <= my_steps[mine.first]:
                    wait = (their_steps[my_clear] - my_steps[mine.first : mine.last + 1]).max()
                else:
                    wait = (my_steps[their_clear] - their_steps[theirs.first : theirs.last + 1]).max()
                waits.append(math.inf if wait > 0 and mine.over_pads and mine.first < self._size else wait)
        return max(waits)

    def _begun(self, vehicle: VehicleId, flight: FlightProgress) -> ForecastFlight:
        start = min(max(0, math.floor(flight.progress * self._size + 1e-3)), flight.route.flight_steps * self._size - 1)
        passed_step = self._step - (flight.progress - start / self._size) / (flight.pace if flight.progress > 0 else 1)
        return ForecastFlight(vehicle, flight, start, [passed_step])

    def _arrange(
        self, one: ForecastFlight, other: ForecastFlight, mine: Passage, theirs: Passage, earlier: Mapping[Meeting, int]
    ) -> None:
        """Note a meeting that is still to come, and who leads in it if that is no longer open."""
        if one.start > max(theirs.wide) or other.start > max(mine.wide):
            return
        meeting = one.vehicle, other.vehicle, mine.first, theirs.first
        depths = {one.vehicle: one.start - mine.first, other.vehicle: other.start - theirs.first}
        least, most = sorted(depths.values())
        follower = one.vehicle + other.vehicle - earlier[meeting] if meeting in earlier else None
        if follower and most > -SETTLED_STEPS * self._size and depths[follower] < self._size // 2:
            self.leaders[meeting] = earlier[meeting]
        elif least >= 0:
            is_ahead = other.start > mine.abreast[min(one.start, mine.last) - mine.first]
            is_through = one.start > mine.last
            self.leaders[meeting] = other.vehicle if is_ahead and not is_through else one.vehicle
        elif most >= 0:
            self.leaders[meeting] = max(depths, key=depths.__getitem__)
        for flight, passage, counterpart in ((one, mine, other), (other, theirs, one)):
            if self.leaders.get(meeting) != flight.vehicle:
                for point in range(max(passage.first, flight.start + 1), passage.last + 1):
                    flight.meetings[point].append((meeting, passage, counterpart))

    def _fly_on(self) -> None:
        by_vehicle = {flight.vehicle: flight for flight in self.flights}
        due = sorted((self._unhindered(flight), flight.vehicle) for flight in self.flights)
        while due or (due := self._break_ring()):
            step, vehicle = heapq.heappop(due)
            flight = by_vehicle[vehicle]
            point = flight.next_point
            if not self._may_go_on(flight, point):
                continue
            if flight.not_before.get(point, 0) > step:
                heapq.heappush(due, (flight.not_before[point], vehicle))
                continue
            self._reach(flight, point, step)
            for waiting in flight.awaited.pop(point, ()):
                if waiting.waits_in and vehicle in waiting.waits_in[:2]:
                    waiting.waits_in = None
                    heapq.heappush(due, (max(step, self._unhindered(waiting)), waiting.vehicle))
            if point < flight.progress.route.flight_steps * self._size:
                heapq.heappush(due, (self._unhindered(flight), vehicle))

    def _unhindered(self, flight: ForecastFlight) -> float:
        """When it would be at its next point. It is not expected to make up time, nor to be early."""
        planned_step = flight.progress.takeoff_step + flight.next_point / self._size
        return max(planned_step, flight.steps[-1] + 1 / self._size / flight.progress.pace)

    def _may_go_on(self, flight: ForecastFlight, point: int) -> bool:
        """Note from when the vehicles ahead leave the point free. False if that is not known yet, and it waits."""
        for meeting, passage, other in flight.meetings.get(point, ()):
            if self.leaders.get(meeting) != other.vehicle or meeting in self._given_up:
                continue
            awaited = passage.clear[point - passage.first]
            if passage.over_pads and not (self._is_late(flight, point) or self._is_late(other, awaited)):
                continue
            if awaited < other.next_point and self._is_late(other, awaited):
                awaited = passage.wide[point - passage.first]
            if awaited >= other.next_point:
                other.awaited[awaited].append(flight)
                flight.waits_in = meeting
                return False
            if awaited > other.start:
                flight.not_before[point] = max(flight.not_before.get(point, 0), other.steps[awaited - other.start])
        return True

    def _is_late(self, flight: ForecastFlight, point: int) -> bool:
        """At a point, or as near it as the forecast has taken the flight."""
        point = min(max(point, flight.start), flight.next_point - 1)
        return flight.steps[point - flight.start] > flight.progress.takeoff_step + point / self._size + TOLERANCE_STEPS

    def _reach(self, flight: ForecastFlight, point: int, step: float) -> None:
        for meeting, _, _ in flight.meetings.get(point, ()):
            self.leaders.setdefault(meeting, flight.vehicle)
        end = flight.progress.route.flight_steps * self._size
        if not flight.landing_step and point > end - self._size:
            step = self._take_pad(flight, point, step, (end - point) / self._size)
        flight.steps.append(step)

    def _take_pad(self, flight: ForecastFlight, point: int, step: float, steps_to_go: float) -> float:
        """Returns when it may pass the point, which is its first on the last leg. It holds before that."""
        progress = flight.progress
        pads = self._free_pads[progress.route.destination]
        flight.not_before[point] = max(flight.not_before.get(point, 0), pads[0] - steps_to_go)
        step = max(step, flight.not_before[point])
        touchdown_step = max(math.ceil(step + steps_to_go / progress.pace - TOLERANCE_STEPS), pads[0], self._step + 1)
        heapq.heapreplace(pads, touchdown_step + self._pad_separation_steps)
        # Nobody is kept waiting for a delay that a simulator claims and its positions do not show.
        flight.landing_step = max(touchdown_step, progress.least_landing_step)
        return step

    def _break_ring(self) -> list[tuple[float, VehicleId]]:
        """Let one vehicle of a ring go on regardless; none if nobody waits any more."""
        waiting = {flight.vehicle: flight for flight in self.flights if flight.waits_in}
        if not waiting:
            return []
        flight, seen = next(iter(waiting.values())), set()
        while flight.waits_in and flight.vehicle not in seen:
            seen.add(flight.vehicle)
            flight = waiting[self.leaders[flight.waits_in]]
        assert flight.waits_in
        self._given_up.add(flight.waits_in)
        flight.waits_in = None
        return [(self._unhindered(flight), flight.vehicle)]
