"""Moving idle vehicles out, to free a stand for a flight that is planned or under way.

One vehicle leaves the full vertiport. If its destination is full too, another leaves from there, and so on along a
chain that ends at a free stand. That may be the one which the planned flight leaves behind, which makes a ring.
"""

import heapq
from collections.abc import Container, Sequence
from typing import TYPE_CHECKING, NamedTuple

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.core.stay import earliest_departure, safe_departure, stay_after_flight

if TYPE_CHECKING:
    from vertisync.planner.booking.reservation_table import ReservationTable
    from vertisync.planner.booking.stand_claims import StandClaims

CHAINS_TRIED = 4
RING_TIMES_TRIED = 12
# A flight that passengers wait for costs this share of an empty one.
WANTED_SHARE = 0.25
# In steps of flying: only if nothing else will do.
STRANDING_COST = 100_000


class Move(NamedTuple):
    """A flight that is to be booked."""

    vehicle: VehicleId
    route: Route
    step: int


class Evictions:
    """The search for evictions in a table that has stands."""

    def __init__(self, table: "ReservationTable", stands: "StandClaims") -> None:
        self._table, self._stands = table, stands

    def soonest(self, vertiport: VertiportId) -> int:
        """A step before which no eviction can give one more vehicle a stand there."""
        table, system = self._table, self._table.system
        if (free_step := self._stands.free_from(vertiport)) < NEVER:
            return free_step
        least_kwh = min(route.energy_kwh for route in system.network.routes_from[vertiport])
        steps = (
            table.timetable.in_service_from(vehicle, max(table.first_step, earliest_departure(system, stay, least_kwh)))
            for vehicle, stay in table.vehicles_at[vertiport].items()
        )
        return min(steps, default=NEVER)

    def make_way(self, vehicle: VehicleId, route: Route, not_before: int = 0) -> list[Move] | None:
        """The evictions that a vehicle's next flight needs, and last that flight. Nothing is booked."""
        table, stands, stay = self._table, self._stands, self._table.stays[vehicle]
        if (left := stands.left_at(route.destination)) > 0:
            step = table.earliest(vehicle, stay, route, not_before)
            return [Move(vehicle, route, step)] if step < NEVER else None
        if left < 0 or (step := table.earliest(vehicle, stay, route, not_before, stand_step=0)) == NEVER:
            return None
        wanted, barred = Move(vehicle, route, step), set[Pair]()
        vacated = route.origin if stands.left_at(route.origin) == 0 and stands.sure_from(vehicle, route) < NEVER else ""
        for _ in range(CHAINS_TRIED):
            if not (chain := self._chain(route.destination, step + route.flight_steps, {vehicle}, barred, vacated)):
                return None
            is_ring = chain[-1].route.destination == vacated
            if moves := self._ring(wanted, chain) if is_ring else self._after(chain, wanted):
                return moves
            barred.add(chain[-1].route.pair)
            if is_ring and self._chain(route.destination, step, {vehicle}, (), ""):
                vacated, barred = "", set()
        return None

    def relieve(self) -> None:
        """Book evictions for the flights under way that would have to hold, as far as that shortens their wait."""
        table, from_step = self._table, self._table.snapshot.step + 1
        for port, counts in self._stands.counts.items():
            while (step := counts.first_overflow(from_step)) < NEVER:
                inbound = {vehicle for vehicle, stay in table.vehicles_at[port].items() if stay.landing_step >= step}
                before = counts.excess_steps(from_step)
                with table.trial():
                    moves = self._book(self._chain(port, step, inbound, (), ""))
                    helps = counts.excess_steps(from_step) < before
                if not (moves and helps):
                    break
                for move in moves:
                    table.book(*move)

    def _after(self, chain: Sequence[Move], wanted: Move) -> list[Move] | None:
        table = self._table
        with table.trial():
            moves = self._book(chain)
            step = table.earliest(wanted.vehicle, table.stays[wanted.vehicle], wanted.route, wanted.step)
        return [*moves, wanted._replace(step=step)] if moves and step < NEVER else None

    def _ring(self, wanted: Move, chain: Sequence[Move]) -> list[Move] | None:
        """The wanted flight is put off until the others can be out of its way in time."""
        table, stands, (vehicle, route, step) = self._table, self._stands, wanted
        stay = table.stays[vehicle]
        charged_step = stands.able_to_hold(stay, route)
        step = max(step, stands.sure_from(vehicle, route), charged_step if charged_step < NEVER else 0)
        for _ in range(RING_TIMES_TRIED):
            if (step := table.earliest(vehicle, stay, route, step, stand_step=0)) == NEVER:
                return None
            with table.trial():
                table.book(vehicle, route, step)
                if not (moves := self._book(chain)):
                    return None
                late_steps = stands.counts[route.destination].free_from(0) - step - route.flight_steps
            if late_steps <= 0:
                return [*moves, Move(vehicle, route, step)]
            step += late_steps
        return None

    def _book(self, chain: Sequence[Move]) -> list[Move] | None:
        """From the far end, each at its earliest."""
        table, moves = self._table, []
        for vehicle, route, ready_step in reversed(chain):
            if (step := table.earliest(vehicle, table.stays[vehicle], route, ready_step)) == NEVER:
                return None
            table.book(vehicle, route, step)
            moves.append(Move(vehicle, route, step))
        return moves

    def _chain(
        self,
        start: VertiportId,
        by_step: int,
        kept: Container[VehicleId],
        barred: Container[Pair],
        vacated: VertiportId,
    ) -> list[Move]:
        """The cheapest by flight time and lateness, with each vehicle's first possible step; empty if there is none.

        A flight's vehicle is looked for only once the flight alone is the cheapest way on.
        """
        table, seen = self._table, set[VertiportId]()
        heap: list[tuple[float, int, VertiportId, list[Move], Route | None]] = [(0, 0, start, [], None)]
        pushed = 0
        while heap:
            cost, _, here, chain, route = heapq.heappop(heap)
            if here in seen:
                continue
            if route:
                if found := self._evictee(route, by_step, kept):
                    heapq.heappush(heap, (cost + found[0], pushed := pushed + 1, here, [*chain, found[1]], None))
            elif chain and (here == vacated or self._stands.left_at(here) > 0):
                return chain
            else:
                seen.add(here)
                for onward in table.system.network.routes_from[here]:
                    if onward.pair not in barred:
                        more = self._cost(onward, by_step)
                        heapq.heappush(heap, (cost + more, pushed := pushed + 1, onward.destination, chain, onward))
        return []

    def _cost(self, route: Route, by_step: int) -> float:
        seating, free_step = self._table.seating, self._stands.free_from(route.destination)
        is_wanted = len(seating.queues.get(route.pair, ())) > seating.taken(route.pair)
        late_steps = max(0, free_step - route.flight_steps - by_step) if free_step < NEVER else 0
        return route.flight_steps * (WANTED_SHARE if is_wanted else 1) + late_steps

    def _evictee(self, route: Route, by_step: int, kept: Container[VehicleId]) -> tuple[float, Move] | None:
        """The vehicle to send on a route, and what it costs beyond the flight."""
        table, found = self._table, []
        for vehicle, stay in table.vehicles_at[route.origin].items():
            step = max(table.first_step, table.ready_step(stay, route), self._stands.sure_from(vehicle, route))
            step = table.timetable.in_service_from(vehicle, table.timetable.open_from(route, step))
            if vehicle not in kept and table.timetable.open_from(route, step) < NEVER:
                cost = max(0, step - by_step) + STRANDING_COST * would_strand(table, Move(vehicle, route, step))
                found.append((cost + route.flight_steps * (vehicle in table.earmarked), step, vehicle))
        if not found:
            return None
        cost, step, vehicle = min(found)
        return cost, Move(vehicle, route, step)


def would_strand(table: "ReservationTable", move: Move) -> bool:
    """Whether a flight would leave its vehicle where closures bar every way on that it has the charge for."""
    system = table.system
    stay = stay_after_flight(system, table.stays[move.vehicle], move.route, move.step)
    onward = system.network.routes_from[stay.vertiport]
    return all(table.timetable.open_from(route, safe_departure(system, stay, route)) == NEVER for route in onward)
