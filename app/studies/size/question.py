"""What `size` is asked: a target, the days and the designs to choose from, checked before any run starts."""

import hashlib
import json
import math
from dataclasses import astuple, dataclass
from numbers import Real

from vertisync.core.errors import InputError
from vertisync.core.operations import Request
from vertisync.core.system import Clock
from vertisync.core.words import option
from vertisync.planner.policies import PolicyChoice
from vertisync.scenarios.scenario import Scenario
from vertisync.studies.measurement import BaseCase
from vertisync.studies.seeds import (
    MAX_DAYS,
    SHIFT_MIN,
    Day,
    Variety,
    can_shift,
    no_requests_drawn,
    on_day,
    scenario_seeds,
    variety_of,
)
from vertisync.studies.size.space import Ranges, Space, lay_out_space

MAX_WAIT_MIN = 100_000
# For each seed of the search, so many more leave room for every confirmation.
_FRESH_SEEDS = 19


@dataclass(frozen=True)
class Target:
    """The service that a design must give: a `share` of all requests is to leave within `wait_min`."""

    wait_min: float
    share: float

    def __post_init__(self) -> None:
        if not (_is_number(self.wait_min) and 0 < self.wait_min <= MAX_WAIT_MIN):
            found = f"{option('wait-min')} is {self.wait_min!r}"
            raise InputError(f"{found}; expected a number of minutes above 0, up to {MAX_WAIT_MIN:,}")
        if not (_is_number(self.share) and 0 < self.share <= 1):
            is_percent = _is_number(self.share) and 1 < self.share <= 100
            example = f"{self.share / 100:g} for {self.share:g}%" if is_percent else "0.95"
            raise InputError(f"{option('share')} is {self.share!r}; expected above 0 and at most 1, such as {example}")

    def wait_steps(self, clock: Clock) -> int:
        """The longest wait that is in time, in whole steps."""
        return math.floor(round(self.wait_min * 60 / clock.step_s, 9))

    def needed(self, requests: int) -> int:
        """How many of so many requests must leave in time."""
        return math.ceil(round(self.share * requests, 9))


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


@dataclass(frozen=True)
class Question:
    """A target for a scenario, and the designs to choose from. All are tried on the `days`, with these `requests`."""

    scenario: Scenario
    base_case: BaseCase
    target: Target
    space: Space
    seeds: int
    variety: Variety
    days: list[Day]
    requests: list[list[Request]]

    @property
    def digest(self) -> str:
        """A hash of all that decides the runs, by which a journal is known to belong to this question."""
        base = self.base_case
        identity: list[object] = [base.scenario_toml, base.demand_csv, base.policy.name, base.policy.code, self.seeds]
        identity += [*map(float, astuple(self.target)), *map(repr, self.space.axes), self.days]
        return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:32]


def make_question(
    scenario: Scenario, policy: PolicyChoice, target: Target, vary: Ranges, seeds: int, shifted: bool
) -> Question:
    """Check the arguments of `size`, and lay out the days and the designs. Raises `InputError` for bad input."""
    common = scenario_seeds(scenario, seeds, MAX_DAYS, spare=_FRESH_SEEDS * seeds)
    base_case = BaseCase.pack(scenario, policy)
    if shifted and not can_shift(scenario):
        raise InputError(
            f"found {option('shifted')} with no times to shift; "
            f"expected a demand.file, and steps of at most {SHIFT_MIN} min"
        )
    variety = "seeds" if shifted else variety_of(scenario)
    days = [Day(seed, shifted) for seed in (common if variety == "seeds" else common[:1])]
    requests = [on_day(scenario, day).requests() for day in days]
    if not any(requests):
        raise no_requests_drawn()
    space = lay_out_space(scenario.system, max(requests, key=len), vary)
    return Question(scenario, base_case, target, space, seeds, variety, days, requests)
