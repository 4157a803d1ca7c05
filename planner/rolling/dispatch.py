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
from vertisync.core.quantities import Pair, VehicleId, VertiportId
from vertisync.core.stay import Stay, charge_at
from vertisync.planner.boarding import last_chance
from vertisync.planner.fcfs import free_seats
from vertisync.planner.reservation_table import ReservationTable
from vertisync.planner.rolling.expected_flows import ExpectedFlows
from vertisync.planner.rolling.horizon import Horizon


class Dispatcher:
    """The booker of the very next takeoffs: first for those who wait, then the empty flights."""

    def __init__(self, table: ReservationTable, horizon: Horizon) -> None:
        self._table, self._horizon = table, horizon

    def serve(
        self, uncovered: Mapping[Pair, list[Request]], reduced_cost: Mapping[Pair, float], flows: ExpectedFlows
    ) -> None:
        """Give waiting requests the free seats and the vehicles at hand: by reduced cost, then oldest first."""
        heads = sorted((reduced_cost.get(pair, 0), requests[0].id, pair, 0) for pair, requests in uncovered.items())
        while heads:
            cost, _, pair, head = heapq.heappop(heads)
            requests = uncovered[pair]
            settled = self._serve_party(requests[head : head + self._table.system.fleet.seats], flows)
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
                if self._is_free(route):
                    table.book(vehicle, route, table.first_step)
                else:
                    taken.add(pair)
        return not taken

    def _serve_party(self, party: list[Request], flows: ExpectedFlows) -> int:
        """Returns how many of the party got a seat, or cannot wait for the next."""
        table, system = self._table, self._table.system
        route, slot = system.network.route[party[0].pair], free_seats(table, party)
        vehicle = None if slot and slot.step <= table.first_step else self._vehicle_to_take(party, route, flows)
        if vehicle:
            step = table.first_step
        elif slot:
            step = slot.step
        else:
            return 0
        if impatient := sum(last_chance(system, request) < step for request in party):
            return impatient
        if vehicle:
            table.book(vehicle, route, step, len(party))
        elif slot:
            party = party[: system.fleet.seats - slot.passengers]
            table.add_passengers(slot, len(party))
        return len(party)

    def _vehicle_to_take(self, party: list[Request], route: Route, flows: ExpectedFlows) -> VehicleId | None:
        table = self._table
        if not table.released(party) or table.boarding_from(route.pair) > table.first_step:
            return None
        vehicle = self._vehicle_for(route)
        if vehicle is None or self._is_worth_holding(party, vehicle, flows) or not self._is_free(route):
            return None
        return vehicle

    def _is_free(self, route: Route) -> bool:
        return self._table.timetable.obstacle(route, self._table.first_step) is None

    def _is_worth_holding(self, party: list[Request], vehicle: VehicleId, flows: ExpectedFlows) -> bool:
        """Whether a flight with free seats would leave more people behind, until the next one, than it takes."""
        table, system, pair = self._table, self._table.system, party[0].pair
        if len(party) == system.fleet.seats or table.snapshot.step >= system.clock.duration_steps:
            return False
        if last_chance(system, party[0]) <= table.first_step + self._horizon.bucket_steps:
            return False
        route = system.network.route[pair]
        leg_steps = route.flight_steps + system.rules.turnaround_steps
        others = (stay for other, stay in table.vehicles_at[route.origin].items() if other != vehicle)
        waits = sorted(min(leg_steps, table.ready_step(stay, route) - table.first_step) for stay in others)
        headway = max(steps / rank for rank, steps in enumerate([*waits, leg_steps], 1))
        headway = max(headway, system.rules.pad_separation_steps / system.network.vertiport[route.origin].pads)
        # Pairs that share vehicles wait least with headways in inverse proportion to the roots of their rates.
        return len(party) < math.sqrt(flows.requests_on(pair) * flows.passengers[route.origin]) * headway

    def _vehicle_for(self, route: Route) -> VehicleId | None:
        """Of the vehicles that can fly the route at once, the one that loses least by leaving its charger."""
        table, step = self._table, self._table.first_step
        best: tuple[float, VehicleId] | None = None
        for vehicle, stay in sorted(table.vehicles_at[route.origin].items()):
            if (
                stay.ready_step <= step
                and table.ready_step(stay, route) <= step
                and table.timetable.in_service_from(vehicle, step) == step
            ):
                if not (lost := self._charging_lost(stay)):
                    return vehicle
                best = min(best or (lost, vehicle), (lost, vehicle))
        return best[1] if best else None

    def _charging_lost(self, stay: Stay) -> float:
        system, step = self._table.system, self._table.first_step
        if (battery := system.fleet.battery) is None:
            return 0
        missing_kwh = battery.capacity_kwh - charge_at(system, stay, step)
        # An unfinished recharge of fixed length counts for nothing.
        return missing_kwh if battery.kwh_per_step else missing_kwh * max(0, step - stay.charger_step)
