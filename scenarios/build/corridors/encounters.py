"""Where two flights would come too close, anywhere from pad to pad."""

from collections import defaultdict
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from vertisync.scenarios.build.corridors.plane import Flags, Floats, Indices, Vectors, least_length, shares_between
from vertisync.scenarios.build.corridors.spacing import Spacing

# By another route's number, and the steps by which a flight took off before that route's: the flight's legs on which
# the two would come too close.
Encounters: TypeAlias = dict[tuple[int, int], list[int]]

_LEG = np.dtype(
    [
        ("start", complex),
        ("move", complex),
        # At its start and at its end.
        ("heights_m", float, 2),
        # How far a flight may be from there, since it has one pad of several.
        ("spread_m", float, 2),
        # It is flown straight up from a pad (1), or straight down to one (-1).
        ("column", np.int8),
        # For each tier, from which share of the leg to which it is far enough from the ends of its route.
        ("outside", float, (3, 2)),
    ]
)
# Bounds the memory that one batch of pairs of legs takes.
_LEGS_AT_ONCE = 16


@dataclass(frozen=True)
class Legs:
    """A flight: its place and height at each step, and a row for each move from one to the next."""

    points: Vectors
    heights_m: Floats
    rows: np.ndarray

    @classmethod
    def along(cls, points: Vectors, heights_m: Floats, ends: Vectors, spacing: Spacing) -> "Legs":
        """The legs from each of the `points` to the next, on a route whose vertiports are at the two `ends`."""
        rows = np.zeros(len(points) - 1, _LEG)
        rows["start"], rows["move"] = points[:-1], (moves := np.diff(points))
        rows["heights_m"] = np.column_stack([heights_m[:-1], heights_m[1:]])
        radii_m = np.array([tier.radius_m for tier in spacing.tiers])
        rows["outside"][..., 0] = _share_inside(points[:-1, None] - ends[0], moves[:, None], radii_m)
        rows["outside"][..., 1] = 1 - _share_inside(points[1:, None] - ends[-1], -moves[:, None], radii_m)
        return cls(points, heights_m, rows)

    @classmethod
    def between_pads(cls, points: Vectors, heights_m: Floats, spreads_m: Floats, spacing: Spacing) -> "Legs":
        """A whole flight, between vertiports whose pads lie up to the two `spreads_m` from their middles."""
        legs = cls.along(points, heights_m, points[[0, -1]], spacing)
        at_points_m = np.zeros(len(points))
        for end, next_in, sign in ((0, 1, 1), (-1, -2, -1)):
            is_column = points[next_in] == points[end]
            at_points_m[[end, next_in] if is_column else end] = spreads_m[end]
            legs.rows["column"][end] = sign * is_column
        legs.rows["spread_m"] = np.column_stack([at_points_m[:-1], at_points_m[1:]])
        return legs

    def can_be_followed(self, spacing: Spacing) -> bool:
        """Whether flights that leave in different steps stay apart. No sector could keep them so."""
        middles, halves_m = _middles(self.rows), abs(self.rows["move"]) / 2
        one, other = _neighbours(middles, spacing.reach_m + halves_m, middles, halves_m)
        return not _too_close(self.rows, one[one < other], self.rows, other[one < other], spacing).any()


class Traffic:
    """The legs of the routes that are laid. One that several routes fly, as near a vertiport, is kept once."""

    def __init__(self, spacing: Spacing) -> None:
        self._spacing = spacing
        self._rows = np.empty(64, _LEG)
        # For each leg, the flights on it: a route, and the step after takeoff at which it begins the leg.
        self._flights: list[list[tuple[int, int]]] = []
        self._numbers: dict[bytes, int] = {}
        # The level legs by their height, and all the others under None.
        self._layers: dict[float | None, _Layer] = defaultdict(_Layer)

    def add(self, route: int, legs: Legs) -> None:
        """Lay a route's legs."""
        for step, (row, (start_m, end_m)) in enumerate(zip(legs.rows, legs.rows["heights_m"].tolist(), strict=True)):
            if (number := self._numbers.setdefault(row.tobytes(), len(self._flights))) == len(self._flights):
                if number == len(self._rows):
                    self._rows = np.resize(self._rows, 2 * number)
                self._rows[number] = row
                self._flights.append([])
                self._layers[start_m if start_m == end_m else None].add(number, row)
            self._flights[number].append((route, step))

    def encounters(self, legs: Legs) -> Encounters:
        """Where a flight on these legs would come too close to one on a route that is laid."""
        gap_m, (low_m, high_m) = self._spacing.level_gap_m - 1e-6, np.sort(legs.rows["heights_m"]).T
        middles, reach_m = _middles(legs.rows), self._spacing.reach_m + abs(legs.rows["move"]) / 2
        pairs = [np.empty((2, 0), np.intp)]
        for level_m, layer in self._layers.items():
            is_on_it = level_m is None or (low_m < level_m + gap_m) & (high_m > level_m - gap_m)
            if len(own := np.flatnonzero(np.broadcast_to(is_on_it, len(middles)))):
                one, other = layer.near(middles[own], reach_m[own])
                pairs.append(np.array([own[one], other]))
        ones, others = np.concatenate(pairs, axis=1)
        close = _too_close(legs.rows, ones, self._rows, others, self._spacing)
        found: Encounters = defaultdict(list)
        for leg, number in zip(ones[close].tolist(), others[close].tolist(), strict=True):
            for route, step in self._flights[number]:
                found[route, leg - step].append(leg)
        return found


class _Layer:
    """Some legs by their numbers, to be found by place."""

    def __init__(self) -> None:
        self._count = 0
        self._numbers, self._middles, self._halves_m = np.empty(64, np.intp), np.empty(64, complex), np.empty(64)

    def add(self, number: int, row: np.void) -> None:
        if (at := self._count) == len(self._numbers):
            self._numbers, self._middles = np.resize(self._numbers, 2 * at), np.resize(self._middles, 2 * at)
            self._halves_m = np.resize(self._halves_m, 2 * at)
        self._numbers[at], self._middles[at], self._halves_m[at] = number, _middles(row), abs(row["move"]) / 2
        self._count += 1

    def near(self, places: Vectors, reach_m: Floats) -> tuple[Indices, Indices]:
        """Pairs of a place and a leg's number, among which are all where the leg comes within the place's reach."""
        one, other = _neighbours(places, reach_m, self._middles[: self._count], self._halves_m[: self._count])
        return one, self._numbers[other]


def _middles(rows: np.ndarray | np.void) -> Vectors:
    middles: Vectors = rows["start"] + rows["move"] / 2
    return middles


def _share_inside(starts: Vectors, moves: Vectors, radii_m: Floats) -> Floats:
    """The share of each leg that it takes to leave a circle about 0; none if it starts outside."""
    along, squared = (starts * moves.conj()).real, abs(moves) ** 2 + 1e-9
    room = radii_m**2 - abs(starts) ** 2
    return np.where(room > 0, (np.sqrt(along**2 + squared * np.maximum(room, 0)) - along) / squared, 0)


def _neighbours(places: Vectors, radii_m: Floats, others: Vectors, other_radii_m: Floats) -> tuple[Indices, Indices]:
    """The pairs of circles, one about the `places` along a track and one about the `others`, that overlap."""
    found = [np.empty((2, 0), np.intp)]
    for first in range(0, len(places), _LEGS_AT_ONCE):
        own, own_m = places[first : first + _LEGS_AT_ONCE, None], radii_m[first : first + _LEGS_AT_ONCE, None]
        near = np.arange(len(others))
        if len(own) > 2:
            centre = (own[0] + own[-1]) / 2
            near = near[abs(others - centre) < (abs(own - centre) + own_m).max() + other_radii_m]
        one, other = np.nonzero(abs(own - others[near]) < own_m + other_radii_m[near])
        found.append(np.array([first + one, near[other]]))
    ones, others_found = np.concatenate(found, axis=1)
    return ones, others_found


def _too_close(rows: np.ndarray, ones: Indices, other_rows: np.ndarray, others: Indices, spacing: Spacing) -> Flags:
    """Whether two vehicles that fly each pair of legs in the same step do so."""
    start_m, end_m = (rows["heights_m"][ones, end] - other_rows["heights_m"][others, end] for end in (0, 1))
    close: Flags = (np.minimum(start_m, end_m) < spacing.level_gap_m - 1e-6) & (
        np.maximum(start_m, end_m) > 1e-6 - spacing.level_gap_m
    )
    ones, others = ones[close], others[close]
    gap, drift = (rows[name][ones] - other_rows[name][others] for name in ("start", "move"))
    spreads_m = np.maximum(*(rows["spread_m"][ones, end] + other_rows["spread_m"][others, end] for end in (0, 1)))
    # Few pairs are near enough for the tiers to be worth working out.
    is_near = least_length(gap, drift) < spacing.widest_m + spreads_m
    close[close] = is_near
    one, other, above_m = rows[ones[is_near]], other_rows[others[is_near]], np.column_stack([start_m, end_m])[close]
    horizontal_m, vertical_m, _ = np.array(spacing.tiers).T
    # The last tier holds over the pads, and only there does it matter which a flight has.
    needed_m = horizontal_m + np.outer(spreads_m[is_near], (0, 0, 1))
    level_from, level_to = shares_between(above_m, 1e-6 - vertical_m, vertical_m - 1e-6)
    first = np.maximum(np.maximum(one["outside"][..., 0], other["outside"][..., 0]), level_from)
    last = np.minimum(np.minimum(one["outside"][..., 1], other["outside"][..., 1]), level_to)
    breaks = (first < last) & (least_length(gap[is_near, None], drift[is_near, None], first, last) < needed_m)
    # A takeoff still has its pad when the next landing is due, so that one comes down over another.
    breaks[one["column"] * other["column"] < 0, -1] = False
    close[close] = breaks.any(axis=1)
    return close
