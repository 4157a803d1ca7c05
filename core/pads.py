"""Rules 3 and 8: as counts, for planning and clearance, and as named pads at the moment of use."""

from bisect import bisect_left
from collections.abc import Collection
from copy import copy

from vertisync.core.closures import Closure
from vertisync.core.quantities import NEVER
from vertisync.core.system import Rules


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
        """An independent copy."""
        twin = copy(self)
        twin.takeoffs, twin.landings, twin.closures = self.takeoffs[:], self.landings[:], self.closures[:]
        return twin

    def open_pads(self, window_start: int) -> int:
        """The pads that no closure touches in the window that begins at this step."""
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
        """Whether one more takeoff fits at a step."""
        if self._is_quiet(step, is_landing=False):
            return True
        least = NEVER
        for split in range(step - self.separation + 1, step + 1):
            least = min(least, self._window_term(split))
            if least + self._split_term(split) < 1:
                return False
        return True

    def allows_landing(self, step: int) -> bool:
        """Whether one more landing fits at a step."""
        if self._is_quiet(step, is_landing=True):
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

    def _is_quiet(self, step: int, *, is_landing: bool) -> bool:
        """Whether all the movements that can share a window with this one leave a pad free, which is the usual case.

        A takeoff shares none with a later landing, nor a landing with an earlier takeoff.
        """
        first, end = step - self.separation + 1, step + self.separation
        takeoffs = bisect_left(self.takeoffs, end) - bisect_left(self.takeoffs, step + 1 if is_landing else first)
        landings = bisect_left(self.landings, end if is_landing else step) - bisect_left(self.landings, first)
        return takeoffs + landings < self.pads and not self.closures


class TimedPadCounts(PadCounts):
    """`PadCounts` under pad times: in each step, the movements that cover it are at most the open pads."""

    def __init__(self, pads: int, takeoff_steps: int, landing_steps: int) -> None:
        # Closures are looked at one step at a time.
        super().__init__(pads, 1)
        self.takeoff_steps, self.landing_steps = takeoff_steps, landing_steps

    def closed_for_good_from(self) -> int:
        """The first step at which a movement could reach into a time with every pad closed for good."""
        step = super().closed_for_good_from()
        return step if step == NEVER else step - max(self.takeoff_steps, self.landing_steps) + 1

    def free_at(self, step: int) -> int:
        """The open pads that no movement holds at a step."""
        return self.open_pads(step) - self._movements(step, step + 1)

    def allows_takeoff(self, step: int) -> bool:
        """Whether a pad is free for the whole time of a takeoff from this step."""
        return self._has_pad(step, step + self.takeoff_steps)

    def allows_landing(self, step: int) -> bool:
        """Whether a pad is free for the whole time of a landing from this step."""
        return self._has_pad(step, step + self.landing_steps)

    def _has_pad(self, start: int, end: int) -> bool:
        if self._movements(start, end) < self.pads and not self.closures:
            # The usual case: even all at once, they leave a pad.
            return True
        return all(self.free_at(step) > 0 for step in range(start, end))

    def _movements(self, start: int, end: int) -> int:
        """The takeoffs and landings that hold a pad at some time from `start` up to `end`."""
        takeoffs = bisect_left(self.takeoffs, end) - bisect_left(self.takeoffs, start + 1 - self.takeoff_steps)
        landings = bisect_left(self.landings, end) - bisect_left(self.landings, start + 1 - self.landing_steps)
        return takeoffs + landings


def pad_counts(pads: int, rules: Rules) -> PadCounts:
    """Empty counts for a vertiport, of the kind that the rules ask for."""
    return TimedPadCounts(pads, *times) if (times := rules.pad_times) else PadCounts(pads, rules.pad_separation_steps)


class PadNames:
    """The pads of a vertiport, by number. Each movement is given one, in time order and takeoffs first in a step.

    Taking the allowed pad that was used last succeeds whenever `PadCounts` allowed the movements.
    """

    def __init__(self, pads: int, rules: Rules) -> None:
        self._is_timed = rules.pad_times is not None
        self._takeoff_steps, self._landing_steps = rules.pad_times or (rules.pad_separation_steps,) * 2
        self._takeoff_from = dict.fromkeys(range(1, pads + 1), -NEVER)
        self._landing_from = dict(self._takeoff_from)

    def free_for_takeoff(self, step: int, closed: Collection[int] = ()) -> list[int]:
        """The pads, of those not `closed`, that allow a takeoff at a step."""
        return [pad for pad, first in self._takeoff_from.items() if first <= step and pad not in closed]

    def free_for_landing(self, step: int, closed: Collection[int] = ()) -> list[int]:
        """The pads, of those not `closed`, that allow a landing at a step."""
        return [pad for pad, first in self._landing_from.items() if first <= step and pad not in closed]

    def soonest_free(self) -> list[int]:
        """The pads that will be the first to allow a landing."""
        return self.free_for_landing(min(self._landing_from.values()))

    def last_used(self, free: list[int]) -> int:
        """The one of the `free` pads that a movement should get."""
        return max(free, key=self._takeoff_from.__getitem__)

    def take_off(self, free: list[int], step: int) -> int:
        """Give a takeoff one of the `free` pads, and return its number."""
        pad = self.last_used(free)
        self._takeoff_from[pad] = step + self._takeoff_steps
        if self._is_timed:
            self._landing_from[pad] = self._takeoff_from[pad]
        return pad

    def land(self, free: list[int], step: int) -> int:
        """Give a landing one of the `free` pads, and return its number."""
        pad = self.last_used(free)
        self._takeoff_from[pad] = self._landing_from[pad] = step + self._landing_steps
        return pad
