"""Moving idle vehicles out, to free a stand for a flight that is planned or under way.

One vehicle leaves the full vertiport. If its destination is full too, another leaves from there, and so on along a
chain that ends at a free stand. That may be the one which the planned flight leaves behind, which makes a ring.
"""

import heapq
from collections.abc import Container, Sequence

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.core.stay import earliest_departure, safe_departure, stay_after_flight
from vertisync.planner.booking.ledger import Ledger, Move
from vertisync.planner.booking.stand_claims import StandClaims

CHAINS_TRIED = 4
RING_TIMES_TRIED = 12
# A flight that passengers wait for costs this share of an empty one.
WANTED_SHARE = 0.25
# In steps of flying: only if nothing else will do.
STRANDING_COST = 100_000


class Evictions:
    """The search for evictions in a ledger that has stands."""

    def __init__(self, ledger: Ledger, stands: StandClaims) -> None:
        self._ledger, self._stands = ledger, stands

    def soonest(self, vertiport: VertiportId) -> int:
        """A step before which no eviction can give one more vehicle a stand there."""
        ledger, system = self._ledger, self._ledger.system
        if (free_step := self._stands.free_from(vertiport)) < NEVER:
            return free_step
        in_service_from = ledger.timetable.in_service_from
        least_kwh = min(route.energy_kwh for route in system.network.routes_from[vertiport])
        steps = (
            in_service_from(vehicle, max(ledger.first_step, earliest_departure(system, stay, least_kwh)))
            for vehicle, stay in ledger.vehicles_at[vertiport].items()
        )
        return min(steps, default=NEVER)

    def make_way(self, vehicle: VehicleId, route: Route, not_before: int = 0) -> list[Move] | None:
        """The evictions that a vehicle's next flight needs, and last that flight. Nothing is booked."""
        ledger, stands, stay = self._ledger, self._stands, self._ledger.stays[vehicle]
        if (left := stands.left_at(route.destination)) > 0:
            step = ledger.earliest(vehicle, stay, route, not_before)
            return [Move(vehicle, route, step)] if step < NEVER else None
        if left < 0 or (step := ledger.earliest(vehicle, stay, route, not_before, stand_step=0)) == NEVER:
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
        ledger, from_step = self._ledger, self._ledger.step + 1
        for port, counts in self._stands.counts.items():
            while (step := counts.first_overflow(from_step)) < NEVER:
                inbound = {vehicle for vehicle, stay in ledger.vehicles_at[port].items() if stay.landing_step >= step}
                before = counts.excess_steps(from_step)
                with ledger.trial():
                    moves = self._book(self._chain(port, step, inbound, (), ""))
                    helps = counts.excess_steps(from_step) < before
                if not (moves and helps):
                    break
                for move in moves:
                    ledger.book(*move)

    def _after(self, chain: Sequence[Move], wanted: Move) -> list[Move] | None:
        ledger = self._ledger
        with ledger.trial():
            moves = self._book(chain)
            step = ledger.earliest(wanted.vehicle, ledger.stays[wanted.vehicle], wanted.route, wanted.step)
        return [*moves, wanted._replace(step=step)] if moves and step < NEVER else None

    def _ring(self, wanted: Move, chain: Sequence[Move]) -> list[Move] | None:
        """The wanted flight is put off until the others can be out of its way in time."""
        ledger, stands, (vehicle, route, step) = self._ledger, self._stands, wanted
        stay = ledger.stays[vehicle]
        charged_step = stands.able_to_hold(stay, route)
        step = max(step, stands.sure_from(vehicle, route), charged_step if charged_step < NEVER else 0)
        for _ in range(RING_TIMES_TRIED):
            if (step := ledger.earliest(vehicle, stay, route, step, stand_step=0)) == NEVER:
                return None
            with ledger.trial():
                ledger.book(vehicle, route, step)
                if not (moves := self._book(chain)):
                    return None
                late_steps = stands.counts[route.destination].free_from(0) - step - route.flight_steps
            if late_steps <= 0:
                return [*moves, Move(vehicle, route, step)]
            step += late_steps
        return None

    def _book(self, chain: Sequence[Move]) -> list[Move] | None:
        """From the far end, each at its earliest."""
        ledger, moves = self._ledger, []
        for vehicle, route, ready_step in reversed(chain):
            if (step := ledger.earliest(vehicle, ledger.stays[vehicle], route, ready_step)) == NEVER:
                return None
            ledger.book(vehicle, route, step)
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
        ledger, seen = self._ledger, set[VertiportId]()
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
                for onward in ledger.system.network.routes_from[here]:
                    if onward.pair not in barred:
                        more = self._cost(onward, by_step)
                        heapq.heappush(heap, (cost + more, pushed := pushed + 1, onward.destination, chain, onward))
        return []

    def _cost(self, route: Route, by_step: int) -> float:
        free_step = self._stands.free_from(route.destination)
        late_steps = max(0, free_step - route.flight_steps - by_step) if free_step < NEVER else 0
        return route.flight_steps * (WANTED_SHARE if self._ledger.is_wanted(route) else 1) + late_steps

    def _evictee(self, route: Route, by_step: int, kept: Container[VehicleId]) -> tuple[float, Move] | None:
        """The vehicle to send on a route, and what it costs beyond the flight."""
        ledger, found = self._ledger, []
        for vehicle, stay in ledger.vehicles_at[route.origin].items():
            step = max(ledger.first_step, ledger.ready_step(stay, route), self._stands.sure_from(vehicle, route))
            step = ledger.timetable.in_service_from(vehicle, ledger.timetable.open_from(route, step))
            if vehicle not in kept and ledger.timetable.open_from(route, step) < NEVER:
                cost = max(0, step - by_step) + STRANDING_COST * would_strand(ledger, Move(vehicle, route, step))
                found.append((cost, step, vehicle))
        if not found:
            return None
        cost, step, vehicle = min(found)
        return cost, Move(vehicle, route, step)


def moves_for(ledger: Ledger, vehicle: VehicleId, route: Route, not_before: int = 0) -> list[Move] | None:
    """`make_way`, in a ledger with or without stands."""
    if ledger.stands:
        return Evictions(ledger, ledger.stands).make_way(vehicle, route, not_before)
    step = ledger.earliest(vehicle, ledger.stays[vehicle], route, not_before)
    return [Move(vehicle, route, step)] if step < NEVER else None


def would_strand(ledger: Ledger, move: Move) -> bool:
    """Whether a flight would leave its vehicle where closures bar every way on that it has the charge for."""
    system = ledger.system
    stay = stay_after_flight(system, ledger.stays[move.vehicle], move.route, move.step)
    onward = system.network.routes_from[stay.vertiport]
    return all(ledger.timetable.open_from(route, safe_departure(system, stay, route)) == NEVER for route in onward)
