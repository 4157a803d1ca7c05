"""Who will board which slot of a pair, given that a vertiport takes passengers from the head of the queue."""

from collections.abc import Iterable, Iterator

from vertisync.core.operations import Request, Slot
from vertisync.core.quantities import NEVER
from vertisync.core.system import System


def last_chance(system: System, request: Request) -> int:
    """The last takeoff that a passenger waits for."""
    patience = system.rules.patience_steps
    return NEVER - 1 if patience is None else request.step + patience


def loads(system: System, queue: Iterable[Request], slots: Iterable[Slot]) -> Iterator[tuple[Slot, list[Request]]]:
    """Each slot, in time order, with those who board it. One that the minimum load would stop takes nobody."""
    waiting, head = list(queue), 0
    for slot in slots:
        while head < len(waiting) and last_chance(system, waiting[head]) < slot.step:
            head += 1
        load = waiting[head : head + slot.passengers]
        if load and slot.step < system.hold_ends(len(load), load[0].step):
            load = []
        head += len(load)
        yield slot, load
