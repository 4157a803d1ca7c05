"""The rolling policy: a cycle every minute or two, which SCIP plans over a longer horizon."""

from vertisync.core.policy import Cycle, Decision, Snapshot
from vertisync.core.system import System
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.rolling.cycles import Cycles
from vertisync.planner.rolling.deadlines import Deadlines
from vertisync.planner.rolling.dispatch import book_takeoffs
from vertisync.planner.rolling.pad_rhythm import PadRhythm
from vertisync.planner.rolling.recharging import send_to_recharge
from vertisync.planner.rolling.settings import RollingSettings
from vertisync.planner.rolling.vehicle_choice import Standbys
from vertisync.solver.failures import SolverError, note_fallback


class RollingPolicy:
    """In each step: seat passengers on the slots that stand, keep the deadlines, and book what the program wants."""

    def __init__(self, system: System) -> None:
        settings = RollingSettings.from_system(system)
        self._table = table = ReservationTable(system)
        self._cycles = Cycles(table, settings)
        self._deadlines = Deadlines(table, settings.deadline_min, self._cycles.horizon.leg_steps)
        self._rhythm, self._standbys = PadRhythm(table), Standbys(table)

    def decide(self, snapshot: Snapshot) -> Decision:
        table, cycles, cycle = self._table, self._cycles, None
        table.update(snapshot)
        cycles.price.observe(snapshot)
        self._rhythm.update()
        for pair in table.seating.queues:
            table.seating.fill_free_seats(pair)
        self._deadlines.book_overdue()
        if snapshot.step < table.system.clock.duration_steps or table.seating.all_uncovered(1):
            if cycles.is_due():
                cycle = self._start_cycle()
            else:
                book_takeoffs(table, cycles.by_prices(cycles.changed_queues()))
        send_to_recharge(table)
        return self._standbys.added_to(table.decision(cycle))

    def _start_cycle(self) -> Cycle | None:
        table = self._table
        requests = sum(map(table.seating.uncovered_count, table.seating.queues))
        try:
            booked = book_takeoffs(table, self._cycles.solve())
        except SolverError:
            note_fallback("no solver could plan a cycle, so only the deadlines book flights until the next")
            return None
        # The cycle has decided on the queues as they are.
        self._cycles.changed_queues()
        flight_steps = sum(move.route.flight_steps for move in booked)
        return Cycle(requests, table.step + self._cycles.horizon.cycle_steps, "rounded", flight_steps, None)
