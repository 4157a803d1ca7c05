"""The passengers who have no seat yet, divided into loads."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from vertisync.core.network import Route
from vertisync.core.operations import Request
from vertisync.core.quantities import NEVER, Pair
from vertisync.planner.booking.boarding import last_chance
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.rolling.program.horizon import Horizon
from vertisync.planner.rolling.program.outlook import Outlook
from vertisync.planner.rolling.program.supply import Supply, first_ready_step

# Waiting weighs so much more for each period that a load's first passenger has waited, beyond the others' mean wait.
AGEING = 0.2
AGEING_MIN = 10
# A pair has a load even while nobody waits if it expects so many requests within the notice, or as many in a leg and
# has this share of its origin's.
BUSY_REQUESTS = 0.25
BUSY_SHARE = 0.15
# No vehicle can come from elsewhere sooner than this.
FETCH_LEGS = 0.2
# Over this long before a passenger's patience ends, the risk that a plan for them fails rises to a half.
RISK_LEGS = 0.4


class Joiners(NamedTuple):
    """Who may take a load's free seats: requests at a rate between two steps, and parties booked for some points."""

    rate: float = 0
    from_step: int = 0
    until_step: int = 0
    booked: tuple[tuple[int, int], ...] = ()

    @property
    def unseen(self) -> float:
        """The mean number of requests until now, which is a notice ahead."""
        return self.rate * max(0, -self.from_step)

    def between(self, first_steps: float, last_steps: float) -> float:
        """The mean number of requests in a time."""
        return self.rate * max(0, min(last_steps, self.until_step) - max(first_steps, self.from_step))


class Load(NamedTuple):
    """So many flights' worth of a pair's passengers, of which the first is `size` strong. Steps count from now."""

    route: Route
    flights: int
    size: int
    least_seats: int
    weight: float
    # The steps until it can leave, and until it may leave below the minimum load.
    delay_steps: int
    hold_steps: int
    # For each passenger, the steps until the risk of giving up begins, and until they do.
    patience_steps: tuple[tuple[float, int], ...]
    # None if it is full.
    joiners: Joiners | None

    def lost(self, steps: float) -> float:
        """The passengers who can be expected to give up if it is planned to leave at a time."""
        return sum(
            1 if steps > end else max(0, steps - start) / (end - start) / 2 for start, end in self.patience_steps
        )


class Queues:
    """Each pair's full loads, and the rest of its queue. `seated` are the requests that standing slots can expect."""

    def __init__(self, table: ReservationTable, horizon: Horizon, outlook: Outlook, supply: Supply) -> None:
        self._table, self._horizon, self._outlook, self._supply = table, horizon, outlook, supply

    def all_loads(self) -> list[Load]:
        """Also renews what `loads` takes from the whole network."""
        table, system = self._table, self._table.system
        ages = [table.step - queue[0].step for queue in table.seating.queues.values()]
        self._ageing_steps = AGEING_MIN / system.clock.minutes(1) + max(0, sum(ages)) / max(1, len(ages))
        self._busy = self._outlook.main | self._busy_pairs()
        self.seated = np.zeros(self._outlook.ports)
        pairs = dict.fromkeys([*self._busy, *table.seating.queues, *self._outlook.booked])
        return [load for pair in pairs for load in self.loads(pair)]

    def loads(self, pair: Pair) -> Iterator[Load]:
        table, seating, route = self._table, self._table.seating, self._table.system.network.route[pair]
        seats = seating.most_seats(pair)
        requests = seating.still_waiting(pair, seats + 1)
        waiting = len(requests) if table.system.rules.patience_steps else seating.uncovered_count(pair)
        first = seating.next_load(requests) if requests else []
        flights, rest = divmod(waiting, seats)
        if len(first) < min(seats, waiting) and flights < 2:
            # The next party does not fit.
            flights, rest = 1, min(seats - 1, waiting - len(first))
        least_seats, joiners = seating.least_seats(first) if first else 1, self._joiners(route, waiting)
        weight = 1 + AGEING * (max(0, table.step - first[0].step) // self._ageing_steps) if first else 1
        delay_steps = self._first_takeoff(route, first, least_seats, joiners) - table.first_step
        if flights:
            yield Load(route, flights, len(first), least_seats, weight, delay_steps, 0, self._patience(first), None)
            delay_steps, least_seats = delay_steps + flights, 1
        if rest or joiners.booked or pair in self._busy:
            since_step = first[0].step if first and not flights else table.first_step
            hold_steps = table.system.hold_ends(1, since_step) - table.first_step
            patience_steps = self._patience(requests[len(requests) - rest :])
            yield Load(route, 1, rest, least_seats, weight, delay_steps, hold_steps, patience_steps, joiners)

    def _busy_pairs(self) -> dict[Pair, None]:
        outlook, rates, routes = self._outlook, self._outlook.rates, self._table.system.network.routes
        is_usual = (rates > BUSY_SHARE * outlook.leaving(rates)[outlook.origins]) & (outlook.seats > 1)
        steps = np.where(is_usual, self._horizon.leg_steps, outlook.unseen_steps) * (outlook.steps_left > 0)
        return dict.fromkeys(routes[number].pair for number in np.flatnonzero(rates * steps > BUSY_REQUESTS).tolist())

    def _joiners(self, route: Route, waiting: int) -> Joiners:
        """The requests to come, but for those who will take the free seats of the slots that stand."""
        table, outlook, network = self._table, self._outlook, self._table.system.network
        rate = outlook.rates.item(network.route_numbers[route.pair]) * (outlook.steps_left > 0)
        from_step = -min(outlook.unseen_steps, outlook.steps_left)
        for slot in table.seating.slots[route.pair] if rate and not waiting else ():
            free_seats = table.seating.seats_of(slot.vehicle) - slot.passengers
            seated = expected_boarders(rate * max(0, slot.step - table.first_step - from_step), free_seats)
            self.seated[network.vertiport_numbers[route.origin]] += seated * (route.pair not in outlook.main)
            from_step += round(seated / rate)
        until_step = min(max(0, outlook.steps_left - outlook.unseen_steps), math.ceil(self._horizon.end))
        return Joiners(rate, from_step, until_step, tuple(outlook.booked.get(route.pair, ())))

    def _first_takeoff(self, route: Route, load: list[Request], least_seats: int, joiners: Joiners) -> int:
        """As far as the vehicles there, the minimum load, the pads and the airspace let a load leave."""
        table, system, now = self._table, self._table.system, self._table.first_step
        step = now
        if system.rules.min_load > 1 and not table.seating.released(load):
            step = self._release_step(route.pair, load, joiners)
        if not load:
            # Without a notice, a flight for nobody is one of the empty ones.
            return (table.free_step if joiners.from_step else table.timetable.open_from)(route, step)
        ready_step = first_ready_step(table, route, least_seats)
        self._supply.count_as_ready(route.origin, ready_step - now)
        fetched_step = now + round(FETCH_LEGS * self._horizon.leg_steps)
        return table.free_step(route, max(step, min(ready_step, fetched_step), table.seating.boarding_from(route.pair)))

    def _release_step(self, pair: Pair, load: list[Request], joiners: Joiners) -> int:
        """When a load that is below the minimum can be expected to go. A chain works that out by itself."""
        system, now, rate = self._table.system, self._table.first_step, joiners.rate + 1e-9
        if pair in self._outlook.main or joiners.booked:
            return now + self._horizon.cycle_steps
        since_step = now if load else now + joiners.from_step
        first_step = load[0].step if load else since_step + math.ceil(1 / rate)
        filled_step = since_step + math.ceil((system.rules.min_load - len(load)) / rate)
        return max(now + 1, min(system.hold_ends(max(1, len(load)), first_step), filled_step, NEVER))

    def _patience(self, requests: Sequence[Request]) -> tuple[tuple[float, int], ...]:
        system, now = self._table.system, self._table.first_step
        ends = [last_chance(system, request) - now for request in requests] if system.rules.patience_steps else []
        return tuple((end - RISK_LEGS * self._horizon.leg_steps, end) for end in ends)


def expected_boarders(mean: float, seats: int) -> float:
    """The mean of the lesser of `seats` and a Poisson count."""
    chance, more, total = math.exp(-mean), 1.0, 0.0
    for count in range(seats):
        more -= chance
        total += more
        chance *= mean / (count + 1)
    return total
