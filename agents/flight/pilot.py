"""The speed, course and height that keep a vehicle on its track and to its times. An autopilot then flies them.

Velocities are complex numbers, north + j east, so that their phase is a compass heading.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vertisync.agents.flight.flight_plan import FlightPlan
from vertisync.agents.flight.trajectory import Times, Trajectory
from vertisync.core.course import offset_m
from vertisync.core.operations import Revision, progress_at
from vertisync.core.quantities import Point

# The times in which a pilot means to make good an error over the ground and in height.
GROUND_S, UP_S = 4.0, 3.0
FASTEST_CORRECTION_MPS = 12.0
# One that has run past a hold creeps back no faster than this.
BACKWARD_MPS = 3.0
# It makes up lost time at no more than this pace, and the last of it in this long.
CATCH_UP_PACE, CATCH_UP_S = 1.1, 10.0
# The trajectory slows down for an aircraft that is so far behind it or off its height, and stops at three times that.
BEHIND_M, OFF_HEIGHT_M = 40.0, 10.0

# While the aircraft does just what it is asked on the way, the pilot leaves it alone this long, which saves most work.
STEADY_MPS, STEADY_S = 0.2, 3.0

TOUCHDOWN_MPS = 1.0
_INSTANT_S = 1e-6


@dataclass(frozen=True)
class Handling:
    """What a pilot knows of an aircraft. `lag_s` is how long it takes to follow a change of speed.

    A landing counts at the first step after touchdown, so the pilot aims to be on the pad `early_s` before it.
    """

    top_speed_mps: float
    top_climb_mps: float
    acceleration_mps2: float
    lag_s: float
    early_s: float
    pad_radius_m: float
    # The height that it keeps until it is over the pad, and how fast it checks its descent.
    hover_m: float = 3.0
    flare_mps2: float = 1.2


class Fix(NamedTuple):
    """Where a vehicle is, and its velocity over the ground."""

    point: Point
    ground: complex


class Command(NamedTuple):
    """What a pilot asks of an aircraft: a velocity over the ground, and a rate of climb toward a height.

    `course` is the way that the track leads, as a unit vector.
    """

    ground: complex
    course: complex
    height_m: float
    vertical_mps: float


def at_most(vector: complex, length: float) -> complex:
    """The vector, shortened to a length if it is longer."""
    return vector / max(1, abs(vector) / length)


class Pilot:
    """The pilot of one flight. It follows a `Trajectory` of its plan, which waits for an aircraft that cannot keep up.

    It never flies faster over the ground than `speed_limit_mps`. `wind` is the velocity of the air around it.
    `progress` is the one that it aims for.
    """

    def __init__(self, plan: FlightPlan, handling: Handling) -> None:
        self.plan, self.handling = plan, handling
        self.flown_s = self.progress = 0.0
        self.speed_limit_mps = math.inf
        self.wind = 0j
        self.to_pad_m = math.inf
        # The time on the trajectory, and how fast that runs.
        self._clock_s, self._pace = 0.0, 1.0
        self._command: Command | None = None
        self._steady_until_s = 0.0
        self._follow([(leg * plan.step_s, leg) for leg in range(len(plan.track))])

    @property
    def is_landing(self) -> bool:
        """Whether touching the ground now would end the flight."""
        return self.progress >= len(self.plan.legs_m) - 1 and self.to_pad_m <= 2 * self.handling.pad_radius_m

    def change_pad(self, plan: FlightPlan) -> None:
        """Go on by a plan that ends on another pad."""
        self.plan = plan
        self._follow(self._trajectory.times)

    def revise(self, revision: Revision) -> None:
        """Keep to revised times from now on, as far as it can."""
        plan, lag_s = self.plan, self.flown_s - self._clock_s
        times = [(time_s + lag_s, at) for time_s, at in self._trajectory.times if time_s < self._clock_s - _INSTANT_S]
        times.append((self.flown_s, self.progress))
        allowed_s, allowed = np.transpose(revision.times)
        marks = [self.progress, *range(math.floor(self.progress) + 1, len(plan.track))]
        # A hair short of each mark, so that a hold there is not yet over.
        firsts_s = np.interp(np.array(marks) - 1e-9, allowed, allowed_s).tolist()
        corners = [(at, time_s) for time_s, at in revision.times if self.progress <= at <= len(plan.legs_m)]
        for at, time_s in sorted([*zip(marks, firsts_s, strict=True), *corners]):
            before_s, before = times[-1]
            way_s = abs(plan.travel_at(at) - plan.travel_at(before)) / self._top_speed_mps(plan.direction_at(before))
            time_s = max(time_s, before_s + max(way_s, (at - before) * plan.step_s / CATCH_UP_PACE))
            if time_s > before_s + _INSTANT_S:
                times.append((time_s, at))
        # With no leg left to fly, or no corner at all, there is nothing to revise.
        if times[-1][0] > self.flown_s and len(times) > 2:
            self._clock_s = self.flown_s
            self._follow(times)

    def take_over(self, point: Point, flown_s: float, *, is_holding: bool) -> Fix:
        """Take up the flight in the air, at its `progress`. The fix has the velocity that it would have there."""
        self.flown_s, self._clock_s = flown_s, self.progress * self.plan.step_s
        ground = self._trajectory.over_ground.at(self._clock_s)[1]
        top_mps = self._top_speed_mps(self.plan.direction_at(self.progress))
        return Fix(point, 0j if is_holding else at_most(ground, top_mps))

    def steer(self, fix: Fix, seconds: float) -> Command:
        """What to fly for the next few seconds."""
        if self._command is None or self.flown_s >= self._steady_until_s:
            self._command = self._decide(fix)
            if self._is_steady(fix, self._command):
                self._steady_until_s = self.flown_s + STEADY_S
        self.flown_s += seconds
        self._clock_s += self._pace * seconds
        self.progress = progress_at(self._trajectory.times, self._clock_s)
        return self._command

    def _follow(self, times: Times) -> None:
        self._trajectory = Trajectory(self.plan, times, self.handling.acceleration_mps2, self.handling.early_s)
        self._command = None

    def _decide(self, fix: Fix) -> Command:
        plan, trajectory, soon_s = self.plan, self._trajectory, self._clock_s + self._pace * self.handling.lag_s
        self.to_pad_m = abs(offset_m(fix.point, plan.track[-1]))
        here_m = plan.travel_at(self.progress) + offset_m(plan.point_at(self.progress), fix.point)
        off_m, ground = trajectory.over_ground.at(self._clock_s)[0] - here_m, trajectory.over_ground.at(soon_s)[1]
        height_m, up_mps = trajectory.in_height.at(self._clock_s)[0].real, trajectory.in_height.at(soon_s)[1].real
        course = ground / abs(ground) if abs(ground) > 1 else plan.direction_at(self.progress)
        top_mps, top_climb_mps = self._top_speed_mps(course), self.handling.top_climb_mps
        astray = max((off_m / course).real / BEHIND_M, abs(height_m - fix.point[2]) / OFF_HEIGHT_M)
        self._pace = min(
            1 + (self.flown_s - self._clock_s) / CATCH_UP_S,
            CATCH_UP_PACE,
            top_mps / max(abs(ground), 1e-9),
            top_climb_mps / max(abs(up_mps), 1e-9),
        ) * min(max((3 - astray) / 2, 0), 1)
        wanted = (self._pace * ground + at_most(off_m / GROUND_S, FASTEST_CORRECTION_MPS)) / course
        ground = course * complex(min(max(wanted.real, -BACKWARD_MPS), top_mps), wanted.imag)
        height_m, up_mps = self._vertical(fix.point[2], height_m, self._pace * up_mps)
        return Command(ground, course, height_m, min(max(up_mps, -top_climb_mps), top_climb_mps))

    def _vertical(self, present_m: float, height_m: float, up_mps: float) -> tuple[float, float]:
        """The height to go for and the rate. It stays clear of the ground until it is over its pad, and then flares."""
        up_mps += (height_m - present_m) / UP_S
        if self.progress < len(self.plan.legs_m) - 1:
            least_m = self.plan.track[0][2] + self.handling.hover_m
            return height_m, max(up_mps, (least_m - present_m) / UP_S) if self.progress < 1 else up_mps
        is_over_pad, pad_m = self.to_pad_m <= self.handling.pad_radius_m, self.plan.track[-1][2]
        least_m = pad_m + (0 if is_over_pad else self.handling.hover_m)
        above_m = present_m - least_m
        flare_mps = math.sqrt(TOUCHDOWN_MPS**2 + 2 * self.handling.flare_mps2 * max(above_m - 1, 0))
        if not is_over_pad:
            return max(height_m, least_m), max(up_mps, -flare_mps, -above_m / self.handling.lag_s / 2)
        if height_m <= pad_m + self.handling.hover_m:
            return pad_m, -flare_mps
        return height_m, max(up_mps, -flare_mps)

    def _is_steady(self, fix: Fix, command: Command) -> bool:
        later_s, trajectory = self._clock_s + STEADY_S + self.handling.lag_s, self._trajectory
        if abs(command.ground - fix.ground) + abs(command.vertical_mps) >= STEADY_MPS or self._pace != 1:
            return False
        change = trajectory.over_ground.at(later_s)[1] - fix.ground
        return abs(change) + abs(trajectory.in_height.at(later_s)[1]) < STEADY_MPS

    def _top_speed_mps(self, course: complex) -> float:
        """Over the ground, on a course in this wind."""
        wind = self.wind / course
        return min(wind.real + math.sqrt(self.handling.top_speed_mps**2 - wind.imag**2), self.speed_limit_mps)
