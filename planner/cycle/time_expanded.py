"""The time-expanded MILP: vehicles flow through (vertiport, type, level of charge, step), and none has a name."""

import heapq
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from vertisync.core.network import Route
from vertisync.core.quantities import VehicleId
from vertisync.planner.booking.ledger import Move
from vertisync.planner.cycle import constraints
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.reachable_arcs import Choices, ReachableArcs, VehicleGroup
from vertisync.planner.cycle.schedule import Schedule
from vertisync.solver.program import Program, Row, Terms, Variable, total


class Arc(NamedTuple):
    """A possible takeoff in the time-expanded network."""

    step: int
    state: VehicleGroup
    route: Route
    choices: Choices


@dataclass
class Arrivals:
    """Vehicles, standing or about to land, that have the same choices of how long to charge."""

    vehicles: list[VehicleId] = field(default_factory=list)
    flights: list[Variable] = field(default_factory=list)
    # One per choice; none if there is only one.
    picks: list[Variable] = field(default_factory=list)


class TimeExpandedModel:
    """The binary x[state,r,t] is a takeoff, and y[choice] counts the vehicles that stay to charge for so long."""

    def __init__(self, reachable: ReachableArcs, budget: Budget) -> None:
        self.problem = problem = reachable.problem
        self.program = Program()
        self.takeoffs: constraints.Takeoffs = defaultdict(lambda: defaultdict(list))
        self.arcs: dict[Variable, Arc] = {}
        self._starts = reachable.starts
        self._arrivals: dict[Choices, Arrivals] = defaultdict(Arrivals)
        for vehicle, choices in reachable.starts.items():
            self._arrivals[choices].vehicles.append(vehicle)
        for state, route, step, choices in reachable.takeoffs():
            budget.deadline.check()
            cost = problem.costs.flight(state.vehicle_type, route)
            takeoff = self.program.variable(constraints.name(problem, route, step), cost=cost, upper=1, integer=True)
            self.arcs[takeoff] = Arc(step, state, route, choices)
            self.takeoffs[route.pair][step].append(takeoff)
            self._arrivals[choices].flights.append(takeoff)
        self.program.add(self._charging(), budget.deadline)
        self._balance()
        seats = {takeoff: problem.types[arc.state.vehicle_type].seats for takeoff, arc in self.arcs.items()}
        self._boarding = constraints.add_rows(self.program, problem, self.takeoffs, seats, budget)

    def _charging(self) -> Iterator[Row]:
        """sum over choices of y <= vehicles that start with those choices + takeoffs that lead to them"""
        for choices, arrivals in self._arrivals.items():
            if len(choices) > 1:
                arrivals.picks = [self.program.variable("y", integer=True) for _ in choices]
                yield Row("charging", total(arrivals.picks) + total(arrivals.flights, -1), upper=len(arrivals.vehicles))

    def _balance(self) -> None:
        """standing[state,t] = standing[state,t-1] + vehicles that become ready at t - takeoffs at t >= 0"""
        terms: dict[VehicleGroup, dict[int, Terms]] = defaultdict(lambda: defaultdict(list))
        supply: dict[tuple[VehicleGroup, int], int] = defaultdict(int)
        for takeoff, arc in self.arcs.items():
            terms[arc.state][arc.step].append((takeoff, -1))
        for choices, arrivals in self._arrivals.items():
            for index, (step, state) in enumerate(choices):
                terms[state][step] += total([arrivals.picks[index]] if arrivals.picks else arrivals.flights)
                supply[state, step] += 0 if arrivals.picks else len(arrivals.vehicles)
        for state, by_step in terms.items():
            before: Terms = []
            for step in sorted(by_step):
                before = total([self.program.define("standing", before + by_step[step], supply[state, step])])

    def prefer_less_waiting(self, cost: int) -> None:
        """Keep the cost, and minimise the sum of t * passengers who leave at t instead."""
        self._keep_cost(cost)
        for variable, passengers, step in self._boarding.all_loads(self.takeoffs):
            self.program.costs[variable] = passengers * (step - self.problem.first_step)

    def prefer_less_flying(self, cost: int) -> None:
        """Keep the cost, and minimise the flight time instead."""
        self._keep_cost(cost)
        for takeoff, arc in self.arcs.items():
            self.program.costs[takeoff] = arc.route.flight_steps

    def _keep_cost(self, cost: int) -> None:
        program = self.program
        program.rows.append(Row("cost", [term for term in enumerate(program.costs) if term[1]], upper=cost))
        program.costs = [0] * len(program.costs)

    def takeoffs_of(self, values: Sequence[float]) -> Iterator[Move]:
        """Name the vehicles: of those in the right state, the one that has been ready longest flies."""
        standing: dict[VehicleGroup, list[tuple[int, VehicleId]]] = defaultdict(list)
        picked = {
            choices: deque(c for c, pick in zip(choices, each.picks, strict=True) for _ in range(round(values[pick])))
            for choices, each in self._arrivals.items()
            if each.picks
        }

        def arrive(vehicle: VehicleId, choices: Choices) -> None:
            if left := picked.get(choices, deque(choices)):
                step, state = left.popleft()
                heapq.heappush(standing[state], (step, vehicle))

        for vehicle, choices in self._starts.items():
            arrive(vehicle, choices)
        for arc in sorted((arc for x, arc in self.arcs.items() if values[x] > 0.5), key=lambda arc: arc.step):
            _, vehicle = heapq.heappop(standing[arc.state])
            arrive(vehicle, arc.choices)
            yield Move(vehicle, arc.route, arc.step)

    def values_of(self, schedule: Schedule) -> list[float] | None:
        """A schedule as a solution; None if it needs charge that rounding has taken away."""
        values = [0.0] * len(self.program.costs)
        variables = {(arc.state, arc.route.pair, arc.step): takeoff for takeoff, arc in self.arcs.items()}
        open_choices = dict(self._starts)
        for slot in schedule.slots:
            choices = open_choices.get(slot.vehicle, ())
            index = sum(step <= slot.step for step, _ in choices) - 1
            if index < 0 or (takeoff := variables.get((choices[index][1], slot.pair, slot.step))) is None:
                return None
            if picks := self._arrivals[choices].picks:
                values[picks[index]] += 1
            values[takeoff] = 1
            open_choices[slot.vehicle] = self.arcs[takeoff].choices
        self._boarding.set_values(schedule.slots, values)
        return self.program.complete(values)
