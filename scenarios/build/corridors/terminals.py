"""The terminal area of each vertiport: its pads, and the gates through which flights leave and arrive.

A departure and an arrival that share just one step share no sector, so only the layout can keep them apart. Gates do
that, since those for departures alternate with those for arrivals. Where there is no room for gates, each flight
rises or sinks straight over its own pad.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import combinations, compress, product, takewhile

import numpy as np
from scipy.sparse.csgraph import connected_components

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_PAD_DISTANCE_M
from vertisync.core.pad_places import LEAST_APART_M, Place, apart_m, lattice
from vertisync.scenarios.build.corridors.obstacles import CLIMB_MARGIN_M, LEAST_MARGIN_M, ZoneIndex
from vertisync.scenarios.build.corridors.plane import Plane, Vectors
from vertisync.scenarios.build.corridors.profiles import Profiler
from vertisync.scenarios.build.corridors.spacing import Spacing
from vertisync.scenarios.schema import VertiportTable

MOST_GATE_PAIRS = 3
# Two rings about the first. Room for more would be taken from the gates.
MOST_PADS = 19
STRAIGHT_GATE_M = 200.0
# A pad that is laid out keeps this far from every zone.
PAD_MARGIN_M = 20.0

# Higher than any level.
_COLUMN_M = 1e5
_TURNS: Vectors = np.exp(1j * np.radians(np.arange(0, 360, 5)))
_NO_GATES = np.empty(0, complex)


class Slope(IntEnum):
    """How flights climb to their levels and descend from them. Each way takes less of the air, and more time."""

    AT_CRUISE = 0
    WITHIN_ZONE = 1
    STRAIGHT = 2


@dataclass(frozen=True, eq=False)
class Terminal:
    """A vertiport on the map. Its `pads` lie up to `spread_m` from its `middle`. It has gates of both kinds or none."""

    middle: complex
    ground_m: float
    pads: tuple[Place, ...]
    spread_m: float
    departure_gates: Vectors
    arrival_gates: Vectors
    slope: Slope = Slope.AT_CRUISE

    @property
    def has_gates(self) -> bool:
        """Whether flights leave and arrive through gates, and not straight up and down."""
        return bool(len(self.departure_gates))

    def without_gates(self) -> "Terminal":
        """The same vertiport, with flights that rise and sink over their pads."""
        return replace(self, departure_gates=_NO_GATES, arrival_gates=_NO_GATES)


def usable_pads(steps_per_visit: int) -> int:
    """The most pads that a vertiport can keep busy: at most a takeoff and a landing pass its gates in a step."""
    return min(steps_per_visit, MOST_PADS)


def terminals_with_pads(
    vertiports: Sequence[VertiportTable], places: Mapping[str, complex], plane: Plane, zones: ZoneIndex, most_pads: int
) -> dict[str, Terminal]:
    """Each vertiport with its given pads, and with more up to `most_pads`, as far as there is room. None has gates.

    The vertiports take turns, so that close neighbours share the room.
    """
    pads = {port.id: list(port.pad_positions) for port in vertiports}
    middles = np.array(list(places.values()))
    neighbours = {
        name: list(compress(places, abs(middles - place) < 3 * MAX_PAD_DISTANCE_M)) for name, place in places.items()
    }
    _check_given_pads(pads, neighbours)
    offers = {port.id: _offers(port, plane, zones) for port in vertiports}
    for count, name in product(range(most_pads), pads):
        if len(pads[name]) == count:
            taken = [place for other in neighbours[name] for place in pads[other]]
            free = (place for place in offers[name] if all(apart_m(place, each) >= LEAST_APART_M for each in taken))
            pads[name] += filter(None, [next(free, None)])
    terminals = {}
    for port in vertiports:
        if not (own := tuple(pads[port.id])):
            raise InputError(f"vertiport {port.id!r} has no room for a pad {LEAST_APART_M:g} m from its neighbours'")
        spread_m = float(abs(plane.metres(*np.transpose(own)) - places[port.id]).max())
        terminals[port.id] = Terminal(places[port.id], port.elevation_m or 0.0, own, spread_m, _NO_GATES, _NO_GATES)
    return terminals


def with_gates(
    terminal: Terminal, aims: tuple[Vectors, Vectors], others: Vectors, zones: ZoneIndex, profiler: Profiler
) -> Terminal:
    """With the gates that lie nearest to the `aims` of its departures and of its arrivals; without any if none fit.

    They keep clear of the zones, and to their own side of the air between it and the `others`.
    """
    gate_m, spacing, away = profiler.gate_m, profiler.spacing, others - terminal.middle
    if terminal.slope == Slope.STRAIGHT:
        # So near the pads, a flight that rises or sinks is in the way of few that pass over.
        gate_m = min(gate_m, STRAIGHT_GATE_M)
    gates: Vectors = terminal.middle + gate_m * _TURNS
    top_m = min((zone.under_m for zone in zones.over(terminal.middle, terminal.ground_m)), default=np.inf)
    heights_m = np.full((len(gates), 2), (terminal.ground_m, min(terminal.ground_m + profiler.rise_m, top_m)))
    is_free = zones.are_clear(
        np.full(len(gates), terminal.middle), gates, heights_m, CLIMB_MARGIN_M + terminal.spread_m
    )
    toward_m = (gate_m * _TURNS[:, None] * np.exp(-1j * np.angle(away))).real.clip(terminal.spread_m)
    is_free &= (2 * toward_m + spacing.terminal_m < abs(away)).all(axis=1)
    # Two flights on ways at an angle, one going out as the other comes in, are nearest half way.
    tiers_m = (tier.horizontal_m for tier in spacing.tiers if tier.radius_m < gate_m / 2)
    needed_m = max(spacing.tiers[-1].horizontal_m + terminal.spread_m, *tiers_m)
    pairs = next(
        (count for count in range(MOST_GATE_PAIRS, 0, -1) if gate_m * np.sin(np.pi / 2 / count) >= needed_m), 0
    )
    best, least_m2 = terminal.without_gates(), np.inf
    for first in range(len(gates) // pairs if pairs else 0):
        around = (first + np.arange(2 * pairs) * (len(gates) // (2 * pairs))) % len(gates)
        out, back = (gates[each[is_free[each]]] for each in (around[::2], around[1::2]))
        if len(out) and len(back):
            off_m2 = _off_aim_m2(out, aims[0]) + _off_aim_m2(back, aims[1])
            if off_m2 < least_m2 - 1e-3:
                best, least_m2 = replace(terminal, departure_gates=out, arrival_gates=back), off_m2
    return best


def shared_areas(terminals: Mapping[str, Terminal], spacing: Spacing) -> dict[str, str]:
    """For each vertiport, the first of those whose pads are so near its own that they share the air above them."""
    names, middles = list(terminals), np.array([each.middle for each in terminals.values()])
    spreads_m = np.array([each.spread_m for each in terminals.values()])
    is_near = abs(middles[:, None] - middles) < spacing.tiers[-1].horizontal_m + spreads_m[:, None] + spreads_m
    groups = connected_components(is_near)[1].tolist()
    return {name: names[groups.index(group)] for name, group in zip(names, groups, strict=True)}


def _off_aim_m2(gates: Vectors, aims: Vectors) -> float:
    return float((abs(gates[:, None] - aims).min(axis=0) ** 2).sum())


def _offers(port: VertiportTable, plane: Plane, zones: ZoneIndex) -> Iterator[Place]:
    """The places of the lattice that are near enough, and in sight of the middle, with room to spare from the zones."""
    assert port.lat is not None
    assert port.lon is not None
    centre, ground_m = (port.lat, port.lon), port.elevation_m or 0.0
    middle = np.array([plane.metres(*centre)])
    beside, heights_m = zones.beside(middle[0], ground_m), np.array([[ground_m, ground_m + _COLUMN_M]])

    def is_clear(place: Place) -> bool:
        pad = np.array([plane.metres(*place)])
        in_sight = beside.are_clear(middle, pad, heights_m, LEAST_MARGIN_M)
        return place == centre or bool(in_sight[0] and beside.are_clear(pad, pad, heights_m, PAD_MARGIN_M)[0])

    return filter(is_clear, takewhile(lambda place: apart_m(centre, place) < MAX_PAD_DISTANCE_M, lattice(centre)))


def _check_given_pads(pads: Mapping[str, Sequence[Place]], neighbours: Mapping[str, Sequence[str]]) -> None:
    for one, other in combinations((name for name in pads if pads[name]), 2):
        pairs = product(pads[one], pads[other]) if other in neighbours[one] else ()
        if (least_m := min((apart_m(*each) for each in pairs), default=np.inf)) < LEAST_APART_M:
            raise InputError(
                f"the pads of {one!r} and {other!r} are {least_m:.0f} m apart; expected at least {LEAST_APART_M:g} m"
            )
