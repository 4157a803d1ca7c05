"""The rows that keep a cycle's takeoffs and landings within each vertiport's pads (rules 3 and 8)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate

from vertisync.core.pads import TimedPadCounts
from vertisync.core.quantities import Pair, VertiportId
from vertisync.planner.cycle.problem import Problem
from vertisync.solver.program import Program, Row, Variable, total


def pads(program: Program, problem: Problem, takeoffs: Mapping[Pair, Mapping[int, list[Variable]]]) -> Iterator[Row]:
    """The rows of the pad separation, or of the pad times. Those that the airspace implies are left out."""
    leaving: dict[VertiportId, _Movements] = defaultdict(lambda: _Movements(program, "takeoffs"))
    landing: dict[VertiportId, _Movements] = defaultdict(lambda: _Movements(program, "landings"))
    network = problem.system.network
    for pair, by_step in takeoffs.items():
        for step, variables in by_step.items():
            leaving[pair[0]].add(step, variables, network.sectors[pair][0])
            landing[pair[1]].add(step + network.route[pair].flight_steps, variables, network.sectors[pair][-1])
    for port in network.vertiport:
        if isinstance(counts := problem.timetable.pads[port], TimedPadCounts):
            yield from _timed_pads_at(counts, landing[port], leaving[port])
        else:
            yield from _pads_at(problem, port, landing[port], leaving[port])


class _Movements:
    """Possible takeoffs, or landings, at a vertiport. Those through one sector exclude each other in a step."""

    def __init__(self, program: Program, name: str) -> None:
        self._program, self._name = program, name
        self.variables: dict[int, list[Variable]] = defaultdict(list)
        self.sectors: dict[int, set[object]] = defaultdict(set)

    def add(self, step: int, variables: list[Variable], sector: object) -> None:
        self.variables[step] += variables
        self.sectors[step].add(sector)

    def most_before(self, steps: range) -> list[int]:
        return list(accumulate((len(self.sectors.get(step, ())) for step in steps), initial=0))

    def within(self, start: int, end: int) -> list[Variable]:
        return [self._sum_at(step) for step in range(start, end) if step in self.variables]

    def _sum_at(self, step: int) -> Variable:
        """One variable for a step's movements keeps the many pad rows short."""
        if len(self.variables[step]) > 1:
            self.variables[step] = [self._program.define(self._name, total(self.variables[step]))]
        return self.variables[step][0]


def _timed_pads_at(counts: TimedPadCounts, landing: _Movements, leaving: _Movements) -> Iterator[Row]:
    """landings in (t - landing time, t] + takeoffs in (t - takeoff time, t] <= pads, for every step t"""
    kinds = ((landing, counts.landing_steps), (leaving, counts.takeoff_steps))
    for step in sorted({start + n for kind, steps in kinds for start in kind.variables for n in range(steps)}):
        windows = [(kind, range(step + 1 - steps, step + 1)) for kind, steps in kinds]
        if sum(kind.most_before(window)[-1] for kind, window in windows) > (room := max(0, counts.free_at(step))):
            variables = (each for kind, window in windows for each in kind.within(window.start, window.stop))
            yield Row("pads", total(variables), upper=room, lazy=True)


def _pads_at(problem: Problem, port: VertiportId, landing: _Movements, leaving: _Movements) -> Iterator[Row]:
    """landings in [a, s) + takeoffs in [s, a + k) <= pads, for every window start a and split s from a to a + k"""
    counts, width = problem.timetable.pads[port], problem.system.rules.pad_separation_steps
    moving = [*landing.variables, *leaving.variables]
    if not moving:
        return
    steps = range(min(moving) - width + 1, max(moving) + width)
    landings, takeoffs = landing.most_before(steps), leaving.most_before(steps)
    takeoff_steps, landing_steps = {*leaving.variables, *counts.takeoffs}, {*landing.variables, *counts.landings}
    for a, start in enumerate(steps[: 1 - width or None]):
        spare = max(0, counts.room(start, start) + counts.room(start, start + width) - counts.open_pads(start))
        if landings[a + width] - landings[a] + takeoffs[a + width] - takeoffs[a] <= spare:
            continue
        for split in _fullest_splits(range(start, start + width), landing_steps, takeoff_steps):
            s = a + split - start
            most = landings[s] - landings[a] + takeoffs[a + width] - takeoffs[s]
            if most > spare and most > (room := max(0, counts.room(start, split))):
                variables = landing.within(start, split) + leaving.within(split, start + width)
                yield Row("pads", total(variables), upper=room, lazy=True)


def _fullest_splits(window: range, landing_steps: set[int], takeoff_steps: set[int]) -> Iterator[int]:
    """The splits that cannot move by a step to take in a movement without losing one. They imply the rest."""
    has_gained = True
    for step in window:
        if has_gained and step in takeoff_steps:
            yield step
            has_gained = False
        has_gained |= step in landing_steps
    if has_gained:
        yield window.stop
