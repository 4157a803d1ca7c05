"""The pairs of flights that come within the distances of a near collision, among many straight moves at once."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vertisync.core.system import NEAR_COLLISION

Floats: TypeAlias = NDArray[np.float64]
Whole: TypeAlias = NDArray[np.int64]


class Moves(NamedTuple):
    """Even moves from `starts` to `ends`, in metres north, east and up. Those of one of the `periods` go on together.

    Each is in the air between the two shares of its period that `airborne` has.
    """

    flights: Whole
    periods: Whole
    starts: Floats
    ends: Floats
    airborne: Floats


def close_passes(moves: Moves) -> tuple[dict[tuple[int, int], float], float | None]:
    """The least distance of each pair of flights in a near collision, and that of any two in the air together.

    It sweeps each period from south to north, and so compares only those moves that could matter.
    """
    order = np.lexsort((np.minimum(moves.starts[:, 0], moves.ends[:, 0]), moves.periods))
    moves = Moves._make(each[order] for each in moves)
    least, most = np.minimum(moves.starts, moves.ends).T.copy(), np.maximum(moves.starts, moves.ends).T.copy()
    near: dict[tuple[int, int], float] = {}
    closest_m, ones, ahead = math.inf, np.arange(len(order)), 0
    while len(ones):
        ahead, reach_m = ahead + 1, max(closest_m, NEAR_COLLISION.horizontal_m)
        ones = ones[ones + ahead < len(order)]
        is_together = moves.periods[ones] == moves.periods[ones + ahead]
        ones = close = ones[is_together & (least[0][ones + ahead] - most[0][ones] < reach_m)]
        for low, high in zip(least[1:], most[1:], strict=True):
            close = close[np.maximum(low[close + ahead] - high[close], low[close] - high[close + ahead]) < reach_m]
        apart_m, is_near = _passing(moves, close, close + ahead)
        closest_m = min(closest_m, float(apart_m.min(initial=math.inf)))
        pairs = np.sort([moves.flights[close[is_near]], moves.flights[close[is_near] + ahead]], axis=0)
        for one, other, metres in zip(pairs[0].tolist(), pairs[1].tolist(), apart_m[is_near].tolist(), strict=True):
            near[one, other] = min(metres, near.get((one, other), math.inf))
    return near, None if closest_m == math.inf else closest_m


def _passing(moves: Moves, ones: Whole, others: Whole) -> tuple[Floats, NDArray[np.bool_]]:
    """For pairs of moves: the least distance while both are in the air, and whether they are in a near collision."""
    offset = moves.starts[ones] - moves.starts[others]
    change = moves.ends[ones] - moves.ends[others] - offset
    first = np.maximum(moves.airborne[ones, 0], moves.airborne[others, 0])
    last = np.minimum(moves.airborne[ones, 1], moves.airborne[others, 1])
    apart_m = np.where(first < last, _shortest_m(offset, change, first, last), math.inf)
    climb_m = np.where(abs(change[:, 2]) < 1e-12, 1e-12, change[:, 2])
    below, above = ((side * NEAR_COLLISION.vertical_m - offset[:, 2]) / climb_m for side in (-1, 1))
    first, last = np.maximum(first, np.minimum(below, above)), np.minimum(last, np.maximum(below, above))
    sideways_m = _shortest_m(offset[:, :2], change[:, :2], first, last)
    return apart_m, (first < last) & (sideways_m < NEAR_COLLISION.horizontal_m)


def _shortest_m(offset: Floats, change: Floats, first: Floats, last: Floats) -> Floats:
    """The least length of offset + share * change, for a share from `first` to `last`."""
    share = -np.einsum("ij,ij->i", offset, change) / np.einsum("ij,ij->i", change, change).clip(1e-12)
    nearest = offset + np.clip(share, first, last)[:, None] * change
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", nearest, nearest)))
