"""Rebalancing without a solver, for when none can finish the flow program."""

from collections import Counter
from collections.abc import Mapping, Sequence

from vertisync.core.quantities import Pair, VertiportId
from vertisync.planner.reservation_table import ReservationTable
from vertisync.planner.rolling.expected_flows import ExpectedFlows
from vertisync.planner.rolling.horizon import Horizon


def toward_shortages(
    table: ReservationTable,
    horizon: Horizon,
    flows: ExpectedFlows,
    backlog: Mapping[Pair, int],
    ready: Mapping[VertiportId, Sequence[int]],
) -> Counter[Pair]:
    """Empty flights that start spare idle vehicles toward the nearest vertiport that has too few.

    A vertiport wants a vehicle for each flight of its `backlog`, and for those expected within a round trip.
    """
    steps_left = table.system.clock.duration_steps - table.snapshot.step
    steps = max(0, min(2 * horizon.leg_steps, steps_left))
    spare = {port: len(ready[port]) - rate * steps for port, rate in flows.departures.items()}
    for (origin, _), flights in backlog.items():
        spare[origin] -= flights
    travel, empty_flights = table.travel_steps, Counter[Pair]()
    for origin, steps_ready in ready.items():
        for _ in range(min(steps_ready.count(table.first_step), int(spare[origin]))):
            if not (short := [port for port, count in spare.items() if count < -0.5]):
                break
            target = min(short, key=lambda port: travel.to(port)[origin] / -spare[port])
            route = travel.first_route(origin, target)
            if route in horizon.empty_routes:
                empty_flights[route.pair] += 1
                spare[target] += 1
    return empty_flights
