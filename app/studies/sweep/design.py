"""Every combination of the varied values, checked before any run starts."""

import hashlib
import json
import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from importlib.metadata import version
from itertools import product
from typing import Any, TypeAlias

from vertisync.core.errors import InputError
from vertisync.core.words import option
from vertisync.planner.planner import own_copy
from vertisync.planner.policies import BUILT_IN, DEFAULT_POLICY, by_name, check_policy_options, make_policy
from vertisync.scenarios.loading import ScenarioSource, load_scenario, load_texts
from vertisync.scenarios.saving import scenario_texts
from vertisync.scenarios.scenario import Scenario
from vertisync.scenarios.schema import CostsTable
from vertisync.scenarios.toml_text import inline
from vertisync.studies.packed_policy import PackedPolicy
from vertisync.studies.seeds import scenario_seeds

POLICY = "policy"
MAX_COMBINATIONS = 10_000
MAX_RUNS = 200_000

Label: TypeAlias = str | int | float


@dataclass(frozen=True)
class Combination:
    """A value for each varied key, as `labels`, and a policy. An impossible one has a `fault` and no texts."""

    labels: dict[str, Label]
    policy: PackedPolicy
    scenario_toml: str = ""
    demand_csv: str | None = None
    fault: str = ""
    prices: CostsTable | None = None

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that decides a run's result, but for the seed and the policy's code."""
        identity = [version("vertisync"), self.policy.name, self.scenario_toml, self.demand_csv]
        return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:32]

    @property
    def cells(self) -> dict[str, Label]:
        """The cells that name it in a row of the results."""
        return self.labels | {POLICY: self.policy.name}


@dataclass(frozen=True)
class Design:
    """All the runs of a sweep: each combination with each seed."""

    name: str
    vary: list[str]
    combinations: list[Combination]
    seeds: range
    notes: tuple[str, ...]

    @property
    def currencies(self) -> list[str]:
        """The currencies of the combinations that have costs."""
        return list(dict.fromkeys(each.prices.currency for each in self.combinations if each.prices))


def lay_out_design(
    source: ScenarioSource, overrides: Mapping[str, object], vary: Mapping[str, Sequence[Any]], seeds: int
) -> Design:
    """Load and check every combination of a sweep.

    A value that works in no combination is bad input. Other impossible combinations become failed runs.
    """
    _check_axes(vary, overrides, seeds)
    policies = by_name(vary.get(POLICY, [DEFAULT_POLICY]))
    packed = [PackedPolicy.pack(*each) for each in policies.items()]
    load = partial(load_scenario, source)
    if isinstance(source, Scenario):
        load = partial(load_texts, *scenario_texts(load_scenario(source)))
    combinations, first, axes = [], None, {**vary, POLICY: packed}
    notes: dict[str, None] = {}
    policy_keys: dict[str, object] = {}
    for values in product(*axes.values()):
        settings = dict(zip(axes, values, strict=True))
        policy = settings.pop(POLICY)
        labels = {key: _label(value) for key, value in settings.items()}
        try:
            scenario = load({**overrides, **settings})
            if policy.name not in BUILT_IN:
                make_policy(policy.unpacked(), own_copy(scenario.system))
        except InputError as error:
            combinations.append(Combination(labels, policy, fault=str(error)))
            continue
        first = first or scenario
        notes |= dict.fromkeys(scenario.notes)
        policy_keys |= scenario.system.policy_options
        # Most combinations hold the same table of requests, which is then kept once.
        toml, table = scenario_texts(scenario)
        texts = sys.intern(toml), table and sys.intern(table)
        combinations.append(Combination(labels, policy, *texts, prices=scenario.document.costs))
    if first is None:
        raise InputError(combinations[0].fault)
    numbers = scenario_seeds(first, seeds)
    check_policy_options(policy_keys, policies.values())
    _check_each_value_works(combinations)
    return Design(first.system.name, list(vary), combinations, numbers, tuple(notes))


def _label(value: object) -> Label:
    """A varied value as a cell of the results."""
    if value is None:
        return "none"
    return value if isinstance(value, Label) and not isinstance(value, bool) else inline(value)


def _check_axes(vary: Mapping[str, Sequence[Any]], overrides: Mapping[str, object], seeds: int) -> None:
    for key, values in vary.items():
        if key == "seed":
            number, first = option("seeds N", "seeds"), option("seed", "overrides['seed']")
            raise InputError(f"{_varied(key)}: expected {number} for the number of seeds, and {first} for the first")
        if key in overrides:
            raise InputError(f"{key} is both set and varied; expected one of the two")
        if not values:
            raise InputError(f"{_varied(key)}: found no values; expected at least one")
        if len(by_name(values) if key == POLICY else set(map(_label, values))) < len(values):
            raise InputError(f"{_varied(key)}: a value is given twice; expected each once")
    count = math.prod(map(len, vary.values()))
    if count > MAX_COMBINATIONS or count * seeds > MAX_RUNS:
        raise InputError(
            f"found {count:,} combinations and {count * seeds:,} runs; "
            f"expected at most the limits of {MAX_COMBINATIONS:,} and {MAX_RUNS:,}"
        )


def _check_each_value_works(combinations: list[Combination]) -> None:
    working = {cell for each in combinations if not each.fault for cell in each.cells.items()}
    for combination in combinations:
        for key, value in combination.cells.items():
            if (key, value) not in working:
                raise InputError(f"{_varied(f'{key}={value}')}: {combination.fault}")


def _varied(text: str) -> str:
    return f"{option('vary')} {text}"
