"""The `vertisync` policy: serve those who wait in one cycle, then start the next."""

from collections import defaultdict
from collections.abc import Mapping
from operator import attrgetter

from msgspec.structs import replace

from vertisync.core.operations import Request, Slot
from vertisync.core.parties import party_sizes
from vertisync.core.policy import Cycle, Decision, Snapshot
from vertisync.core.quantities import Pair
from vertisync.core.system import System
from vertisync.planner.booking.boarding import loads
from vertisync.planner.booking.positioning import Positioning
from vertisync.planner.booking.repositioning import RepositioningSearch
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.booking.seating import comes_from_booking
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.problem import OPEN_ENDED, Problem
from vertisync.planner.cycle.schedule import needed_slots
from vertisync.planner.cycle.solve import solve
from vertisync.planner.fcfs import book_in_order, fetch_for_the_impatient

# Far more than the counted work takes; it is there for a network of a size that nobody foresaw.
BACKSTOP_S = 20.0

# Where nobody could be booked, the next try waits this long, or for news.
RETRY_STEPS = 10


class CyclePolicy:
    """A cycle lasts while a slot with passengers stands, so a new planner sees from a snapshot where it is.

    Booked passengers wait for no cycle: they get their slots one by one, as soon as the notice requires.
    """

    def __init__(self, system: System) -> None:
        self._table = ReservationTable(system)
        self._repositioning = RepositioningSearch(self._table)
        self._positioning = Positioning(self._table)
        self._has_bookings = False
        # The cycle's requests were made by this step; unknown after a restart.
        self._opened_step: int | None = None
        self._retry_step = 0

    def decide(self, snapshot: Snapshot) -> Decision:
        table = self._table
        table.update(snapshot)
        was_running = any(slot.passengers for slot in snapshot.slots.values())
        self._has_bookings |= bool(snapshot.bookings)
        if self._has_bookings:
            self._serve_bookings()
        cycle = None
        if not (was_running and self._is_running()):
            cycle = self._open_cycle(snapshot)
        elif self._opened_step is None or snapshot.refusals or table.decision().cancel:
            self._repair()
        self._positioning.send_for_bookings()
        return table.decision(cycle)

    def _is_running(self) -> bool:
        seating, opened_step = self._table.seating, self._opened_step
        if not self._has_bookings or opened_step is None:
            return bool(self._end_step())
        return any(seating.taken(pair) and queue[0].step <= opened_step for pair, queue in seating.queues.items())

    def _open_cycle(self, snapshot: Snapshot) -> Cycle | None:
        is_news = snapshot.disturbed or any(queue[-1].step == snapshot.step for queue in snapshot.waiting.values())
        if not ((is_news or snapshot.step >= self._retry_step) and (requests := self._ready_requests(snapshot.step))):
            return None
        self._opened_step = snapshot.step
        cycle = self._book(requests)
        fetch_for_the_impatient(self._table, self._repositioning)
        self._retry_step = 0 if cycle else snapshot.step + RETRY_STEPS
        return cycle

    def _serve_bookings(self) -> None:
        """With them go those who are ahead in their queue."""
        due = {}
        for pair, requests in self._table.seating.all_uncovered().items():
            places = [n for n, request in enumerate(requests, 1) if comes_from_booking(request)]
            if places:
                due[pair] = requests[: places[-1]]
        book_in_order(self._table, self._repositioning, due)

    def _end_step(self) -> int:
        """The last takeoff with passengers that is booked; 0 if there is none."""
        seating = self._table.seating
        return max(map(seating.last_boarding_step, seating.slots), default=0)

    def _repair(self) -> None:
        """Find new slots, around those that stand, for the cycle's requests that have lost theirs."""
        table = self._table
        if self._opened_step is None:
            queues = table.snapshot.waiting.items()
            booked = (
                load for pair, queue in queues for _, load in loads(table.system, queue, table.seating.slots[pair])
            )
            self._opened_step = max((load[-1].step for load in booked if load), default=-1)
        if requests := self._ready_requests(self._opened_step):
            self._book(requests)

    def _ready_requests(self, made_by_step: int) -> dict[Pair, list[Request]]:
        """Those held for a minimum load, or whose route is closed, are left for a later cycle to spare the rest."""
        table, ready = self._table, {}
        for pair, uncovered in table.seating.all_uncovered().items():
            is_open = table.timetable.open_from(table.system.network.route[pair], table.first_step) == table.first_step
            if is_open and (
                requests := table.seating.released([each for each in uncovered if each.step <= made_by_step])
            ):
                ready[pair] = requests
        return ready

    def _book(self, requests: Mapping[Pair, list[Request]]) -> Cycle | None:
        table, routes = self._table, self._table.system.network.route
        counts = {pair: len(queue) for pair, queue in requests.items()}
        parties = {pair: list(party_sizes(each)) for pair, each in requests.items() if table.system.rules.keep_parties}
        stays, closures = table.stays, table.snapshot.closures
        problem = Problem(
            *(table.system, table.first_step, OPEN_ENDED, stays, counts, table.timetable, closures),
            parties=parties,
            may_strand=False,
            claims=table.stands,
        )
        budget = Budget(rounds=2, takeoffs=1_000, nodes=5, waiting_takeoffs=50, seconds=BACKSTOP_S)
        solution = solve(problem, budget)
        planned = list(solution.best.slots) if solution.best and not solution.best.breaks_rule else []
        seated, announced = self._seated(), {slot.key for slot in table.decision().slots}
        for slot in (booked := self._as_boarded(problem, planned)):
            table.book(slot.vehicle, routes[slot.pair], slot.step, slot.passengers)
        as_planned = solution.schedule is not None and booked == planned
        leaves_some = not problem.flights_are_independent and self._seated() < seated + sum(counts.values())
        if solution.schedule is None or leaves_some:
            # Something closes for good, has no charger or no stand; one by one, whoever can still be saved is.
            as_planned = False
            book_in_order(table, self._repositioning, self._ready_requests(self._opened_step or table.snapshot.step))
        if (served := self._seated() - seated) <= 0:
            return None
        slots = (slot for slot in table.decision().slots if slot.key not in announced)
        return Cycle(
            requests=served,
            end_step=self._end_step(),
            status="optimal" if as_planned and solution.status == "optimal" else "feasible",
            flight_steps=sum(routes[slot.pair].flight_steps for slot in slots),
            bound_steps=solution.bound_steps if as_planned else 0,
            clock_stopped=solution.clock_stopped,
        )

    def _seated(self) -> int:
        return sum(map(self._table.seating.taken, self._table.seating.queues))

    def _as_boarded(self, problem: Problem, planned: list[Slot]) -> list[Slot]:
        """The slots without the passengers who will have given up, and without the flights that are then of no use."""
        table = self._table
        if table.system.rules.patience_steps is None:
            return planned
        by_pair: dict[Pair, list[Slot]] = defaultdict(list)
        for slot in planned:
            by_pair[slot.pair].append(slot)
        aboard = {}
        for pair, slots in by_pair.items():
            in_order = sorted([*table.seating.slots[pair], *slots], key=attrgetter("step"))
            for slot, load in loads(table.system, table.seating.queues.get(pair, ()), in_order):
                aboard[slot.key] = len(load)
        boarded = [replace(slot, passengers=aboard[slot.key]) for slot in planned]
        return needed_slots(problem, boarded, is_booked=True) or []
