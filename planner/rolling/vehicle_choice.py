"""Which of a vertiport's vehicles gets a takeoff, and which stands by for it."""

from collections.abc import Iterator
from dataclasses import replace

from msgspec import structs

from vertisync.core.network import Route
from vertisync.core.operations import Request
from vertisync.core.policy import Decision
from vertisync.core.quantities import NEVER, VehicleId
from vertisync.core.stay import Stay, battery_of, charge_at, safe_departure
from vertisync.planner.booking.evictions import would_strand
from vertisync.planner.booking.ledger import Move
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.booking.suitable_types import suitable_types


def first_vehicle_for(
    table: ReservationTable, route: Route, load: list[Request], kind: int | None, last_step: int, stand_step: int | None
) -> Move | None:
    """Of those that can leave first, the fittest, then the one that loses least charging, then the last ready."""
    not_before, ready = table.seating.boarding_from(route.pair) if load else 0, []
    for vehicle, stay in table.vehicles_at[route.origin].items():
        if stay.ready_step <= last_step and kind in (None, stay.vehicle_type):
            step = max(table.first_step, table.ready_step(stay, route))
            if step <= last_step and (misfit := _misfit(table, Move(vehicle, route, step), load)) < NEVER:
                ready.append((step, misfit, vehicle, stay))
    if not ready:
        return None
    # No vehicle can leave before this step, so all that are ready by then are as good.
    first_step, best = table.free_step(route, max(not_before, min(ready)[0])), None
    for step, *_, vehicle in sorted(
        (max(step, first_step), misfit, _charging_lost(table, stay, first_step), -stay.ready_step, vehicle)
        for step, misfit, vehicle, stay in ready
    ):
        if step > last_step:
            break
        if (step := table.earliest(vehicle, table.stays[vehicle], route, step, stand_step)) <= last_step:
            best, last_step = Move(vehicle, route, step), step - 1
    return best


class Standbys:
    """Once any departure has been delayed, names a spare vehicle that could fly each slot of the next step instead."""

    def __init__(self, table: ReservationTable) -> None:
        self._table, self._has_seen_delay = table, False

    def added_to(self, decision: Decision) -> Decision:
        """Call it in every step."""
        table = self._table
        self._has_seen_delay |= any(refusal.reason == "delayed" for refusal in table.snapshot.refusals)
        if not self._has_seen_delay:
            return decision
        slots, step = {slot.key: slot for slot in decision.slots}, table.snapshot.step + 1
        for slot in table.seating.slots_at(step):
            route, fleet = table.system.network.route[slot.pair], table.system.fleet
            spare = [
                (_charging_lost(table, stay, step), vehicle)
                for vehicle, stay in _able(table, route, step)
                if fleet.type_of(vehicle).seats >= slot.passengers
            ]
            if spare:
                slots[slot.key] = structs.replace(slot, standby=min(spare)[1])
        return replace(decision, slots=list(slots.values()))


def _able(table: ReservationTable, route: Route, step: int) -> Iterator[tuple[VehicleId, Stay]]:
    for vehicle, stay in table.vehicles_at[route.origin].items():
        is_ready = stay.ready_step <= step and safe_departure(table.system, stay, route) <= step
        if is_ready and table.timetable.in_service_from(vehicle, step) == step:
            yield vehicle, stay


def _misfit(table: ReservationTable, move: Move, load: list[Request]) -> float:
    """The passengers that it would leave behind, and a little for each spare seat; NEVER if it will not do."""
    fleet = table.system.fleet
    if not load:
        return NEVER if table.snapshot.closures and would_strand(table, move) else 0
    if not fleet.types:
        return 0
    if fleet.type_numbers[move.vehicle] not in suitable_types(
        table.system, move.route, table.seating.least_seats(load)
    ):
        return NEVER
    seats = table.seating.seats_of(move.vehicle)
    aboard = len(table.seating.fitting(load, seats))
    return len(load) - aboard + (seats - aboard) / fleet.most_seats


def _charging_lost(table: ReservationTable, stay: Stay, step: int) -> float:
    if (battery := battery_of(table.system, stay)) is None:
        return 0
    missing_kwh = battery.capacity_kwh - charge_at(table.system, stay, step)
    # An unfinished recharge of fixed length counts for nothing.
    return missing_kwh if battery.kwh_per_step else missing_kwh * max(0, step - stay.charger_step)
