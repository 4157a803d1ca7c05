"""Rule 7 in a cycle: the stands that its flights take and free."""

from collections.abc import Sequence

from vertisync.core.operations import Slot
from vertisync.core.quantities import NEVER, VertiportId
from vertisync.core.stands import StandCounts
from vertisync.planner.cycle.problem import Problem


class Parking:
    """The stands of the vertiports where they can run out. A vehicle keeps its own until it is told to `leave`."""

    def __init__(self, problem: Problem) -> None:
        self._counts = {port: StandCounts(stands) for port, stands in problem.stands.items()}
        for stay in problem.stays.values() if self._counts else ():
            self.land(stay.vertiport, stay.landing_step)

    def land(self, port: VertiportId, step: int) -> None:
        if counts := self._counts.get(port):
            counts.add(step)

    def undo_landing(self, port: VertiportId, step: int) -> None:
        if counts := self._counts.get(port):
            counts.remove(step)

    def leave(self, port: VertiportId, landing_step: int, step: int) -> None:
        if counts := self._counts.get(port):
            counts.remove(landing_step)
            counts.add(landing_step, step)

    def undo_leaving(self, port: VertiportId, landing_step: int, step: int) -> None:
        if counts := self._counts.get(port):
            counts.remove(landing_step, step)
            counts.add(landing_step)

    def has_room(self, port: VertiportId) -> bool:
        """Whether a stand is free after the last movement there."""
        return port not in self._counts or self._counts[port].left_in_the_end > 0

    def free_from(self, port: VertiportId) -> int:
        """The first step from which a stand stays free; NEVER if there is none."""
        return self._counts[port].free_from() if port in self._counts else 0

    def overflows(self) -> bool:
        return any(counts.first_overflow() < NEVER for counts in self._counts.values())


def parking_after(problem: Problem, slots: Sequence[Slot]) -> tuple[Parking, dict[Slot, int]]:
    """The stands as the slots use them, and when each slot's vehicle had landed."""
    parking, landed, routes = Parking(problem), {}, problem.system.network.route
    landing_steps = {vehicle: stay.landing_step for vehicle, stay in problem.stays.items()}
    for slot in slots:
        landed[slot] = landing_steps[slot.vehicle]
        landing_steps[slot.vehicle] = slot.step + routes[slot.pair].flight_steps
        parking.leave(slot.origin, landed[slot], slot.step)
        parking.land(slot.destination, landing_steps[slot.vehicle])
    return parking, landed


def without_needless_clearing(problem: Problem, slots: list[Slot]) -> list[Slot]:
    """Drop each vehicle's last flight, again and again, while it is empty and nobody needs the stand that it frees."""
    (parking, landed), routes = parking_after(problem, slots), problem.system.network.route
    while True:
        count, flies_later = len(landed), set()
        for slot in reversed(list(landed)):
            if not slot.passengers and slot.vehicle not in flies_later and parking.free_from(slot.origin) <= slot.step:
                parking.undo_leaving(slot.origin, landed.pop(slot), slot.step)
                parking.undo_landing(slot.destination, slot.step + routes[slot.pair].flight_steps)
            else:
                flies_later.add(slot.vehicle)
        if len(landed) == count:
            return list(landed)
