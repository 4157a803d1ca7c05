"""Timetables that repeat every period: the exact search for one, and the list of service vectors if they are few."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice

from vertisync.analysis.capacity.vectors import Pattern, Vector, VectorKey, key_of, movements
from vertisync.core.quantities import Pair, VertiportId
from vertisync.core.system import System
from vertisync.solver.deadline import Deadline, OutOfTimeError
from vertisync.solver.integer import branch_and_bound
from vertisync.solver.program import Program, Row, Terms, total

MAX_BINARIES = 4_000
MAX_PAD_ROWS = 20_000
# Nodes times binaries, for one solve.
NODE_WORK = 40_000
# Simplex iterations times binaries, for all the solves of one search; building a program counts as some iterations.
SEARCH_WORK = 20_000_000
BUILDING_ITERATIONS = 300
BACKSTOP_S = 15


MAX_LISTED = 500


class CutShortError(Exception):
    """A search ran into its limits without an answer."""


class SearchBudget:
    """What one search may spend: counted work, which repeats exactly, with processor time as a backstop."""

    def __init__(self) -> None:
        self.work = SEARCH_WORK
        self.deadline = Deadline(BACKSTOP_S, processor=True)


class PeriodicProgram(Program):
    """A repeating timetable, with a binary per route and step of the period. `counts` are its service vector."""

    def __init__(self, system: System, pairs: Collection[Pair], budget: SearchBudget) -> None:
        super().__init__()
        self._system, self._budget = system, budget
        self._period = period = system.rules.pad_separation_steps
        self._binaries = max(1, len(pairs) * period)
        if self._binaries > MAX_BINARIES or budget.work <= 0 or not budget.deadline.seconds_left():
            raise CutShortError
        self._takeoffs = {pair: [self.variable("x", upper=1, integer=True) for _ in range(period)] for pair in pairs}
        self.counts = {pair: self.variable("count", upper=period, integer=True) for pair in pairs}
        for pair, count in self.counts.items():
            self.rows.append(Row("count", [*total(self._takeoffs[pair]), (count, -1)], 0, 0))
        self._airspace()
        self._pads()

    def maximise(self, objective: Terms, above: float = -1) -> tuple[Pattern | None, float]:
        """The best timetable found, and a value that none exceeds: minus infinity if none is `above`."""
        for variable, factor in objective:
            self.costs[variable] = -factor
        try:
            nodes = NODE_WORK // self._binaries
            found = branch_and_bound(self, self._budget.deadline, nodes, cutoff=-above, shortcuts="no cuts")
        except OutOfTimeError:
            raise CutShortError from None
        self._budget.work -= (BUILDING_ITERATIONS + found.iterations) * self._binaries
        if found.bound == math.inf or (values := found.values) is None:
            return None, -found.bound
        chosen = ((pair, step) for pair, xs in self._takeoffs.items() for step, x in enumerate(xs) if values[x] > 0.5)
        return Pattern.from_takeoffs(self._system, chosen), -found.bound

    def _airspace(self) -> None:
        """The takeoffs that would meet in a conflict set at one step of the period <= 1."""
        claims, sets = self._system.network.airspace.claims, defaultdict(list)
        for pair in self._takeoffs:
            for index, offset in claims[pair]:
                sets[index].append((pair, offset))
        shifted = (
            tuple((pair, (offset - members[0][1]) % self._period) for pair, offset in members)
            for members in sets.values()
            if len(members) > 1
        )
        for members in dict.fromkeys(shifted):
            for step in range(self._period):
                meeting = total(self._takeoffs[pair][step - offset] for pair, offset in members)
                self.rows.append(Row("airspace", meeting, upper=1))

    def _pads(self) -> None:
        """takeoffs <= pads and landings <= pads, at each vertiport."""
        for end in (0, 1):
            counts = defaultdict(list)
            for pair, count in self.counts.items():
                counts[pair[end]].append(count)
            for vertiport, here in counts.items():
                self.rows.append(Row("pads", total(here), upper=self._system.network.vertiport[vertiport].pads))

    def keep_pad_gaps(self, vertiport: VertiportId) -> None:
        """Rule 3 in full: landings in the early part + takeoffs in the late part <= pads, for each window and split."""
        network, period = self._system.network, self._period
        leaving = [takeoffs for pair, takeoffs in self._takeoffs.items() if pair[0] == vertiport]
        arriving = [
            (takeoffs, network.route[pair].flight_steps)
            for pair, takeoffs in self._takeoffs.items()
            if pair[1] == vertiport
        ]
        # surplus[t] is the landings less the takeoffs before step t; a window from w split at s then holds
        # surplus[s] - surplus[w] + the takeoffs of a period.
        surplus = [self.variable("surplus", lower=-math.inf) for _ in range(2 * period)]
        for step in range(2 * period - 1):
            landings = total((xs[(step - flight_steps) % period] for xs, flight_steps in arriving), -1)
            change = landings + total(xs[step % period] for xs in leaving)
            self.rows.append(Row("surplus", [(surplus[step + 1], 1), (surplus[step], -1), *change], 0, 0))
        takeoffs, pads = total(x for xs in leaving for x in xs), network.vertiport[vertiport].pads
        for start in range(period):
            for split in range(start + 1, start + period):
                self.rows.append(Row("gap", [(surplus[split], 1), (surplus[start], -1), *takeoffs], upper=pads))


def find_pattern(system: System, vector: Vector, budget: SearchBudget) -> Pattern | None:
    """A timetable that shows this to be a service vector; None if it is proven not to be one."""
    if not all(pair in system.network.route for pair in vector):
        return None
    if any(count > system.network.vertiport[name].pads for each in movements(vector) for name, count in each.items()):
        return None
    pattern = Pattern(system)
    if all(pattern.add(pair) for pair, count in vector.items() for _ in range(count)):
        return pattern
    return _solve_for(PeriodicProgram(system, vector, budget), vector)


def can_be_flown(system: System, vector: Vector, budget: SearchBudget) -> bool:
    """Whether a service vector has a timetable that also keeps the gap from a landing to the next takeoff."""
    takeoffs, landings = movements(vector)
    ports = system.network.vertiport
    crowded = [name for name in takeoffs if takeoffs[name] + landings[name] > ports[name].pads]
    if not crowded:
        return True
    if len(crowded) * system.rules.pad_separation_steps**2 > MAX_PAD_ROWS:
        raise CutShortError
    program = PeriodicProgram(system, vector, budget)
    for vertiport in crowded:
        program.keep_pad_gaps(vertiport)
    return _solve_for(program, vector) is not None


def _solve_for(program: PeriodicProgram, vector: Vector) -> Pattern | None:
    for pair, count in vector.items():
        program.rows.append(Row("count", [(program.counts[pair], 1)], count, count))
    pattern, bound = program.maximise([])
    if pattern is None and bound > -math.inf:
        raise CutShortError
    return pattern


def list_vectors(system: System) -> list[Vector] | None:
    """Every service vector, those with fewest flights first; None if there are too many to list."""
    with suppress(CutShortError):
        vectors = list(islice(_vectors(system, SearchBudget()), MAX_LISTED + 1))
        if len(vectors) <= MAX_LISTED:
            return vectors
    return None


def _vectors(system: System, budget: SearchBudget) -> Iterator[Vector]:
    """A service vector less one flight is a service vector, so each level grows from the one before."""
    pairs = list(system.network.route)
    level = {key_of({}): (Pattern(system), 0)}
    while level:
        larger = {}
        for pattern, first in level.values():
            for position, pair in enumerate(pairs[first:], first):
                vector = pattern.vector | {pair: pattern.vector.get(pair, 0) + 1}
                if not pattern.has_pads(pair) or not all(smaller in level for smaller in _less_one(vector)):
                    continue
                grown = pattern.copy()
                if found := grown if grown.add(pair) else find_pattern(system, vector, budget):
                    larger[key_of(vector)] = found, position
                    yield vector
        level = larger


def mark_flyable(system: System, vectors: list[Vector]) -> list[bool | None]:
    """For each of `list_vectors`, whether rule 3 lets it be flown; None where the search was cut short."""
    budget, within_flyable = SearchBudget(), set[VectorKey]()
    marks: list[bool | None] = []
    for vector in reversed(vectors):
        try:
            marks.append(key_of(vector) in within_flyable or can_be_flown(system, vector, budget))
        except CutShortError:
            marks.append(None)
        if marks[-1]:
            within_flyable.update(_less_one(vector))
    return marks[::-1]


def _less_one(vector: Vector) -> Iterator[VectorKey]:
    return (key_of({**vector, pair: count - 1}) for pair, count in vector.items())
