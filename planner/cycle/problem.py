"""What one cycle has to schedule."""

import dataclasses
import heapq
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean

from vertisync.core.closures import Closure
from vertisync.core.fleet import VehicleType
from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.core.site_power import is_power_short
from vertisync.core.stay import Stay, earliest_departure, without_queue
from vertisync.core.system import System
from vertisync.core.timetable import Timetable
from vertisync.planner.booking.stand_claims import StandClaims
from vertisync.planner.cycle.costs import Costs
from vertisync.planner.cycle.queues import PairQueue

OPEN_ENDED = NEVER - 1
# The price of a step that only breaks ties.
TIE_PRICE = 1e-3


@dataclass(frozen=True)
class Problem:
    """One cycle's problem.

    Fly `requests` passengers on each pair, with every takeoff from `first_step` to `last_step`, both included.
    `timetable` is what is reserved already, and holds the `closures`; it is never changed. On a pair in `held_until`
    the passengers do not divide into minimum loads, so the last of its flights may not leave before that step.
    `parties` has the sizes of a pair's parties in the order of its queue; on other pairs everyone flies alone. Where
    parties or types leave it open which loads fall short, `held_until` applies to each that does. After
    `boarding_until` only empty flights may leave. Unless it `may_strand` them, vehicles keep a way to a charger.
    In a run, `claims` are the stands that are taken or promised already.
    """

    system: System
    first_step: int
    last_step: int
    stays: Mapping[VehicleId, Stay]
    requests: Mapping[Pair, int]
    timetable: Timetable
    closures: Sequence[Closure] = ()
    held_until: Mapping[Pair, int] = field(default_factory=dict)
    parties: Mapping[Pair, Sequence[int]] = field(default_factory=dict)
    boarding_until: int = NEVER
    may_strand: bool = True
    claims: StandClaims | None = None

    @property
    def last_boarding_step(self) -> int:
        return min(self.last_step, self.boarding_until)

    @cached_property
    def costs(self) -> Costs:
        return Costs(self.system)

    @cached_property
    def flights_are_independent(self) -> bool:
        """Whether any vehicle can take any flight, and a flight that is left out spoils no other."""
        return not (self.system.fleet.types or self.parties or self.stands or self.short_of_power)

    @cached_property
    def types(self) -> dict[int, VehicleType]:
        """The types that have vehicles, by their number."""
        return {number: each for number, each in enumerate(self.system.fleet.all_types) if each.size}

    @cached_property
    def stands(self) -> dict[VertiportId, int]:
        """The stands where they can run out. An excess that the cycle starts with is not its to clear."""
        limited = {port: count for port, count in self.system.network.stands.items() if count < len(self.stays)}
        parked = Counter(stay.vertiport for stay in self.stays.values()) if limited else Counter()
        return {port: max(count, parked[port]) for port, count in limited.items()}

    @cached_property
    def short_of_power(self) -> set[VertiportId]:
        ports = self.system.network.vertiports
        return {port.id for port in ports if port.power_kw and is_power_short(self.system, port)}

    @cached_property
    def queues(self) -> dict[Pair, PairQueue]:
        """The queue of each pair that has passengers; none if `flights_are_independent`, when counting is enough."""
        if self.flights_are_independent:
            return {}
        return {pair: self._queue(pair) for pair, count in self.requests.items() if count}

    @cached_property
    def uneven_queues(self) -> dict[Pair, PairQueue]:
        """Those `queues` that have parties, or vehicles with other seats than the fleet's."""
        even = (self.system.fleet.seats,)
        return {pair: queue for pair, queue in self.queues.items() if queue.has_parties or queue.seats != even}

    @cached_property
    def ordered_queues(self) -> dict[Pair, PairQueue]:
        """Those `queues` on which enough flights and seats may still fail, if they come in the wrong order."""
        uneven = self.uneven_queues.items()
        return {pair: each for pair, each in uneven if each.held_step or (each.has_parties and len(each.seats) > 1)}

    @cached_property
    def flights(self) -> dict[Pair, int]:
        """The fewest flights that seat each pair's passengers."""
        if not self.flights_are_independent:
            return {pair: queue.fewest_flights for pair, queue in self.queues.items()}
        return {pair: -(-count // self.system.fleet.seats) for pair, count in self.requests.items() if count}

    @cached_property
    def routes_to(self) -> dict[VertiportId, list[Route]]:
        arriving: dict[VertiportId, list[Route]] = {port: [] for port in self.system.network.vertiport}
        for route in self.system.network.routes:
            arriving[route.destination].append(route)
        return arriving

    @cached_property
    def has_charger_queues(self) -> bool:
        """Whether vehicles may have to wait for a charger or for power."""
        has_few = any(port.chargers for port in self.system.network.vertiports)
        return self.system.fleet.battery is not None and (has_few or bool(self.short_of_power))

    @cached_property
    def best_stays(self) -> dict[VehicleId, Stay]:
        """The vehicles that can still take off, as if none had to queue for a charger. Bounds start from these."""
        stays = self.stays
        if self.has_charger_queues:
            stays = {vehicle: without_queue(stay) for vehicle, stay in stays.items()}
        return {vehicle: stay for vehicle, stay in stays.items() if self._ready(vehicle, stay) <= self.last_step}

    @cached_property
    def ready_steps(self) -> dict[VehicleId, int]:
        """For each of `best_stays`, a step before which it cannot leave."""
        return {vehicle: self._ready(vehicle, stay) for vehicle, stay in self.best_stays.items()}

    @cached_property
    def first_takeoffs(self) -> dict[Pair, int]:
        """For each route that can be flown at all, a step before which no vehicle can take off on it."""
        frontier = [(step, self.stays[vehicle].vertiport) for vehicle, step in self.ready_steps.items()]
        heapq.heapify(frontier)
        timetable, reached, takeoffs = self.timetable, set(), {}
        while frontier:
            ready_step, here = heapq.heappop(frontier)
            if here not in reached:
                reached.add(here)
                for route in self.system.network.routes_from[here]:
                    # Looking at the traffic on every route would take most of a solve's time.
                    first_from = timetable.earliest if route.pair in self.flights else timetable.open_from
                    if (step := first_from(route, ready_step)) <= self.last_step:
                        takeoffs[route.pair] = step
                        if route.destination not in reached:
                            heapq.heappush(frontier, (step + self.leg_steps(route), route.destination))
        return takeoffs

    @cached_property
    def least_takeoffs(self) -> int:
        """The MILP's takeoff variables on the passengers' routes alone, known before it is built."""
        return sum(
            self.last_step + 1 - self.first_takeoffs[pair] for pair in self.flights if pair in self.first_takeoffs
        )

    @cached_property
    def least_wait_steps(self) -> int:
        """As if on each route a full flight left at every step from the first that can be reached."""
        seats = self.system.fleet.most_seats
        return sum(
            min(seats, self.requests[pair] - seats * n) * (self.first_takeoffs[pair] + n - self.first_step)
            for pair in self.flights
            for n in range(-(-self.requests[pair] // seats))
        )

    @cached_property
    def step_prices(self) -> tuple[float, float]:
        """About what a step costs that is flown empty, and one that a load waits. The dearer is 1."""
        costs, routes = self.costs, self.system.network.routes
        if costs.is_flight_time:
            return 1, TIE_PRICE
        flown = fmean(
            (costs.flight(n, each) + costs.empty(each)) / each.flight_steps for n in self.types for each in routes
        )
        waited = costs.wait_step * sum(self.requests.values()) / sum(self.flights.values())
        dearer = max(flown, waited, 1)
        return max(flown / dearer, TIE_PRICE), max(waited / dearer, TIE_PRICE)

    def ending_by(self, last_step: int) -> "Problem":
        """The problem with a horizon that is no longer, and with what has been worked out already."""
        shorter = dataclasses.replace(self, last_step=last_step)
        ready_steps = {vehicle: step for vehicle, step in self.ready_steps.items() if step <= last_step}
        vars(shorter).update(
            costs=self.costs,
            ready_steps=ready_steps,
            best_stays={vehicle: self.best_stays[vehicle] for vehicle in ready_steps},
            first_takeoffs={pair: step for pair, step in self.first_takeoffs.items() if step <= last_step},
        )
        return shorter

    def stand_claims(self) -> StandClaims | None:
        """The stands as the cycle finds them, in a copy that may be changed; None where they cannot run out."""
        if not self.stands:
            return None
        return self.claims.copy() if self.claims else StandClaims.in_plan(self.system, self.stands, self.stays)

    def leg_steps(self, route: Route) -> int:
        """From a takeoff on the route to the same vehicle's next, at the least."""
        return route.flight_steps + self.system.rules.turnaround_steps

    def can_fly(self, vehicle_type: int, route: Route) -> bool:
        return not self.system.fleet.types or self.types[vehicle_type].can_fly(route.energy_kwh)

    def seats_of(self, vehicle: VehicleId) -> int:
        return self.types[self.stays[vehicle].vehicle_type].seats

    def _queue(self, pair: Pair) -> PairQueue:
        route = self.system.network.route[pair]
        seats = {each.seats for number, each in self.types.items() if self.can_fly(number, route)}
        return PairQueue(
            self.parties.get(pair) or [1] * self.requests[pair],
            # The timetable closes a route that no type can fly.
            tuple(sorted(seats)) or (self.system.fleet.most_seats,),
            self.system.rules.min_load,
            self.held_until.get(pair, 0),
        )

    @cached_property
    def _least_energy_kwh(self) -> dict[VertiportId, float]:
        leaving = self.system.network.routes_from
        return {port: min(route.energy_kwh for route in routes) for port, routes in leaving.items()}

    def _ready(self, vehicle: VehicleId, stay: Stay) -> int:
        charged_step = earliest_departure(self.system, stay, self._least_energy_kwh[stay.vertiport])
        return self.timetable.in_service_from(vehicle, max(self.first_step, charged_step))
