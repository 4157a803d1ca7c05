"""A scenario's demand at its busiest, which gives the mix of pairs that every bound is for."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from vertisync.core.quantities import Pair
from vertisync.core.system import Clock
from vertisync.scenarios.scenario import Scenario

# Each pair's share of the requests. The shares are positive and add up to 1.
Mix: TypeAlias = Mapping[Pair, float]

LIST_WINDOW_S = 3600


@dataclass(frozen=True)
class Peak:
    """A scenario's highest demand.

    `per_step` requests over all pairs, from `start_step` on. Without any demand, an even mix at rate 0 over the
    routes that can be flown.
    """

    mix: Mix
    per_step: float
    start_step: int


def per_hour(per_step: float, clock: Clock) -> float:
    """A rate per step as one per hour."""
    return per_step * 3600 / clock.step_s


def peak_demand(scenario: Scenario) -> Peak:
    """A scenario's peak: the first step with the highest total rate or, for listed requests, the busiest hour.

    Requests that wait from the start count as spread over the whole duration.
    """
    demand, clock = scenario.demand, scenario.system.clock
    duration = clock.duration_steps
    window = min(duration, max(1, round(LIST_WINDOW_S / clock.step_s))) if demand.listed else 1
    periods = [(each.pair, *period) for each in demand.rates for period in each.periods(duration)]
    listed = [(min(step, duration - 1), pair) for step, pair in demand.listed]

    expected = np.bincount([step for step, _ in listed], minlength=duration).astype(float)
    for _, first, end, rate in periods:
        expected[first:end] += rate
    totals = expected if window == 1 else _window_sums(expected, window)
    start = int(np.argmax(totals >= totals.max() * (1 - 1e-9)))

    rates: dict[Pair, float] = defaultdict(float)
    for pair, first, end, rate in periods:
        rates[pair] += rate * max(0, min(end, start + window) - max(first, start)) / window
    for step, pair in listed:
        rates[pair] += (start <= step < start + window) / window
    for pair, count in demand.waiting:
        rates[pair] += count / duration
    routes = scenario.system.network.route
    if not (total := sum(rates.values())):
        flown = [pair for pair, route in routes.items() if scenario.system.fleet.seats_on(route.energy_kwh)] or routes
        return Peak(dict.fromkeys(flown, 1 / len(flown)), 0.0, 0)
    return Peak({pair: rates[pair] / total for pair in routes if rates[pair]}, total, start)


def _window_sums(values: np.ndarray, window: int) -> np.ndarray:
    before = np.concatenate(([0.0], np.cumsum(values)))
    return np.asarray(before[window:] - before[:-window])
