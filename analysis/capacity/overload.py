"""Measuring the rate that a policy sustains: offer it more than the ceiling, and see how fast it serves."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from msgspec import structs

from vertisync.analysis.capacity.costs import longest_leg_steps
from vertisync.analysis.capacity.peak import Mix
from vertisync.core.errors import InputError
from vertisync.core.words import option
from vertisync.scenarios.demand import Demand
from vertisync.scenarios.scenario import Scenario

OVERLOAD = 1.1
WARM_UP_SHARE = 0.25
# A run is long enough for each of these, so that the vehicles' starting places hardly matter.
ROUND_TRIPS = 12
FLEET_LOADS = 8
LEAST_REQUESTS = 160
MAX_STEPS = 100_000
MAX_REQUESTS = 100_000


def overload_size(scenario: Scenario, ceiling_per_step: float) -> tuple[int, int]:
    """The requests of a run, and the steps over which they are made."""
    fleet, per_step = scenario.system.fleet, OVERLOAD * ceiling_per_step
    if per_step <= 0:
        raise InputError(f"{option('measure')}: the ceiling is 0, so there is no rate to measure")
    round_trips = per_step * ROUND_TRIPS * 2 * longest_leg_steps(scenario.system)
    requests = math.ceil(max(LEAST_REQUESTS, FLEET_LOADS * fleet.size * fleet.seats, round_trips))
    steps = math.ceil(requests / per_step)
    if requests > MAX_REQUESTS or steps > MAX_STEPS:
        raise InputError(
            f"{option('measure')} needs runs of {requests:,} requests over {steps:,} steps; expected at most the "
            f"limits of {MAX_REQUESTS:,} and {MAX_STEPS:,}. Try a smaller fleet"
        )
    return requests, steps


def overloaded(scenario: Scenario, mix: Mix, requests: int, steps: int, seed: int) -> Scenario:
    """Requests at random times, in the mix as nearly as whole numbers allow. Nothing closes and nobody gives up."""
    generator = np.random.default_rng(seed)
    marks = (np.arange(requests) + generator.random()) / requests
    chosen = np.searchsorted(np.cumsum(list(mix.values()))[:-1], generator.permutation(marks))
    pairs, times = list(mix), np.sort(generator.integers(steps, size=requests))
    system = scenario.system
    return replace(
        scenario,
        document=structs.replace(scenario.document, seed=seed),
        system=structs.replace(
            system,
            clock=structs.replace(system.clock, duration_steps=steps),
            rules=structs.replace(system.rules, patience_steps=None),
        ),
        demand=Demand(listed=tuple((int(step), pairs[index]) for step, index in zip(times, chosen, strict=True))),
        closures=(),
    )


def sustained_rate(takeoff_steps: Sequence[int]) -> float:
    """Requests per step from the end of the warm-up until the last has left, given each one's takeoff in order.

    Waiting for the last keeps a policy from looking fast by serving only the easy pairs.
    """
    warm = takeoff_steps[int(WARM_UP_SHARE * len(takeoff_steps))]
    return sum(step > warm for step in takeoff_steps) / max(1, takeoff_steps[-1] - warm)
