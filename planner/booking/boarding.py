"""Who will board which slot of a pair, given that a vertiport takes passengers from the head of the queue."""

from collections.abc import Iterable, Iterator

from vertisync.core.operations import Request, Slot
from vertisync.core.parties import load_from
from vertisync.core.quantities import NEVER
from vertisync.core.system import System


def last_chance(system: System, request: Request) -> int:
    """The last takeoff that a passenger waits for."""
    patience = system.rules.patience_steps
    return NEVER - 1 if patience is None else request.step + patience


def loads(
    system: System, queue: Iterable[Request], slots: Iterable[Slot], total: int | None = None
) -> Iterator[tuple[Slot, list[Request]]]:
    """Each slot, in time order, with those who board it. One that the minimum load would stop takes nobody.

    With a `total`, the slots' own numbers are set aside, and each takes all it can until so many have boarded.
    """
    waiting, head, fleet = list(queue), 0, system.fleet
    for slot in slots:
        while head < len(waiting) and last_chance(system, waiting[head]) < slot.step:
            head += 1
        seats, is_full = fleet.type_of(slot.vehicle).seats, False
        wanted = slot.passengers if total is None else min(seats, max(0, total))
        load = waiting[head : head + (seats + 1 if system.rules.keep_parties else wanted)]
        while load and load[-1].step >= slot.step:
            load.pop()
        if system.rules.keep_parties:
            count, is_full = load_from(load, seats, wanted)
            del load[count:]
        if load and not is_full and slot.step < system.hold_ends(len(load), load[0].step):
            load = []
        head += len(load)
        total = total and total - len(load)
        yield slot, load
