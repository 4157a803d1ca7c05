"""Slots that cannot be left to the last moment, because of stands or types, of which the priorities know nothing."""

from collections.abc import Mapping

from vertisync.core.operations import Request
from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.core.site_power import has_queue
from vertisync.planner.fcfs import book_in_order
from vertisync.planner.repositioning import RepositioningSearch
from vertisync.planner.reservation_table import ReservationTable
from vertisync.planner.suitable_types import suitable_types


def book_firm_slots(table: ReservationTable, uncovered: Mapping[Pair, list[Request]]) -> bool:
    """Book the next load of each pair that needs it. Says whether there was any."""
    loads = {pair: table.seating.next_load(requests) for pair, requests in uncovered.items()}
    has_booked = False
    for pair, load in loads.items():
        if load and _is_open(table, pair) and (_lacks_type(table, load) or _lacks_stand(table, pair)):
            taken = table.seating.taken(pair)
            book_in_order(table, RepositioningSearch(table), {pair: load})
            has_booked |= table.seating.taken(pair) > taken
    return has_booked


def queues_to_charge(table: ReservationTable, port: VertiportId) -> bool:
    """Whether vehicles may have to wait there for a charger or for power."""
    return has_queue(table.system, table.system.network.vertiport[port])


def is_too_soon(table: ReservationTable, pair: Pair) -> bool:
    """Whether the vehicles at the origin all still queue to charge for longer than the flight takes.

    Their stays assume that those ahead fill up, so a slot booked now would keep a vehicle for longer than is needed.
    """
    if not queues_to_charge(table, pair[0]):
        return False
    route = table.system.network.route[pair]
    steps = (table.ready_step(stay, route) for stay in table.vehicles_at[pair[0]].values())
    return table.first_step + route.flight_steps < min(steps, default=NEVER) < NEVER


def _is_open(table: ReservationTable, pair: Pair) -> bool:
    return table.timetable.open_from(table.system.network.route[pair], table.first_step) == table.first_step


def _lacks_type(table: ReservationTable, load: list[Request]) -> bool:
    """Whether only some types can take the load's first party, and none of them is there or on its way."""
    fleet, route = table.system.fleet, table.system.network.route[load[0].pair]
    fit = suitable_types(table.system, route, table.seating.least_seats(load))
    if len(fit) == len(fleet.present_types):
        return False
    return not any(fleet.type_numbers[vehicle] in fit for vehicle in table.vehicles_at[route.origin])


def _lacks_stand(table: ReservationTable, pair: Pair) -> bool:
    """Whether the destination needs an eviction, or the origin a known takeoff before another vehicle may set out."""
    if table.stands is None or not table.vehicles_at[pair[0]]:
        return False
    return min(map(table.stands.left_at, pair)) <= 0 and not is_too_soon(table, pair)
