"""The rows of a cycle with time left out. f[k,r] is the number of flights of type k on route r."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterator
from typing import TypeAlias

from vertisync.core.network import Route
from vertisync.core.quantities import Pair, VertiportId
from vertisync.core.site_power import kwh_per_step
from vertisync.core.stay import battery_of
from vertisync.planner.cycle.problem import OPEN_ENDED, Problem
from vertisync.planner.cycle.queues import PairQueue
from vertisync.solver.program import Program, Row, Terms, Variable, total

# The variables of each type, by its number.
Flown: TypeAlias = dict[int, dict[Pair, Variable]]


def balances(flown: Flown, feeding: Container[Pair], vehicles: Counter[tuple[int, VertiportId]]) -> Iterator[Row]:
    """for each type: departures - arrivals that can come in time to leave again <= vehicles"""
    for number, by_pair in flown.items():
        terms: dict[VertiportId, Terms] = defaultdict(list)
        for pair, variable in by_pair.items():
            terms[pair[0]].append((variable, 1))
        for pair, variable in by_pair.items():
            if pair in feeding:
                terms[pair[1]].append((variable, -1))
        for port, row in terms.items():
            yield Row("balance", row, upper=vehicles[number, port])


def stands(problem: Problem, flown: Flown, parked: Counter[VertiportId]) -> Iterator[Row]:
    """parked + arrivals - departures <= stands"""
    terms: dict[VertiportId, Terms] = defaultdict(list)
    for by_pair in flown.values():
        for (origin, destination), variable in by_pair.items():
            terms[origin].append((variable, -1))
            terms[destination].append((variable, 1))
    for port, count in problem.stands.items():
        if terms[port]:
            yield Row("stands", terms[port], upper=count - parked[port])


def demand(program: Program, problem: Problem, flown: Flown) -> Iterator[Row]:
    """sum over k of f[k,r] >= fewest flights, and sum over k of seats[k] * f[k,r] >= requests[r]"""
    for pair, queue in problem.queues.items():
        seats = {by_pair[pair]: problem.types[number].seats for number, by_pair in flown.items() if pair in by_pair}
        yield Row("demand", total(seats), lower=queue.fewest_flights)
        if queue.has_parties:
            yield from _packing(program, PairQueue(queue.parties, queue.seats), seats)
        elif len(queue.seats) > 1:
            yield Row("seats", list(seats.items()), lower=problem.requests[pair])


def empty_flights(program: Program, problem: Problem, flown: Flown, cost: Callable[[Route], int]) -> Iterator[Row]:
    """empty[r] >= sum over k of f[k,r] - the most flights that the passengers of r can take"""
    for pair in problem.first_takeoffs:
        if route_cost := cost(problem.system.network.route[pair]):
            queue = problem.uneven_queues.get(pair)
            loaded = _most_loads(queue) if queue else problem.flights.get(pair, 0)
            flights = total(by_pair[pair] for by_pair in flown.values() if pair in by_pair)
            empty = program.variable("empty", cost=route_cost)
            yield Row("empty", [*flights, (empty, -1)], upper=loaded)


def working_time(problem: Problem, flown: Flown) -> Iterator[Row]:
    """for each type: sum over r of (flight + turnaround) * f[k,r] <= the steps that its vehicles have"""
    routes = problem.system.network.route
    for number, by_pair in flown.items() if problem.last_step < OPEN_ENDED else ():
        if legs := {variable: problem.leg_steps(routes[pair]) for pair, variable in by_pair.items()}:
            ready = (step for each, step in problem.ready_steps.items() if problem.stays[each].vehicle_type == number)
            end_step = problem.last_step + max(legs.values())
            yield Row("work", list(legs.items()), upper=sum(end_step - step for step in ready))


def energy(problem: Problem, flown: Flown) -> Iterator[Row]:
    """sum of energy[k,r] * f[k,r] <= full batteries + all that the vertiports can give within the horizon"""
    system, routes = problem.system, problem.system.network.route
    supply_kwh = sum(
        min(
            kwh_per_step(system, port),
            math.inf if port.chargers is None else port.chargers * system.fleet.most_kwh_per_step,
        )
        for port in system.network.vertiports
    )
    if supply_kwh < math.inf and problem.last_step < OPEN_ENDED:
        batteries = (battery_of(system, stay) for stay in problem.best_stays.values())
        stored_kwh = sum(battery.usable_kwh for battery in batteries if battery)
        spent = [
            (variable, routes[pair].energy_kwh * kind.energy_factor)
            for number, kind in problem.types.items()
            for pair, variable in flown[number].items()
            if kind.battery
        ]
        yield Row("energy", spent, upper=stored_kwh + supply_kwh * (problem.last_step - problem.first_step))


def _most_loads(queue: PairQueue) -> int:
    """The longest path of loads through the queue."""
    most = {0: 0}
    for load in queue.possible_loads:
        most[load.end] = max(most.get(load.end, 0), most[load.head] + 1)
    return max(most.values())


def _packing(program: Program, queue: PairQueue, seats: dict[Variable, int]) -> Iterator[Row]:
    """The loads that are taken form a path through the queue, and each has a flight of its size."""
    taken = {load: program.variable("load", upper=1, integer=True) for load in queue.possible_loads}
    passing: dict[int, Terms] = defaultdict(list, {0: []})
    for load, variable in taken.items():
        passing[load.head].append((variable, 1))
        passing[load.end].append((variable, -1))
    for head, terms in passing.items():
        if head < len(queue.parties):
            yield Row("queue", terms, lower=int(head == 0))
    for size in queue.seats:
        loads = total(variable for load, variable in taken.items() if load.seats == size)
        if loads:
            yield Row("carry", loads + total((variable for variable in seats if seats[variable] == size), -1), upper=0)
