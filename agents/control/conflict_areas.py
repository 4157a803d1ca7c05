"""Where flights on two routes must take turns, whatever their times.

Rule 2 keeps apart only flights that fly at the planned speed. So each route is cut into points a few seconds apart,
and two points conflict if they lie in one sector, or within the minima of each other where those apply.
Over the pads no minima apply, and only a near collision is to be avoided.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from vertisync.core.course import Course, earth_centred, offset_m, vertiport_places
from vertisync.core.network import Network, Route
from vertisync.core.pad_places import track_between
from vertisync.core.quantities import Pair
from vertisync.core.system import NEAR_COLLISION, Minima, Separation, System

Indices: TypeAlias = NDArray[np.int64]

POINT_S = 3.0
MOST_POINTS_PER_STEP = 40
# Added to the minima, for the gaps between points and for pilots that are a little off. Built corridors leave more.
MARGIN_M = 200.0
TERMINAL_MARGIN_M = 100.0
PAD_MARGIN_M = 45.0
HEIGHT_MARGIN_M = 5.0
# A vehicle that is off its times may have to stop and start, so the one behind leaves it this much more room.
EXTRA_ROOM_S = 15.0

_OVER_PADS = Minima(NEAR_COLLISION.horizontal_m + PAD_MARGIN_M, NEAR_COLLISION.vertical_m + 2 * HEIGHT_MARGIN_M, 0)


@dataclass(frozen=True)
class Passage:
    """One route's way through a conflict area, from its point `first` on.

    For each of its points, a vehicle that goes second waits until the other has reached its point `clear`, or `wide`
    if that one is off its times. The other is ahead if it is beyond its point `abreast`.
    An area `over_pads` allows for any pads, so it binds only flights of which one is off its times.
    """

    first: int
    clear: list[int]
    wide: list[int]
    abreast: list[float]
    over_pads: bool = False

    @property
    def last(self) -> int:
        """The route's last point in the area."""
        return self.first + len(self.clear) - 1


ConflictArea: TypeAlias = tuple[Passage, Passage]


@dataclass(frozen=True)
class _Points:
    """A route's points at which some minima apply. A flight may be up to `slack_m` from each."""

    numbers: Indices
    heights_m: NDArray[np.float64]
    places: KDTree
    slack_m: NDArray[np.float64]


class ConflictAreas:
    """The conflict areas of a network. Those of two routes are worked out when they are first asked for."""

    def __init__(self, system: System) -> None:
        self._network = system.network
        self._minima = _with_margins(system.separation)
        self._innermost_m = min(minima.radius_m for minima in self._minima)
        step_s = system.clock.step_s
        self.points_per_step = min(2 * math.ceil(step_s / POINT_S / 2), MOST_POINTS_PER_STEP)
        self._extra_points = round(EXTRA_ROOM_S / step_s * self.points_per_step)
        places = list(vertiport_places(self._network).values())
        self._vertiports = KDTree(np.reshape(places, (-1, 3)))
        self._points: dict[tuple[Pair, Minima], _Points | None] = {}
        self._areas: dict[tuple[Pair, Pair], tuple[ConflictArea, ...]] = {}

    def between(self, one: Pair, other: Pair) -> tuple[ConflictArea, ...]:
        """The conflict areas of two routes. The passages of each are in the order of the routes."""
        if (areas := self._areas.get((one, other))) is None:
            too_close = (self._too_close(one, other, minima) for minima in self._minima)
            conflicts = np.concatenate([self._in_one_sector(one, other), *too_close])
            ends = [self._network.route[pair].flight_steps * self.points_per_step for pair in (one, other)]
            areas = self._areas[one, other] = tuple(
                (self._passage(part, ends[1], over_pads), self._passage(part[:, [1, 0, 2]], ends[0], over_pads))
                for over_pads, rows in ((False, conflicts), (True, self._too_close(one, other, _OVER_PADS)))
                for part in _parts(rows)
            )
        return areas

    def _in_one_sector(self, one: Pair, other: Pair) -> Indices:
        """Rows of a point on each route, and 0. A flight is in its j-th sector from progress j - 1/2 to j + 1/2."""
        size, sectors = self.points_per_step, self._network.sectors
        numbers = {sector: number for number, sector in enumerate(sectors[other], 1)}
        shared = [(number, numbers[each], 0) for number, each in enumerate(sectors[one], 1) if each in numbers]
        if not shared:
            return np.empty((0, 3), np.int64)
        within = [(here - size // 2, there - size // 2, 0) for here in range(size) for there in range(size)]
        return np.reshape(np.array(shared)[:, None] * size + np.array(within), (-1, 3))

    def _too_close(self, one: Pair, other: Pair, minima: Minima) -> Indices:
        """Rows of a point on each route, and 1."""
        these, those = self._points_of(one, minima), self._points_of(other, minima)
        if these is None or those is None:
            return np.empty((0, 3), np.int64)
        reach_m = minima.horizontal_m + these.slack_m.max() + those.slack_m.max()
        near = these.places.sparse_distance_matrix(those.places, reach_m, output_type="ndarray")
        near = near[near["v"] <= minima.horizontal_m + these.slack_m[near["i"]] + those.slack_m[near["j"]]]
        near = near[abs(these.heights_m[near["i"]] - those.heights_m[near["j"]]) < minima.vertical_m]
        return np.column_stack([these.numbers[near["i"]], those.numbers[near["j"]], np.ones(len(near), np.int64)])

    def _points_of(self, pair: Pair, minima: Minima) -> _Points | None:
        if (key := (pair, minima)) not in self._points:
            self._points[key] = None
            if (route := self._network.route[pair]).track:
                course, size = Course(route.track), self.points_per_step
                points = [course.point_at(number / size) for number in range(route.flight_steps * size + 1)]
                places = np.array([earth_centred(lat, lon) for lat, lon, _ in points])
                out_m, heights_m = self._vertiports.query(places)[0], np.array([height for _, _, height in points])
                slack_m, applies = np.zeros(len(points)), out_m > minima.radius_m
                if minima == _OVER_PADS:
                    slack_m = _slack_m(self._network, route, places)
                    applies = out_m <= self._innermost_m + minima.horizontal_m + 2 * slack_m
                if applies.any():
                    numbers = np.flatnonzero(applies)
                    self._points[key] = _Points(numbers, heights_m[numbers], KDTree(places[numbers]), slack_m[numbers])
        return self._points[key]

    def _passage(self, conflicts: Indices, others_end: int, over_pads: bool) -> Passage:
        mine, theirs, is_geometric = conflicts.T
        first, size = int(mine.min()), self.points_per_step
        least, most, clear, wide = np.zeros((4, mine.max() - first + 1), np.int64)
        least[:] = others_end
        np.minimum.at(least, mine - first, theirs)
        np.maximum.at(most, mine - first, theirs)
        # Following a whole step behind, and not sector by sector, spares the second vehicle a stop at each boundary.
        behind = theirs + np.where(is_geometric, 0, (mine + size // 2) % size)
        np.maximum.at(clear, mine - first, behind)
        np.maximum.at(wide, mine - first, behind + is_geometric * self._extra_points)
        clear, wide = np.minimum([clear, wide], others_end)
        return Passage(first, clear.tolist(), wide.tolist(), ((least + most) / 2).tolist(), over_pads)


def _slack_m(network: Network, route: Route, places: NDArray[np.float64]) -> NDArray[np.float64]:
    """How far from each of a route's points a flight may be: on its way to another pad, or to the next point."""
    origin, destination = (range(1, len(network.vertiport[port].pad_positions) + 1) for port in route.pair)
    tracks = [track_between(network, route, *pads) for pads in zip_longest(origin, destination)] or [list(route.track)]
    off_m = np.abs([list(map(offset_m, route.track, track)) for track in tracks]).max(axis=0)
    gaps_m = np.linalg.norm(np.diff(places, axis=0, append=places[-1:]), axis=1)
    progress = np.linspace(0, route.flight_steps, len(places))
    return np.asarray(np.interp(progress, np.arange(len(off_m)), off_m) + gaps_m / 2)


def _with_margins(separation: Separation) -> list[Minima]:
    def widened(minima: Minima, margin_m: float, inward_m: float) -> Minima:
        return Minima(minima.horizontal_m + margin_m, minima.vertical_m + HEIGHT_MARGIN_M, minima.radius_m - inward_m)

    if (terminal := separation.terminal) is None:
        return [widened(separation.en_route, MARGIN_M, MARGIN_M / 2)]
    # Such tracks cross the edge of a terminal zone level and at speed, so a point inside it must count too.
    return [widened(separation.en_route, MARGIN_M, MARGIN_M), widened(terminal, TERMINAL_MARGIN_M, TERMINAL_MARGIN_M)]


def _parts(conflicts: Indices) -> Iterator[Indices]:
    """The conflicts, split wherever either route has a point without any."""
    for column in (0, 1):
        points = np.unique(conflicts[:, column])
        if len(gaps := np.flatnonzero(np.diff(points) > 1)):
            is_before = conflicts[:, column] <= points[gaps[0]]
            yield from _parts(conflicts[is_before])
            yield from _parts(conflicts[~is_before])
            return
    if len(conflicts):
        yield conflicts
