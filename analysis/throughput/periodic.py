"""The exact search for a timetable that repeats every period, as an integer program."""

import math
import time
from collections import defaultdict
from collections.abc import Collection

from pyscipopt import SCIP_PARAMSETTING, quicksum

from vertisync.analysis.throughput.solver import Scip, new_model
from vertisync.analysis.throughput.vectors import Pattern, Vector, movements
from vertisync.core.quantities import Pair, VertiportId
from vertisync.core.system import System

NODES_PER_SOLVE = 500
MAX_BINARIES = 20_000
BACKSTOP_S = 20


class CutShortError(Exception):
    """A search ran into its limits without an answer."""


class Budget:
    """Searches are limited by counts, which repeat exactly. This clock is only the backstop of one search."""

    def __init__(self, seconds: float = BACKSTOP_S) -> None:
        self._ends = time.thread_time() + seconds

    @property
    def left_s(self) -> float:
        return max(0.0, self._ends - time.thread_time())


class PeriodicProgram:
    """One binary per route and step of the period. `counts` are the entries of the service vector."""

    def __init__(self, system: System, pairs: Collection[Pair], budget: Budget) -> None:
        self._system, self._budget = system, budget
        self._period = period = system.rules.pad_separation_steps
        if len(pairs) * period > MAX_BINARIES or not budget.left_s:
            raise CutShortError
        self.model = model = new_model()
        model.setSeparating(SCIP_PARAMSETTING.FAST)
        model.setHeuristics(SCIP_PARAMSETTING.FAST)
        model.setPresolve(SCIP_PARAMSETTING.FAST)
        self._takeoffs = {pair: [model.addVar(vtype="B") for _ in range(period)] for pair in pairs}
        self.counts = {pair: model.addVar(vtype="I", ub=period) for pair in pairs}
        for pair, count in self.counts.items():
            model.addCons(quicksum(self._takeoffs[pair]) == count)
        self._airspace()
        self._pads()

    def maximise(self, objective: Scip) -> tuple[Pattern | None, float]:
        """The best timetable found, and a value that none exceeds: minus infinity if none exists."""
        model = self.model
        model.setObjective(objective, "maximize")
        model.setParams({"limits/totalnodes": NODES_PER_SOLVE, "timing/clocktype": 1, "limits/time": self._budget.left_s})
        model.optimize()
        if model.getStatus() == "infeasible":
            return None, -math.inf
        if not model.getNSols():
            return None, model.getDualbound()
        chosen = (
            (pair, step)
            for pair, takeoffs in self._takeoffs.items()
            for step, takeoff in enumerate(takeoffs)
            if model.getVal(takeoff) > 0.5
        )
        return Pattern.of(self._system, chosen), model.getDualbound()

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
                self.model.addCons(quicksum(self._takeoffs[pair][step - offset] for pair, offset in members) <= 1)

    def _pads(self) -> None:
        """takeoffs <= pads and landings <= pads, at each vertiport."""
        for end in (0, 1):
            counts = defaultdict(list)
            for pair, count in self.counts.items():
                counts[pair[end]].append(count)
            for vertiport, here in counts.items():
                self.model.addCons(quicksum(here) <= self._system.network.vertiport[vertiport].pads)

    def keep_pad_gaps(self, vertiport: VertiportId) -> None:
        """Rule 3 in full: landings in the early part + takeoffs in the late part <= pads, for each window and split."""
        network, period, model = self._system.network, self._period, self.model
        leaving = [takeoffs for pair, takeoffs in self._takeoffs.items() if pair[0] == vertiport]
        arriving = [
            (takeoffs, network.route[pair].flight_steps)
            for pair, takeoffs in self._takeoffs.items()
            if pair[1] == vertiport
        ]
        # surplus[t] is the landings less the takeoffs before step t; a window from w split at s then holds
        # surplus[s] - surplus[w] + the takeoffs of a period.
        surplus = [model.addVar(lb=None) for _ in range(2 * period)]
        for step in range(2 * period - 1):
            landings = quicksum(takeoffs[(step - flight_steps) % period] for takeoffs, flight_steps in arriving)
            model.addCons(surplus[step + 1] == surplus[step] + landings - quicksum(x[step % period] for x in leaving))
        spare = network.vertiport[vertiport].pads - quicksum(x for takeoffs in leaving for x in takeoffs)
        for start in range(period):
            for split in range(start + 1, start + period):
                model.addCons(surplus[split] - surplus[start] <= spare)


def find_pattern(system: System, vector: Vector, budget: Budget) -> Pattern | None:
    """A timetable that shows this to be a service vector; None if it is proven not to be one."""
    if not all(pair in system.network.route for pair in vector):
        return None
    if any(count > system.network.vertiport[name].pads for each in movements(vector) for name, count in each.items()):
        return None
    pattern = Pattern(system)
    if all(pattern.add(pair) for pair, count in vector.items() for _ in range(count)):
        return pattern
    return _solve_for(PeriodicProgram(system, vector, budget), vector)


def can_be_flown(system: System, vector: Vector, budget: Budget) -> bool:
    """Whether a service vector has a timetable that also keeps the gap from a landing to the next takeoff."""
    takeoffs, landings = movements(vector)
    ports = system.network.vertiport
    crowded = [name for name in takeoffs if takeoffs[name] + landings[name] > ports[name].pads]
    if not crowded:
        return True
    if len(crowded) * system.rules.pad_separation_steps**2 > MAX_BINARIES:
        raise CutShortError
    program = PeriodicProgram(system, vector, budget)
    for vertiport in crowded:
        program.keep_pad_gaps(vertiport)
    return _solve_for(program, vector) is not None


def _solve_for(program: PeriodicProgram, vector: Vector) -> Pattern | None:
    for pair, count in vector.items():
        program.model.addCons(program.counts[pair] == count)
    pattern, bound = program.maximise(0)
    if pattern is None and bound > -math.inf:
        raise CutShortError
    return pattern
