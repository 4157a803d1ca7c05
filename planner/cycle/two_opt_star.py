"""Local search on tours: two vehicles swap all that they have left to fly.

Traffic is not looked at here; it enters through the steps that each job lost when last scheduled.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from vertisync.core.quantities import VehicleId, VertiportId
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.paths import Paths
from vertisync.planner.cycle.problem import Problem
from vertisync.planner.cycle.tours import PassengerFlight, Tours

StepArray: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int_]

# A tail is offered only to this many heads: those that end nearest to where it starts.
PARTNERS = 160
SWEEPS = 2
FEWEST_TOURS = 4


@dataclass(frozen=True)
class Penalties:
    """What a step costs: flown empty, waited by a job, or (squared) between `target_step` and a tour's end."""

    target_step: float
    late: float
    flight: float
    wait: float = 1e-3


class TwoOptStar:
    """A tour can be cut at its start and after each job. The arrays describe the head and tail at each cut."""

    def __init__(self, problem: Problem, tours: Tours, paths: Paths) -> None:
        self._problem, self._paths = problem, paths
        self._jobs: dict[int, PassengerFlight] = {}
        self._cuts: dict[VehicleId, list[int]] = {}
        places: list[VertiportId] = []
        for vehicle, tour in tours.items():
            self._cuts[vehicle] = cuts = list(range(len(places), len(places) + len(tour) + 1))
            self._jobs.update(zip(cuts[1:], tour, strict=True))
            places += [problem.stays[vehicle].vertiport, *(job.route.destination for job in tour)]
        self._place = np.array([paths.index[place] for place in places])
        self._near = _nearest(paths.steps[self._place, : paths.nowhere].T)
        # Whose cut it is, and where its tail starts.
        self._vehicle, self._origin = np.zeros((2, len(places)), dtype=int)
        # When the head leaves the vehicle free and makes its last takeoff; the tail's steps from its start to its
        # last takeoff, and its jobs; the empty flight between the two, when it is over, and the tour's end.
        self._table = np.zeros((7, len(places)))
        # The type of each cut's vehicle, and whether each type could fly its tail.
        self._type = np.zeros(len(places), dtype=int)
        self._suits = np.ones((len(places), len(problem.system.fleet.all_types)), dtype=bool)
        for vehicle in tours:
            self._measure(vehicle)

    def tours(self) -> Tours:
        return {vehicle: [self._jobs[cut] for cut in cuts[1:]] for vehicle, cuts in self._cuts.items()}

    def improve(self, penalties: Penalties, share: float, budget: Budget) -> bool:
        """Give a share of the tours, the latest first, each its best swap. Returns whether any was made."""
        changed = False
        for _ in range(SWEEPS):
            ends = self._table[-1]
            busy = [vehicle for vehicle, cuts in self._cuts.items() if len(cuts) > 1]
            busy.sort(key=lambda vehicle: -ends[self._cuts[vehicle][0]])
            swaps = 0
            for vehicle in busy[: FEWEST_TOURS + int(share * len(busy))]:
                budget.deadline.check()
                swaps += len(self._cuts[vehicle]) > 1 and self._swap_best(vehicle, penalties)
            if not swaps:
                break
            changed = True
        return changed

    def _swap_best(self, vehicle: VehicleId, penalties: Penalties) -> bool:
        cuts = self._cuts[vehicle]
        mine = np.array(cuts[:-1])[:, None]
        partners = self._near[self._origin[cuts[:-1]]]
        own_rows, their_rows = self._table[:, mine], self._table.take(partners, axis=1)
        change = self._price_of_joining(own_rows, their_rows, self._place[mine], self._origin[partners], penalties)
        change += self._price_of_joining(their_rows, own_rows, self._place[partners], self._origin[mine], penalties)
        change[self._vehicle[partners] == vehicle] = 0
        if len(self._problem.types) > 1:
            change[~(self._suits[mine, self._type[partners]] & self._suits[partners, self._type[mine]])] = 0
        best = int(change.argmin())
        if change.item(best) > -1e-6:
            return False
        other = self._vehicle.item(theirs := partners.item(best))
        other_cuts = self._cuts[other]
        here, there = best // partners.shape[1] + 1, other_cuts.index(theirs) + 1
        cuts[here:], other_cuts[there:] = other_cuts[there:], cuts[here:]
        self._measure(vehicle)
        self._measure(other)
        return True

    def _price_of_joining(
        self, heads: StepArray, tails: StepArray, places: Indices, origins: Indices, penalties: Penalties
    ) -> StepArray:
        """What each tail would cost behind each head, beyond what it costs where it is."""
        (free, last_takeoff), (length, jobs, empty, start, end) = heads[:2], tails[2:]
        way = places * (self._paths.nowhere + 1) + origins
        new_start = free + self._paths.steps.take(way)
        new_end = np.where(jobs, new_start + length, last_takeoff)
        late = np.maximum(new_end - penalties.target_step, 0) ** 2 - np.maximum(end - penalties.target_step, 0) ** 2
        price: StepArray = penalties.late * late
        price += penalties.flight * (self._paths.flight_steps.take(way) - empty)
        price += (penalties.wait * jobs) * (new_start - start)
        return price

    def _measure(self, vehicle: VehicleId) -> None:
        paths, cuts = self._paths, self._cuts[vehicle]
        free: float = self._problem.ready_steps[vehicle]
        takeoff, heads, origins = 0.0, [], []
        for cut, following in zip(cuts, [*cuts[1:], None], strict=True):
            job = None if following is None else self._jobs[following]
            origins.append(paths.index[job.route.origin] if job else paths.nowhere)
            way = self._place.item(cut), origins[-1]
            start = free + paths.steps.item(way)
            heads.append((free, takeoff, paths.flight_steps.item(way), start))
            if job:
                takeoff = start + job.lost_steps
                free = takeoff + self._problem.leg_steps(job.route)
        self._vehicle[cuts], self._origin[cuts] = vehicle, origins
        self._table.T[cuts] = [
            (free, last_takeoff, takeoff - start, len(cuts) - position, empty, start, takeoff)
            for position, (free, last_takeoff, empty, start) in enumerate(heads, 1)
        ]
        if len(self._problem.types) > 1:
            self._match_types(vehicle)

    def _match_types(self, vehicle: VehicleId) -> None:
        cuts, types = self._cuts[vehicle], self._problem.system.fleet.all_types
        self._type[cuts] = self._problem.stays[vehicle].vehicle_type
        suits = [[True] * len(types)]
        for job in (self._jobs[cut] for cut in reversed(cuts[1:])):
            suits.append([each.seats >= job.passengers and each.can_fly(job.route.energy_kwh) for each in types])
        self._suits[cuts] = np.logical_and.accumulate(suits)[::-1]


def _nearest(steps: StepArray) -> Indices:
    """For each vertiport, the cuts nearest to it. Ties are spread, so that every tour has some among them."""
    spread = np.arange(steps.shape[1]) * 0.618034 % 1
    return np.argsort(steps + spread, axis=1, kind="stable")[:, :PARTNERS]
