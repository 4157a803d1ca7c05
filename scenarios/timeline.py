"""The simulated time: from minutes, clock times and dates to steps."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import partial

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_STEPS
from vertisync.core.system import Clock
from vertisync.scenarios.faults import quoted
from vertisync.scenarios.schema import TimeTable
from vertisync.scenarios.time_zones import fixed_zone, parse_zone, utc_offset_s
from vertisync.scenarios.timestamps import DAY_S, HOUR_S, Timestamp, clock_text, parse_timestamp, wall_time

# In steps. A multiple of a step such as 0.1 s may fall just short of itself.
_ROUNDING = 1e-6
# A run goes on after its requests stop. Its clock follows the zone for this long.
_AFTERMATH_S = 30 * DAY_S


@dataclass(frozen=True)
class Timeline:
    """The simulated time of a scenario.

    Step 0 is `start_s` after the midnight that begins `day`, on the clocks of `zone`.
    """

    start_s: float
    step_s: float
    steps: int
    day: int | None = None
    zone: tzinfo | None = None

    @classmethod
    def from_table(cls, table: TimeTable) -> "Timeline":
        """The timeline of a `[time]` table."""
        start = parse_timestamp(table.start)
        if start is None or start.seconds >= DAY_S:
            raise InputError(
                f'time.start is {quoted(table.start)}; expected a time before 24:00, as "06:00" or "2030-05-17 06:00"'
            )
        zone = None if start.offset_s is None else fixed_zone(start.offset_s)
        if table.zone is not None:
            if zone is not None:
                raise InputError("time.start has an offset from UTC and time.zone is set; expected only one of them")
            if (zone := parse_zone(table.zone)) is None:
                raise InputError(f'time.zone is {quoted(table.zone)}; expected one like "Europe/Zurich" or "-08:00"')
        steps = whole_steps("time.duration_min", table.duration_min, table.step_s)
        return cls(start.seconds, table.step_s, steps, start.day, zone)

    @property
    def duration_s(self) -> float:
        """The seconds for which requests are made."""
        return self.steps * self.step_s

    def clock(self) -> Clock:
        """The clock that participants are given."""
        day = None if self.day is None else date.fromordinal(self.day)
        return Clock(self.start_s, self.step_s, self.steps, day, tuple(self._utc_offsets()))

    def stated_start(self) -> dict[str, str]:
        """The `start`, and the `zone` if there is one, as a scenario gives them."""
        day = "" if self.day is None else f"{date.fromordinal(self.day)} "
        return {"start": day + self.text(0)} | ({} if self.zone is None else {"zone": str(self.zone)})

    def step_at(self, elapsed_s: float) -> int:
        """The step in which a time falls; 0 for any time before the start."""
        return max(0, self.signed_step_at(elapsed_s))

    def signed_step_at(self, elapsed_s: float) -> int:
        """The step in which a time falls; negative before the start."""
        return math.floor(elapsed_s / self.step_s + _ROUNDING)

    def request_steps(self, elapsed: Iterable[float]) -> list[int]:
        """The step of each request. One at the very end, as at 24:00:00, counts in the last."""
        step_s, last, floor = self.step_s, self.steps - 1, math.floor
        return [step if (step := floor(seconds / step_s + _ROUNDING)) < last else last for seconds in elapsed]

    def step_from(self, elapsed_s: float) -> int:
        """The first step that begins no earlier than a time."""
        return max(0, math.ceil(elapsed_s / self.step_s - _ROUNDING))

    def elapsed_s(self, moment: Timestamp) -> float:
        """Seconds since the start. A time without a date is on the first day, and one without an offset is local."""
        days = 0 if moment.day is None or self.day is None else moment.day - self.day
        on_the_wall = days * DAY_S + moment.seconds - self.start_s
        day = moment.day or self.day
        if self.zone is None or (day is None and moment.offset_s is None):
            return on_the_wall
        offset_s = self._offset_s(day, moment.seconds) if moment.offset_s is None else moment.offset_s
        elapsed_s = on_the_wall - offset_s + self._offset_s(self.day, self.start_s)
        is_placed = moment.day is not None or moment.offset_s is None
        return elapsed_s if is_placed else (elapsed_s + self.start_s) % DAY_S - self.start_s

    def later_elapsed_s(self, moment: Timestamp, days: int) -> float:
        """`elapsed_s` of a clock time so many `days` later. Summer time may make a day longer or shorter."""
        if moment.offset_s is None:
            return self.elapsed_s(Timestamp(moment.seconds + days * DAY_S, moment.day))
        return self.elapsed_s(moment) + days * DAY_S

    def next_elapsed_s(self, moment: Timestamp) -> float:
        """As `elapsed_s`, but a clock time before the start is on the next day if the simulated time reaches it."""
        elapsed_s = self.elapsed_s(moment)
        if moment.day is None and elapsed_s < 0 and (next_day_s := self.later_elapsed_s(moment, 1)) <= self.duration_s:
            return next_day_s
        return elapsed_s

    def follows_change(self, elapsed_s: float) -> bool:
        """Whether clocks changed in the last hour. A time that they skipped, such as 02:30, counts as 03:30."""
        if self.zone is None or self.day is None:
            return False
        return self._local(elapsed_s - HOUR_S - _ROUNDING).utcoffset() != self._local(elapsed_s).utcoffset()

    def text(self, elapsed_s: float) -> str:
        """A time as a scenario gives it: the local clock time or, in an hour that comes twice, in full."""
        local_s = self.start_s + elapsed_s
        if self.zone is not None and self.day is not None:
            if (local := self._local(elapsed_s)).fold:
                return str(local)
            local_s = (local.replace(tzinfo=None) - wall_time(self.day, 0)).total_seconds()
        whole, fraction = divmod(round(local_s, 6), 1)
        if fraction:
            return f"{clock_text(whole - whole % 60)}:{round(local_s, 6) % 60:09.6f}".rstrip("0")
        return clock_text(whole)

    def dated_text(self, elapsed_s: float) -> str:
        """A time with its date, on the local clock or, in an hour that comes twice, with its offset too."""
        assert self.day is not None
        local = wall_time(self.day, self.start_s + elapsed_s) if self.zone is None else self._local(elapsed_s)
        return str(local) if local.fold else str(local.replace(tzinfo=None)).removesuffix(":00")

    def passes_midnight(self, earlier_s: float, later_s: float) -> bool:
        """Whether a clock time that reads before the one it follows is on the next day, rather than a slip."""
        return self.start_s + self.duration_s >= DAY_S and DAY_S / 2 <= earlier_s - later_s < DAY_S

    def moment(self, key: str, text: str) -> Timestamp:
        """Read a time that the scenario gives under `key`. Raises `InputError` if it does not fit the timeline."""
        moment = parse_timestamp(text)
        if moment is None:
            raise InputError(f'{key} is {quoted(text)}; expected a time such as "07:30", or "31:30" for the next day')
        if moment.day is not None and self.day is None:
            raise InputError(f"{key} has a date and time.start has none; give both a date, or neither")
        if moment.offset_s is not None and self.zone is None:
            raise InputError(f"{key} has an offset from UTC; set time.zone, or leave the offset out")
        return moment

    def __str__(self) -> str:
        day = "" if self.day is None else f" from {date.fromordinal(self.day)}"
        zone = "" if self.zone is None else f", {self.zone}"
        return f"{clock_text(self.start_s)} to {self.text(self.duration_s)}{day}{zone}"

    def _offset_s(self, day: int | None, seconds: float) -> int:
        assert self.zone is not None
        offset_s = utc_offset_s(self.zone, None if day is None else wall_time(day, seconds))
        if offset_s is None:
            raise InputError(f"the offset of {self.zone} depends on the date; put a date in time.start")
        return offset_s

    def _local(self, elapsed_s: float) -> datetime:
        assert self.day is not None
        start = wall_time(self.day, self.start_s).replace(tzinfo=self.zone).astimezone(UTC)
        return (start + timedelta(seconds=elapsed_s)).astimezone(self.zone)

    def _utc_offsets(self) -> Iterator[tuple[int, int]]:
        """The offset from UTC at step 0, and each step at which it changes."""
        if self.zone is None or self.day is None:
            return

        def offset_s(step: int) -> int:
            return int((self._local(step * self.step_s).utcoffset() or timedelta()).total_seconds())

        def has_offset(wanted_s: int, step: int) -> bool:
            return offset_s(step) == wanted_s

        yield 0, offset_s(0)
        stride = self.step_from(DAY_S)
        for first in range(0, self.step_from(self.duration_s + _AFTERMATH_S), stride):
            if (later_s := offset_s(first + stride)) != offset_s(first):
                yield first + bisect_left(range(first, first + stride), True, key=partial(has_offset, later_s)), later_s


def whole_steps(key: str, minutes: float, step_s: float) -> int:
    """The steps in a duration that the scenario gives under `key`. Raises `InputError` unless they are whole."""
    steps = minutes * 60 / step_s
    if steps > MAX_STEPS + _ROUNDING:
        raise InputError(f"{key} is {minutes:,.10g} min, or {steps:,.0f} steps; the limit is {MAX_STEPS:,} steps")
    # Loose enough for a third of a minute written as 0.3333.
    if abs(steps - round(steps)) > 1e-3 or (minutes and not round(steps)):
        nearest = " or ".join(f"{whole * step_s / 60:g}" for whole in (math.floor(steps), math.ceil(steps)) if whole)
        raise InputError(
            f"{key} is {minutes:.10g} min; expected a whole number of steps of {step_s:g} s, such as {nearest} min"
        )
    return round(steps)
