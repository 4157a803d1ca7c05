"""Whether a waiting request can still be served, so that no run hangs on one that cannot."""

from collections.abc import Collection, Iterable, Iterator

from vertisync.agents.traffic import Traffic
from vertisync.agents.vehicle import Vehicle
from vertisync.core.fleet import VehicleType
from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair, VertiportId
from vertisync.core.site_power import kwh_per_step
from vertisync.core.stay import earliest_departure
from vertisync.scenarios.scenario import Scenario

# Once requests have stopped, a planner that boards nobody for this long, and for twice the time that a vehicle
# may need to come by way of every vertiport, is taken to have no answer.
LEAST_STALL_S = 6 * 3600
LONG_DELAY_FACTOR = 5


class UnservableDetector:
    """Finds the requests that can never be served, so that every run ends."""

    def __init__(self, scenario: Scenario, traffic: Traffic) -> None:
        self._system = system = scenario.system
        self._traffic, self._timetable = traffic, traffic.timetable
        ends = [closure.end_step for closure in scenario.all_closures]
        most_kwh = max(route.energy_kwh for route in system.network.routes)
        lacks_range = not all(each.can_fly(most_kwh) for each in system.fleet.present_types)
        lacks_chargers = any(port.chargers == 0 for port in system.network.vertiports)
        self._has_dead_ends = NEVER in ends or lacks_chargers or lacks_range
        self._last_reopening_step = max((end for end in ends if end < NEVER), default=0)
        self._last_change_step = max(system.clock.duration_steps, self._last_reopening_step)
        delay_steps = LONG_DELAY_FACTOR * scenario.delays.mean_steps if scenario.delays else 0
        tour_steps = len(system.network.vertiports) * (self._slowest_leg_steps() + delay_steps)
        self._stall_steps = max(LEAST_STALL_S / system.clock.step_s, 2 * tour_steps)

    def note_progress(self, step: int) -> None:
        """Note that somebody has boarded, so the planner has not stalled."""
        self._last_change_step = max(self._last_change_step, step)

    def may_be_hopeless(self, step: int) -> bool:
        """Whether `hopeless` could find anything while all flights go as planned, which is far quicker to tell."""
        return self._has_dead_ends or self._is_stalled(step)

    def hopeless(
        self, pairs: Iterable[Pair], vehicles: Collection[Vehicle], step: int
    ) -> Iterator[tuple[Pair, str, int]]:
        """Those of the pairs on which some requests will never be served.

        Each comes with the reason, and with the size of the largest party that can still fly there, which is mostly 0.
        """
        fleet = self._system.fleet
        reach = [
            (kind, self._reachable(kind, (each for each in vehicles if each.type is kind), step + 1))
            for kind in fleet.present_types
        ]
        for pair in pairs:
            route = self._traffic.routes[pair]
            seats = [kind.seats for kind, ports in reach if pair[0] in ports and kind.can_fly(route.energy_kwh)]
            if not fleet.seats_on(route.energy_kwh):
                yield pair, "the route takes more energy than a battery can give", 0
            elif self._timetable.open_from(route, step + 1) == NEVER:
                yield pair, "the route is closed for good", 0
            elif not seats:
                yield pair, "no vehicle can come", 0
            elif self._is_stalled(step):
                is_one_way = not fleet.seats_on(self._system.network.kwh_until_charger(route))
                yield (
                    pair,
                    "no vehicle could reach a charger afterwards" if is_one_way else "the planner found no slot",
                    0,
                )
            elif self._system.rules.keep_parties and max(seats) < fleet.most_seats:
                yield pair, "no vehicle with seats for the party can come", max(seats)

    def will_get_no_stand(self, arrival_step: int, parked: Iterable[Vehicle], step: int) -> bool:
        """Whether a vehicle that has held since then waits in vain for one of those on the stands to leave."""
        if step > max(arrival_step, self._last_reopening_step) + self._stall_steps:
            return True
        ways_out = (route for vehicle in parked for route in self._ways_out(vehicle, step))
        return all(self._timetable.open_from(route, step) == NEVER for route in ways_out)

    def _is_stalled(self, step: int) -> bool:
        return step > self._last_change_step + self._stall_steps

    def _slowest_leg_steps(self) -> int:
        network, rules = self._system.network, self._system.rules
        stop = rules.turnaround_steps + rules.pad_separation_steps + self._slowest_charge_steps()
        longest = max(route.flight_steps for route in network.routes)
        return longest + stop + rules.notice_steps

    def _slowest_charge_steps(self) -> int:
        system = self._system
        least_kwh = min(kwh_per_step(system, site) for site in system.network.vertiports)
        sizes = [each.battery.capacity_kwh for each in system.fleet.present_types if each.battery]
        return system.fleet.longest_recharge_steps + int(max(sizes, default=0) / least_kwh)

    def _ways_out(self, vehicle: Vehicle, step: int) -> Iterator[Route]:
        """The routes for which it will ever be in service and charged."""
        if self._timetable.in_service_from(vehicle.number, max(step, vehicle.stay.ready_step)) < NEVER:
            for route in self._system.network.routes_from[vehicle.stay.vertiport]:
                if earliest_departure(self._system, vehicle.stay, route.energy_kwh) < NEVER:
                    yield route

    def _reachable(self, kind: VehicleType, vehicles: Iterable[Vehicle], step: int) -> set[VertiportId]:
        """At least every vertiport from which one of these vehicles, all of one type, could still take off."""
        routes_from = self._system.network.routes_from
        frontier = reached = {vehicle.stay.vertiport for vehicle in vehicles if any(self._ways_out(vehicle, step))}
        while frontier:
            routes = (route for origin in frontier for route in routes_from[origin] if route.destination not in reached)
            frontier = {
                route.destination
                for route in routes
                if self._timetable.open_from(route, step) < NEVER and kind.can_fly(route.energy_kwh)
            }
            reached = reached | frontier
        return reached
