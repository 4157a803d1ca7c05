"""Slots for the vehicles that can leave now.

No slot is announced sooner than its notice requires. That leaves the choice of who gets a busy pad or sector open
to the last, and no empty flight can reserve one ahead of a passenger.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping

from vertisync.core.network import Route
from vertisync.core.operations import Request
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.core.stay import Stay, battery_of, charge_at
from vertisync.planner.boarding import last_chance
from vertisync.planner.evictions import Move, would_strand
from vertisync.planner.positioning import Positioning
from vertisync.planner.reservation_table import ReservationTable
from vertisync.planner.rolling.expected_flows import ExpectedFlows
from vertisync.planner.rolling.horizon import Horizon
from vertisync.planner.seating import comes_from_booking
from vertisync.planner.suitable_types import suitable_types


class Dispatcher:
    """The booker of the very next takeoffs: first for those who wait, then the empty flights."""

    def __init__(self, table: ReservationTable, horizon: Horizon, positioning: Positioning) -> None:
        self._table, self._horizon, self._positioning = table, horizon, positioning

    def serve(
        self, uncovered: Mapping[Pair, list[Request]], reduced_cost: Mapping[Pair, float], flows: ExpectedFlows
    ) -> None:
        """Give waiting requests the free seats and the vehicles at hand: by reduced cost, then oldest first."""
        heads = sorted((reduced_cost.get(pair, 0), requests[0].id, pair, 0) for pair, requests in uncovered.items())
        while heads:
            cost, _, pair, head = heapq.heappop(heads)
            requests = uncovered[pair]
            load = self._table.seating.next_load(requests, head)
            settled = self._serve_load(load, flows) if load else 0
            if settled and head + settled < len(requests):
                heapq.heappush(heads, (cost, requests[head + settled].id, pair, head + settled))

    def send_empty(self, flights: Mapping[Pair, float]) -> bool:
        """Round each vertiport's departures to whole flights and start them. Says whether all found their way free."""
        table, taken = self._table, set()
        leaving: dict[VertiportId, dict[Pair, float]] = defaultdict(dict)
        for pair, count in flights.items():
            leaving[pair[0]][pair] = count
        for wanted in leaving.values():
            for _ in range(int(sum(wanted.values()) + 0.500001)):
                pair = max(wanted, key=wanted.__getitem__)
                wanted[pair] -= 1
                route = table.system.network.route[pair]
                if pair in taken or (vehicle := self._vehicle_for(route)) is None:
                    continue
                if self._is_free(route, vehicle):
                    table.book(vehicle, route, table.first_step)
                elif table.stands is None or table.stands.free_from(route.destination) < NEVER:
                    taken.add(pair)
        return not taken

    def _serve_load(self, load: list[Request], flows: ExpectedFlows) -> int:
        """Returns how many of the load got a seat, or cannot wait for the next."""
        table, system = self._table, self._table.system
        route, slot = system.network.route[load[0].pair], table.seating.free_seats(load)
        vehicle = None if slot and slot.step <= table.first_step else self._vehicle_to_take(load, route, flows)
        if vehicle:
            step = table.first_step
        elif slot:
            step = slot.step
        else:
            return 0
        if impatient := sum(last_chance(system, request) < step for request in load):
            return impatient
        if vehicle:
            slot = table.book(vehicle, route, step)
        assert slot
        return table.seating.take_seats(slot, load)

    def _vehicle_to_take(self, load: list[Request], route: Route, flows: ExpectedFlows) -> VehicleId | None:
        table = self._table
        if not table.seating.released(load) or table.seating.boarding_from(route.pair) > table.first_step:
            return None
        vehicle = self._vehicle_for(route, load)
        if vehicle is None or self._is_worth_holding(load, vehicle, flows) or not self._is_free(route, vehicle):
            return None
        return vehicle

    def _is_free(self, route: Route, vehicle: VehicleId) -> bool:
        table, stands = self._table, self._table.stands
        if (
            stands
            and stands.takeoff_from(table.stays[vehicle], route, stands.free_from(route.destination)) > table.first_step
        ):
            return False
        return table.is_free(route, table.first_step)

    def _is_worth_holding(self, load: list[Request], vehicle: VehicleId, flows: ExpectedFlows) -> bool:
        """Whether a flight with free seats would leave more people behind, until the next one, than it takes."""
        table, system, pair = self._table, self._table.system, load[0].pair
        if len(load) >= table.seating.seats_of(vehicle) or table.snapshot.step >= system.clock.duration_steps:
            return False
        if table.seating.is_full(load):
            return False
        if last_chance(system, load[0]) <= table.first_step + self._horizon.bucket_steps:
            return False
        if self._positioning.is_short and self._is_worth_sharing(load, vehicle):
            return True
        if any(comes_from_booking(request) for request in load):
            return False
        route = system.network.route[pair]
        leg_steps = route.flight_steps + system.rules.turnaround_steps
        others = (stay for other, stay in table.vehicles_at[route.origin].items() if other != vehicle)
        waits = sorted(min(leg_steps, table.ready_step(stay, route) - table.first_step) for stay in others)
        headway = max(steps / rank for rank, steps in enumerate([*waits, leg_steps], 1))
        headway = max(headway, system.rules.pad_steps_per_visit / system.network.vertiport[route.origin].pads)
        # Pairs that share vehicles wait least with headways in inverse proportion to the roots of their rates.
        return len(load) < math.sqrt(flows.requests_on(pair) * flows.passengers[route.origin]) * headway

    def _is_worth_sharing(self, load: list[Request], vehicle: VehicleId) -> bool:
        """Whether the pair's next booking fits on board, and comes soon enough."""
        table = self._table
        most_steps = self._horizon.parameters.booking_hold_min / table.system.clock.minutes(1) / len(load)
        for booking in table.snapshot.bookings:
            if booking.step + 1 - table.first_step > most_steps:
                break
            if booking.pair == load[0].pair and booking.step >= table.first_step:
                return len(load) + booking.passengers <= table.seating.seats_of(vehicle)
        return False

    def _vehicle_for(self, route: Route, load: list[Request] | None = None) -> VehicleId | None:
        """Of the vehicles that can fly the route at once, the fittest, then the one that loses least charging."""
        table, step = self._table, self._table.first_step
        best: tuple[float, float, VehicleId] | None = None
        are_alike = not (table.system.fleet.types or table.earmarked)
        for vehicle, stay in sorted(table.vehicles_at[route.origin].items()):
            if (
                stay.ready_step <= step
                and table.ready_step(stay, route) <= step
                and table.timetable.in_service_from(vehicle, step) == step
                and (misfit := 0 if are_alike else self._misfit(vehicle, route, load)) < NEVER
            ):
                if not (lost := self._charging_lost(stay)) and not misfit:
                    return vehicle
                if best is None or (misfit, lost, vehicle) < best:
                    best = misfit, lost, vehicle
        return best[2] if best else None

    def _misfit(self, vehicle: VehicleId, route: Route, load: list[Request] | None) -> float:
        """The passengers that it would leave behind, and a little for each spare seat; NEVER if it will not do."""
        table, fleet = self._table, self._table.system.fleet
        if not fleet.types:
            return NEVER if load is None and vehicle in table.earmarked else 0
        if load is None:
            is_kept = vehicle in table.earmarked or would_strand(table, Move(vehicle, route, table.first_step))
            return NEVER if is_kept else 0
        if fleet.type_numbers[vehicle] not in suitable_types(table.system, route, table.seating.least_seats(load)):
            return NEVER
        seats = table.seating.seats_of(vehicle)
        aboard = len(table.seating.fitting(load, seats))
        return len(load) - aboard + (seats - aboard) / fleet.most_seats

    def _charging_lost(self, stay: Stay) -> float:
        system, step = self._table.system, self._table.first_step
        if (battery := battery_of(system, stay)) is None:
            return 0
        missing_kwh = battery.capacity_kwh - charge_at(system, stay, step)
        # An unfinished recharge of fixed length counts for nothing.
        return missing_kwh if battery.kwh_per_step else missing_kwh * max(0, step - stay.charger_step)
