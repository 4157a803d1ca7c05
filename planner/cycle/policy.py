"""The `vertisync` policy: serve those who wait in one cycle, then start the next."""

from collections import defaultdict
from collections.abc import Mapping
from operator import attrgetter

from msgspec.structs import replace

from vertisync.core.operations import Request, Slot
from vertisync.core.policy import Cycle, Decision, Snapshot
from vertisync.core.quantities import Pair
from vertisync.core.system import System
from vertisync.planner.boarding import loads
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.problem import OPEN_ENDED, Problem
from vertisync.planner.cycle.schedule import without_idle_tails
from vertisync.planner.cycle.solve import solve
from vertisync.planner.fcfs import book_in_order, fetch_for_the_impatient
from vertisync.planner.repositioning import RepositioningSearch
from vertisync.planner.reservation_table import ReservationTable

# Far more than the counted work takes; it is there for a network of a size that nobody foresaw.
BACKSTOP_S = 20.0

# Where nobody could be booked, the next try waits this long, or for news.
RETRY_STEPS = 10


class CyclePolicy:
    """A cycle lasts while a slot with passengers stands, so a new planner sees from a snapshot where it is."""

    def __init__(self, system: System) -> None:
        self._table = ReservationTable(system)
        self._repositioning = RepositioningSearch(self._table)
        # The cycle's requests were made by this step; unknown after a restart.
        self._opened_step: int | None = None
        self._retry_step = 0

    def decide(self, snapshot: Snapshot) -> Decision:
        table = self._table
        table.update(snapshot)
        if any(slot.passengers for slot in snapshot.slots.values()) and self._end_step():
            if self._opened_step is None or snapshot.refusals or table.decision().cancel:
                self._repair()
            return table.decision()
        is_news = snapshot.disturbed or any(queue[-1].step == snapshot.step for queue in snapshot.waiting.values())
        if (is_news or snapshot.step >= self._retry_step) and (requests := self._ready_requests(snapshot.step)):
            self._opened_step = snapshot.step
            cycle = self._book(requests)
            fetch_for_the_impatient(table, self._repositioning)
            self._retry_step = 0 if cycle else snapshot.step + RETRY_STEPS
            return table.decision(cycle)
        return table.decision()

    def _end_step(self) -> int:
        """The last takeoff with passengers that is booked; 0 if there is none."""
        lasts = (next((s.step for s in reversed(slots) if s.passengers), 0) for slots in self._table.slots.values())
        return max(lasts, default=0)

    def _repair(self) -> None:
        """Find new slots, around those that stand, for the cycle's requests that have lost theirs."""
        table = self._table
        if self._opened_step is None:
            queues = table.snapshot.waiting.items()
            booked = (load for pair, queue in queues for _, load in loads(table.system, queue, table.slots[pair]))
            self._opened_step = max((load[-1].step for load in booked if load), default=-1)
        if requests := self._ready_requests(self._opened_step):
            self._book(requests)

    def _ready_requests(self, made_by_step: int) -> dict[Pair, list[Request]]:
        """Those held for a minimum load, or whose route is closed, are left for a later cycle to spare the rest."""
        table, ready = self._table, {}
        for pair, uncovered in table.all_uncovered().items():
            is_open = table.timetable.open_from(table.system.network.route[pair], table.first_step) == table.first_step
            if is_open and (requests := table.released([each for each in uncovered if each.step <= made_by_step])):
                ready[pair] = requests
        return ready

    def _book(self, requests: Mapping[Pair, list[Request]]) -> Cycle | None:
        table, routes = self._table, self._table.system.network.route
        counts = {pair: len(queue) for pair, queue in requests.items()}
        problem = Problem(
            table.system, table.first_step, OPEN_ENDED, table.stays, counts, table.timetable, table.snapshot.closures
        )
        solution = solve(problem, Budget(rounds=2, takeoffs=1_000, nodes=5, waiting_takeoffs=50, seconds=BACKSTOP_S))
        planned = list(solution.best.slots) if solution.best else []
        for slot in (boarded := self._as_boarded(planned)):
            table.book(slot.vehicle, routes[slot.pair], slot.step, slot.passengers)
        is_whole = solution.schedule is not None
        if not is_whole:
            # Something closes for good, or has no charger; booking one by one saves whoever can still be saved.
            book_in_order(table, self._repositioning, self._ready_requests(self._opened_step or table.snapshot.step))
        slots = table.decision().slots
        if not (served := sum(slot.passengers for slot in slots)):
            return None
        as_planned = is_whole and boarded == planned
        return Cycle(
            requests=served,
            end_step=self._end_step(),
            status="optimal" if as_planned and solution.status == "optimal" else "feasible",
            flight_steps=sum(routes[slot.pair].flight_steps for slot in slots),
            bound_steps=solution.bound_steps if as_planned else 0,
            clock_stopped=solution.clock_stopped,
        )

    def _as_boarded(self, planned: list[Slot]) -> list[Slot]:
        """The slots without the passengers who will have given up, and without the flights that then serve nobody."""
        table = self._table
        if table.system.rules.patience_steps is None:
            return planned
        by_pair: dict[Pair, list[Slot]] = defaultdict(list)
        for slot in planned:
            by_pair[slot.pair].append(slot)
        aboard = {}
        for pair, slots in by_pair.items():
            in_order = sorted([*table.slots[pair], *slots], key=attrgetter("step"))
            for slot, load in loads(table.system, table.snapshot.waiting.get(pair, ()), in_order):
                aboard[slot.key] = len(load)
        return without_idle_tails([replace(slot, passengers=aboard[slot.key]) for slot in planned])
