"""The seeds with which a study repeats its runs, and the days of demand that they give."""

import random
from dataclasses import replace
from functools import cache
from typing import Literal, NamedTuple

from vertisync.core.errors import InputError
from vertisync.core.words import option
from vertisync.scenarios.loading import with_seed
from vertisync.scenarios.scenario import Scenario

SEEDS = 5
MAX_SEEDS = 100_000
SHIFT_MIN = 2
MAX_DAYS = 1_000

Variety = Literal["seeds", "shifts", "none"]


def seed_range(first: int, seeds: int, most: int = MAX_SEEDS) -> range:
    """So many `seeds` in a row. Raises `InputError` unless they are 1 to `most`."""
    if not 1 <= seeds <= most:
        raise InputError(f"{option('seeds')} is {seeds}; expected 1 to {most:,}")
    return range(first, first + seeds)


def scenario_seeds(scenario: Scenario, seeds: int, most: int = MAX_SEEDS, spare: int = 0) -> range:
    """The `seed_range` from the scenario's own seed on.

    Raises `InputError` if the last of them, or of the `spare` ones that follow, is too large for a scenario.
    """
    numbers = seed_range(scenario.seed, seeds, most)
    with_seed(scenario, numbers[-1] + spare)
    return numbers


class Day(NamedTuple):
    """The demand and delays of a seed. In a `shifted` one, the listed requests come a little earlier or later."""

    seed: int
    shifted: bool = False


def variety_of(scenario: Scenario) -> Variety:
    """What tells one day from another. A list of trips is the same under every seed, so it can only be shifted."""
    steps = scenario.system.clock.duration_steps
    is_delayed = scenario.delays is not None and scenario.delays.probability > 0
    if is_delayed or any(rate.expected(steps) for rate in scenario.demand.rates):
        return "seeds"
    return "shifts" if can_shift(scenario) else "none"


def on_day(scenario: Scenario, day: Day) -> Scenario:
    """The scenario with the demand and the delays of a day."""
    return with_seed(_shifted(scenario, day.seed) if day.shifted else scenario, day.seed)


def no_requests_drawn() -> InputError:
    """The error for a study whose days are all empty, though the scenario has demand."""
    return InputError(f"these seeds drew no requests at all; expected more demand, or more {option('seeds')}")


def can_shift(scenario: Scenario) -> bool:
    """Whether the scenario lists trips, in steps short enough to move them by `SHIFT_MIN` at most."""
    return bool(scenario.demand.listed and _shift_steps(scenario))


def _shift_steps(scenario: Scenario) -> int:
    return int(SHIFT_MIN * 60 / scenario.system.clock.step_s)


def _shifted(scenario: Scenario, seed: int) -> Scenario:
    reach, last_step = _shift_steps(scenario), scenario.system.clock.duration_steps - 1
    generator = random.Random(seed)

    # Those who asked together stay together.
    @cache
    def moved(step: int, _pair: object) -> int:
        return min(max(0, step + generator.randint(-reach, reach)), max(step, last_step))

    rows = [row._replace(step=moved(row.step, row.pair)) for row in scenario.demand.listed_rows()]
    return replace(scenario, demand=scenario.demand.with_rows(rows, scenario.system.rules.keep_parties))
