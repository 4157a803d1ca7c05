"""Which types of vehicle a policy gives a flight."""

from vertisync.core.fleet import VehicleType
from vertisync.core.network import Route
from vertisync.core.system import System


def suitable_types(system: System, route: Route, seats: int) -> set[int]:
    """By number, those with the range and the seats; only those that could get back to a charger, if any could."""
    types = system.fleet.all_types
    able = {n for n, kind in enumerate(types) if kind.size and kind.seats >= seats and kind.can_fly(route.energy_kwh)}
    if system.network.vertiport[route.destination].chargers != 0:
        return able
    return {number for number in able if _can_fly_on(system, types[number], route)} or able


def _can_fly_on(system: System, kind: VehicleType, route: Route) -> bool:
    network = system.network
    return any(
        network.vertiport[onward.destination].chargers != 0 and kind.can_fly(route.energy_kwh + onward.energy_kwh)
        for onward in network.routes_from[route.destination]
    )
