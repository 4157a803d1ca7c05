"""A route's whole track on a level: from the pads through a gate, along its way as it climbs, and down again."""

from collections.abc import Iterator, Mapping
from itertools import islice, product, starmap
from typing import NamedTuple

import numpy as np

from vertisync.core.quantities import Pair
from vertisync.scenarios.build.corridors.encounters import Legs
from vertisync.scenarios.build.corridors.obstacles import CLIMB_MARGIN_M, ZoneIndex
from vertisync.scenarios.build.corridors.plane import Floats, Vectors
from vertisync.scenarios.build.corridors.profiles import Profiler, Start
from vertisync.scenarios.build.corridors.terminals import Slope, Terminal
from vertisync.scenarios.build.corridors.ways import Ways

# For a sharper turn than this, a vehicle stops at its gate, unless it all but hovers there anyway.
SHARPEST_TURN_RAD = np.radians(110)
HOVER_MPS = 7.0
# A route tries this many of the gates at each end, the nearest first.
GATES_TRIED = 2
# Of two gates about as near, a route takes the one on its right.
_TO_THE_RIGHT_RAD = np.radians(5)
# A route reaches its side of the way after at least so many times that distance.
_SIDESTEP_RUN = 3.5
_MOST_SIDESTEP_STEPS = 50
# Toward a corner it comes back to the middle, and that must take at least so many times the distance.
_RETURN_RUN = 5
# A way goes without the corners near its ends if they would make it more than this many times as long.
MOST_DETOUR = 1.1


class _End(NamedTuple):
    """One end of a route, seen from its pads: the gate, and the height at each step up to the level.

    A vehicle rises or sinks over the gate for `lifts` steps.
    """

    terminal: Terminal
    gate: complex
    slope_m: Floats
    lifts: int = 0

    @property
    def sloping_steps(self) -> int:
        """The steps in which it climbs or descends along its way."""
        return max(len(self.slope_m) - 2 - self.lifts, 0)

    def lifted(self, slope: Slope) -> "_End":
        """With the lifts that a slope takes."""
        return self._replace(lifts=self.sloping_steps) if slope == Slope.STRAIGHT else self


class Tracks:
    """Lays tracks between the `terminals`, along the `ways`."""

    def __init__(self, terminals: Mapping[str, Terminal], ways: Ways, zones: ZoneIndex, profiler: Profiler) -> None:
        self.terminals, self.ways = terminals, ways
        self._zones, self._profiler = zones, profiler

    def on_level(self, pair: Pair, height_m: float) -> Iterator[Legs]:
        """The tracks that a pair's route could have on a level, the best first. The last is steep at both ends."""
        if (shortest := self.ways.shortest(pair, height_m)) is None:
            return
        origin, destination = self.terminals[pair[0]], self.terminals[pair[1]]
        climb_m = self._profiler.climb_m(origin.ground_m, height_m)
        descent_m = self._profiler.descent_m(destination.ground_m, height_m)
        outward, inward = aims(shortest.corners, self._profiler)
        ways_out, ways_in = _nearest(origin.departure_gates, outward), _nearest(destination.arrival_gates, inward)
        last_resorts = []
        # A vertiport without gates has its middle in their place.
        for gates in product(ways_out or [origin.middle], ways_in or [destination.middle]):
            start, end = _End(origin, gates[0], climb_m), _End(destination, gates[1], descent_m)
            if (way := self.ways.flyable(pair, height_m, gates, (self._roll(origin), self._roll(destination)))) is None:
                continue
            ends = start.lifted(origin.slope), end.lifted(destination.slope)
            tracks = (self._track(each, *ends) for each in self._sides_of(way, *ends, height_m))
            yield from islice(filter(None, tracks), 1)
            if min(origin.slope, destination.slope) < Slope.STRAIGHT:
                last_resorts.append((way, start.lifted(Slope.STRAIGHT), end.lifted(Slope.STRAIGHT)))
        yield from filter(None, starmap(self._track, last_resorts[:1]))

    def _sides_of(self, way: Vectors, start: _End, end: _End, height_m: float) -> Iterator[Vectors]:
        """The way with a corner near each end that takes it off the ways of other flights there; and as it is."""
        line = np.concatenate([[start.terminal.middle], way[1:-1], [end.terminal.middle]])
        if not self.ways.lanes.are_followed_by(way):
            headings = np.exp(1j * np.angle(line[[1, -2]] - line[[0, -1]]))
            # From each vertiport: along its side of the way, and j to the left.
            first, last = self._aside(start, headings[0], -1), self._aside(end, headings[1], 1)
            rooms_m = abs(line[[1, -2]] - line[[0, -1]]) - (first.real, last.real)
            least_m = self._profiler.spacing.widest_m
            if len(way) == 2:
                fits = np.full(2, rooms_m[0] - last.real > max(least_m, abs(first.imag + last.imag)))
            else:
                fits = rooms_m > np.maximum(least_m, _RETURN_RUN * np.abs([first.imag, last.imag]))
            fits &= np.array([first, last]) != 0
            corners = line[[0, -1]] + headings * (first, last)
            aside = np.concatenate([way[:1], corners[:1][fits[:1]], way[1:-1], corners[1:][fits[1:]], way[-1:]])
            is_short = abs(np.diff(aside)).sum() <= MOST_DETOUR * abs(np.diff(way)).sum()
            if fits.any() and is_short and self.ways.has_room_for(aside, corners[fits], height_m):
                yield aside
        yield way

    def _aside(self, end: _End, heading: complex, left: int) -> complex:
        """The corner near one end, whole steps from the gate; 0 if there is none.

        At cruise a flight keeps right, to pass those on the route back. Within the zone it keeps to its gate's line.
        """
        profiler, gate = self._profiler, (end.gate - end.terminal.middle) / heading
        runs_m = profiler.legs_from_m(self._start(end), _MOST_SIDESTEP_STEPS).cumsum()
        if end.terminal.slope == Slope.AT_CRUISE:
            left_m = left * profiler.spacing.side_m
            run_m = runs_m[np.searchsorted(runs_m[:-1], _SIDESTEP_RUN * abs(left_m))]
            return complex(gate.real + np.sqrt(max(run_m**2 - (left_m - gate.imag) ** 2, 0)), left_m)
        if gate and end.sloping_steps and not end.lifts:
            return complex(gate + gate / abs(gate) * runs_m[min(end.sloping_steps, len(runs_m)) - 1])
        return 0j

    def _track(self, way: Vectors, start: _End, end: _End) -> Legs | None:
        """It rises or sinks over a gate for more steps if it must: for a zone, a sharp turn, or a high other end."""
        ends, profiler = [start, end], self._profiler
        middles = np.array([each.terminal.middle for each in ends])
        spreads_m = np.array([each.terminal.spread_m for each in ends])
        while (points := profiler.steps_along(way, (self._start(ends[0]), self._start(ends[1])), middles)) is not None:
            points = np.concatenate(
                [middles[:1], way[[0] * ends[0].lifts], points, way[[-1] * ends[1].lifts], middles[1:]]
            )
            up_m, down_m = (each.slope_m.take(np.arange(len(points)), mode="clip") for each in ends)
            if up_m[-2] < down_m[1] or down_m[-2] < up_m[1]:
                at = int(up_m[-2] >= down_m[1])
            else:
                heights_m = np.minimum(up_m, down_m[::-1])
                legs = Legs.between_pads(points, heights_m, spreads_m, profiler.spacing)
                if (faulty := self._first_faulty(legs, start.slope_m[-1])) is None:
                    return legs if legs.can_be_followed(profiler.spacing) else None
                at = int(faulty >= np.flatnonzero(heights_m == heights_m.max()).mean())
            if ends[at].lifts == len(ends[at].slope_m):
                break
            ends[at] = ends[at]._replace(lifts=ends[at].lifts + 1)
        return None

    def _first_faulty(self, legs: Legs, level_m: float) -> int | None:
        """The first leg that comes too near a zone, or turns too sharply at a gate.

        The way is known to be clear on its level, and so are the pads.
        """
        rows, is_faulty = legs.rows, np.zeros(len(legs.rows), bool)
        is_off_way = (rows["heights_m"].min(axis=1) < level_m) | rows["spread_m"].any(axis=1)
        is_tried = is_off_way & ~((rows["move"] == 0) & np.isin(rows["start"], legs.points[[0, -1]]))
        starts, moves, heights_m, spreads_m = (
            rows[name][is_tried] for name in ("start", "move", "heights_m", "spread_m")
        )
        margins_m = CLIMB_MARGIN_M + spreads_m.max(axis=1)
        is_faulty[is_tried] = ~self._zones.are_clear(starts, starts + moves, heights_m, margins_m)
        turns = rows["move"][[1, -2]] * rows["move"][[0, -1]].conj()
        is_moving = (turns != 0) & (abs(rows["move"][[0, -1]]) > HOVER_MPS * self._profiler.step_s)
        is_faulty[[0, -1]] |= is_moving & (abs(np.angle(turns)) > SHARPEST_TURN_RAD)
        return int(is_faulty.argmax()) if is_faulty.any() else None

    def _start(self, end: _End) -> Start:
        if end.lifts or not self._roll(end.terminal).speed_mps:
            return Start(0)
        is_confined = end.terminal.slope == Slope.WITHIN_ZONE
        return self._profiler.within_zone(end.sloping_steps) if is_confined else self._profiler.from_gate

    def _roll(self, terminal: Terminal) -> Start:
        """The start that a way is sought for, which is the same on every level."""
        return self._profiler.from_gate if terminal.has_gates and terminal.slope < Slope.STRAIGHT else Start(0)


def aims(way: Vectors, profiler: Profiler) -> tuple[complex, complex]:
    """Where a flight on a way is best off soon after it leaves, and shortly before it arrives: to its right."""
    right = profiler.gate_m * np.exp(-1j * _TO_THE_RIGHT_RAD)
    out, back = np.exp(1j * np.angle([way[1] - way[0], way[-2] - way[-1]]))
    return complex(way[0] + out * right), complex(way[-1] + back * right.conjugate())


def _nearest(gates: Vectors, aim: complex) -> list[complex]:
    return sorted(gates.tolist(), key=lambda gate: abs(gate - aim))[:GATES_TRIED]
