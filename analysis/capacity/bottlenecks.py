"""What sets the ceiling, and what one more of it would add."""

from collections.abc import Iterable

from vertisync.analysis.capacity.peak import Mix
from vertisync.analysis.capacity.steady_flow import Resource, SteadyFlow
from vertisync.core.system import System
from vertisync.solver.program import TOLERANCE, total

# Spare capacity is sought only up to this much, so that one solution can show it on many resources at once.
_ENOUGH_SPARE = 0.01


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
