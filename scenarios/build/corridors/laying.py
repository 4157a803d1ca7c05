"""Laying all routes of a network, with slopes as gentle as its zones and its other routes allow."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from vertisync.core import limits
from vertisync.core.errors import InputError
from vertisync.core.quantities import Pair
from vertisync.scenarios.build.corridors.levels import Corridor, Levels
from vertisync.scenarios.build.corridors.obstacles import ZoneIndex
from vertisync.scenarios.build.corridors.profiles import Profiler
from vertisync.scenarios.build.corridors.refusals import why_no_level
from vertisync.scenarios.build.corridors.terminals import Slope, Terminal, with_gates
from vertisync.scenarios.build.corridors.tracks import Tracks, aims
from vertisync.scenarios.build.corridors.ways import Ways

# With more routes than these, flights that climb at cruise, or within the zone, would meet too many others.
MOST_ROUTES_BY_SLOPE = 200, 1_200


class Laying:
    """The `needed` routes and the `shortcuts` of a network. Its `terminals` get their gates and slopes here."""

    def __init__(
        self,
        terminals: Mapping[str, Terminal],
        ways: Ways,
        zones: ZoneIndex,
        profiler: Profiler,
        lowest_m: float,
        needed: Sequence[Pair],
        shortcuts: Sequence[Pair],
        on_route: Callable[[int, int], None] | None,
    ) -> None:
        self.terminals = dict(terminals)
        self._ways, self._zones, self._profiler = ways, zones, profiler
        self._lowest_m, self._needed, self._on_route = lowest_m, len(needed), on_route
        # Routes under a floor have the fewest levels to choose from, so they choose first.
        self._pairs = [*sorted(needed, key=lambda pair: min(map(ways.top_m, pair))), *shortcuts]
        self._aims: dict[str, tuple[list[complex], list[complex]]] = defaultdict(lambda: ([], []))
        first_m = min(terminal.ground_m for terminal in terminals.values()) + lowest_m
        for pair in needed:
            way = ways.shortest(pair, first_m)
            outward, inward = aims(way.corners if way else np.array([ways.places[end] for end in pair]), profiler)
            self._aims[pair[0]][0].append(outward)
            self._aims[pair[1]][1].append(inward)
        slope = Slope(sum(len(self._pairs) > most for most in MOST_ROUTES_BY_SLOPE))
        self.terminals = {name: self._with_slope(name, slope) for name in terminals}

    def lay_needed(self) -> Levels:
        """The levels with every needed route.

        Where one cannot be laid, terminals are changed and all are laid again, the others as before if they can be.
        """
        before: dict[Pair, Corridor] = {}
        while True:
            tracks = Tracks(self.terminals, self._ways, self._zones, self._profiler)
            levels = Levels(tracks, self._profiler, self._lowest_m, self._pairs, self._needed)
            changed: dict[str, Terminal] = {}
            for pair in (each for each in self._counted(0, self._needed) if not changed.keys() & each):
                if best := (pair in before and levels.again(before[pair])) or levels.best(pair, is_needed=True):
                    levels.add(*best)
                elif easier := self._easier_terminals(pair, levels, tracks):
                    changed |= easier
                elif not changed:
                    raise InputError(why_no_level(pair, tracks, levels))
            if not changed:
                return levels
            self.terminals = self.terminals | changed
            before = {each.pair: each for each in levels.corridors if not changed.keys() & each.pair}

    def add_shortcuts(self, levels: Levels, is_in_range: Callable[[Corridor], bool]) -> None:
        """Lay those that can be, within the range and the limits."""
        sectors = sum(corridor.flight_steps - 1 for corridor in levels.corridors)
        for pair in self._counted(self._needed, len(self._pairs)):
            if (best := levels.best(pair, is_needed=False)) and is_in_range(best[0]):
                own_sectors = best[0].flight_steps - 1
                if own_sectors <= min(limits.MAX_ROUTE_SECTORS, limits.MAX_TOTAL_SECTORS - sectors):
                    levels.add(*best)
                    sectors += own_sectors

    def _counted(self, first: int, stop: int) -> Iterator[Pair]:
        for done in range(first, stop):
            if self._on_route:
                self._on_route(done, len(self._pairs))
            yield self._pairs[done]

    def _with_slope(self, name: str, slope: Slope) -> Terminal:
        """With the gates that suit its routes; and with the straight slope, if only that leaves room for any."""
        others = np.array([place for other, place in self._ways.places.items() if other != name])
        aimed = np.array(self._aims[name][0]), np.array(self._aims[name][1])
        terminal = with_gates(replace(self.terminals[name], slope=slope), aimed, others, self._zones, self._profiler)
        return terminal if terminal.has_gates or slope == Slope.STRAIGHT else self._with_slope(name, Slope.STRAIGHT)

    def _easier_terminals(self, pair: Pair, levels: Levels, tracks: Tracks) -> dict[str, Terminal]:
        """The least change that may let a pair's route be laid; none if all have been tried.

        If it has tracks, other flights are in their way, and steep ones take less of the air. Otherwise the gates are,
        and most likely those nearer to a zone.
        """
        terminals = self.terminals
        if any(any(tracks.on_level(pair, height_m)) for height_m in levels.open_to(pair)):
            for names, slope in ((terminals, Slope.WITHIN_ZONE), (pair, Slope.STRAIGHT), (terminals, Slope.STRAIGHT)):
                if steeper := {name: self._with_slope(name, slope) for name in names if terminals[name].slope < slope}:
                    return steeper
            return {}
        ends = sorted(pair, key=lambda end: self._zones.distance_m(terminals[end].middle))
        if name := next((end for end in ends if terminals[end].slope < Slope.STRAIGHT), None):
            return {name: self._with_slope(name, Slope.STRAIGHT)}
        gated = [end for end in ends if terminals[end].has_gates]
        return {name: terminals[name].without_gates() for name in gated[:1]}
