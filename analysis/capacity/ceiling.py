"""The long-run rate that no policy can pass, the fleet that a demand needs, and the resources that set the limit."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping

from vertisync.analysis.best_case import in_the_long_run
from vertisync.analysis.capacity.peak import Mix, peak_demand, per_hour
from vertisync.analysis.capacity.steady_flow import Resource, SteadyFlow
from vertisync.core.quantities import Pair
from vertisync.core.system import System
from vertisync.scenarios.scenario import Scenario
from vertisync.solver.failures import SolverError
from vertisync.solver.program import TOLERANCE, total

# Spare capacity is sought only up to this much, so that one solution can show it on many resources at once.
_ENOUGH_SPARE = 0.01


def ceiling(system: System, mix: Mix, vehicles: float | None = None) -> float:
    """The ceiling in requests per step over all pairs, with the system's fleet or else that many `vehicles`."""
    flows = SteadyFlow(system, mix)
    if vehicles is not None:
        flows.set_fleet(vehicles)
    return flows.most_requests()


def least_fleet(system: System, mix: Mix, requests_per_step: float) -> int | None:
    """The fewest vehicles whose ceiling reaches a demand; None if the vertiports or the sectors keep it below.

    Types keep their shares of the fleet. The number may be above `most_fleet`.
    """
    flows = SteadyFlow(system, mix)
    flows.set_fleet(math.inf)
    if (busy := flows.fewest_busy(requests_per_step)) is None:
        return None
    fewest = math.ceil(busy - TOLERANCE)
    if len(flows.vehicles) == 1:
        return fewest

    def is_enough(size: int) -> bool:
        flows.set_fleet(size)
        return flows.fewest_busy(requests_per_step / (1 + TOLERANCE)) is not None

    # `fewest` had the pick of the types. At `plenty` even the rarest has that many.
    plenty = math.ceil((fewest + 1) * system.fleet.size / min(flows.vehicles.values()))
    return bisect_left(range(plenty), True, lo=fewest, key=is_enough)


def most_fleet(system: System) -> int | None:
    """The vehicles that the stands can hold at the start; None if a vertiport has no limit."""
    stands = system.network.stands
    return sum(stands.values()) if len(stands) == len(system.network.vertiports) else None


def fleet_for_flights(system: System, flights: Mapping[Pair, float]) -> int:
    """The least fleet for as many of these flights a step as the vertiports and sectors can carry."""
    in_all = sum(flights.values())
    mix = {pair: rate / in_all for pair, rate in flights.items()}
    return least_fleet(system, mix, min(in_all, 0.999 * ceiling(system, mix, math.inf))) or 0


def demand_warning(scenario: Scenario) -> str | None:
    """What to tell the user if the peak demand is above the ceiling, or if that cannot be told."""
    try:
        return _excess_demand(scenario)
    except SolverError as error:
        return f"the peak demand could not be compared with the ceiling, as {error}"


def _excess_demand(scenario: Scenario) -> str | None:
    system, peak = in_the_long_run(scenario), peak_demand(scenario)
    # Every run asks this, and showing that a demand fits is much quicker than finding the ceiling.
    if not peak.per_step or SteadyFlow(system, peak.mix).fewest_busy(peak.per_step) is not None:
        return None
    if peak.per_step <= (most := ceiling(system, peak.mix)) * (1 + TOLERANCE):
        return None
    remedy = _remedy(system, least_fleet(system, peak.mix, peak.per_step))
    return (
        f"peak demand of {per_hour(peak.per_step, system.clock):,.1f} requests an hour is above the ceiling of "
        f"{per_hour(most, system.clock):,.1f}, so queues grow while it lasts; {remedy} (see `vertisync capacity`)"
    )


def _remedy(system: System, needed: int | None) -> str:
    if needed is None:
        return "more vehicles alone cannot carry it"
    shares = " in the present mix of types" * (len(system.fleet.present_types) > 1)
    if needed > (room := most_fleet(system) or needed):
        return f"it needs at least {needed:,} vehicles{shares} and the stands hold {room:,}"
    return f"it needs at least {needed:,} vehicles{shares} and the fleet has {system.fleet.size:,}"


def bottlenecks(system: System, mix: Mix) -> dict[Resource, float | None]:
    """The resources that are full in every way of flying at the ceiling. More of any other adds nothing.

    Each comes with the requests per step that one more unit of it would add; sectors with None.
    """
    flows = SteadyFlow(system, mix)
    most = flows.most_requests()
    full = _always_full(SteadyFlow(system, mix), most)
    gains = _gains(flows, [resource for resource in full if resource.kind != "sectors"], most)
    return {resource: gains.get(resource) for resource in full}


def gain_from_all(system: System, mix: Mix, resources: Iterable[Resource]) -> float:
    """The requests per step that one more of each would add together. Sectors stay as they are."""
    flows = SteadyFlow(system, mix)
    most = flows.most_requests()
    return _gain(flows, [resource for resource in resources if resource.kind != "sectors"], most)


def _always_full(flows: SteadyFlow, most: float) -> list[Resource]:
    flows.require(most)
    for spare in flows.spare.values():
        flows.lp.restrict(spare, 0, _ENOUGH_SPARE)
    full = list(flows.spare)
    while flows.maximise(total(flows.spare[resource] for resource in full)):
        values = flows.lp.values()
        still = [resource for resource in full if values[flows.spare[resource]] < 10 * TOLERANCE]
        if still == full:
            break
        full = still
    return full


def _gains(flows: SteadyFlow, resources: list[Resource], most: float) -> dict[Resource, float]:
    """If one more of each in a group adds nothing, no member does; so few solves are needed for many."""
    gain = _gain(flows, resources, most)
    if not gain or len(resources) == 1:
        return dict.fromkeys(resources, gain)
    half = len(resources) // 2
    return _gains(flows, resources[:half], most) | _gains(flows, resources[half:], most)


def _gain(flows: SteadyFlow, resources: list[Resource], most: float) -> float:
    for resource in resources:
        flows.set_supply(resource, flows.supply[resource] + 1)
    gain = flows.most_requests() - most
    for resource in resources:
        flows.set_supply(resource, flows.supply[resource])
    return gain if gain > max(most * TOLERANCE, TOLERANCE**2) else 0.0
