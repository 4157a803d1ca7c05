"""Each step: keep the deadlines, fly those who can go now, and send idle vehicles where the flow program says."""

from collections import Counter
from collections.abc import Mapping

from vertisync.core.operations import Request
from vertisync.core.policy import Decision, Snapshot
from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.core.stay import earliest_departure
from vertisync.core.system import System
from vertisync.planner.board import Board
from vertisync.planner.rolling.deadlines import Deadlines
from vertisync.planner.rolling.dispatch import Dispatcher
from vertisync.planner.rolling.flow import Advice, Backlog, FlowProgram
from vertisync.planner.rolling.forecast import Forecast
from vertisync.planner.rolling.horizon import Horizon
from vertisync.planner.rolling.outlook import Outlook
from vertisync.planner.rolling.settings import Settings

# A waiting passenger weighs this much against an expected one, and this much more for each horizon waited.
WAITING_WEIGHT = 1.2
AGE_WEIGHT = 1.0
# The program is built anew when it would misdirect this share of the expected flights, or is this many horizons old.
MOST_DRIFT = 0.08
MOST_HORIZONS = 1
REFRESH = 1
LAZY = 1


class RollingPolicy:
    """It keeps only what a snapshot gives again: a forecast, and a program whose last basis saves time."""

    def __init__(self, system: System) -> None:
        self._system, self._settings = system, Settings.of(system)
        self._board, self._horizon = Board(system), Horizon(system)
        self._deadlines = Deadlines(self._board, self._settings.deadline_min)
        self._dispatcher = Dispatcher(self._board, self._horizon)
        self._forecast = Forecast(system.clock)
        self._outlook = self._program_outlook = Outlook(system, self._horizon, {})
        self._program: FlowProgram | None = None
        self._forecast_step = self._built_step = self._solved_step = -NEVER
        self._energy_kwh = {
            port: sum(route.energy_kwh for route in routes) / len(routes)
            for port, routes in system.network.routes_from.items()
        }

    def decide(self, snapshot: Snapshot) -> Decision:
        board = self._board
        board.update(snapshot)
        # At first every request changes the picture.
        if snapshot.step - self._forecast_step >= min(REFRESH * self._horizon.bucket_steps, 1 + snapshot.step // 8):
            self._look_ahead()
        uncovered, ready = board.all_uncovered(), self._ready_steps()
        if uncovered and self._deadlines.keep(uncovered, ready):
            uncovered, ready = board.all_uncovered(), self._ready_steps()
        advice = self._advise(uncovered, ready) if self._has_to_choose(uncovered, ready) else None
        if uncovered:
            self._dispatcher.serve(uncovered, advice.regret if advice else {}, self._outlook)
        if advice is None and self._has_news(uncovered):
            if uncovered:
                uncovered, ready = board.all_uncovered(), self._ready_steps()
            if any(board.first_step in steps for steps in ready.values()):
                advice = self._advise(uncovered, ready)
        if advice:
            self._dispatcher.send_empty(advice.empty_flights)
        return board.decision()

    def _look_ahead(self) -> None:
        board, routes = self._board, self._system.network.route
        rates = self._forecast.rates(board.snapshot)
        if board.snapshot.closures:
            soon, leg_steps = board.first_step, round(self._horizon.leg_steps)
            open_from = board.timetable.open_from
            rates = {p: r for p, r in rates.items() if open_from(routes[p], soon + leg_steps) <= soon + 2 * leg_steps}
        self._outlook, self._forecast_step = Outlook(self._system, self._horizon, rates), board.snapshot.step

    def _ready_steps(self) -> dict[VertiportId, list[int]]:
        """When each vehicle can start an average flight from where its last slot leaves it."""
        board, system, first_step = self._board, self._system, self._board.first_step
        ready = {}
        for port, stays in board.vehicles_at.items():
            energy_kwh = self._energy_kwh[port]
            steps = [max(first_step, earliest_departure(system, stay, energy_kwh)) for stay in stays.values()]
            ready[port] = list(map(board.timetable.in_service_from, stays, steps)) if board.snapshot.closures else steps
        return ready

    def _has_to_choose(self, uncovered: Mapping[Pair, list[Request]], ready: Mapping[VertiportId, list[int]]) -> bool:
        """Whether several pairs wait at a vertiport that has vehicles for some of them, but not for all."""
        if len(uncovered) < 2:
            return False
        pairs, flights = Counter(origin for origin, _ in uncovered), Counter[VertiportId]()
        for (origin, _), requests in uncovered.items():
            flights[origin] += self._flights_for(requests)
        return any(n > 1 and 0 < ready[port].count(self._board.first_step) < flights[port] for port, n in pairs.items())

    def _has_news(self, uncovered: Mapping[Pair, list[Request]]) -> bool:
        board, step = self._board, self._board.snapshot.step
        if step >= self._system.clock.duration_steps and not uncovered:
            return False
        if not LAZY or board.snapshot.disturbed or step - self._solved_step >= self._horizon.bucket_steps:
            return True
        if board.decision().slots or any(requests[-1].step == step for requests in uncovered.values()):
            return True
        return any(stay.ready_step == board.first_step for stay in board.stays.values())

    def _advise(self, uncovered: Mapping[Pair, list[Request]], ready: Mapping[VertiportId, list[int]]) -> Advice | None:
        step, horizon = self._board.snapshot.step, self._horizon
        backlogs = {}
        for pair, requests in uncovered.items():
            flights = self._flights_for(requests)
            age = (step - requests[0].step) // horizon.bucket_steps / horizon.buckets
            backlogs[pair] = Backlog(flights, len(requests) / flights * (WAITING_WEIGHT + AGE_WEIGHT * age))
        self._solved_step = step
        if (advice := self._current_program().solve(ready, backlogs)) is None:
            self._program = None
        return advice

    def _current_program(self) -> FlowProgram:
        step, horizon, outlook, program = self._board.snapshot.step, self._horizon, self._outlook, self._program
        if program and outlook is not self._program_outlook:
            is_old = step - self._built_step >= MOST_HORIZONS * horizon.buckets * horizon.bucket_steps
            if is_old or program.drift(outlook) > MOST_DRIFT:
                program = None
            else:
                program.expect(outlook)
        if program is None:
            program, self._built_step = FlowProgram(self._board, horizon, outlook, self._settings.empty_cost), step
        self._program, self._program_outlook = program, outlook
        return program

    def _flights_for(self, requests: list[Request]) -> int:
        return -(-len(requests) // self._system.fleet.seats)
