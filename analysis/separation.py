"""Losses of separation and the closest approach, from a flight simulator's positions.

A vehicle is taken to fly straight and evenly from each position to the next, and the figures are exact for that.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from vertisync.analysis.logs import Position
from vertisync.core.course import earth_centred, vertiport_places
from vertisync.core.quantities import VehicleId
from vertisync.core.system import Minima, System

Vehicles: TypeAlias = tuple[VehicleId, VehicleId]
# From a start to an end, in seconds. It is empty unless the start is before the end.
Period: TypeAlias = tuple[float, float]

# Vehicles that are exactly a minimum apart keep it, whatever the rounding.
_ROUNDING_M = 1e-6


class _Path:
    """A vehicle's way during one step. `places` are three earth-centred coordinates of the ground, and the height."""

    def __init__(self, positions: Sequence[Position], vertiports: np.ndarray, radius_m: float) -> None:
        self.times_s = [time_s for time_s, *_ in positions]
        self.places = [(*earth_centred(lat, lon), height) for _, lat, lon, height in positions]
        self.least, self.most = ([bound(each) for each in zip(*self.places, strict=True)] for bound in (min, max))
        self._vertiports, self._radius_m = vertiports, radius_m

    def at(self, time_s: float) -> list[float]:
        later = min(bisect_right(self.times_s, time_s), len(self.times_s) - 1)
        share = (time_s - self.times_s[later - 1]) / (self.times_s[later] - self.times_s[later - 1])
        return [start + share * (end - start) for start, end in zip(*self.places[later - 1 : later + 1], strict=True)]

    @cached_property
    def in_zones(self) -> list[Period]:
        """When it is so near a vertiport that the minima do not apply."""
        gaps_m = np.maximum(0, np.maximum(self.least[:3] - self._vertiports, self._vertiports - self.most[:3]))
        near = self._vertiports[np.linalg.norm(gaps_m, axis=1) <= self._radius_m].tolist()
        periods = (
            _nearer_than(self._radius_m, _less(start[:3], port), _less(end[:3], port), period)
            for port in near
            for (start, end), period in zip(pairwise(self.places), pairwise(self.times_s), strict=True)
        )
        return [(start, end) for start, end in periods if start < end]


class SeparationWatch:
    """The measure of a run's separation. `losses` are by step, and a pair counts once until it has parted.

    `closest_m` is the least horizontal distance between two vehicles that lack vertical separation, and `watched_s`
    the flying time for which there were positions. Like losses, the distance counts only where the `minima` apply.
    """

    def __init__(self, system: System, minima: Minima) -> None:
        self.losses: list[tuple[int, Vehicles]] = []
        self.closest_m: float | None = None
        self.watched_s = 0.0
        self._minima, self._step_s = minima, system.clock.step_s
        self._vertiports = np.reshape(list(vertiport_places(system.network).values()), (-1, 3))
        # For each pair within both minima: up to when it is known to be, and whether that has been counted.
        self._too_close: dict[Vehicles, tuple[float, bool]] = {}

    def judge_step(self, step: int, positions: Mapping[VehicleId, Sequence[Position]]) -> None:
        """Judge the time from a step to the next. Each vehicle's positions are in time order."""
        start_s, radius_m = step * self._step_s, self._minima.radius_m
        vehicles = sorted(vehicle for vehicle, flown in positions.items() if len(flown) > 1)
        paths = [_Path(positions[vehicle], self._vertiports, radius_m) for vehicle in vehicles]
        self.watched_s += sum(path.times_s[-1] - max(path.times_s[0], start_s) for path in paths)
        self._too_close = {pair: state for pair, state in self._too_close.items() if state[0] >= start_s - 1e-3}
        for one, other in self._candidates(paths):
            self._compare(step, (vehicles[one], vehicles[other]), paths[one], paths[other])

    @property
    def _of_interest_m(self) -> float:
        return math.inf if self.closest_m is None else max(self.closest_m, self._minima.horizontal_m)

    def _candidates(self, paths: Sequence[_Path]) -> Iterator[tuple[int, int]]:
        """The pairs whose bounding boxes are near enough to matter, nearest first."""
        if len(paths) < 2:
            return
        least, most = np.array([path.least for path in paths]), np.array([path.most for path in paths])
        ones, others = np.triu_indices(len(paths), 1)
        gaps_m = np.maximum(0, np.maximum(least[ones] - most[others], least[others] - most[ones]))
        apart_m = np.where(gaps_m[:, 3] < self._minima.vertical_m, np.linalg.norm(gaps_m[:, :3], axis=1), math.inf)
        for index in np.argsort(apart_m, kind="stable"):
            if apart_m[index] >= self._of_interest_m:
                return
            yield int(ones[index]), int(others[index])

    def _compare(self, step: int, pair: Vehicles, one: _Path, other: _Path) -> None:
        first_s = max(one.times_s[0], other.times_s[0], step * self._step_s)
        last_s = min(one.times_s[-1], other.times_s[-1])
        times_s = sorted({time_s for time_s in (first_s, *one.times_s, *other.times_s) if first_s <= time_s <= last_s})
        offsets = [_less(one.at(time_s), other.at(time_s)) for time_s in times_s]
        for (start, end), period in zip(pairwise(offsets), pairwise(times_s), strict=True):
            level = _nearer_than(self._minima.vertical_m - _ROUNDING_M, start[3:], end[3:], period)
            if level[0] >= level[1] or _least_m(start[:3], end[:3], period, level) >= self._of_interest_m:
                continue
            watched = _without(level, [*one.in_zones, *other.in_zones])
            for part in watched:
                least_m = _least_m(start[:3], end[:3], period, part)
                self.closest_m = least_m if self.closest_m is None else min(self.closest_m, least_m)
            near = _nearer_than(self._minima.horizontal_m - _ROUNDING_M, start[:3], end[:3], period)
            self._note(step, pair, (max(level[0], near[0]), min(level[1], near[1])), watched)

    def _note(self, step: int, pair: Vehicles, too_close: Period, watched: Sequence[Period]) -> None:
        start_s, end_s = too_close
        if start_s >= end_s:
            return
        until_s, is_counted = self._too_close.get(pair, (-math.inf, False))
        is_counted &= start_s <= until_s + 1e-3
        if not is_counted and any(max(start_s, first_s) < min(end_s, last_s) for first_s, last_s in watched):
            self.losses.append((step, pair))
            is_counted = True
        self._too_close[pair] = end_s, is_counted


def _less(one: Sequence[float], other: Sequence[float]) -> list[float]:
    return [mine - theirs for mine, theirs in zip(one, other, strict=True)]


def _passing(start: Sequence[float], end: Sequence[float]) -> tuple[float, float, float]:
    """For a vector that moves evenly: the share of its way at which it is shortest, that length, and the way's."""
    change, way = _less(end, start), math.dist(start, end)
    if way < _ROUNDING_M:
        return 0.0, math.hypot(*start), 0.0
    share = -sum(place * move for place, move in zip(start, change, strict=True)) / way**2
    return share, math.hypot(*(place + share * move for place, move in zip(start, change, strict=True))), way


def _nearer_than(length: float, start: Sequence[float], end: Sequence[float], period: Period) -> Period:
    """The part of a period in which a vector, moving evenly from `start` to `end`, is shorter than a length."""
    (share, least, way), (first_s, last_s) = _passing(start, end), period
    if least >= length:
        return first_s, first_s
    reach = math.sqrt(length**2 - least**2) / way if way else math.inf
    early, late = first_s + (share - reach) * (last_s - first_s), first_s + (share + reach) * (last_s - first_s)
    return max(first_s, early), min(last_s, late)


def _least_m(start: Sequence[float], end: Sequence[float], period: Period, part: Period) -> float:
    """The least length of such a vector in a part of the period."""
    share, least, way = _passing(start, end)
    first, last = ((time_s - period[0]) / (period[1] - period[0]) for time_s in part)
    return math.hypot(least, way * max(first - share, share - last, 0))


def _without(period: Period, gaps: Sequence[Period]) -> list[Period]:
    parts, (start_s, end_s) = [], period
    for gap_start_s, gap_end_s in sorted(gaps):
        parts.append((start_s, min(gap_start_s, end_s)))
        start_s = max(start_s, gap_end_s)
    return [(first_s, last_s) for first_s, last_s in (*parts, (start_s, end_s)) if last_s - first_s > 1e-6]
