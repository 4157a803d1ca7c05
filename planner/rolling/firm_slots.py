"""Slots that cannot be left to the last moment, because of stands or types, of which the priorities know nothing."""

from collections.abc import Container

import numpy as np

from vertisync.core.operations import Request
from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.core.site_power import has_queue
from vertisync.planner.booking.repositioning import RepositioningSearch
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.booking.suitable_types import suitable_types
from vertisync.planner.fcfs import book_in_order

# An eviction is booked only for a vehicle that is ready within this share of the flight's time.
READY_SHARE = 0.3


def book_firm_slots(table: ReservationTable, lack_stands: Container[Pair], rates: np.ndarray) -> None:
    """Book the next load of each pair that needs another type of vehicle, or by which stands would be better used.

    `lack_stands` are the pairs on which a takeoff is worth flying, but needs an eviction at its destination.
    `rates` are the requests that are expected in a step, by route.
    """
    loads = {pair: table.seating.next_load(requests) for pair, requests in table.seating.all_uncovered().items()}
    for pair, load in loads.items():
        if not load or not _is_open(table, pair):
            continue
        needs_eviction = pair in lack_stands and _is_nearly_ready(table, pair)
        if needs_eviction or _frees_stand(table, load, rates) or _lacks_type(table, load):
            book_in_order(table, RepositioningSearch(table), {pair: load})


def queues_to_charge(table: ReservationTable, port: VertiportId) -> bool:
    """Whether vehicles may have to wait there for a charger or for power."""
    return has_queue(table.system, table.system.network.vertiport[port])


def is_too_soon(table: ReservationTable, pair: Pair) -> bool:
    """Whether the vehicles at the origin all still queue to charge for longer than the flight takes.

    Their stays assume that those ahead fill up, so a slot booked now would keep a vehicle for longer than is needed.
    """
    if not queues_to_charge(table, pair[0]):
        return False
    flight_steps = table.system.network.route[pair].flight_steps
    return flight_steps < _steps_until_ready(table, pair) < NEVER - table.first_step


def _is_nearly_ready(table: ReservationTable, pair: Pair) -> bool:
    return _steps_until_ready(table, pair) <= READY_SHARE * table.system.network.route[pair].flight_steps


def _steps_until_ready(table: ReservationTable, pair: Pair) -> int:
    """From the first step that can be announced, until a vehicle at the origin can fly the route."""
    route = table.system.network.route[pair]
    steps = (table.ready_step(stay, route) for stay in table.vehicles_at[pair[0]].values())
    return min(steps, default=NEVER) - table.first_step


def _is_open(table: ReservationTable, pair: Pair) -> bool:
    return table.timetable.open_from(table.system.network.route[pair], table.first_step) == table.first_step


def _lacks_type(table: ReservationTable, load: list[Request]) -> bool:
    """Whether only some types can take the load's first party, and none of them is there or on its way."""
    fleet, route = table.system.fleet, table.system.network.route[load[0].pair]
    fit = suitable_types(table.system, route, table.seating.least_seats(load))
    if len(fit) == len(fleet.present_types):
        return False
    return not any(fleet.type_numbers[vehicle] in fit for vehicle in table.vehicles_at[route.origin])


def _frees_stand(table: ReservationTable, load: list[Request], rates: np.ndarray) -> bool:
    """Whether a load at a full vertiport will fill its vehicle in time. A known takeoff lets another set out."""
    pair = load[0].pair
    if not table.is_full(pair[0]) or not table.vehicles_at[pair[0]]:
        return False
    newcomers = rates[table.system.network.route_numbers[pair]] * max(0, _steps_until_ready(table, pair))
    return len(load) + newcomers >= table.seating.most_seats(pair) and not is_too_soon(table, pair)
