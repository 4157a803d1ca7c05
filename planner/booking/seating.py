"""The seats that are booked on each pair, and who is still without one."""

from bisect import bisect_left, insort
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice, takewhile
from operator import attrgetter

from msgspec.structs import replace

from vertisync.core.operations import Request, Slot
from vertisync.core.parties import load_from, party_sizes
from vertisync.core.policy import Snapshot
from vertisync.core.quantities import NEVER, Pair, VehicleId
from vertisync.core.system import System
from vertisync.planner.booking.boarding import last_chance, loads

# Booked passengers have no ids yet. Theirs come after all real ones, as they do in the queue.
FIRST_BOOKED_ID = 2**48

_by_step, _by_id = attrgetter("step"), attrgetter("id")


class Seating:
    """Each pair's `slots`, in time order, and its `queues`.

    A queue has those who wait and, behind them, the booked passengers who will be there for any takeoff that can be
    announced now. While `seats_are_alike`, any passenger can take any seat, and counting is enough. Otherwise a pair's
    passengers are seated anew after each change, and the slots whose numbers change are passed to `announce`.
    """

    def __init__(self, system: System, announce: Callable[[Slot], None]) -> None:
        self._system, self._announce = system, announce
        self.seats_are_alike = not (system.rules.keep_parties or system.fleet.types)
        sizes_matter = system.rules.keep_parties and system.fleet.seats < system.fleet.most_seats
        self._may_overtake = system.rules.min_load == 1 and not sizes_matter
        self.clear()

    def clear(self) -> None:
        self.slots: dict[Pair, list[Slot]] = defaultdict(list)
        self._pairs_due: dict[int, list[Pair]] = defaultdict(list)
        self._taken: Counter[Pair] = Counter()
        # No more passengers can change the slots before this step, so a backlog of them is passed over only once.
        self._open_from: dict[Pair, int] = defaultdict(int)

    def take_queues(self, snapshot: Snapshot) -> None:
        self._step, self._first_step = snapshot.step, snapshot.first_slot_step
        self.queues: Mapping[Pair, Sequence[Request]] = snapshot.waiting
        if snapshot.bookings and snapshot.bookings[0].step < self._first_step:
            self.seats_are_alike, self.queues = False, _with_bookings(snapshot)

    def move_on(self) -> None:
        """The slots of this step have left as planned. A newcomer goes ahead of those who booked for later."""
        for pair in self._pairs_due.pop(self._step, ()):
            self._taken[pair] -= self.slots[pair].pop(0).passengers
        for pair, queue in () if self.seats_are_alike else self.queues.items():
            if self._taken[pair] and queue[-1].step >= self._step:
                self._reseat(pair, self._taken[pair])

    def enter(self, slot: Slot) -> None:
        insort(self.slots[slot.pair], slot, key=_by_step)
        self._pairs_due[slot.step].append(slot.pair)
        self._taken[slot.pair] += slot.passengers
        self._open_from[slot.pair] = min(self._open_from[slot.pair], slot.step)

    def take_back(self, slot: Slot) -> None:
        """Undo `enter` of a slot that has no passengers."""
        self.slots[slot.pair].remove(slot)
        self._pairs_due[slot.step].remove(slot.pair)

    def add_passengers(self, slot: Slot, count: int) -> None:
        """Take free seats on a slot, which needs no new notice."""
        if self.seats_are_alike:
            self._set_passengers(slot, slot.passengers + count)
            self._close_slots(slot.pair)
        else:
            self._reseat(slot.pair, self._taken[slot.pair] + count)

    def free_unused_seats(self) -> None:
        for pair in self.slots:
            self._reseat(pair, None if self.seats_are_alike else self._taken[pair])

    def slots_at(self, step: int) -> list[Slot]:
        return [slot for pair in self._pairs_due.get(step, ()) for slot in self.slots[pair] if slot.step == step]

    def slots_between(self, pair: Pair, first_step: int, last_step: int) -> list[Slot]:
        slots = self.slots[pair]
        return slots[bisect_left(slots, first_step, key=_by_step) : bisect_left(slots, last_step + 1, key=_by_step)]

    def taken(self, pair: Pair) -> int:
        return self._taken[pair]

    def uncovered_count(self, pair: Pair) -> int:
        """How many of a pair's requests no slot will take."""
        if self._system.rules.patience_steps is None:
            return max(0, len(self.queues.get(pair, ())) - self._taken[pair])
        return len(self.uncovered(pair))

    def uncovered(self, pair: Pair, most: int | None = None) -> list[Request]:
        """The requests that no slot will take, oldest first: all of them, or the first `most`."""
        queue = self.queues.get(pair, ())
        if self._system.rules.patience_steps is None:
            return _part(queue, self._taken[pair], most)
        covered = {request.id for _, load in loads(self._system, queue, self.slots[pair]) for request in load}
        return [request for request in queue if request.id not in covered][:most]

    def all_uncovered(self, most: int | None = None) -> dict[Pair, list[Request]]:
        """`uncovered` for every pair that has any, the pair with the oldest first."""
        queues = [requests for pair in self.queues if (requests := self.uncovered(pair, most))]
        return {requests[0].pair: requests for requests in sorted(queues, key=lambda requests: requests[0].id)}

    def most_seats(self, pair: Pair) -> int:
        fleet = self._system.fleet
        return (fleet.types and fleet.seats_on(self._system.network.route[pair].energy_kwh)) or fleet.seats

    def flights_for(self, pair: Pair, passengers: int) -> int:
        """The fewest flights that could take so many of a pair's passengers."""
        return -(-passengers // self.most_seats(pair))

    def still_waiting(self, pair: Pair, most: int) -> list[Request]:
        """`uncovered`, without those who give up before any new slot. Under a patience, `most` does not apply."""
        if self._system.rules.patience_steps is None:
            return self.uncovered(pair, most)
        return [each for each in self.uncovered(pair) if last_chance(self._system, each) >= self._first_step]

    def next_load(self, requests: list[Request], head: int = 0) -> list[Request]:
        """Those from `head` on who would board the largest vehicle."""
        if self.seats_are_alike:
            return requests[head : head + self._system.fleet.seats]
        seats = self.most_seats(requests[head].pair)
        return self.fitting(requests[head : head + seats + 1], seats)

    def fitting(self, requests: list[Request], seats: int) -> list[Request]:
        return requests[: load_from(requests, seats).passengers if self._system.rules.keep_parties else seats]

    def least_seats(self, load: list[Request]) -> int:
        """The seats without which a vehicle could take none of a load."""
        return next(iter(party_sizes(load))) if self._system.rules.keep_parties else 1

    def seats_of(self, vehicle: VehicleId) -> int:
        return self._system.fleet.type_of(vehicle).seats

    def released(self, requests: list[Request]) -> list[Request]:
        """Those of a pair's uncovered requests that the minimum load lets go now, in full flights and a last one."""
        if self._system.rules.min_load == 1 or not requests:
            return requests
        head = 0
        while (rest := self.next_load(requests, head)) and head + len(rest) < len(requests):
            head += len(rest)
        is_held = rest and self._system.hold_ends(len(rest), rest[0].step) > self._first_step
        return requests[:head] if is_held and not self.is_full(rest) else requests

    def boarding_from(self, pair: Pair) -> int:
        """The first step at which a slot may get passengers.

        Under a minimum load, or where a party may not fit, nobody may overtake a loaded slot: it would leave with
        others than planned.
        """
        return 0 if self._may_overtake else self.last_boarding_step(pair)

    def last_boarding_step(self, pair: Pair) -> int:
        """The step of the pair's last slot with passengers; 0 if there is none."""
        return next(slot.step for slot in reversed(self.slots[pair]) if slot.passengers) if self._taken[pair] else 0

    def free_seats(self, load: list[Request]) -> Slot | None:
        """The first booked flight that has room for the first of a load, and may leave with those who fit."""
        system, pair = self._system, load[0].pair
        if not self.seats_are_alike:
            with_them = self._loads(pair, self._taken[pair] + len(load))
            return next((slot for slot, aboard in with_them if aboard and aboard[-1].id >= load[0].id), None)
        first_step = self.boarding_from(pair)
        first_load_step = max(first_step, system.hold_ends(len(load), load[0].step))
        for slot in self._open_slots(pair):
            if slot.passengers < system.fleet.seats and slot.step >= (
                first_step if slot.passengers else first_load_step
            ):
                return slot
        return None

    def take_seats(self, slot: Slot, load: list[Request]) -> int:
        """Give a load the free seats of a slot. Returns how many more have a seat."""
        before, free = self._taken[slot.pair], self.seats_of(slot.vehicle) - slot.passengers
        self.add_passengers(slot, len(self.fitting(load, free)) or self.least_seats(load))
        return max(0, self._taken[slot.pair] - before)

    def fill_free_seats(self, pair: Pair) -> None:
        """Seat a pair's passengers on the slots that stand."""
        requests, head = self.uncovered(pair, self._reach(self.slots[pair])) if self.slots[pair] else [], 0
        while head < len(requests) and (load := self.next_load(requests, head)) and (slot := self.free_seats(load)):
            if not (settled := self.impatient(load, slot.step) or self.take_seats(slot, load)):
                return
            head += settled

    def impatient(self, load: list[Request], step: int) -> int:
        """How many of a load will have given up before a takeoff at this step."""
        return sum(last_chance(self._system, request) < step for request in load)

    def is_full(self, load: list[Request]) -> bool:
        """Whether the party behind a load would not fit."""
        if not self._system.rules.keep_parties:
            return False
        seats, queue = self.most_seats(load[0].pair), self.queues[load[0].pair]
        return load_from(_part(queue, bisect_left(queue, load[0].id, key=_by_id), seats + 1), seats).is_full

    def _reach(self, slots: Sequence[Slot]) -> int | None:
        """How far into a queue one must look to load these slots; None where some may give up first."""
        is_patient = self._system.rules.patience_steps is None
        return (len(slots) + 1) * self._system.fleet.most_seats if is_patient else None

    def _open_slots(self, pair: Pair) -> list[Slot]:
        """A pair's slots from the first whose load may still change."""
        return self.slots_between(pair, self._open_from[pair], NEVER)

    def _loads(self, pair: Pair, total: int | None) -> Iterator[tuple[Slot, list[Request]]]:
        """`loads`, from the pair's first open slot on."""
        slots = self._open_slots(pair)
        seated = self._taken[pair] - sum(slot.passengers for slot in slots)
        queue = _part(self.queues.get(pair, ()), seated, self._reach(slots))
        return loads(self._system, queue, slots, total and total - seated)

    def _reseat(self, pair: Pair, total: int | None) -> None:
        for slot, load in list(self._loads(pair, total)):
            self._set_passengers(slot, len(load))
        self._close_slots(pair)

    def _close_slots(self, pair: Pair) -> None:
        """Move `_open_from` past the slots that are full or, where seats differ, have a long settled queue behind them.

        A load is decided by the next `seats` + 1 in the queue, and the last party to be seated adds at most `seats`.
        """
        if self._system.rules.patience_steps is not None:
            return
        slots, seats = self._open_slots(pair), self._system.fleet.most_seats
        aboard = sum(slot.passengers for slot in slots)
        for slot in slots:
            if self.seats_are_alike:
                is_closed = slot.passengers == seats
            else:
                is_closed = aboard >= 2 * seats and not is_booked(self.queues[pair][self._taken[pair] - aboard + seats])
            if not is_closed:
                return
            self._open_from[pair], aboard = slot.step + 1, aboard - slot.passengers

    def _set_passengers(self, slot: Slot, passengers: int) -> None:
        if passengers != slot.passengers:
            slots = self.slots[slot.pair]
            changed = slots[bisect_left(slots, slot.step, key=_by_step)] = replace(slot, passengers=passengers)
            self._taken[slot.pair] += passengers - slot.passengers
            self._announce(changed)


def is_booked(request: Request) -> bool:
    """Whether it stands for a booking, and has yet to be made."""
    return request.id >= FIRST_BOOKED_ID


def comes_from_booking(request: Request) -> bool:
    """Whether it was booked ahead, be it made by now or not."""
    return is_booked(request) or request.booked_step is not None


def _part(queue: Sequence[Request], start: int, most: int | None) -> list[Request]:
    """A slice of a queue, which may be a deque and is therefore walked from the nearer end."""
    size = len(queue)
    stop = size if most is None else min(size, start + most)
    if stop <= start:
        return []
    if stop <= size - start:
        return list(islice(queue, start, stop))
    return list(islice(reversed(queue), size - stop, size - start))[::-1]


def _with_bookings(snapshot: Snapshot) -> dict[Pair, Sequence[Request]]:
    booked: dict[Pair, list[Request]] = defaultdict(list)
    first = FIRST_BOOKED_ID
    for booking in takewhile(lambda booking: booking.step < snapshot.first_slot_step, snapshot.bookings):
        party, ids = first if snapshot.system.rules.keep_parties else None, range(first, first + booking.passengers)
        booked[booking.pair] += (Request(each, *booking.pair, booking.step, party=party) for each in ids)
        first = ids.stop
    return {**snapshot.waiting, **{pair: [*snapshot.waiting.get(pair, ()), *rest] for pair, rest in booked.items()}}
