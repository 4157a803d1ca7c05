"""Whether a waiting request can still be served, so that no run hangs on one that cannot."""

from collections.abc import Iterable, Iterator

from vertisync.agents.traffic import Traffic
from vertisync.agents.vehicle import Vehicle
from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.core.stay import earliest_departure
from vertisync.scenarios.scenario import Scenario

# Once requests have stopped, a planner that boards nobody for this long, and for twice the time that a vehicle
# may need to come by way of every vertiport, is taken to have no answer.
LEAST_STALL_S = 6 * 3600
LONG_DELAY_FACTOR = 5


class UnservableDetector:
    """The judge of when a pair's requests can never be served, so that every run ends."""

    def __init__(self, scenario: Scenario, traffic: Traffic) -> None:
        self._system = system = scenario.system
        self._traffic, self._timetable = traffic, traffic.timetable
        ends = [closure.end_step for closure in scenario.closures]
        self._has_dead_ends = NEVER in ends or any(port.chargers == 0 for port in system.network.vertiports)
        self._last_change_step = max([system.clock.duration_steps, *(end for end in ends if end < NEVER)])
        delay_steps = LONG_DELAY_FACTOR * scenario.delays.mean_steps if scenario.delays else 0
        tour_steps = len(system.network.vertiports) * (self._slowest_leg_steps() + delay_steps)
        self._stall_steps = max(LEAST_STALL_S / system.clock.step_s, 2 * tour_steps)

    def note_progress(self, step: int) -> None:
        self._last_change_step = max(self._last_change_step, step)

    def may_be_hopeless(self, step: int) -> bool:
        return self._has_dead_ends or self._traffic.controller is not None or self._is_stalled(step)

    def hopeless(self, pairs: Iterable[Pair], vehicles: Iterable[Vehicle], step: int) -> Iterator[tuple[Pair, str]]:
        """The pairs on which nobody will ever fly again, each with the reason."""
        reachable = self._reachable(vehicles, step + 1)
        battery = self._system.fleet.battery
        for pair in pairs:
            route = self._traffic.routes[pair]
            if battery and not battery.allows_when_full(route.energy_kwh):
                yield pair, "the route takes more energy than a battery can give"
            elif self._timetable.open_from(route, step + 1) == NEVER:
                yield pair, "the route is closed for good"
            elif pair[0] not in reachable:
                yield pair, "no vehicle can come"
            elif self._is_stalled(step):
                yield pair, "the planner found no slot"

    def _is_stalled(self, step: int) -> bool:
        return step > self._last_change_step + self._stall_steps

    def _slowest_leg_steps(self) -> int:
        network, rules, battery = self._system.network, self._system.rules, self._system.fleet.battery
        stop = rules.turnaround_steps + rules.pad_separation_steps + (battery.recharge_steps if battery else 0)
        longest = max(route.flight_steps for route in network.routes)
        return longest + stop + rules.notice_steps

    def _reachable(self, vehicles: Iterable[Vehicle], step: int) -> set[VertiportId]:
        """At least every vertiport from which some vehicle could still take off."""
        routes_from = self._system.network.routes_from
        reached = {
            vehicle.stay.vertiport
            for vehicle in vehicles
            if self._timetable.in_service_from(vehicle.number, max(step, vehicle.stay.ready_step)) < NEVER
            and any(
                earliest_departure(self._system, vehicle.stay, route.energy_kwh) < NEVER
                for route in routes_from[vehicle.stay.vertiport]
            )
        }
        frontier = reached
        while frontier:
            routes = (route for origin in frontier for route in routes_from[origin] if route.destination not in reached)
            frontier = {route.destination for route in routes if self._timetable.open_from(route, step) < NEVER}
            reached = reached | frontier
        return reached
