"""The simulated time: from minutes, clock times and dates to steps."""

import math
from dataclasses import dataclass
from datetime import date, tzinfo

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_STEPS
from vertisync.scenarios.faults import quoted
from vertisync.scenarios.schema import TimeTable
from vertisync.scenarios.timestamps import DAY_S, Timestamp, clock_text, parse_timestamp, wall_time
from vertisync.scenarios.zones import fixed_zone, parse_zone

# In steps. A multiple of a step such as 0.1 s may fall just short of itself.
_ROUNDING = 1e-6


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
    def of(cls, table: TimeTable) -> "Timeline":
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
        return self.steps * self.step_s

    def step_at(self, elapsed_s: float) -> int:
        """The step in which a time falls; 0 for any time before the start."""
        return max(0, self.signed_step_at(elapsed_s))

    def signed_step_at(self, elapsed_s: float) -> int:
        return math.floor(elapsed_s / self.step_s + _ROUNDING)

    def step_from(self, elapsed_s: float) -> int:
        """The first step that begins no earlier than a time."""
        return max(0, math.ceil(elapsed_s / self.step_s - _ROUNDING))

    def elapsed_s(self, moment: Timestamp) -> float:
        """Seconds since the start. A time without a date is on the first day."""
        days = 0 if moment.day is None or self.day is None else moment.day - self.day
        on_the_wall = days * DAY_S + moment.seconds - self.start_s
        if self.zone is None or (moment.day is None and moment.offset_s is None):
            return on_the_wall
        offset_s = self._offset_s(moment.day, moment.seconds) if moment.offset_s is None else moment.offset_s
        elapsed_s = on_the_wall - offset_s + self._offset_s(self.day, self.start_s)
        return elapsed_s if moment.day is not None else (elapsed_s + self.start_s) % DAY_S - self.start_s

    def next_elapsed_s(self, moment: Timestamp) -> float:
        """The same, but a clock time before the start is on the next day if the simulated time reaches it."""
        elapsed_s = self.elapsed_s(moment)
        next_day = moment.day is None and elapsed_s < 0 and elapsed_s + DAY_S <= self.duration_s
        return elapsed_s + DAY_S if next_day else elapsed_s

    def passes_midnight(self, earlier_s: float, later_s: float) -> bool:
        """Whether a clock time that reads before the one it follows is on the next day, rather than a slip."""
        return self.start_s + self.duration_s >= DAY_S and DAY_S / 2 <= earlier_s - later_s < DAY_S

    def moment(self, key: str, text: str) -> Timestamp:
        """A time that a scenario gives."""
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
        return f"{clock_text(self.start_s)} to {clock_text(self.start_s + self.duration_s)}{day}{zone}"

    def _offset_s(self, day: int | None, seconds: float) -> float:
        assert self.zone is not None
        offset = self.zone.utcoffset(None if day is None else wall_time(day, seconds))
        if offset is None:
            raise InputError(f"the offset of {self.zone} depends on the date; put a date in time.start")
        return offset.total_seconds()


def whole_steps(key: str, minutes: float, step_s: float) -> int:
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
