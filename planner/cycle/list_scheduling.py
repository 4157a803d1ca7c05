"""List scheduling: turns flights in an order of urgency into takeoffs that keep every rule."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.core.stay import Stay, earliest_departure, stay_after_flight
from vertisync.core.system import System
from vertisync.planner.charger_forecast import ChargerForecast
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.paths import Paths
from vertisync.planner.cycle.problem import Problem
from vertisync.planner.cycle.schedule import Departure, Schedule, schedule_of
from vertisync.planner.cycle.tours import Tours


def flights_by_urgency(problem: Problem, tours: Tours, paths: Paths) -> list[Route]:
    """The tours' flights, empty ones too: first those with the longest still to go after them."""
    flights: list[tuple[float, Route]] = []
    for vehicle, tour in tours.items():
        here, step, walk = problem.stays[vehicle].vertiport, 0.0, []
        for job in tour:
            for route in paths.routes(here, job.route.origin):
                walk.append((step, route))
                step += problem.leg_steps(route)
            walk.append((step, job.route))
            step += job.lost_steps + problem.leg_steps(job.route)
            here = job.route.destination
        flights += [(start - walk[-1][0], route) for start, route in walk]
    return [route for _, route in sorted(flights, key=lambda flight: flight[0])]


def dispatch(problem: Problem, flights: Iterable[Route], budget: Budget) -> Schedule:
    """Whichever vehicle is ready first at a vertiport takes the first flight left there, at the first free step.

    If the flights of each tour are listed in their order, every one of them finds a vehicle, unless something
    is closed for good.
    """
    return schedule_of(problem, _takeoffs(problem, list(flights), budget))


def _takeoffs(problem: Problem, flights: list[Route], budget: Budget) -> Iterator[Departure]:
    system, timetable, stays = problem.system, problem.timetable.copy(), dict(problem.stays)
    stacks: dict[VertiportId, list[Route]] = defaultdict(list)
    for route in reversed(flights):
        stacks[route.origin].append(route)
    left = Counter(route.pair for route in flights)
    chargers = charger_forecast(problem)
    # A search for a free step resumes after the route's last takeoff, so a backlog is passed over only once.
    searched: dict[Pair, int] = {}
    ready = sorted((step, -stays[vehicle].charge_kwh, vehicle) for vehicle, step in problem.ready_steps.items())
    while ready:
        now, _, vehicle = heapq.heappop(ready)
        if not (stack := stacks[stays[vehicle].vertiport]):
            continue
        budget.deadline.check()
        # All who land before this vehicle have been dispatched, so its place in the queue for a charger is known.
        route, stay = stack[-1], chargers.expected(vehicle, stays[vehicle])
        held_step = problem.held_until.get(route.pair, 0) if left[route.pair] == 1 else 0
        step = timetable.in_service_from(vehicle, max(now, _charged_step(system, stay, route)))
        if step == now:
            free_step = timetable.earliest(route, max(now, held_step, searched.get(route.pair, 0)))
            if free_step == NEVER:
                stack.pop()
            elif (step := timetable.in_service_from(vehicle, free_step)) == free_step:
                timetable.add(stack.pop(), step)
                left[route.pair] -= 1
                searched[route.pair] = step + 1
                stay = stays[vehicle] = stay_after_flight(system, stay, route, step)
                chargers.leave(vehicle, step)
                chargers.arrive(vehicle, stay)
                yield Departure(step, vehicle, route)
                step = stay.ready_step
        if step < NEVER:
            heapq.heappush(ready, (step, -stay.charge_kwh, vehicle))


def charger_forecast(problem: Problem) -> ChargerForecast:
    chargers = ChargerForecast(problem.system, problem.first_step - problem.system.rules.notice_steps)
    if chargers.has_queues:
        for vehicle, stay in problem.stays.items():
            chargers.arrive(vehicle, stay)
    return chargers


def _charged_step(system: System, stay: Stay, route: Route) -> int:
    """A vehicle fills up before it flies to a vertiport that has no charger."""
    battery = system.fleet.battery
    if battery and system.network.vertiport[route.destination].chargers == 0 and stay.charger_step < NEVER:
        return earliest_departure(system, stay, battery.usable_kwh)
    return earliest_departure(system, stay, route.energy_kwh)
