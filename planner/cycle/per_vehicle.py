"""The paper's formulation, with a variable for each vehicle, route and step, and with its rules corrected.

A flight's sectors follow from its takeoff, so the paper's sector variables are substituted out.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from vertisync.core.battery import Battery
from vertisync.core.errors import InputError
from vertisync.core.quantities import VehicleId, VertiportId
from vertisync.planner.booking.ledger import Move
from vertisync.planner.cycle import constraints
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.problem import Problem
from vertisync.planner.cycle.schedule import schedule_of
from vertisync.planner.cycle.solution import Solution
from vertisync.solver.deadline import OutOfTimeError
from vertisync.solver.integer import branch_and_bound
from vertisync.solver.program import Program, Row, Terms, Variable, total

MAX_TAKEOFFS = 1_000_000


def solve_per_vehicle(problem: Problem, budget: Budget) -> Solution:
    """SCIP alone: no bound, no construction, and no choice among plans of equal cost."""
    solution = Solution(problem)
    try:
        model = PerVehicle(problem, budget)
        found = branch_and_bound(model.program, budget.deadline, budget.nodes, gap=budget.gap)
        solution.raise_bound(found.bound)
        if found.values is not None:
            solution.offer(schedule_of(problem, model.takeoffs_of(found.values)))
        if not solution.is_within(budget.gap):
            budget.deadline.check()
    except OutOfTimeError:
        solution.clock_stopped = True
    return solution


class PerVehicle:
    """The binary x[a,r,t] says that vehicle a takes off on route r at step t."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        check_supported(problem)
        self.problem, self.program = problem, Program()
        self._steps = range(problem.first_step, problem.last_step + 1)
        self._flights: dict[Variable, Move] = {}
        system, timetable = problem.system, problem.timetable
        free = [(r, t) for r, t in product(system.network.routes, self._steps) if timetable.obstacle(r, t) is None]
        takeoffs: constraints.Takeoffs = defaultdict(lambda: defaultdict(list))
        for vehicle, stay in problem.stays.items():
            budget.deadline.check()
            own = {}
            for route, step in free:
                is_ready = step >= stay.ready_step and timetable.in_service_from(vehicle, step) == step
                if is_ready and problem.can_fly(stay.vehicle_type, route):
                    name = f"{constraints.name(problem, route, step)}_vehicle{vehicle}"
                    cost = problem.costs.flight(stay.vehicle_type, route)
                    x = self.program.variable(name, cost=cost, upper=1, integer=True)
                    own[x] = self._flights[x] = Move(vehicle, route, step)
                    takeoffs[route.pair][step].append(x)
            self._place(vehicle, own)
            if battery := problem.types[stay.vehicle_type].battery:
                self.program.add(self._energy(vehicle, own, battery), budget.deadline)
        seats = {x: problem.seats_of(takeoff.vehicle) for x, takeoff in self._flights.items()}
        constraints.add_rows(self.program, problem, takeoffs, seats, budget)

    def takeoffs_of(self, values: Sequence[float]) -> list[Move]:
        return [takeoff for x, takeoff in self._flights.items() if values[x] > 0.5]

    def _place(self, vehicle: VehicleId, own: dict[Variable, Move]) -> None:
        """at[a,v,t] = at[a,v,t-1] + landings at v that have turned around by t - takeoffs from v at t >= 0"""
        moves: dict[tuple[VertiportId, int], Terms] = defaultdict(list)
        for x, (_, route, step) in own.items():
            moves[route.origin, step].append((x, -1))
            moves[route.destination, step + self.problem.leg_steps(route)].append((x, 1))
        for port in self.problem.system.network.vertiport:
            before: Terms = []
            for step in self._steps:
                starts_here = not before and port == self.problem.stays[vehicle].vertiport
                before = total([self.program.define("at", before + moves[port, step], int(starts_here))])

    def _energy(self, vehicle: VehicleId, own: dict[Variable, Move], battery: Battery) -> Iterator[Row]:
        """e[t] <= e[t-1] + usable * full[t] - spent at t, and 0 <= e[t] <= usable - spent at t, where
        full[t] + x[a,r,s] <= 1 for each flight that leaves before t and lands less than a recharge before t
        """
        stay, usable_kwh = self.problem.stays[vehicle], battery.usable_kwh
        factor = self.problem.types[stay.vehicle_type].energy_factor
        by_step: dict[int, list[Variable]] = defaultdict(list)
        for x, takeoff in own.items():
            by_step[takeoff.step].append(x)
        span = battery.recharge_steps + max(route.flight_steps for route in self.problem.system.network.routes)
        before = self.program.variable("e", upper=max(0, stay.charge_kwh - battery.reserve_kwh))
        for step in self._steps:
            charge = self.program.variable("e")
            full = self.program.variable("full", upper=int(step >= stay.charger_step + battery.recharge_steps))
            spent = [(x, own[x].route.energy_kwh * factor) for x in by_step[step]]
            yield Row("drain", [(charge, 1), (before, -1), (full, -usable_kwh), *spent], upper=0)
            yield Row("capacity", [(charge, 1), *spent], upper=usable_kwh)
            for left in range(max(self._steps.start, step - span), step):
                late = [x for x in by_step[left] if left + own[x].route.flight_steps + battery.recharge_steps > step]
                if late:
                    yield Row("recharge", total([full, *late]), upper=1)
            before = charge


def check_supported(problem: Problem) -> None:
    network, fleet = problem.system.network, problem.system.fleet
    if fleet.battery and (fleet.most_kwh_per_step or any(port.chargers is not None for port in network.vertiports)):
        raise InputError(
            "the per-vehicle formulation knows only a fixed recharge time with a charger for every vehicle, "
            "but the scenario sets charge_kw or chargers; use the time-expanded formulation"
        )
    size = len(problem.stays) * len(network.routes) * (problem.last_step + 1 - problem.first_step)
    if size > MAX_TAKEOFFS:
        raise InputError(
            f"the per-vehicle formulation would have {size:,} takeoff variables; expected at most the limit of "
            f"{MAX_TAKEOFFS:,}. Use the time-expanded formulation"
        )
