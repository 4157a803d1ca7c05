"""Turning advice into slots for the vehicles that can leave now.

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
from vertisync.planner.board import Board
from vertisync.planner.boarding import last_chance
from vertisync.planner.fcfs import free_seats
from vertisync.planner.rolling.horizon import Horizon
from vertisync.planner.rolling.outlook import Outlook


class Dispatcher:
    def __init__(self, board: Board, horizon: Horizon) -> None:
        self._board, self._horizon = board, horizon

    def serve(self, uncovered: Mapping[Pair, list[Request]], regret: Mapping[Pair, float], outlook: Outlook) -> None:
        """Give waiting requests the free seats and the vehicles at hand: least regret first, then oldest first."""
        heads = sorted((regret.get(pair, 0), requests[0].id, pair, 0) for pair, requests in uncovered.items())
        while heads:
            pair_regret, _, pair, head = heapq.heappop(heads)
            requests = uncovered[pair]
            settled = self._serve_party(requests[head : head + self._board.system.fleet.seats], outlook)
            if settled and head + settled < len(requests):
                heapq.heappush(heads, (pair_regret, requests[head + settled].id, pair, head + settled))

    def send_empty(self, flights: Mapping[Pair, float]) -> bool:
        """Round each vertiport's departures to whole flights and start them. Says whether all found their way free."""
        board, taken = self._board, set()
        leaving: dict[VertiportId, dict[Pair, float]] = defaultdict(dict)
        for pair, count in flights.items():
            leaving[pair[0]][pair] = count
        for wanted in leaving.values():
            for _ in range(int(sum(wanted.values()) + 0.500001)):
                pair = max(wanted, key=wanted.__getitem__)
                wanted[pair] -= 1
                route = board.system.network.route[pair]
                if pair in taken or (vehicle := self._vehicle_for(route)) is None:
                    continue
                if self._is_free(route):
                    board.book(vehicle, route, board.first_step)
                else:
                    taken.add(pair)
        return not taken

    def _serve_party(self, party: list[Request], outlook: Outlook) -> int:
        """Returns how many of the party got a seat, or cannot wait for the next."""
        board, system = self._board, self._board.system
        route, slot = system.network.route[party[0].pair], free_seats(board, party)
        vehicle = None if slot and slot.step <= board.first_step else self._vehicle_to_take(party, route, outlook)
        if vehicle:
            step = board.first_step
        elif slot:
            step = slot.step
        else:
            return 0
        if impatient := sum(last_chance(system, request) < step for request in party):
            return impatient
        if vehicle:
            board.book(vehicle, route, step, len(party))
        elif slot:
            party = party[: system.fleet.seats - slot.passengers]
            board.add_passengers(slot, len(party))
        return len(party)

    def _vehicle_to_take(self, party: list[Request], route: Route, outlook: Outlook) -> VehicleId | None:
        board = self._board
        if not board.released(party) or board.boarding_from(route.pair) > board.first_step:
            return None
        vehicle = self._vehicle_for(route)
        if vehicle is None or self._is_worth_holding(party, vehicle, outlook) or not self._is_free(route):
            return None
        return vehicle

    def _is_free(self, route: Route) -> bool:
        return self._board.timetable.obstacle(route, self._board.first_step) is None

    def _is_worth_holding(self, party: list[Request], vehicle: VehicleId, outlook: Outlook) -> bool:
        """Whether a flight with free seats would leave more people behind, until the next one, than it takes."""
        board, system, pair = self._board, self._board.system, party[0].pair
        if len(party) == system.fleet.seats or board.snapshot.step >= system.clock.duration_steps:
            return False
        if last_chance(system, party[0]) <= board.first_step + self._horizon.bucket_steps:
            return False
        route = system.network.route[pair]
        leg_steps = route.flight_steps + system.rules.turnaround_steps
        others = (stay for other, stay in board.vehicles_at[route.origin].items() if other != vehicle)
        waits = sorted(min(leg_steps, board.ready_step(stay, route) - board.first_step) for stay in others)
        headway = max(steps / rank for rank, steps in enumerate([*waits, leg_steps], 1))
        headway = max(headway, system.rules.pad_separation_steps / system.network.vertiport[route.origin].pads)
        # Pairs that share vehicles wait least with headways in inverse proportion to the roots of their rates.
        return len(party) < math.sqrt(outlook.requests.get(pair, 0) * outlook.passengers[route.origin]) * headway

    def _vehicle_for(self, route: Route) -> VehicleId | None:
        """Of the vehicles that can fly the route at once, the one that loses least by leaving its charger."""
        board, step = self._board, self._board.first_step
        best: tuple[float, VehicleId] | None = None
        for vehicle, stay in sorted(board.vehicles_at[route.origin].items()):
            if (
                stay.ready_step <= step
                and board.ready_step(stay, route) <= step
                and board.timetable.in_service_from(vehicle, step) == step
            ):
                if not (lost := self._charging_lost(stay)):
                    return vehicle
                best = min(best or (lost, vehicle), (lost, vehicle))
        return best[1] if best else None

    def _charging_lost(self, stay: Stay) -> float:
        system, step = self._board.system, self._board.first_step
        if (battery := system.fleet.battery) is None:
            return 0
        missing_kwh = battery.capacity_kwh - charge_at(system, stay, step)
        # An unfinished recharge of fixed length counts for nothing.
        return missing_kwh if battery.kwh_per_step else missing_kwh * max(0, step - stay.charger_step)
