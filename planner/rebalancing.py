"""The `vertisync-rebalancing` policy: the paper's cycles, with spare vehicles sent toward the forecast demand."""

import math
from collections import defaultdict
from collections.abc import Mapping

from vertisync.core.network import Route
from vertisync.core.policy import Cycle, Snapshot
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.core.system import System
from vertisync.planner.booking.evictions import would_strand
from vertisync.planner.booking.ledger import Move
from vertisync.planner.cycle.policy import CyclePolicy
from vertisync.planner.forecast.rates import Forecast
from vertisync.planner.legs import leg_steps
from vertisync.solver.failures import SolverError, note_fallback
from vertisync.solver.linear import LinearProgram
from vertisync.solver.program import Program, Row, Variable, total

# A vertiport is stocked for the requests that are expected until this many legs after the cycle's end.
STOCK_LEGS = 1.5
# A vehicle that is missing there is worth a way of this many legs.
SHORTAGE_LEGS = 3.0
# Between cycles, the vehicles are looked at so often. An empty flight leaves within that time after the cycle's end.
PERIOD_MIN = 0.5


class RebalancingPolicy(CyclePolicy):
    """Each cycle is planned as `vertisync` plans it. Then a transport problem moves the vehicles that it leaves spare.

    Their flights are booked around the cycle's, so they delay none of its passengers.
    """

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._forecast, self._leg_steps = Forecast(system), leg_steps(system)
        self._period_steps = math.ceil(PERIOD_MIN / system.clock.minutes(1))
        fleet = system.fleet
        self._mean_seats = fleet.total_seats / max(1, fleet.size)
        self._has_chargers = any(port.chargers != 0 for port in system.network.vertiports)

    def _open_cycle(self, snapshot: Snapshot) -> Cycle | None:
        cycle = super()._open_cycle(snapshot)
        if cycle or snapshot.step % self._period_steps == 0:
            self._rebalance(snapshot)
        return cycle

    def _rebalance(self, snapshot: Snapshot) -> None:
        table, duration_steps = self._table, snapshot.system.clock.duration_steps
        end_step = max(table.first_step, self._end_step())
        if end_step >= duration_steps:
            return
        stock = self._stock(snapshot, min(duration_steps, end_step + STOCK_LEGS * self._leg_steps))
        excess = {port: len(vehicles) - stock[port] for port, vehicles in table.vehicles_at.items()}
        by_step = end_step + self._period_steps
        spare = {port: min(count, len(self._movable(port, by_step))) for port, count in excess.items() if count > 0}
        missing = {port: -count for port, count in excess.items() if count < 0}
        ways = {
            (origin, target): table.travel_steps.to(target)[origin]
            for origin in spare
            for target in missing
            if spare[origin] and self._is_open(origin, target, by_step)
        }
        for (origin, target), count in transport(spare, missing, ways, SHORTAGE_LEGS * self._leg_steps).items():
            route = table.travel_steps.first_route(origin, target)
            for _ in range(count):
                if not self._send_one(route, by_step):
                    break

    def _stock(self, snapshot: Snapshot, until_step: float) -> dict[VertiportId, int]:
        """The vehicles that each vertiport should have: one for each flight that is expected to leave it."""
        system, seating = snapshot.system, self._table.seating
        requests = defaultdict[Pair, float](float, {pair: len(each) for pair, each in seating.all_uncovered().items()})
        for booking in snapshot.bookings:
            if self._table.first_step <= booking.step < until_step:
                requests[booking.pair] += booking.passengers
        for route, rate in zip(system.network.routes, self._forecast.rates(snapshot).tolist(), strict=True):
            requests[route.pair] += rate * (until_step - snapshot.step)
        flights = dict.fromkeys(system.network.vertiport, 0.0)
        for (origin, _), count in requests.items():
            # A pair's first request takes a whole flight, and each further one a seat.
            first = -math.expm1(-count)
            flights[origin] += first + (count - first) / self._mean_seats
        share = min(1, system.fleet.size / (sum(flights.values()) or 1))
        stands = system.network.stands
        return {port: min(round(share * count), stands.get(port, NEVER)) for port, count in flights.items()}

    def _movable(self, port: VertiportId, by_step: int) -> list[VehicleId]:
        """Those that are ready in time, and kept for no booking. Charge that nothing replaces is for passengers."""
        table, types = self._table, self._table.system.fleet.all_types
        return [
            vehicle
            for vehicle, stay in table.vehicles_at[port].items()
            if stay.ready_step <= by_step
            and vehicle not in self._positioning.earmarked
            and (self._has_chargers or types[stay.vehicle_type].battery is None)
        ]

    def _is_open(self, origin: VertiportId, target: VertiportId, by_step: int) -> bool:
        """Whether the way can be started in time, and passengers could leave from its end."""
        table = self._table
        route, onward = table.travel_steps.first_route(origin, target), table.system.network.routes_from[target]
        there_step = by_step + table.travel_steps.to(target)[origin]
        return (
            not table.is_full(route.destination)
            and table.timetable.open_from(route, table.first_step) <= by_step
            and any(table.timetable.open_from(each, there_step) == there_step for each in onward)
        )

    def _send_one(self, route: Route, by_step: int) -> bool:
        """Book the vehicle that can leave first, if any can in time."""
        table = self._table
        vehicles = self._movable(route.origin, by_step)
        for step, vehicle in sorted((table.earliest(each, table.stays[each], route), each) for each in vehicles):
            if step <= by_step and not would_strand(table, move := Move(vehicle, route, step)):
                table.book(*move)
                return True
        return False


def transport(
    spare: Mapping[VertiportId, int], missing: Mapping[VertiportId, int], ways: Mapping[Pair, int], worth_steps: float
) -> dict[Pair, int]:
    """The vehicles x[u,v] to send along each of the `ways`, which take so many steps. The LP's optimum is whole.

    minimise sum of (steps[u,v] - worth) * x[u,v], with sum over v <= spare[u] and sum over u <= missing[v]
    """
    program = Program()
    sent = {way: program.variable("x", cost=steps - worth_steps) for way, steps in ways.items() if steps < worth_steps}
    if not sent:
        return {}
    for end, (family, limits) in enumerate((("spare", spare), ("missing", missing))):
        by_port: dict[VertiportId, list[Variable]] = defaultdict(list)
        for way, variable in sent.items():
            by_port[way[end]].append(variable)
        program.rows += (Row(family, total(variables), upper=limits[port]) for port, variables in by_port.items())
    lp = LinearProgram(program)
    try:
        lp.solve()
    except SolverError:
        note_fallback("no solver could share out the spare vehicles, so they stay where they are")
        return {}
    values = lp.values()
    return {way: count for way, variable in sent.items() if (count := round(values[variable]))}
