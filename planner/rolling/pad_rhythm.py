"""A fixed beat of takeoffs and landings for pads that cannot keep up.

Under pad times, giving each flight its earliest step leaves gaps too short for any movement, which can cost a single
pad a quarter of its capacity. On a beat of one takeoff and one landing it loses none, but flights wait their turn.
Where the stands are scarcer than the pads, takeoffs are only spread out, so that the next vehicle can land at once.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from vertisync.core.network import Route
from vertisync.core.quantities import VertiportId
from vertisync.planner.booking.reservation_table import ReservationTable

# A vertiport of few pads keeps a beat once visits take this share of their time, and its queue is so many minutes' work
# for them, unless a neighbour is busy too.
BEAT_MOST_PADS = 2
BEAT_FROM_LOAD = 0.55
BEAT_FROM_QUEUE_MIN = 10.0
BEAT_NEIGHBOUR_LOAD = 0.45
BEAT_HALF_LIFE_MIN = 15.0


class Beat(NamedTuple):
    """The steps within each `period` to which takeoffs and landings keep, and the least `gap` between takeoffs."""

    period: int = 1
    takeoffs: frozenset[int] = frozenset([0])
    landings: frozenset[int] = frozenset([0])
    gap: int = 0

    def allows_takeoff(self, step: int, booked: Sequence[int]) -> bool:
        """`booked` are the vertiport's other takeoffs, in order."""
        is_clear = bisect_left(booked, step + self.gap) <= bisect_left(booked, step - self.gap + 1)
        return is_clear and step % self.period in self.takeoffs

    def allows_landing(self, step: int) -> bool:
        return step % self.period in self.landings


class PadRhythm:
    """Gives a beat to the vertiports whose pads or stands are the bottleneck, until nobody waits there or for there."""

    def __init__(self, table: ReservationTable) -> None:
        self._table = table
        system = table.system
        self._ports = {port.id: port for port in system.network.vertiports} if system.rules.pad_times else {}
        self._fade = 0.5 ** (system.clock.minutes(1) / BEAT_HALF_LIFE_MIN)
        self._beats: dict[VertiportId, Beat] = {}
        # Fading means of each vertiport's movements per step.
        self._takeoffs, self._landings = dict.fromkeys(self._ports, 0.0), dict.fromkeys(self._ports, 0.0)

    def update(self) -> None:
        table = self._table
        if not self._ports:
            return
        self._count_movements()
        queued: dict[VertiportId, int] = defaultdict(int)
        for pair, queue in table.seating.queues.items():
            for port in pair:
                queued[port] += table.seating.flights_for(pair, len(queue))
        chosen = {port: beat for port, flights in queued.items() if (beat := self._beat_for(port, flights))}
        if chosen != self._beats:
            self._beats = chosen
            table.narrow_takeoffs(self._is_on_the_beat if chosen else None)

    def _is_on_the_beat(self, route: Route, step: int) -> bool:
        """No route joins two vertiports that have a period, so some step always is."""
        here, there = map(self._beats.get, route.pair)
        if here and not here.allows_takeoff(step, self._table.timetable.pads[route.origin].takeoffs):
            return False
        return there is None or there.allows_landing(step + route.flight_steps)

    def _count_movements(self) -> None:
        step, flights = self._table.snapshot.step, self._table.snapshot.flights
        left = [flight.origin for flight in flights if flight.takeoff_step == step]
        landed = [flight.destination for flight in flights if flight.landing_step == step]
        for means, ports in ((self._takeoffs, left), (self._landings, landed)):
            for port, mean in means.items():
                means[port] = self._fade * mean + (1 - self._fade) * ports.count(port)

    def _load(self, port: VertiportId) -> float:
        """The share of the pads' time that goes to whole visits."""
        visits = min(self._takeoffs[port], self._landings[port])
        return visits * self._table.system.rules.pad_steps_per_visit / self._ports[port].pads

    def _beat_for(self, port: VertiportId, queued_flights: int) -> Beat | None:
        system, site = self._table.system, self._ports[port]
        period, is_kept = system.rules.pad_steps_per_visit, port in self._beats
        if site.stands and system.rules.turnaround_steps * site.pads >= site.stands * period:
            return Beat(gap=period // site.pads) if is_kept or queued_flights > site.stands else None
        if site.pads > BEAT_MOST_PADS or self._load(port) < BEAT_FROM_LOAD:
            return None
        # A flight's time fixes the beat at its other end, which may not suit a neighbour that is busy too.
        others = (end for route in system.network.routes if port in route.pair for end in route.pair if end != port)
        is_long = system.clock.minutes(queued_flights * period / site.pads) >= BEAT_FROM_QUEUE_MIN
        if not (is_kept or is_long) or any(self._load(other) >= BEAT_NEIGHBOUR_LOAD for other in others):
            return None
        takeoffs = frozenset(pad * period // site.pads for pad in range(site.pads))
        landings = frozenset((phase + (system.rules.pad_takeoff_steps or 0)) % period for phase in takeoffs)
        return Beat(period, takeoffs, landings)
