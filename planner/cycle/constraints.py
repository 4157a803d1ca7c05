"""The rows that both formulations share. X[r,t] is the number of takeoffs on route r at step t."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, chain
from typing import TypeAlias

from vertisync.core.network import Route
from vertisync.core.quantities import Pair, VertiportId
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.problem import Problem
from vertisync.solver.program import Program, Row, Variable, total

# The variables that add up to X[r,t]; none where something reserved or closed is in the way.
Takeoffs: TypeAlias = dict[Pair, dict[int, list[Variable]]]


def add_rows(program: Program, problem: Problem, takeoffs: Takeoffs, budget: Budget) -> None:
    for family in (demand, holds, airspace):
        program.add(family(problem, takeoffs), budget.deadline)
    program.add(pads(program, problem, takeoffs), budget.deadline)


def name(problem: Problem, route: Route, step: int) -> str:
    """Vertiports go by their number in the scenario, since solvers' file formats cannot hold every id."""
    numbers = problem.system.network.vertiport_numbers
    return f"x_{numbers[route.origin] + 1}to{numbers[route.destination] + 1}_step{step}"


def demand(problem: Problem, takeoffs: Takeoffs) -> Iterator[Row]:
    """sum over t of X[r,t] >= ceil(requests[r] / seats)"""
    for pair, flights in problem.flights.items():
        yield Row("demand", total(chain.from_iterable(takeoffs[pair].values())), lower=flights)


def holds(problem: Problem, takeoffs: Takeoffs) -> Iterator[Row]:
    """sum over t >= end of the hold of X[r,t] >= 1, where one flight must leave below the minimum load"""
    for pair, held_step in problem.held_until.items():
        late = (variables for step, variables in takeoffs[pair].items() if step >= held_step)
        yield Row("hold", total(chain.from_iterable(late)), lower=1)


def airspace(problem: Problem, takeoffs: Takeoffs) -> Iterator[Row]:
    """sum over (r, offset) in a conflict set of X[r,t - offset] <= 1"""
    for members in problem.system.network.airspace.conflict_sets:
        meeting: dict[int, list[Variable]] = defaultdict(list)
        for pair, offset in members:
            for step, variables in takeoffs[pair].items():
                meeting[step + offset] += variables
        for _, variables in sorted(meeting.items()):
            if len(variables) > 1:
                yield Row("airspace", total(variables), upper=1, lazy=True)


def pads(program: Program, problem: Problem, takeoffs: Takeoffs) -> Iterator[Row]:
    """landings in [a, s) + takeoffs in [s, a + k) <= pads, for every window start a and split s from a to a + k"""
    leaving: dict[VertiportId, _Movements] = defaultdict(lambda: _Movements(program, "takeoffs"))
    landing: dict[VertiportId, _Movements] = defaultdict(lambda: _Movements(program, "landings"))
    network = problem.system.network
    for pair, by_step in takeoffs.items():
        for step, variables in by_step.items():
            leaving[pair[0]].add(step, variables, network.sectors[pair][0])
            landing[pair[1]].add(step + network.route[pair].flight_steps, variables, network.sectors[pair][-1])
    for port in network.vertiport:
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


def _pads_at(problem: Problem, port: VertiportId, landing: _Movements, leaving: _Movements) -> Iterator[Row]:
    """Rows that the airspace already implies are left out, which at large vertiports is all of them."""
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
