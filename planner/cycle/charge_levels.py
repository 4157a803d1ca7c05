"""A few levels of charge per vertiport that stand for all the charges a vehicle can leave with."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, VertiportId
from vertisync.core.stay import Stay, earliest_departure, stay_after_landing
from vertisync.planner.cycle.problem import Problem

Rounding: TypeAlias = Literal["exact", "down", "up"]

MAX_EXACT_LEVELS = 400


@dataclass(frozen=True)
class ChargeLevels:
    """The charges that a cycle's program tells apart. `kwh` is energy above the reserve, in rising order.

    Rounding down gives schedules that can be flown but proves nothing; rounding up proves bounds but may give schedules
    that cannot be flown.
    """

    problem: Problem
    kwh: dict[VertiportId, list[float]]
    rounding: Rounding

    def choices(self, stay: Stay) -> list[tuple[int, float]]:
        """The steps from which a vehicle can leave, each with a higher level than the one before."""
        system, levels = self.problem.system, self.kwh[stay.vertiport]
        needed = levels
        if self.rounding == "up":
            least_kwh = min(route.energy_kwh for route in system.network.routes_from[stay.vertiport])
            needed = [max(least_kwh, level) for level in (0, *levels[:-1])]
        steps = {earliest_departure(system, stay, kwh): level for kwh, level in zip(needed, levels, strict=True)}
        return [choice for choice in steps.items() if choice[0] < NEVER]

    def choices_after(self, route: Route, level: float) -> list[tuple[int, float]]:
        """`choices` after a flight, counted from its takeoff."""
        return self.choices(_stay_after(self.problem, route, level))


def always_full(problem: Problem) -> ChargeLevels | None:
    """One level, if every vehicle is full by the end of every turnaround."""
    system, full_kwh = problem.system, _full_kwh(problem)
    stays = [*problem.best_stays.values(), *(_stay_after(problem, route, full_kwh) for route in system.network.routes)]
    if any(earliest_departure(system, stay, full_kwh) > max(stay.ready_step, problem.first_step) for stay in stays):
        return None
    return ChargeLevels(problem, {port: [full_kwh] for port in system.network.vertiport}, "exact")


def exact_levels(problem: Problem) -> ChargeLevels | None:
    """The energies of the chains of flights that start at each vertiport and fit the horizon.

    Two charges that allow the same chains are as good as each other, so rounding down to these loses nothing.
    That fails for charging by power, where what is left over shortens the next stop.
    """
    network, battery = problem.system.network, problem.system.fleet.battery
    if battery is None or battery.kwh_per_step is not None:
        return None
    # For each energy, the fewest steps from the chain's first takeoff to its last.
    chains: dict[VertiportId, dict[float, int]] = {port: {} for port in network.vertiport}
    found = [(route.origin, route.energy_kwh, 0) for route in network.routes]
    for port, kwh, steps in found:
        fits = steps <= problem.last_step - problem.first_step and battery.allows_when_full(kwh)
        if fits and steps < chains[port].get(level := round(kwh, 11), NEVER):
            chains[port][level] = steps
            if len(chains[port]) > MAX_EXACT_LEVELS:
                return None
            found += [(r.origin, kwh + r.energy_kwh, steps + problem.leg_steps(r)) for r in problem.routes_to[port]]
    return ChargeLevels(problem, {port: sorted(energies) for port, energies in chains.items()}, "exact")


def even_levels(problem: Problem, count: int, rounding: Rounding) -> ChargeLevels:
    """`count` equal parts of the battery and, when rounding down, just enough for each route."""
    grid = {_full_kwh(problem) * part / count for part in range(1, count + 1)}
    kwh = {}
    for port, routes in problem.system.network.routes_from.items():
        energies = {route.energy_kwh for route in routes}
        kwh[port] = sorted(
            {level for level in grid if level >= min(energies)}
            | (energies if rounding == "down" else {_full_kwh(problem)})
        )
    return ChargeLevels(problem, kwh, rounding)


def _full_kwh(problem: Problem) -> float:
    system = problem.system
    if system.fleet.battery:
        return system.fleet.battery.usable_kwh
    return max(route.energy_kwh for route in system.network.routes)


def _stay_after(problem: Problem, route: Route, level: float) -> Stay:
    battery = problem.system.fleet.battery
    left_kwh = battery.reserve_kwh + level - route.energy_kwh if battery else 0.0
    return stay_after_landing(problem.system, route.destination, route.flight_steps, left_kwh, 0)
