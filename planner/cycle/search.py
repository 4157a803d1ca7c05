"""Solving the time-expanded MILP, from the cheapest step to the dearest: its LP, a dive, and branch and bound."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations

from vertisync.core.network import Network
from vertisync.core.quantities import Pair
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.time_expanded import TimeExpandedModel
from vertisync.solver.failures import SolverError, note_fallback
from vertisync.solver.integer import SearchResult, branch_and_bound
from vertisync.solver.program import Program, Variable
from vertisync.solver.relaxation import Relaxation, is_whole

# The takeoff to fix is the likeliest within this many steps of the first undecided one.
WINDOW_STEPS = 3
SLACK = 1e-3


def search(
    model: TimeExpandedModel, budget: Budget, nodes: int, start: list[float] | None, round_up: Callable[[float], int]
) -> Iterator[SearchResult]:
    """Each step's bound and solution. The caller stops asking once it is content."""
    program = model.program
    try:
        relaxation = Relaxation(program, budget.deadline, seed=0)
        yield SearchResult(bound := relaxation.solve())
        if math.isinf(bound) or round_up(bound) >= _cost(program, start) - 0.5:
            return
        start = Dive(model, relaxation).run(round_up(bound), _cost(program, start)) or start
        yield SearchResult(bound, start)
    except SolverError:
        note_fallback("no solver could finish a cycle's LP relaxation, so its dive is left out")
    if nodes:
        yield branch_and_bound(program, budget.deadline, nodes, start, gap=budget.gap)
        budget.deadline.check()


def _cost(program: Program, values: list[float] | None) -> float:
    return math.inf if values is None else program.cost_of(values)


class Dive:
    """A depth-first rounding of the LP relaxation, with backtracking. It fixes one takeoff at a time, in time order."""

    def __init__(self, model: TimeExpandedModel, relaxation: Relaxation) -> None:
        self._model, self._relaxation = model, relaxation
        self._steps = {takeoff: arc.step for takeoff, arc in model.arcs.items()}
        self._open = sorted(self._steps, key=self._steps.__getitem__)
        two_way = _two_way_routes(model.problem.system.network)
        self._two_way = [takeoff for takeoff, arc in model.arcs.items() if arc.route.pair in two_way]

    def run(self, target: float, ceiling: float) -> list[float] | None:
        """A whole solution that costs `target` if it can, and less than `ceiling` in any case."""
        while (variable := self._next()) is not None:
            cost = self._branch(variable, self._relaxation.values[variable], target)
            if cost > target + SLACK:
                target = cost
                if cost >= ceiling - SLACK:
                    return None
        return self._relaxation.values

    def _next(self) -> Variable | None:
        values = self._relaxation.values
        # The LP lets half a vehicle fly each way at once, so it is blind to two-way links until they are settled.
        if undecided := [x for x in self._two_way if not is_whole(values[x])]:
            return max(undecided, key=values.__getitem__)
        if not (undecided := [x for x in self._open if not is_whole(values[x])]):
            return next((each for each in self._model.program.integers if not is_whole(values[each])), None)
        now = self._steps[undecided[0]]
        for past in (x for x in self._open if self._steps[x] < now):
            self._relaxation.lp.restrict(past, round(values[past]), round(values[past]))
        self._open = [x for x in self._open if self._steps[x] >= now]
        return max((x for x in undecided if self._steps[x] <= now + WINDOW_STEPS), key=values.__getitem__)

    def _branch(self, variable: Variable, value: float, target: float) -> float:
        """Round up, unless that misses the target and rounding down costs less."""
        up_cost = self._fix(variable, math.ceil(value))
        if up_cost <= target + SLACK:
            return up_cost
        down_cost = self._fix(variable, math.floor(value))
        return down_cost if down_cost <= up_cost else self._fix(variable, math.ceil(value))

    def _fix(self, variable: Variable, value: int) -> float:
        self._relaxation.lp.restrict(variable, value, value)
        return self._relaxation.solve()


def _two_way_routes(network: Network) -> set[Pair]:
    """Routes that can meet one another at more than one difference of takeoff steps."""
    differences: dict[tuple[Pair, Pair], set[int]] = defaultdict(set)
    for members in network.airspace.conflict_sets:
        for (one, offset), (other, other_offset) in combinations(sorted(members), 2):
            differences[one, other].add(offset - other_offset)
    return {pair for pairs, found in differences.items() if len(found) > 1 for pair in pairs}
