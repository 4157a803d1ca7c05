"""The flights that are booked, what they take, and the earliest step for one more."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

from vertisync.core.network import Route
from vertisync.core.operations import Slot
from vertisync.core.quantities import NEVER, Pair, VehicleId, VertiportId
from vertisync.core.stay import Stay, earliest_departure, prudent_departure, safe_departure, stay_after_flight
from vertisync.core.system import System
from vertisync.core.timetable import Timetable
from vertisync.planner.booking.charger_forecast import ChargerForecast, Visit
from vertisync.planner.booking.stand_claims import StandClaims
from vertisync.planner.booking.travel_steps import TravelSteps


class Move(NamedTuple):
    """A flight that is to be booked."""

    vehicle: VehicleId
    route: Route
    step: int


class Ledger:
    """The airspace, pads, stands and chargers that booked flights take. It knows nothing of passengers.

    `timetable` holds the flights and every slot that stands. `stays` is where each vehicle is after its last slot,
    and `vehicles_at` the same by vertiport. Only read them. `stands` is None where none are limited. `revision`
    rises with each change outside a trial. Unless it `may_strand` them, vehicles keep a way to a charger.
    """

    def __init__(self, system: System, *, may_strand: bool = False) -> None:
        self.system, self._may_strand = system, may_strand
        self.step = self.first_step = self.revision = 0
        self.stands: StandClaims | None = None
        self._need_more = {port.id for port in system.network.vertiports if port.chargers == 0 or port.stands}
        self._allows: Callable[[Route, int], bool] | None = None
        self._skips: dict[Pair, dict[int, int]] = {}
        # What each booking of a trial has replaced; None outside trials.
        self._tried: list[tuple[Slot, Route, Stay, Visit | None]] | None = None

    @cached_property
    def travel_steps(self) -> TravelSteps:
        return TravelSteps(self.system)

    def narrow_takeoffs(self, allows: Callable[[Route, int], bool] | None) -> None:
        """New slots take only the steps that `allows` accepts. Call this again when it may accept one it refused."""
        self._allows = allows
        self._skips.clear()

    def is_free(self, route: Route, step: int) -> bool:
        """Whether the airspace and the pads allow a takeoff."""
        return (self._allows is None or self._allows(route, step)) and self.timetable.obstacle(route, step) is None

    def is_full(self, vertiport: VertiportId) -> bool:
        """Whether no stand is left there after all that is booked."""
        return self.stands is not None and self.stands.left_at(vertiport) <= 0

    def is_wanted(self, route: Route) -> bool:
        """Whether one more flight on a route would be of use, which makes it the better way out for an eviction."""
        return False

    def free_step(self, route: Route, step: int) -> int:
        """`timetable.earliest`, remembering what is taken, so that a long backlog is not searched twice."""
        skips, passed = self._skips[route.pair], []
        while step < NEVER:
            later = skips.get(step) or self.timetable.open_from(route, step)
            if later == step and self.is_free(route, step):
                break
            passed.append(step)
            step = max(later, step + 1)
        for taken in () if self._tried else passed:
            skips[taken] = step
        return step

    def ready_step(self, stay: Stay, route: Route) -> int:
        """When a vehicle can fly a route. It takes on more for a vertiport with no charger or few stands."""
        if route.destination in self._need_more:
            return prudent_departure(self.system, stay, route, may_strand=self._may_strand)
        return earliest_departure(self.system, stay, route.energy_kwh)

    def earliest(
        self, vehicle: VehicleId, stay: Stay, route: Route, not_before: int = 0, stand_step: int | None = None
    ) -> int:
        """The first takeoff from a stay that can be announced now and keeps every rule; NEVER if there is none.

        With a `stand_step`, the destination is taken to have a stand from then on.
        """
        step = max(not_before, self.first_step, self.ready_step(stay, route))
        step = self.first_allowed(stay, route, step, stand_step)
        while (in_service := self.timetable.in_service_from(vehicle, step)) > step:
            step = self.free_step(route, in_service)
        return step

    def first_allowed(self, stay: Stay, route: Route, step: int, stand_step: int | None = None) -> int:
        """`earliest` for a vehicle that is ready from a step, and never out of service."""
        if self.stands:
            step = max(step, self.stands.takeoff_from(stay, route, stand_step))
        return self.free_step(route, step)

    def can_fly(self, slot: Slot, stay: Stay, route: Route) -> bool:
        """Whether a slot keeps every rule but that of the stands, which a later slot may yet free."""
        if stay.vertiport != slot.origin or slot.step <= self.step:
            return False
        if self._may_strand:
            charged_step = earliest_departure(self.system, stay, route.energy_kwh)
        else:
            charged_step = safe_departure(self.system, stay, route)
        return (
            charged_step <= slot.step == self.timetable.in_service_from(slot.vehicle, slot.step)
            and self.timetable.obstacle(route, slot.step) is None
        )

    def stay_after(self, vehicle: VehicleId, stay: Stay, route: Route, step: int) -> Stay:
        """Where a flight would put a vehicle, with the wait for a charger that it can expect."""
        return self._chargers.expected(vehicle, stay_after_flight(self.system, stay, route, step))

    def book(self, vehicle: VehicleId, route: Route, step: int) -> Slot:
        """Add a slot after the vehicle's last one. It is not checked: take `step` from `earliest`."""
        return self._book(Slot(vehicle, *route.pair, step), route)

    @contextmanager
    def trial(self) -> Iterator[None]:
        """All that is booked within, which must be without passengers, is taken back at the end."""
        outer = self._tried
        self._tried = tried = outer or []
        start = len(tried)
        try:
            yield
        finally:
            while len(tried) > start:
                self._take_back(*tried.pop())
            self._tried = outer

    def _start(self, stays: Mapping[VehicleId, Stay], timetable: Timetable, stands: StandClaims | None) -> None:
        """Begin anew, with no slot."""
        self.stays, self.timetable, self.stands = dict(stays), timetable, stands
        self.revision += 1
        self._skips = defaultdict(dict)
        self._chargers = ChargerForecast(self.system, self.step)
        for vehicle, stay in self.stays.items() if self._chargers.has_queues else ():
            self._chargers.arrive(vehicle, stay)

    def _locate(self, stays: Mapping[VehicleId, Stay]) -> None:
        """Make these the vehicles that searches choose from."""
        self.vehicles_at: dict[VertiportId, dict[VehicleId, Stay]] = {port: {} for port in self.timetable.pads}
        for vehicle, stay in stays.items():
            self.vehicles_at[stay.vertiport][vehicle] = self.stays[vehicle] = stay

    def _book(self, slot: Slot, route: Route) -> Slot:
        before = self.stays[slot.vehicle]
        after = self.stay_after(slot.vehicle, before, route, slot.step)
        visit = self._enter(slot, route, after)
        self._move(slot.vehicle, before, after)
        if self._tried is None:
            self.revision += 1
        else:
            self._tried.append((slot, route, before, visit))
        return slot

    def _enter(self, slot: Slot, route: Route, stay: Stay) -> Visit | None:
        """Returns the visit to a charger that the slot ends."""
        self.timetable.add(route, slot.step)
        if self.stands:
            self.stands.enter(slot, route)
        visit = self._chargers.leave(slot.vehicle, slot.step)
        self._chargers.arrive(slot.vehicle, stay)
        self.stays[slot.vehicle] = stay
        return visit

    def _take_back(self, slot: Slot, route: Route, stay: Stay, visit: Visit | None) -> None:
        self.timetable.remove(route, slot.step)
        if self.stands:
            self.stands.take_back(slot.vehicle)
        self._chargers.take_back(slot.vehicle, visit)
        self._move(slot.vehicle, self.stays[slot.vehicle], stay)

    def _move(self, vehicle: VehicleId, before: Stay, after: Stay) -> None:
        del self.vehicles_at[before.vertiport][vehicle]
        self.vehicles_at[after.vertiport][vehicle] = self.stays[vehicle] = after
