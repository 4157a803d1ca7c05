"""All that every participant may know before a run: the scenario in steps, without its demand."""

import datetime
from typing import Annotated, NamedTuple, TypeAlias

from msgspec import Meta

from vertisync.core.aircraft import Aircraft
from vertisync.core.fleet import Fleet
from vertisync.core.network import Network
from vertisync.core.quantities import (
    NEVER,
    Amount,
    PositiveAmount,
    PositiveCount,
    Record,
    Step,
)
from vertisync.core.wind import Wind

Option: TypeAlias = bool | int | float | str
UtcOffset: TypeAlias = Annotated[int, Meta(gt=-86_400, lt=86_400)]


class Clock(Record, frozen=True):
    """The time of a run, in steps. Step 0 is `start_s` after midnight. Requests stop at `duration_steps`.

    `date` is that of step 0. Each of `utc_offsets` is a step, and the seconds by which local time is ahead of UTC
    from then on.
    """

    start_s: Amount
    step_s: PositiveAmount
    duration_steps: Step
    date: datetime.date | None = None
    utc_offsets: tuple[tuple[Step, UtcOffset], ...] = ()

    def minutes(self, steps: float) -> float:
        """So many steps in minutes."""
        return steps * self.step_s / 60

    def text(self, step: int) -> str:
        """The local clock time of a step. Hours go on past 24, so that later days sort after the first."""
        minutes, seconds = divmod(round(self.local_s(step)), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"

    def dated_text(self, step: int) -> str:
        """The local date and time of a step, with the offset from UTC if that is known. Without a date, `text`."""
        if self.date is None:
            return self.text(step)
        zone = datetime.timezone(datetime.timedelta(seconds=self._offset_s(step))) if self.utc_offsets else None
        midnight = datetime.datetime.combine(self.date, datetime.time(), zone)
        return str(midnight + datetime.timedelta(seconds=round(self.local_s(step))))

    def local_s(self, step: int) -> float:
        """What local clocks show at a step, in seconds after the first midnight."""
        shift_s = self._offset_s(step) - self._offset_s(0) if self.utc_offsets else 0
        return self.start_s + step * self.step_s + shift_s

    def step_at(self, local_s: float) -> int:
        """The step in which local clocks first reach a time."""
        step = 0
        for first_step, _ in self.utc_offsets or [(0, 0)]:
            if first_step and step < first_step:
                break
            step = first_step + max(0, int((local_s - self.local_s(first_step)) // self.step_s))
        return step

    def _offset_s(self, step: int) -> int:
        return next((offset_s for first, offset_s in reversed(self.utc_offsets) if first <= max(0, step)), 0)


class Rules(Record, frozen=True):
    """The operating rules, in steps.

    Pad times replace the pad separation, which is then the longer of the two: how far back a movement can matter.
    """

    pad_separation_steps: PositiveCount
    turnaround_steps: Step
    notice_steps: PositiveCount = 1
    min_load: PositiveCount = 1
    max_hold_steps: Step | None = None
    patience_steps: PositiveCount | None = None
    pad_takeoff_steps: PositiveCount | None = None
    pad_landing_steps: PositiveCount | None = None
    keep_parties: bool = False

    @property
    def pad_times(self) -> tuple[int, int] | None:
        """The steps for which a takeoff and a landing have their pad; None under the pad separation."""
        takeoff, landing = self.pad_takeoff_steps, self.pad_landing_steps
        return (takeoff, landing) if takeoff and landing else None

    @property
    def landing_gap_steps(self) -> int:
        """The least time between two landings on one pad."""
        return self.pad_landing_steps or self.pad_separation_steps

    @property
    def pad_steps_per_visit(self) -> int:
        """The least pad time that a landing and a takeoff use up together."""
        return sum(times) if (times := self.pad_times) else self.pad_separation_steps


class Minima(NamedTuple):
    """Two distances, of which vehicles keep one whenever both are over `radius_m` from every vertiport."""

    horizontal_m: float
    vertical_m: float
    radius_m: float


USUAL_TERMINAL_MINIMA = Minima(150.0, 30.0, 300.0)
# Rule 13: two vehicles in the air that are within both distances, anywhere.
NEAR_COLLISION = Minima(50.0, 15.0, 0.0)


class Separation(Record, frozen=True):
    """The distances that vehicles must keep.

    Vehicles keep one of the two minima, except within `terminal_radius_m` of a vertiport. If any of the last three
    fields is given, they also keep one of the terminal minima, except within `inner_radius_m`.
    """

    horizontal_m: PositiveAmount = 500.0
    vertical_m: PositiveAmount = 30.0
    terminal_radius_m: Amount = 2000.0
    terminal_horizontal_m: PositiveAmount | None = None
    terminal_vertical_m: PositiveAmount | None = None
    inner_radius_m: PositiveAmount | None = None

    @property
    def en_route(self) -> Minima:
        """The minima outside the terminal zones."""
        return Minima(self.horizontal_m, self.vertical_m, self.terminal_radius_m)

    @property
    def terminal(self) -> Minima | None:
        """The minima that also hold inside those zones, with defaults filled in; None if the scenario has none."""
        given = self.terminal_horizontal_m, self.terminal_vertical_m, self.inner_radius_m
        filled = (own or min(bounds) for own, *bounds in zip(given, USUAL_TERMINAL_MINIMA, self.en_route, strict=True))
        return Minima(*filled) if any(given) else None


class System(Record, frozen=True):
    """All that is known before a run: its `clock`, `network`, `rules` and `fleet`, with times in steps.

    It holds no demand and no disturbances, so a policy cannot look ahead. `wind` is the steady one, before any
    report. With an `aircraft`, a flight's energy depends on its load, and a route's is that of a full one in calm air.
    `policy_options` is the scenario's `[policy]` table.
    """

    name: str
    clock: Clock
    network: Network
    rules: Rules
    fleet: Fleet
    wind: Wind = Wind()
    separation: Separation = Separation()
    policy_options: dict[str, Option] = {}  # noqa: RUF012 (msgspec copies it)
    aircraft: Aircraft | None = None

    def hold_ends(self, passengers: int, oldest_request_step: int) -> int:
        """The first step at which the minimum load lets a flight leave with these passengers.

        Once requests have stopped nobody else can come, so nobody is held any longer.
        """
        if passengers >= self.rules.min_load:
            return 0
        hold = NEVER if self.rules.max_hold_steps is None else self.rules.max_hold_steps
        return min(oldest_request_step + hold, self.clock.duration_steps)
