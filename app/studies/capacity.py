"""How much demand a scenario's network can carry: by the bounds, and as measured."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from vertisync.analysis.capacity.ceiling import ceiling
from vertisync.analysis.capacity.overload import overload_size, overloaded, sustained_rate
from vertisync.analysis.capacity.peak import Mix, peak_demand, per_hour
from vertisync.analysis.capacity.report import CapacityReport
from vertisync.analysis.intervals import Interval, mean_interval
from vertisync.core.errors import RunError
from vertisync.planner.policies import BUILT_IN
from vertisync.policy_trial import try_policy
from vertisync.runtime.workers.jobs import Job
from vertisync.runtime.workers.pool import SEEDS, Workers, seed_range
from vertisync.scenarios.loading import as_scenario
from vertisync.scenarios.scenario import Scenario


def capacity(
    scenario: Scenario | str | Path,
    *,
    measure: bool = False,
    policies: Sequence[str] = BUILT_IN,
    seeds: int = SEEDS,
    workers: int | None = None,
    progress: bool = False,
) -> dict[str, Any]:
    """The throughput bounds for the scenario's peak mix of demand, as `vertisync capacity --json` prints them.

    `measure` also simulates each of `policies` under overload, with `seeds` seeds.
    """
    scenario = as_scenario(scenario)
    pool, policies = Workers(workers, progress=progress), [policies] if isinstance(policies, str) else policies
    jobs = {policy: measuring_jobs(scenario, policy, seeds) for policy in policies} if measure else {}
    findings = CapacityReport(scenario)
    data = findings.data()
    measured = [
        {"policy": policy, "runs": seeds}
        | findings.rate((found.mean or 0.0) * scenario.system.clock.step_s / 3600)
        | {"low_per_hour": found.low, "high_per_hour": found.high}
        for policy, found in zip(jobs, measured_rates(pool, list(jobs.values())), strict=True)
    ]
    return data | {"measured": measured if measure else None}


def measuring_jobs(scenario: Scenario, policy: str, seeds: int) -> list[Job[float]]:
    try_policy(policy, scenario.system)
    mix = peak_demand(scenario).mix
    size = overload_size(scenario, ceiling(scenario.system, mix))
    return [
        partial(_sustained_per_hour, scenario, mix, size, policy, seed) for seed in seed_range(scenario.seed, seeds)
    ]


def measured_rates(pool: Workers, groups: Sequence[Sequence[Job[float]]]) -> list[Interval]:
    """In requests per hour, for each group of `measuring_jobs`."""
    return [mean_interval(rates) for rates in pool.results(groups)]


def _sustained_per_hour(scenario: Scenario, mix: Mix, size: tuple[int, int], policy: str, seed: int) -> float:
    from vertisync.bus.messages import State
    from vertisync.simulation import simulate

    states = (each for each in simulate(overloaded(scenario, mix, *size, seed), policy) if isinstance(each, State))
    steps = [state.step for state in states for takeoff in state.takeoffs for _ in takeoff.requests]
    if len(steps) < size[0]:
        raise RunError(f"{policy} served only {len(steps):,} of {size[0]:,} requests, so it sustains no rate")
    return per_hour(sustained_rate(steps), scenario.system.clock)
