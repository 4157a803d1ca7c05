"""Which types of vehicle a policy gives a flight."""

from vertisync.core.network import Route
from vertisync.core.system import System


def suitable_types(system: System, route: Route, seats: int) -> set[int]:
    """By number, those with the seats, and with the range to get on to a charger afterwards."""
    energy_kwh = system.network.kwh_until_charger(route)
    types = enumerate(system.fleet.all_types)
    return {number for number, kind in types if kind.size and kind.seats >= seats and kind.can_fly(energy_kwh)}
