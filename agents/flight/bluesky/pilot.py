"""Steers one vehicle along its flight plan, on time if the wind allows.

Velocities are complex numbers, north + j east, so that their phase is a compass heading.
"""

import math
from typing import NamedTuple

from vertisync.agents.flight.bluesky.flight_plan import SPEED_RESERVE_MPS, FlightPlan, offset_m

# The pilot heads for where the plan will be at least this much later, and likewise in height.
LOOK_AHEAD_S = 8.0
LOOK_UP_S = 3.0

# Just under what BlueSky grants a rotorcraft, so that it does as it is told.
ACCELERATION_MPS2 = 3.4
BRAKING_MPS2 = 3.0

# A landing counts at the first step after touchdown, so the pilot aims to be down a little before it.
EARLY_S = 2.0
PAD_RADIUS_M = 20.0
HOVER_M = 3.0
TOUCHDOWN_M = 0.5

_HEIGHT_SLACK_M = 20.0
_ACROSS_PAD_S = math.sqrt(2 * PAD_RADIUS_M / BRAKING_MPS2)


class Fix(NamedTuple):
    """Where a vehicle is (latitude + j longitude), and its velocity through the air."""

    place: complex
    height_m: float
    air: complex


class Command(NamedTuple):
    """What a pilot asks of a vehicle until the next tick."""

    air: complex
    height_m: float
    vertical_mps: float


class Pilot:
    """The steering of one vehicle along its flight plan, against the wind."""

    def __init__(self, plan: FlightPlan, wind: complex) -> None:
        self.plan = plan
        self.flown_s = 0.0
        self.delay_s = 0.0
        self._wind = wind
        # The moment of the plan that is being flown. It falls behind `flown_s` when the vehicle cannot keep up.
        self._plan_s = 0.0
        self._last_leg_s = plan.duration_s - plan.step_s
        # Gathering speed is best begun half its duration before the plan does it at a stroke.
        self._departure_ahead_s = max(LOOK_AHEAD_S, plan.speed_gain_mps / ACCELERATION_MPS2 / 2 + 1)

    def steer(self, fix: Fix, seconds: float) -> Command:
        """What to fly for the next few seconds."""
        ahead_s = self._departure_ahead_s if self._plan_s < self.plan.duration_s / 2 else LOOK_AHEAD_S
        (place, height_m), (aim, _) = self.plan.at(self._plan_s), self.plan.at(self._plan_s + ahead_s)
        to_aim = offset_m(fix.place, aim)
        keeps_up = abs(to_aim) <= abs(offset_m(place, aim)) + SPEED_RESERVE_MPS * ahead_s
        _, aim_height_m = self.plan.at(self._plan_s + LOOK_UP_S)
        climb_m = abs(aim_height_m - fix.height_m)
        vertical_mps = climb_m / LOOK_UP_S
        if self._plan_s + ahead_s < self._last_leg_s:
            ground = self._attainable(to_aim / ahead_s)
            keeps_up &= climb_m <= abs(aim_height_m - height_m) + _HEIGHT_SLACK_M
            self.delay_s = self.flown_s - self._plan_s
        else:
            ground, left_s = self._approach(fix)
            keeps_up = keeps_up or self._to_pad_m(fix) <= abs(offset_m(place, self.plan.places[-1]))
            if self._plan_s + LOOK_UP_S / 2 >= self._last_leg_s:
                aim_height_m = 0.0 if self._to_pad_m(fix) <= 2 * PAD_RADIUS_M else HOVER_M
                vertical_mps = fix.height_m / max(left_s - 1, 1)
            self.delay_s = self.flown_s + left_s - self.plan.duration_s
        self.flown_s += seconds
        if keeps_up:
            self._plan_s = min(self.flown_s, self._plan_s + 2 * seconds)
        change = _at_most(ground - self._wind - fix.air, ACCELERATION_MPS2 * seconds)
        return Command(fix.air + change, aim_height_m, min(vertical_mps, self.plan.top_climb_mps))

    def has_landed(self, fix: Fix) -> bool:
        descending = self._plan_s >= self._last_leg_s
        return descending and fix.height_m <= TOUCHDOWN_M and self._to_pad_m(fix) <= PAD_RADIUS_M

    def _approach(self, fix: Fix) -> tuple[complex, float]:
        """The steady velocity that, with braking at the end, reaches the pad on time; and the seconds left."""
        to_pad = offset_m(fix.place, self.plan.places[-1])
        distance_m, left_s = abs(to_pad), max(self.plan.duration_s - EARLY_S - self.flown_s, 0)
        if distance_m <= PAD_RADIUS_M:
            return to_pad / LOOK_UP_S, left_s
        # Solves distance = speed * seconds - speed² / (2 braking); with too few seconds, it brakes all the way.
        seconds = max(left_s + _ACROSS_PAD_S, math.sqrt(2 * distance_m / BRAKING_MPS2))
        speed = BRAKING_MPS2 * (seconds - math.sqrt(max(seconds**2 - 2 * distance_m / BRAKING_MPS2, 0)))
        ground = self._attainable(to_pad / distance_m * speed)
        return ground, distance_m / abs(ground) + abs(ground) / (2 * BRAKING_MPS2) - _ACROSS_PAD_S

    def _attainable(self, ground: complex) -> complex:
        """Slowed, without leaving its course, to what the top speed gives in this wind."""
        if not ground:
            return ground
        wind = self._wind / (ground / abs(ground))
        return _at_most(ground, wind.real + math.sqrt(self.plan.top_speed_mps**2 - wind.imag**2))

    def _to_pad_m(self, fix: Fix) -> float:
        return abs(offset_m(fix.place, self.plan.places[-1]))


def _at_most(vector: complex, length: float) -> complex:
    return vector if abs(vector) <= length else vector * (length / abs(vector))
