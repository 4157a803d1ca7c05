"""When a vehicle that has yet to land can expect a charger, and how much power, where they are scarce."""

import heapq
from bisect import bisect_left
from dataclasses import dataclass, field

from msgspec.structs import replace

from vertisync.core.quantities import NEVER, VehicleId, VertiportId
from vertisync.core.site_power import Draw, draw_of, has_queue, is_power_short, with_shared_power
from vertisync.core.stay import Stay, steps_to_full
from vertisync.core.system import System


@dataclass(order=True, slots=True)
class Visit:
    """A stay in which a vehicle wants a charger."""

    landing_step: int
    vehicle: VehicleId
    stay: Stay = field(compare=False)
    charging_steps: int = field(default=0, compare=False)
    # Known once the vehicle has landed.
    charger_step: int | None = field(default=None, compare=False)
    takeoff_step: int = field(default=NEVER, compare=False)


class ChargerForecast:
    """A forecast of each vertiport's charger queue, for the stays that are planned. A later booking may jump ahead."""

    def __init__(self, system: System, step: int) -> None:
        self._system, self._step = system, step
        sites = [site for site in system.network.vertiports if has_queue(system, site)]
        self._visits: dict[VertiportId, list[Visit]] = {site.id: [] for site in sites}
        # Where power is short, what the first of the visits draw, as far as it has been worked out.
        self._draws: dict[VertiportId, list[Draw]] = {site.id: [] for site in sites if is_power_short(system, site)}
        self._latest: dict[VehicleId, Visit] = {}

    @property
    def has_queues(self) -> bool:
        return bool(self._visits)

    def arrive(self, vehicle: VehicleId, stay: Stay) -> None:
        if stay.vertiport in self._visits and stay.charger_step < NEVER:
            steps = steps_to_full(self._system, stay)
            charger_step = stay.charger_step if stay.charger_step <= self._step else None
            if steps and (charger_step is None or charger_step + steps > self._step):
                visit = self._latest[vehicle] = Visit(stay.landing_step, vehicle, stay, steps, charger_step)
                self._visits[stay.vertiport].insert(self._changed_from(visit), visit)

    def leave(self, vehicle: VehicleId, step: int) -> Visit | None:
        """Returns the visit that this ends."""
        if visit := self._latest.pop(vehicle, None):
            visit.takeoff_step = step
            self._changed_from(visit)
        return visit

    def take_back(self, vehicle: VehicleId, ended: Visit | None) -> None:
        """Undo the vehicle's last `leave`, which ended that visit, and the `arrive` after it."""
        if visit := self._latest.pop(vehicle, None):
            del self._visits[visit.stay.vertiport][self._changed_from(visit)]
        if ended:
            ended.takeoff_step, self._latest[vehicle] = NEVER, ended
            self._changed_from(ended)

    def expected(self, vehicle: VehicleId, stay: Stay) -> Stay:
        """The stay, with the wait for a charger and for power that the vehicles ahead of it will cause."""
        if stay.vertiport not in self._visits or stay.landing_step <= self._step:
            return stay
        visits = self._visits[stay.vertiport]
        place = bisect_left(visits, Visit(stay.landing_step, vehicle, stay))
        if stay.vertiport in self._draws:
            return with_shared_power(self._system, stay, self._draws_before(stay.vertiport, place), self._step)
        free_steps = [0] * min(self._system.network.vertiport[stay.vertiport].chargers or 1, place + 1)
        for visit in visits[:place]:
            start = max(visit.landing_step, free_steps[0]) if visit.charger_step is None else visit.charger_step
            if start < visit.takeoff_step:
                heapq.heapreplace(free_steps, min(start + visit.charging_steps, visit.takeoff_step))
        return replace(stay, charger_step=max(stay.landing_step, free_steps[0]))

    def safe_landing_from(self, vertiport: VertiportId) -> int:
        """The first landing that gets ahead of no vehicle whose takeoff is booked, and so takes nothing from it."""
        visits = reversed(self._visits.get(vertiport, ()))
        return next((visit.landing_step + 1 for visit in visits if visit.takeoff_step < NEVER), 0)

    def _changed_from(self, visit: Visit) -> int:
        """Forget the draws from a visit on, and return its place in the queue."""
        place = bisect_left(self._visits[visit.stay.vertiport], visit)
        if draws := self._draws.get(visit.stay.vertiport):
            del draws[place:]
        return place

    def _draws_before(self, vertiport: VertiportId, place: int) -> list[Draw]:
        system, draws = self._system, self._draws[vertiport]
        for visit in self._visits[vertiport][len(draws) : place]:
            has_landed = visit.landing_step <= self._step
            stay = visit.stay if has_landed else with_shared_power(system, visit.stay, draws, self._step)
            draws.append(draw_of(system, stay, visit.takeoff_step))
        return draws[:place]
