"""Where flights on one level would come too close."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray

from vertisync.scenarios.build.corridors.plane import Floats

# Two routes by their index, and by how many steps the first flight has been longer in the air.
Encounter: TypeAlias = tuple[int, int, int]

# Bounds the memory that one batch of neighbouring legs takes.
_LEGS_AT_ONCE = 500


def encounters(tracks: Sequence[Floats], distance_m: float, zone_m: float) -> dict[Encounter, list[int]]:
    """Each encounter, with the steps of the first flight that begin the legs on which it happens.

    A track is straight and has a point for each step. What lies within `zone_m` of its ends does not count.
    """
    legs = _Legs(tracks, zone_m)
    found: dict[Encounter, list[int]] = defaultdict(list)
    for one, other in legs.neighbours(distance_m):
        close = legs.least_distance(one, other) < distance_m
        one, other = one[close], other[close]
        columns = legs.route[one], legs.route[other], legs.step[one] - legs.step[other], legs.step[one]
        for first, second, lead, step in zip(*(column.tolist() for column in columns), strict=True):
            found[first, second, lead].append(step)
    return found


class _Legs:
    """The moves from one step to the next. Each is outside the zones from `enter` to `leave`, in shares of it."""

    def __init__(self, tracks: Sequence[Floats], zone_m: float) -> None:
        rows = np.concatenate([_legs_of(route, track, zone_m) for route, track in enumerate(tracks)])
        self.route, self.step = rows[:, 0].astype(int), rows[:, 1].astype(int)
        self.enter, self.leave, self.start, self.move = rows[:, 2], rows[:, 3], rows[:, 4:6], rows[:, 6:8]

    def neighbours(self, distance_m: float) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp]]]:
        """Batches of pairs of legs, among which are all that pass within the distance of each other."""
        ends = np.stack([self.start, self.start + self.move])
        low, high = ends.min(axis=0) - distance_m / 2, ends.max(axis=0) + distance_m / 2
        boxes = shapely.box(*low.T, *high.T)
        tree = shapely.STRtree(boxes)
        for first in range(0, len(boxes), _LEGS_AT_ONCE):
            one, other = tree.query(boxes[first : first + _LEGS_AT_ONCE])
            one += first
            yield one[one < other], other[one < other]

    def least_distance(self, one: NDArray[np.intp], other: NDArray[np.intp]) -> Floats:
        """Between two vehicles that fly these legs in the same step, while both are outside the zones."""
        enter, leave = np.maximum(self.enter[one], self.enter[other]), np.minimum(self.leave[one], self.leave[other])
        gap, drift = self.start[one] - self.start[other], self.move[one] - self.move[other]
        nearest = -(gap * drift).sum(axis=1) / np.maximum((drift * drift).sum(axis=1), 1e-9)
        distance: Floats = np.hypot(*(gap + np.clip(nearest, enter, leave)[:, None] * drift).T)
        distance[enter > leave] = np.inf
        return distance


def _legs_of(route: int, track: Floats, zone_m: float) -> Floats:
    flown = np.hypot(*(track - track[0]).T)
    lengths = np.maximum(np.diff(flown), 1e-9)
    enter = np.maximum((zone_m - flown[:-1]) / lengths, 0)
    leave = np.minimum((flown[-1] - zone_m - flown[:-1]) / lengths, 1)
    steps = np.arange(len(lengths))
    rows = np.column_stack([np.full_like(steps, route), steps, enter, leave, track[:-1], np.diff(track, axis=0)])
    return rows.compress(enter < leave, axis=0)
