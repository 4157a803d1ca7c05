"""Rule 3: as counts, for planning and clearance, and as named pads at the moment of use."""

from bisect import bisect_left
from collections.abc import Collection

from vertisync.core.closures import Closure
from vertisync.core.quantities import NEVER


class PadCounts:
    """The takeoffs and landings at one vertiport, and whether pads could be named for one more.

    In every window of `separation` steps, split anywhere:
    landings in the early part + takeoffs in the late part <= pads open throughout the window.
    """

    def __init__(self, pads: int, separation: int) -> None:
        self.pads = pads
        self.separation = separation
        self.takeoffs: list[int] = []
        self.landings: list[int] = []
        self.closures: list[Closure] = []

    def copy(self) -> "PadCounts":
        twin = PadCounts(self.pads, self.separation)
        twin.takeoffs, twin.landings, twin.closures = self.takeoffs[:], self.landings[:], self.closures[:]
        return twin

    def open_pads(self, window_start: int) -> int:
        if not self.closures:
            return self.pads
        window_end = window_start + self.separation
        overlapping = (c for c in self.closures if c.start_step < window_end and window_start < c.end_step)
        return self.pads - len({pad for closure in overlapping for pad in closure.pads})

    def closed_for_good_from(self) -> int:
        """The step from which closures leave no pad for any takeoff or landing; NEVER if there is none."""
        closed: set[int] = set()
        for closure in sorted(self.closures, key=lambda closure: closure.start_step):
            if closure.end_step == NEVER:
                closed.update(closure.pads)
                if len(closed) >= self.pads:
                    return closure.start_step - self.separation + 1
        return NEVER

    def room(self, window_start: int, split: int) -> int:
        """The pads to spare in the window whose late part starts at `split`."""
        landings = bisect_left(self.landings, split) - bisect_left(self.landings, window_start)
        takeoffs = bisect_left(self.takeoffs, window_start + self.separation) - bisect_left(self.takeoffs, split)
        return self.open_pads(window_start) - landings - takeoffs

    # Both checks split `room` into a term of the window and a term of the split, so one sweep finds its least.

    def allows_takeoff(self, step: int) -> bool:
        if self._is_quiet(step):
            return True
        least = NEVER
        for split in range(step - self.separation + 1, step + 1):
            least = min(least, self._window_term(split))
            if least + self._split_term(split) < 1:
                return False
        return True

    def allows_landing(self, step: int) -> bool:
        if self._is_quiet(step):
            return True
        least = NEVER
        for window_start in range(step - self.separation + 1, step + 1):
            least = min(least, self._split_term(window_start + self.separation))
            if least + self._window_term(window_start) < 1:
                return False
        return True

    def _window_term(self, start: int) -> int:
        takeoffs = bisect_left(self.takeoffs, start + self.separation)
        return self.open_pads(start) + bisect_left(self.landings, start) - takeoffs

    def _split_term(self, split: int) -> int:
        return bisect_left(self.takeoffs, split) - bisect_left(self.landings, split)

    def _is_quiet(self, step: int) -> bool:
        """Whether all the movements near a step together leave a pad free, which is the usual case."""
        first, end = step - self.separation + 1, step + self.separation
        takeoffs = bisect_left(self.takeoffs, end) - bisect_left(self.takeoffs, first)
        landings = bisect_left(self.landings, end) - bisect_left(self.landings, first)
        return takeoffs + landings < self.pads and not self.closures


class PadNames:
    """The pads of a vertiport, by number. Each movement is given one, in time order and takeoffs first in a step.

    Taking the allowed pad that was used last succeeds whenever `PadCounts` allowed the movements.
    """

    def __init__(self, pads: int, separation: int) -> None:
        self._separation = separation
        self._last_use = dict.fromkeys(range(1, pads + 1), -NEVER)
        self._last_landing = dict(self._last_use)

    def free_for_takeoff(self, step: int, closed: Collection[int] = ()) -> list[int]:
        free_since = step - self._separation
        return [pad for pad, last in self._last_use.items() if last <= free_since and pad not in closed]

    def free_for_landing(self, step: int, closed: Collection[int] = ()) -> list[int]:
        free_since = step - self._separation
        return [pad for pad, last in self._last_landing.items() if last <= free_since and pad not in closed]

    def take_off(self, free: list[int], step: int) -> int:
        pad = max(free, key=self._last_use.__getitem__)
        self._last_use[pad] = step
        return pad

    def land(self, free: list[int], step: int) -> int:
        pad = max(free, key=self._last_use.__getitem__)
        self._last_use[pad] = self._last_landing[pad] = step
        return pad
