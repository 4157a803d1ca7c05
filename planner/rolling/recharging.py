"""Sending a vehicle to a charger once it is of little use where it stands, at a vertiport that has none.

The program only counts a vertiport's vehicles, so it would keep it there for passengers whom it cannot fly.
"""

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER
from vertisync.core.stay import Stay, earliest_departure, safe_departure
from vertisync.planner.booking.evictions import would_strand
from vertisync.planner.booking.ledger import Move
from vertisync.planner.booking.reservation_table import ReservationTable

# A vehicle may stay while it has the charge for this share of the routes from there.
USEFUL_SHARE = 0.5


def send_to_recharge(table: ReservationTable) -> None:
    """Book a flight toward a charger for each idle vehicle that can fly too few of its routes."""
    network = table.system.network
    if table.snapshot.step >= table.system.clock.duration_steps and not table.seating.queues:
        return
    for port in (port for port, kwh in network.kwh_to_charger.items() if kwh):
        for vehicle, stay in sorted(table.vehicles_at[port].items()):
            if stay.ready_step > table.first_step:
                continue
            if route := _way_to_charger(table, stay):
                move = Move(vehicle, route, table.earliest(vehicle, stay, route))
                if move.step == table.first_step and not would_strand(table, move):
                    table.book(*move)


def _way_to_charger(table: ReservationTable, stay: Stay) -> Route | None:
    """The first flight of the way that takes least energy; None if the vehicle may stay."""
    system, network = table.system, table.system.network
    kind, kwh = system.fleet.all_types[stay.vehicle_type], network.kwh_until_charger
    in_range = [route for route in network.routes_from[stay.vertiport] if kind.can_fly(kwh(route))]
    able = [route for route in in_range if safe_departure(system, stay, route) < NEVER]
    if len(able) >= USEFUL_SHARE * len(in_range):
        return None
    # One that can reach no charger keeps what it has for passengers.
    return min((each for each in able if earliest_departure(system, stay, kwh(each)) < NEVER), key=kwh, default=None)
