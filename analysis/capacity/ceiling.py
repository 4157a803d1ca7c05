"""The long-run rate that no policy can pass, counting the fleet, empty flights and charging."""

import math
from collections.abc import Mapping

from vertisync.analysis.capacity.peak import Mix, peak_demand, per_hour
from vertisync.analysis.capacity.steady_flow import FLEET, SteadyFlow
from vertisync.core.quantities import Pair
from vertisync.core.system import System
from vertisync.scenarios.scenario import Scenario
from vertisync.solver.failures import SolverError
from vertisync.solver.program import TOLERANCE


def ceiling(system: System, mix: Mix, vehicles: float | None = None) -> float:
    """In requests per step over all pairs, with the system's fleet or else that many `vehicles`."""
    flows = SteadyFlow(system, mix)
    if vehicles is not None:
        flows.set_supply(FLEET, vehicles)
    return flows.most_requests()


def least_fleet(system: System, mix: Mix, requests_per_step: float) -> int | None:
    """The fewest vehicles whose ceiling reaches a demand; None if pads, sectors or chargers keep it below."""
    flows = SteadyFlow(system, mix)
    flows.set_supply(FLEET, math.inf)
    flows.require(requests_per_step)
    saved = flows.maximise([(variable, -factor) for variable, factor in flows.use[FLEET]])
    return None if saved is None else math.ceil(-saved - TOLERANCE)


def fleet_for_flights(system: System, flights: Mapping[Pair, float]) -> int:
    """The least fleet for as many of these flights a step as pads, sectors and chargers can carry."""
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
    system, peak = scenario.system, peak_demand(scenario)
    if not peak.per_step or peak.per_step <= (most := ceiling(system, peak.mix)) * (1 + TOLERANCE):
        return None
    needed = least_fleet(system, peak.mix, peak.per_step)
    remedy = (
        "more vehicles alone cannot carry it"
        if needed is None
        else f"it needs at least {needed:,} vehicles and the fleet has {system.fleet.size:,}"
    )
    return (
        f"peak demand of {per_hour(peak.per_step, system.clock):,.1f} requests an hour is above the ceiling of "
        f"{per_hour(most, system.clock):,.1f}, so queues grow while it lasts; {remedy} (see `vertisync capacity`)"
    )
