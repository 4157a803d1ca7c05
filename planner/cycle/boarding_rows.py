"""The rows that put loads on takeoffs: a queue's head moves on through (position, step), one load to a takeoff."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from vertisync.core.operations import Slot
from vertisync.core.quantities import Pair
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.problem import Problem
from vertisync.planner.cycle.queues import QueueLoad
from vertisync.solver.program import Program, Row, Terms, Variable, total


class BoardingRows:
    """z[load,t] says that a load leaves at step t. It need not be whole: any path in a mixture can be flown alone."""

    def __init__(self, program: Program, problem: Problem, seats: Mapping[Variable, int], budget: Budget) -> None:
        self.loads: dict[Pair, dict[tuple[QueueLoad, int], Variable]] = {}
        self._even_loads: dict[tuple[Pair, int, int], Variable] = {}
        self._program, self._problem, self._seats, self._budget = program, problem, seats, budget

    def add(self, pair: Pair, takeoffs: Mapping[int, list[Variable]]) -> None:
        """sum of z[load,t] over the loads for a size of vehicle <= takeoffs of that size at t"""
        program, queue = self._program, self._problem.queues[pair]
        loads = self.loads[pair] = {}
        for step in sorted(step for step in takeoffs if step <= self._problem.boarding_until):
            self._budget.deadline.check()
            for size in queue.seats:
                flights = [takeoff for takeoff in takeoffs[step] if self._seats[takeoff] == size]
                fitting = [load for load in queue.possible_loads if load.seats == size and load.first_step <= step]
                if flights and fitting:
                    loads |= (taken := {(load, step): program.variable("load") for load in fitting})
                    program.rows.append(Row("carry", total(taken.values()) + total(flights, -1), upper=0))
        self._keep_order(pair)

    def add_uneven(self, takeoffs: Mapping[Pair, Mapping[int, list[Variable]]]) -> None:
        """`add` each uneven queue that has no rows yet."""
        for pair in self._problem.uneven_queues:
            if pair not in self.loads:
                self.add(pair, takeoffs[pair])

    def all_loads(self, takeoffs: Mapping[Pair, Mapping[int, list[Variable]]]) -> Iterator[tuple[Variable, int, int]]:
        """Give every queue its rows, and yield each z with its passengers and its step."""
        self.add_uneven(takeoffs)
        for pair in () if self._even_loads else self._problem.flights:
            if pair not in self.loads:
                self._add_even(pair, takeoffs[pair])
        for loads in self.loads.values():
            yield from ((variable, load.passengers, step) for (load, step), variable in loads.items())
        yield from ((variable, passengers, step) for (_, step, passengers), variable in self._even_loads.items())

    def set_values(self, slots: Iterable[Slot], values: list[float]) -> None:
        heads = dict.fromkeys(self.loads, 0)
        for slot in slots:
            if slot.pair in heads:
                queue, loads = self._problem.queues[slot.pair], self.loads[slot.pair]
                for load in queue.loads(heads[slot.pair], self._problem.seats_of(slot.vehicle)):
                    if load.passengers == slot.passengers and (load, slot.step) in loads:
                        values[loads[load, slot.step]] = 1
                        heads[slot.pair] = load.end
            elif (variable := self._even_loads.get((slot.pair, slot.step, slot.passengers))) is not None:
                values[variable] = 1

    def _add_even(self, pair: Pair, takeoffs: Mapping[int, list[Variable]]) -> None:
        """An even queue has some full loads and at most one part load, and a takeoff carries at most one of them."""
        program, seats = self._program, self._problem.system.fleet.seats
        full, rest = divmod(self._problem.requests[pair], seats)
        carried: dict[int, list[Variable]] = defaultdict(list)
        for passengers, count in ((seats, full), (rest, min(rest, 1))):
            if count:
                loads = {step: program.variable("load") for step in takeoffs}
                program.rows.append(Row("loads", total(loads.values()), count, count))
                for step, variable in loads.items():
                    carried[step].append(variable)
                    self._even_loads[pair, step, passengers] = variable
        for step, variables in carried.items():
            program.rows.append(Row("carry", total(variables) + total(takeoffs[step], -1), upper=0))

    def _keep_order(self, pair: Pair) -> None:
        """head[p,t] = head[p,t-1] + loads that left at t-1 and end at p - loads that leave at t and start at p >= 0"""
        program, last = self._program, len(self._problem.queues[pair].parties)
        moves: dict[int, dict[int, Terms]] = defaultdict(lambda: defaultdict(list))
        for (load, step), variable in self.loads[pair].items():
            moves[load.head][step].append((variable, -1))
            moves[load.end][step + 1].append((variable, 1))
        program.rows.append(Row("served", [term for terms in moves.pop(last, {}).values() for term in terms], lower=1))
        for position, by_step in moves.items():
            before: Terms = []
            for step in sorted(by_step):
                before = total([program.define("head", before + by_step[step], int(not before and position == 0))])
