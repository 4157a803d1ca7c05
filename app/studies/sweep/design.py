"""Every combination of the varied values, checked before any run starts."""

import hashlib
import json
import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import TypeAlias

from vertisync.core.errors import InputError
from vertisync.planner.policies import DEFAULT_POLICY
from vertisync.policy_trial import try_policy
from vertisync.runtime.workers.pool import seed_range
from vertisync.scenarios.loading import load_scenario
from vertisync.scenarios.saving import scenario_texts
from vertisync.scenarios.toml_text import inline

POLICY = "policy"
MAX_POINTS = 10_000
MAX_RUNS = 200_000

Label: TypeAlias = str | int | float


@dataclass(frozen=True)
class Combination:
    """One combination. `labels` are the values of the scenario keys; an impossible one has a `fault` and no texts."""

    labels: dict[str, Label]
    policy: str
    scenario_toml: str = ""
    demand_csv: str | None = None
    fault: str = ""

    @cached_property
    def fingerprint(self) -> str:
        """Stands for all that decides a run's result, but for the seed."""
        identity = [version("vertisync"), self.policy, self.scenario_toml, self.demand_csv]
        return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Design:
    name: str
    vary: list[str]
    points: list[Combination]
    seeds: range
    notes: tuple[str, ...]


def lay_out_design(
    source: str | Path, overrides: Mapping[str, object], vary: Mapping[str, Sequence[object]], seeds: int
) -> Design:
    """A value that works in no combination is bad input. Other impossible combinations become failed runs."""
    _check_axes(vary, overrides, seeds)
    points, loaded = [], None
    for values in product(*vary.values()):
        settings = dict(zip(vary, values, strict=True))
        policy = str(settings.pop(POLICY, DEFAULT_POLICY))
        labels = {key: label(value) for key, value in settings.items()}
        try:
            scenario = load_scenario(source, {**overrides, **settings})
            try_policy(policy, scenario.system)
        except InputError as error:
            points.append(Combination(labels, policy, fault=str(error)))
            continue
        if loaded is None:
            loaded = scenario
            # The last seed may be past the limit.
            load_scenario(source, {**overrides, **settings, "seed": seed_range(loaded.seed, seeds)[-1]})
        # Most points hold the same table of requests, which is then kept once.
        toml, table = scenario_texts(scenario)
        points.append(Combination(labels, policy, sys.intern(toml), table and sys.intern(table)))
    if loaded is None:
        raise InputError(points[0].fault)
    _check_each_value_works(points)
    return Design(loaded.system.name, list(vary), points, seed_range(loaded.seed, seeds), loaded.notes)


def label(value: object) -> Label:
    if value is None:
        return "none"
    return value if isinstance(value, Label) and not isinstance(value, bool) else inline(value)


def _check_axes(vary: Mapping[str, Sequence[object]], overrides: Mapping[str, object], seeds: int) -> None:
    for key, values in vary.items():
        if key == "seed":
            raise InputError("--vary seed: expected --seeds N for the number of seeds, and --seed for the first")
        if key in overrides:
            raise InputError(f"{key} is both set and varied; expected one of the two")
        if not values:
            raise InputError(f"--vary {key}: found no values; expected at least one")
        if len(set(map(label, values))) < len(values):
            raise InputError(f"--vary {key}: a value is given twice; expected each once")
    count = math.prod(map(len, vary.values()))
    if count > MAX_POINTS or count * seeds > MAX_RUNS:
        raise InputError(
            f"found {count:,} combinations and {count * seeds:,} runs; "
            f"expected at most the limits of {MAX_POINTS:,} and {MAX_RUNS:,}"
        )


def _check_each_value_works(points: list[Combination]) -> None:
    def values(point: Combination) -> list[tuple[str, Label]]:
        return [*point.labels.items(), (POLICY, point.policy)]

    working = {value for point in points if not point.fault for value in values(point)}
    for point in points:
        for key, value in values(point):
            if (key, value) not in working:
                raise InputError(f"--vary {key}={value}: {point.fault}")
