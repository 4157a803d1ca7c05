"""When the flow program is solved, and when it is built anew."""

from collections.abc import Mapping

from vertisync.core.operations import Request
from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.planner.reservation_table import ReservationTable
from vertisync.planner.rolling.expected_flows import ExpectedFlows
from vertisync.planner.rolling.flow_program import Backlog, FlowProgram, Rebalancing
from vertisync.planner.rolling.horizon import Horizon
from vertisync.planner.rolling.rule_of_thumb import toward_shortages
from vertisync.solver.failures import SolverError, note_fallback


class Rebalancer:
    """The chooser of empty flights: it keeps the flow program up to date, and solves it when there is news."""

    def __init__(self, table: ReservationTable, horizon: Horizon) -> None:
        self._table, self._horizon = table, horizon
        network = table.system.network
        # On a shuttle with a lane each way, no pair can take a vehicle or a sector from the other.
        self._can_compete = len(network.routes) > len(network.vertiports) or any(
            len(members) > 1 for members in network.airspace.conflict_sets
        )
        self._program: FlowProgram | None = None
        self._flows: ExpectedFlows | None = None
        self._built_step = self._solved_step = -NEVER
        # Each vertiport's idle vehicles beyond those that its waiting requests need, when last looked at.
        self._spare: Mapping[VertiportId, int] = {}
        self._reduced_cost: Mapping[Pair, float] = {}

    def rebalance(
        self, flows: ExpectedFlows, uncovered: Mapping[Pair, list[Request]], ready: Mapping[VertiportId, list[int]]
    ) -> Rebalancing:
        """Without news, the last order of the pairs stands and nothing flies empty."""
        table = self._table
        flights = {pair: table.seating.flights_for(requests) for pair, requests in uncovered.items()}
        if self._has_news(flights, {port: steps.count(table.first_step) for port, steps in ready.items()}):
            self._solved_step = table.snapshot.step
            backlogs = {pair: self._backlog(requests, flights[pair]) for pair, requests in uncovered.items()}
            try:
                rebalancing = self._program_for(flows).solve(ready, backlogs)
            except SolverError:
                note_fallback("no solver could finish the flow program, so idle vehicles are sent by a rule of thumb")
                self._program = None
                rebalancing = Rebalancing(toward_shortages(table, self._horizon, flows, flights, ready), {})
            self._reduced_cost = rebalancing.reduced_cost
            return rebalancing
        return Rebalancing({}, self._reduced_cost)

    def look_again(self) -> None:
        """Solve in the next step, even if nothing changes."""
        self._spare = {}

    def _has_news(self, flights: Mapping[Pair, int], idle: Mapping[VertiportId, int]) -> bool:
        """Whether pairs compete, or a vertiport has newly one vehicle too many or too few, or a bucket has passed."""
        snapshot, horizon = self._table.snapshot, self._horizon
        pause = snapshot.step - self._solved_step
        if horizon.is_large and pause < horizon.bucket_steps * horizon.parameters.large_pause:
            return False
        before, spare = self._spare, dict(idle)
        for (origin, _), count in flights.items():
            spare[origin] -= count
        self._spare = spare
        if not flights and snapshot.step >= snapshot.system.clock.duration_steps:
            return False
        if sum(idle[origin] > 0 for origin, _ in flights) > 1 and self._can_compete:
            return True
        if max(spare.values()) <= 0 and not any(idle[origin] for origin, _ in flights if self._can_compete):
            return False
        if not before or snapshot.disturbed or pause >= horizon.bucket_steps:
            return True
        return any(count > max(0, before[port]) or count < min(0, before[port]) for port, count in spare.items())

    def _backlog(self, requests: list[Request], flights: int) -> Backlog:
        waited_steps = max(0, self._table.snapshot.step - requests[0].step)
        horizons = waited_steps // self._horizon.bucket_steps / self._horizon.buckets
        parameters = self._horizon.parameters
        weight = parameters.waiting_weight + parameters.age_weight * min(1, horizons) ** 2
        return Backlog(flights, len(requests) / flights * weight)

    def _program_for(self, flows: ExpectedFlows) -> FlowProgram:
        step, horizon, program = self._table.snapshot.step, self._horizon, self._program
        if program and flows is not self._flows:
            # An old program has rows for pairs where nobody waits any more, and may lack new bottlenecks.
            is_old = step - self._built_step >= horizon.buckets * horizon.bucket_steps
            if is_old or program.drift(flows) > horizon.parameters.most_drift:
                program = None
            else:
                program.expect(flows)
        if program is None:
            program, self._built_step = FlowProgram(self._table, horizon, flows), step
        self._program, self._flows = program, flows
        return program
