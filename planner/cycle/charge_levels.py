"""A few levels of charge per vertiport that stand for all the charges a vehicle can leave with."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, VertiportId
from vertisync.core.site_power import with_shared_power
from vertisync.core.stay import Stay, earliest_departure, stay_after_landing
from vertisync.planner.cycle.problem import Problem

Rounding: TypeAlias = Literal["exact", "down", "up"]
# One type's levels at each vertiport, in rising order.
Levels: TypeAlias = dict[VertiportId, list[float]]

MAX_EXACT_LEVELS = 400


@dataclass(frozen=True)
class ChargeLevels:
    """The charges that a cycle's program tells apart, for each type. A level is the route energy that a charge can fly.

    Rounding down gives schedules that can be flown but proves nothing; rounding up proves bounds but may give schedules
    that cannot be flown.
    """

    problem: Problem
    kwh: dict[int, Levels]
    rounding: Rounding

    def choices(self, stay: Stay) -> list[tuple[int, float]]:
        """The steps from which a vehicle can leave, each with a higher level than the one before."""
        system, levels = self.problem.system, self.kwh[stay.vehicle_type][stay.vertiport]
        needed = levels
        if self.rounding == "up":
            least_kwh = min(route.energy_kwh for route in system.network.routes_from[stay.vertiport])
            needed = [max(least_kwh, level) for level in (0, *levels[:-1])]
        steps = {earliest_departure(system, stay, kwh): level for kwh, level in zip(needed, levels, strict=True)}
        return [choice for choice in steps.items() if choice[0] < NEVER]

    def allows(self, vehicle_type: int, route: Route, level: float) -> bool:
        kind = self.problem.types[vehicle_type]
        battery, factor = kind.battery, kind.energy_factor
        return battery is None or battery.allows(battery.reserve_kwh + level * factor, route.energy_kwh * factor)

    def choices_after(self, vehicle_type: int, route: Route, level: float) -> list[tuple[int, float]]:
        """`choices` after a flight, counted from its takeoff."""
        return self.choices(_stay_after(self.problem, vehicle_type, route, level))


def exact_levels(problem: Problem) -> ChargeLevels | None:
    """Levels that lose nothing, if every type has such."""
    kwh = {}
    for number in problem.types:
        if not (levels := _always_full(problem, number) or _chain_energies(problem, number)):
            return None
        kwh[number] = levels
    return ChargeLevels(problem, kwh, "exact")


def even_levels(problem: Problem, count: int, rounding: Rounding) -> ChargeLevels:
    """`count` equal parts of the battery and, when rounding down, just enough for each route."""
    kwh: dict[int, Levels] = {number: {} for number in problem.types}
    for number, levels in kwh.items():
        full_kwh = _full_kwh(problem, number)
        grid = {full_kwh * part / count for part in range(1, count + 1)}
        for port, routes in problem.system.network.routes_from.items():
            energies = {route.energy_kwh for route in routes}
            extra = energies if rounding == "down" else {full_kwh}
            levels[port] = sorted({level for level in grid if level >= min(energies)} | extra)
    return ChargeLevels(problem, kwh, rounding)


def _always_full(problem: Problem, vehicle_type: int) -> Levels | None:
    """One level, if every vehicle is full by the end of every turnaround."""
    system, full_kwh = problem.system, _full_kwh(problem, vehicle_type)
    routes = (route for route in system.network.routes if problem.can_fly(vehicle_type, route))
    stays = [(stay, problem.first_step) for stay in problem.best_stays.values() if stay.vehicle_type == vehicle_type]
    # The steps of these count from the takeoff.
    stays += ((_stay_after(problem, vehicle_type, route, full_kwh), 0) for route in routes)
    if any(earliest_departure(system, stay, full_kwh) > max(stay.ready_step, step) for stay, step in stays):
        return None
    return {port: [full_kwh] for port in system.network.vertiport}


def _chain_energies(problem: Problem, vehicle_type: int) -> Levels | None:
    """The energies of the chains of flights that start at each vertiport and fit the horizon.

    Two charges that allow the same chains are as good as each other, so rounding down to these loses nothing.
    That fails for charging by power, where what is left over shortens the next stop.
    """
    network, kind = problem.system.network, problem.types[vehicle_type]
    if kind.battery is None or kind.battery.kwh_per_step is not None:
        return None
    # For each energy, the fewest steps from the chain's first takeoff to its last.
    chains: dict[VertiportId, dict[float, int]] = {port: {} for port in network.vertiport}
    found = [(route.origin, route.energy_kwh, 0) for route in network.routes]
    for port, kwh, steps in found:
        fits = steps <= problem.last_step - problem.first_step and kind.can_fly(kwh)
        if fits and steps < chains[port].get(level := round(kwh, 11), NEVER):
            chains[port][level] = steps
            if len(chains[port]) > MAX_EXACT_LEVELS:
                return None
            found += [(r.origin, kwh + r.energy_kwh, steps + problem.leg_steps(r)) for r in problem.routes_to[port]]
    return {port: sorted(energies) for port, energies in chains.items()}


def _full_kwh(problem: Problem, vehicle_type: int) -> float:
    kind = problem.types[vehicle_type]
    if kind.battery:
        return kind.battery.usable_kwh / kind.energy_factor
    return max(route.energy_kwh for route in problem.system.network.routes)


def _stay_after(problem: Problem, vehicle_type: int, route: Route, level: float) -> Stay:
    battery, factor = problem.types[vehicle_type].battery, problem.types[vehicle_type].energy_factor
    left_kwh = battery.reserve_kwh + level * factor - route.energy_kwh * factor if battery else 0.0
    stay = stay_after_landing(problem.system, route.destination, route.flight_steps, left_kwh, vehicle_type)
    # Even a vehicle that is alone gets no more than the site gives.
    is_limited = route.destination in problem.short_of_power
    return with_shared_power(problem.system, stay, (), 0) if is_limited else stay
