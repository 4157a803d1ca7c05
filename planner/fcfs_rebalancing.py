"""First come, first served, with a simple rule that sends spare vehicles back: the second baseline."""

from collections import Counter
from itertools import takewhile

from vertisync.core.policy import Decision, Snapshot
from vertisync.core.quantities import VertiportId
from vertisync.planner.booking.evictions import would_strand
from vertisync.planner.booking.ledger import Move
from vertisync.planner.fcfs import FcfsPolicy

RECENT_MIN = 30


class FcfsRebalancingPolicy(FcfsPolicy):
    """The `fcfs-rebalancing` policy. It books as `fcfs` does, and then moves the vehicles that are left idle.

    A vertiport's due is the share of the fleet that it had of the last half hour's requests. One that is a whole
    vehicle above its due sends an idle one toward the nearest that is a whole vehicle below.
    """

    def decide(self, snapshot: Snapshot) -> Decision:
        super().decide(snapshot)
        if snapshot.step < snapshot.system.clock.duration_steps:
            surplus = self._surplus(snapshot)
            for origin in surplus:
                while surplus[origin] >= 1 and (reached := self._send_one(origin, surplus)):
                    surplus[origin] -= 1
                    surplus[reached] += 1
        return self._table.decision()

    def _surplus(self, snapshot: Snapshot) -> dict[VertiportId, float]:
        """Each vehicle counts where its last slot leaves it. With no recent requests, all stay."""
        clock, size = snapshot.system.clock, snapshot.system.fleet.size
        newest_first = reversed(snapshot.recent_requests)
        recent = takewhile(lambda request: clock.minutes(snapshot.step - request.step) < RECENT_MIN, newest_first)
        asked = Counter(request.origin for request in recent)
        ports = self._table.vehicles_at.items() if asked else ()
        return {port: len(vehicles) - size * asked[port] / asked.total() for port, vehicles in ports}

    def _send_one(self, origin: VertiportId, surplus: dict[VertiportId, float]) -> VertiportId | None:
        """Returns the end of the flight, which is the first of the way; None if none can leave at once."""
        table, travel = self._table, self._table.travel_steps
        if not (short := [port for port, count in surplus.items() if count <= -1]):
            return None
        route = travel.first_route(origin, min(short, key=lambda port: travel.to(port)[origin]))
        for vehicle, stay in sorted(table.vehicles_at[origin].items()):
            move = Move(vehicle, route, table.first_step)
            is_idle = stay.ready_step <= move.step and vehicle not in self._positioning.earmarked
            if is_idle and table.earliest(vehicle, stay, route) == move.step and not would_strand(table, move):
                table.book(*move)
                return route.destination
        return None
