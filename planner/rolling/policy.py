"""Each step: keep the deadlines, fly those who can go now, and send idle vehicles where the flow program says."""

from vertisync.core.policy import Decision, Snapshot
from vertisync.core.quantities import NEVER
from vertisync.core.system import System
from vertisync.planner.positioning import Positioning
from vertisync.planner.reservation_table import ReservationTable
from vertisync.planner.rolling.deadlines import Deadlines
from vertisync.planner.rolling.dispatch import Dispatcher
from vertisync.planner.rolling.expected_flows import ExpectedFlows
from vertisync.planner.rolling.firm_slots import book_firm_slots
from vertisync.planner.rolling.forecast import Forecast, Rates
from vertisync.planner.rolling.horizon import Horizon
from vertisync.planner.rolling.pad_rhythm import PadRhythm
from vertisync.planner.rolling.parameters import RollingParameters
from vertisync.planner.rolling.rebalancer import Rebalancer
from vertisync.planner.rolling.supply import Supply


class RollingPolicy:
    """The `vertisync-rolling` policy. It keeps only what a snapshot gives again: a forecast, and an LP's basis."""

    def __init__(self, system: System, parameters: RollingParameters | None = None) -> None:
        parameters = parameters or RollingParameters.of(system)
        self._table, self._horizon = ReservationTable(system), Horizon(system, parameters)
        self._supply = Supply(self._table)
        self._deadlines = Deadlines(self._table, parameters, self._horizon.leg_steps)
        self._rebalancer = Rebalancer(self._table, self._horizon)
        self._positioning = Positioning(self._table)
        self._dispatcher = Dispatcher(self._table, self._horizon, self._positioning)
        self._rhythm = PadRhythm(self._table, parameters)
        self._forecast = Forecast(system, parameters, self._horizon.leg_steps)
        self._flows, self._flows_step = ExpectedFlows(system, self._horizon), -NEVER

    def decide(self, snapshot: Snapshot) -> Decision:
        table = self._table
        table.update(snapshot)
        self._rhythm.update()
        if self._is_forecast_stale(snapshot):
            self._look_ahead()
        uncovered, ready = table.seating.all_uncovered(), self._supply.ready_steps()
        if self._deadlines.keep(uncovered, ready):
            uncovered, ready = table.seating.all_uncovered(), self._supply.ready_steps()
        if self._horizon.is_large and uncovered:
            self._dispatcher.serve(uncovered, {}, self._flows)
            uncovered, ready = table.seating.all_uncovered(), self._supply.ready_steps()
        rebalancing = self._rebalancer.rebalance(self._flows, uncovered, ready)
        if not self._horizon.is_large:
            self._dispatcher.serve(uncovered, rebalancing.reduced_cost, self._flows)
        if (table.stands or table.system.fleet.types) and book_firm_slots(table, table.seating.all_uncovered()):
            self._rebalancer.look_again()
        self._positioning.send_for_bookings()
        if not self._dispatcher.send_empty(rebalancing.empty_flights):
            self._rebalancer.look_again()
        return table.decision()

    def _is_forecast_stale(self, snapshot: Snapshot) -> bool:
        age, recent = snapshot.step - self._flows_step, snapshot.recent_requests
        parameters, many = self._horizon.parameters, self._horizon.parameters.new_requests
        is_busy = len(recent) >= many and recent[-many].step > self._flows_step
        steps = self._horizon.bucket_steps * (1 if is_busy else parameters.quiet_buckets)
        is_first = bool(recent) and self._flows.is_empty and recent[-1].step == snapshot.step
        return is_first or age >= min(steps, snapshot.step * parameters.early_renewal)

    def _look_ahead(self) -> None:
        table = self._table
        rates = self._forecast.rates(table.snapshot)
        if table.snapshot.closures:
            # A vehicle sent now arrives in a leg, and is of no use to a route that is then closed for another.
            leg_steps, routes = round(self._horizon.leg_steps), table.system.network.routes
            step, open_from = table.first_step + leg_steps, table.timetable.open_from
            is_open = [open_from(routes[number], step) <= step + leg_steps for number in rates.routes]
            rates = Rates(rates.routes[is_open], rates.per_step[is_open])
        self._flows, self._flows_step = ExpectedFlows(table.system, self._horizon, rates), table.snapshot.step
