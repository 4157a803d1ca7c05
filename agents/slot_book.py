"""The slots that the world has accepted and not yet reached."""

from collections import defaultdict

from vertisync.bus.messages import Slots
from vertisync.core.operations import Refusal, RefusalReason, Slot
from vertisync.core.quantities import VehicleId
from vertisync.core.system import System


class SlotBook:
    """The announced slots, by the step of their takeoff."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._fleet_size = system.fleet.size
        self._by_step: dict[int, dict[VehicleId, tuple[Slot, int]]] = defaultdict(dict)
        # The steps for which each vehicle has had a slot; kept only where there are stands to free.
        self._steps: dict[VehicleId, set[int]] | None = defaultdict(set) if system.network.stands else None

    def enter(self, slots: Slots, *, run_over: bool) -> list[Refusal]:
        """Take a planner's answer, and return the slots that are wrong on their face."""
        refusals = []
        for slot in slots.cancel:
            self._by_step.get(slot.step, {}).pop(slot.vehicle, None)
        for slot in slots.slots:
            due = self._by_step[slot.step]
            before = due.get(slot.vehicle)
            announced_step = before[1] if before and before[0].pair == slot.pair else slots.step
            if reason := self._fault(slot, announced_step, run_over=run_over and announced_step == slots.step):
                refusals.append(Refusal(slot, reason))
                due.pop(slot.vehicle, None)
            else:
                due[slot.vehicle] = slot, announced_step
                if self._steps is not None:
                    self._steps[slot.vehicle].add(slot.step)
        return refusals

    def slots_at(self, step: int) -> list[Slot]:
        """The slots whose takeoff is at a step."""
        return [slot for slot, _ in self._by_step.get(step, {}).values()]

    def slots_of(self, vehicle: VehicleId) -> list[Slot]:
        """A vehicle's slots, in time order. Only for a network with stands."""
        assert self._steps is not None
        steps = self._steps[vehicle] = {step for step in self._steps[vehicle] if vehicle in self._by_step.get(step, ())}
        return [self._by_step[step][vehicle][0] for step in sorted(steps)]

    def take(self, step: int) -> list[tuple[Slot, int]]:
        """Remove and return a step's slots, first announced first, each with the step of its announcement."""
        return list(self._by_step.pop(step, {}).values())

    def _fault(self, slot: Slot, announced_step: int, *, run_over: bool) -> RefusalReason | None:
        if not 1 <= slot.vehicle <= self._fleet_size or (slot.standby or 1) > self._fleet_size:
            return "unknown_vehicle"
        if slot.pair not in self._system.network.route:
            return "unknown_route"
        if not 0 <= slot.passengers <= self._system.fleet.type_of(slot.vehicle).seats:
            return "seats"
        if slot.step < announced_step + self._system.rules.notice_steps:
            return "notice"
        return "run_over" if run_over else None
