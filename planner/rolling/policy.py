"""Each step: keep the deadlines, fly those who can go now, and send idle vehicles where the flow program says."""

from vertisync.core.policy import Decision, Snapshot
from vertisync.core.quantities import NEVER
from vertisync.core.system import System
from vertisync.planner.reservation_table import ReservationTable
from vertisync.planner.rolling.deadlines import Deadlines
from vertisync.planner.rolling.dispatch import Dispatcher
from vertisync.planner.rolling.expected_flows import ExpectedFlows
from vertisync.planner.rolling.forecast import Forecast
from vertisync.planner.rolling.horizon import Horizon
from vertisync.planner.rolling.parameters import Settings
from vertisync.planner.rolling.rebalancer import Rebalancer
from vertisync.planner.rolling.supply import Supply

# The forecast is renewed after a bucket with this many requests, or else after some buckets.
NEW_REQUESTS = 6
QUIET_BUCKETS = 4
# At the start it is renewed whenever the past has grown by this share.
EARLY_RENEWAL = 1 / 8


class RollingPolicy:
    """It keeps only what a snapshot gives again: a forecast, and a program whose last basis saves time."""

    def __init__(self, system: System) -> None:
        settings = Settings.of(system)
        self._reservations, self._horizon = ReservationTable(system), Horizon(system)
        self._supply = Supply(self._reservations)
        self._deadlines = Deadlines(self._reservations, settings.deadline_min, self._horizon.leg_steps)
        self._rebalancer = Rebalancer(self._reservations, self._horizon, settings.empty_cost)
        self._dispatcher = Dispatcher(self._reservations, self._horizon)
        self._forecast = Forecast(system, self._horizon.leg_steps)
        self._flows, self._flows_step = ExpectedFlows(system, self._horizon, {}), -NEVER

    def decide(self, snapshot: Snapshot) -> Decision:
        reservations = self._reservations
        reservations.update(snapshot)
        if self._is_forecast_stale(snapshot):
            self._look_ahead()
        uncovered, ready = reservations.all_uncovered(), self._supply.ready_steps()
        if self._deadlines.keep(uncovered, ready):
            uncovered, ready = reservations.all_uncovered(), self._supply.ready_steps()
        if self._horizon.is_large and uncovered:
            self._dispatcher.serve(uncovered, {}, self._flows)
            uncovered, ready = reservations.all_uncovered(), self._supply.ready_steps()
        advice = self._rebalancer.advise(self._flows, uncovered, ready)
        if not self._horizon.is_large:
            self._dispatcher.serve(uncovered, advice.reduced_cost, self._flows)
        if not self._dispatcher.send_empty(advice.empty_flights):
            self._rebalancer.look_again()
        return reservations.decision()

    def _is_forecast_stale(self, snapshot: Snapshot) -> bool:
        age, recent = snapshot.step - self._flows_step, snapshot.recent_requests
        is_busy = len(recent) >= NEW_REQUESTS and recent[-NEW_REQUESTS].step > self._flows_step
        steps = self._horizon.bucket_steps * (1 if is_busy else QUIET_BUCKETS)
        is_first = bool(recent) and not self._flows.requests and recent[-1].step == snapshot.step
        return is_first or age >= min(steps, snapshot.step * EARLY_RENEWAL)

    def _look_ahead(self) -> None:
        reservations = self._reservations
        rates = self._forecast.rates(reservations.snapshot)
        if reservations.snapshot.closures:
            # A vehicle sent now arrives in a leg, and is of no use to a route that is then closed for another.
            leg_steps, routes = round(self._horizon.leg_steps), reservations.system.network.route
            step, open_from = reservations.first_step + leg_steps, reservations.timetable.open_from
            rates = {pair: rate for pair, rate in rates.items() if open_from(routes[pair], step) <= step + leg_steps}
        self._flows, self._flows_step = (
            ExpectedFlows(reservations.system, self._horizon, rates),
            reservations.snapshot.step,
        )
