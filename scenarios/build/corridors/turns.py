"""From a shortest way to one that can be flown.

A track is straight for a whole step, and a vehicle may follow another one step behind. So its corners must be far
enough apart, and gentle enough, to keep the two separated and to be rounded without entering a zone.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vertisync.scenarios.build.corridors.lanes import Lanes
from vertisync.scenarios.build.corridors.obstacles import Obstacles
from vertisync.scenarios.build.corridors.plane import Flags, Floats, Indices, Vectors, least_length
from vertisync.scenarios.build.corridors.profiles import Profiler, Starts
from vertisync.scenarios.build.corridors.spacing import TIMING_TOLERANCE_S

# A vehicle rounds a corner on an arc with this sideways acceleration, or eases a gentle one over some seconds.
TURN_MPS2 = 3.5
# How much the steps of a way count beside its length. A side takes whole steps, so each corner loses some time.
TIME_WEIGHT = 0.1
# The search goes on to more places for the corners while the way costs this much more than the shortest.
GOOD_ENOUGH = 1.02

# The search knows the lengths of the legs only roughly. Where its way proves too tight, it asks for more room.
_ROOMS = (1.0, 1.25, 1.6)
# Places to try in place of a corner, in multiples of the widest spacing: along the way, and j outward from the turn.
_FEW = np.array([0, 0.12j, 0.35j, -0.6 + 0.1j, 0.6 + 0.1j])
_RINGS = np.outer([0.3, 0.65, 1.25], np.exp(1j * np.radians([0, 30, 60, 90, 120, 150, 180, 215, 325]))).ravel()
_MANY = np.concatenate([_FEW, _RINGS])
_WIDE = np.concatenate([_MANY, np.outer([0.9, 1.8, 2.6], np.exp(1j * np.radians(np.arange(15, 360, 30)))).ravel()])
# And all round a corner that has been found, ever nearer to it.
_ROUND = np.concatenate([[0], np.outer([0.5, 1], np.exp(1j * np.radians(np.arange(0, 360, 30)))).ravel()])
_NUDGES = (0.4, 0.2, 0.1)
# A side may leave out the corners of a stretch this many spacings long.
_SHORTCUT_SPACINGS = 5
_MOST_SIDES = 60_000
# A point at which the shortest way turns less than this is tried only as it is.
_STRAIGHT_RAD = 1e-3


@dataclass(frozen=True)
class Turns:
    """The search for a flyable way among places near the corners of a shortest one."""

    profiler: Profiler
    obstacles: Obstacles
    lanes: Lanes
    starts: Starts

    def flyable(self, shortest: Vectors) -> Iterator[Vectors]:
        """The best way that is found, and then ways that leave more room between vehicles."""
        for room in _ROOMS:
            if (way := self._best(shortest, room)) is None:
                return
            yield way

    def _best(self, shortest: Vectors, room: float) -> Vectors | None:
        """More places are tried while that may pay: first about the shortest way's corners, and then about its own.

        Beside a winding line every track costs more, so there the first way will do.
        """
        cost_m, found = self.lanes.cost_m, []
        enough_m = np.inf if self.lanes else GOOD_ENOUGH * cost_m(shortest)
        for offsets in (_FEW, _MANY, _WIDE):
            if (way := self._cheapest(shortest, offsets, room)) is not None:
                found.append(way)
                if cost_m(way) < enough_m or offsets is _MANY:
                    break
        best = min(found, key=cost_m, default=None)
        for size in _NUDGES:
            if best is None or cost_m(best) < enough_m:
                break
            if (way := self._cheapest(best, size * _ROUND, room)) is not None:
                best = min(best, way, key=cost_m)
        return best

    def _cheapest(self, shortest: Vectors, offsets: Vectors, room: float) -> Vectors | None:
        """By dynamic programming over the sides, since whether a turn can be flown depends on two of them."""
        places, corner = self._places(shortest, offsets)
        starts, ends = self._sides(shortest, corner)
        legs, steps = self._legs(places, starts, ends)
        usable = self._has_room(places, starts, ends, legs, steps, room)
        usable[usable] = self.obstacles.are_clear(places[starts[usable]], places[ends[usable]])
        starts, ends, legs, steps = starts[usable], ends[usable], legs[usable], steps[usable]
        costs_m = self.lanes.costs_m(places[starts], places[ends]) + TIME_WEIGHT * self.profiler.step_m * steps
        totals_m, before = np.where(starts == 0, costs_m, np.inf), np.full(len(starts), -1)
        by_end, numbers = ends.argsort(kind="stable"), np.arange(len(places) + 1)
        first_in, first_out = np.searchsorted(ends[by_end], numbers), np.searchsorted(starts, numbers)
        apart_m, clearance_m = room * self._apart_m(places), self.obstacles.clearance_m(places)
        for place in range(1, len(places) - 1):
            into, out = by_end[first_in[place] : first_in[place + 1]], slice(*first_out[place : place + 2])
            if len(into := into[totals_m[into] < np.inf]) and out.start < out.stop:
                can_turn = self._can_turn(legs[into, None], legs[out], apart_m[place], clearance_m[place])
                reached_m = np.where(can_turn, totals_m[into, None], np.inf)
                totals_m[out], before[out] = reached_m.min(axis=0) + costs_m[out], into[reached_m.argmin(axis=0)]
        totals_m[ends != len(places) - 1] = np.inf
        if totals_m.min(initial=np.inf) == np.inf:
            return None
        sides = [totals_m.argmin()]
        while before[sides[-1]] >= 0:
            sides.append(before[sides[-1]])
        return places[[0, *ends[sides[::-1]]]]

    def _places(self, shortest: Vectors, offsets: Vectors) -> tuple[Vectors, Indices]:
        """The ends and the places to try, in the order of the way; and the corner that each belongs to."""
        courses = np.exp(1j * np.angle(np.diff(shortest)))
        ahead = np.exp(1j * np.angle(courses[:-1] + courses[1:]))[:, None]
        turns = np.angle(courses[1:] / courses[:-1])[:, None]
        outward = -1j * ahead * np.where(turns > 0, 1, -1)
        offsets = np.sort(offsets) * self.profiler.spacing.widest_m
        around = shortest[1:-1, None] + offsets.real * ahead + offsets.imag * outward
        is_free = self.obstacles.are_free(around) & ((abs(turns) > _STRAIGHT_RAD) | (offsets == 0))
        places = np.concatenate([shortest[:1], around[is_free], shortest[-1:]])
        return places, np.concatenate([[0], 1 + np.nonzero(is_free)[0], [len(shortest) - 1]])

    def _sides(self, shortest: Vectors, corner: Indices) -> tuple[Indices, Indices]:
        """The pairs of places that a side may join, by their start. Too many are thinned out evenly."""
        flown_m = np.concatenate([[0], abs(np.diff(shortest)).cumsum()])
        skipped_m = (
            flown_m[np.minimum(corner + 1, len(shortest) - 1)] + _SHORTCUT_SPACINGS * self.profiler.spacing.widest_m
        )
        stops = np.searchsorted(corner, np.searchsorted(flown_m, skipped_m), side="right")
        counts = stops - np.arange(len(corner)) - 1
        stride = 1 + counts.sum() // _MOST_SIDES
        ends = [np.arange(stop - 1, start, -stride) for start, stop in enumerate(stops.tolist())]
        return np.repeat(np.arange(len(corner)), list(map(len, ends))), np.concatenate(ends)

    def _legs(self, places: Vectors, starts: Indices, ends: Indices) -> tuple[Vectors, Floats]:
        """About how a vehicle moves in a step on each side, and its steps. Near a vertiport it is not yet at speed."""
        profiler, sides = self.profiler, places[ends] - places[starts]
        is_first, is_last = starts == 0, ends == len(places) - 1
        lengths_m = np.maximum(abs(sides), profiler.spacing.terminal_m * (is_first | is_last))
        lost = [1 - profiler.legs_from_m(start, 1)[0] / profiler.step_m for start in self.starts]
        lost_steps = is_first * lost[0] + is_last * lost[1]
        steps = np.maximum(np.ceil(lengths_m / profiler.step_m + lost_steps), 1)
        legs_m = lengths_m / np.where(steps > 1, steps - lost_steps, 1)
        return np.exp(1j * np.angle(sides)) * legs_m, steps

    def _has_room(
        self, places: Vectors, starts: Indices, ends: Indices, legs: Vectors, steps: Floats, room: float
    ) -> Flags:
        """Whether vehicles a step apart on each side are separated."""
        spacing, apart_m = self.profiler.spacing, self._apart_m(places)
        is_at_an_end = (starts == 0) | (ends == len(places) - 1)
        least_m = np.where(steps > 1, spacing.widest_m, np.maximum(apart_m[starts], apart_m[ends]))
        return np.where(
            is_at_an_end, abs(places[ends] - places[starts]) > spacing.terminal_m, abs(legs) > room * least_m
        )

    def _apart_m(self, places: Vectors) -> Floats:
        """What a vehicle that has passed each place must keep from one that has not."""
        spacing = self.profiler.spacing
        is_terminal = np.minimum(abs(places - places[0]), abs(places - places[-1])) < spacing.zone_m
        return np.where(is_terminal, spacing.terminal_m, spacing.widest_m)

    def _can_turn(self, into: Vectors, out: Vectors, apart_m: float, clearance_m: float) -> Flags:
        """Whether the turn keeps vehicles apart, is not too abrupt, and can be rounded outside the zones."""
        change, half_turn = out - into, np.angle(out * into.conj()) / 2
        speed_mps = np.maximum(abs(into), abs(out)) / self.profiler.step_s
        on_an_arc_m = speed_mps**2 / TURN_MPS2 * (1 / np.cos(half_turn) - 1)
        eased_m = TIMING_TOLERANCE_S * speed_mps * 2 * abs(np.sin(half_turn))
        return (
            (least_length(into, change) >= apart_m)
            & (abs(change) <= self.profiler.step_m)
            & (np.maximum(on_an_arc_m, eased_m) <= clearance_m)
        )
