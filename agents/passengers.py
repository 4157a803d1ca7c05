"""Where requests come from: the scenario's demand, and passengers whose flight landed elsewhere."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from msgspec.structs import replace

from vertisync.core.operations import Booking, Request
from vertisync.core.parties import cut
from vertisync.core.quantities import Pair, RequestId, VehicleId, VertiportId
from vertisync.core.system import System

# A passenger who has been on this many flights without arriving does not board another.
MOST_FLIGHTS = 3


class Passengers:
    """Makes each step's requests. They are numbered as they are made, so a repeated one moves the later ids."""

    def __init__(self, system: System, demand: Sequence[Request]) -> None:
        self._system = system
        self._coming = deque(demand)
        self._bookings = _bookings_by_step(demand)
        self._aboard: dict[VehicleId, tuple[RequestId, ...]] = {}
        self._set_down: list[tuple[list[RequestId], Pair]] = []
        self._flights_taken: dict[RequestId, int] = {}
        self._party_of: dict[RequestId, RequestId] = {}
        self._last_id = 0

    def board(self, vehicle: VehicleId, requests: tuple[RequestId, ...]) -> None:
        """Note who is on board a vehicle, in case it lands elsewhere."""
        self._aboard[vehicle] = requests

    def set_down(self, vehicle: VehicleId, site: VertiportId, destination: VertiportId) -> None:
        """Take in a landing at another vertiport, from which the passengers ask again if a route leads on."""
        if (site, destination) in self._system.network.route:
            willing = (each for each in self._aboard[vehicle] if self._flights_taken.get(each, 0) + 1 < MOST_FLIGHTS)
            parties = groupby(willing, lambda request: self._party_of.get(request, request))
            self._set_down += ((list(party), (site, destination)) for _, party in parties)

    def bookings(self, step: int) -> tuple[Booking, ...]:
        """The bookings that become known in a step."""
        return tuple(self._bookings.pop(step, ()))

    def requests(self, step: int) -> list[Request]:
        """Make the requests of a step: first those of passengers who ask again, and then the scenario's."""
        made: list[Request] = []
        while self._set_down:
            made += self._asked_again(*self._set_down.pop(0), step)
        while self._coming and self._coming[0].step <= step:
            request = self._coming.popleft()
            self._last_id += 1
            if moved := self._last_id - request.id:
                request = replace(request, id=self._last_id, party=request.party and request.party + moved)
            made.append(request)
        if self._system.rules.keep_parties:
            self._party_of.update((request.id, request.party or request.id) for request in made)
        return made

    def _asked_again(self, party: list[RequestId], pair: Pair, step: int) -> Iterator[Request]:
        """The vehicles that can fly the new route may be smaller."""
        system, earlier_ids = self._system, iter(party)
        for size in cut(len(party), system.fleet.seats_on(system.network.route[pair].energy_kwh) or len(party)):
            first = self._last_id + 1 if system.rules.keep_parties else None
            for _ in range(size):
                earlier = next(earlier_ids)
                self._last_id += 1
                self._flights_taken[self._last_id] = self._flights_taken.pop(earlier, 0) + 1
                yield Request(self._last_id, *pair, step, earlier, first)


def _bookings_by_step(demand: Iterable[Request]) -> dict[int, list[Booking]]:
    """By the step in which the planner learns of them."""
    bookings = defaultdict(list)
    booked = (request for request in demand if request.booked_step is not None and request.step > 0)
    for _, party in groupby(booked, lambda request: request.party or request.id):
        first, *others = party
        bookings[max(0, first.booked_step or 0)].append(Booking(*first.pair, first.step, 1 + len(others)))
    return dict(bookings)
