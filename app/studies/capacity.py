"""How much demand a scenario's network can carry: by the bounds, and as measured."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from vertisync.analysis.best_case import in_the_long_run
from vertisync.analysis.capacity.ceiling import ceiling
from vertisync.analysis.capacity.overload import Overload, overload_size, overloaded, sustained_rate
from vertisync.analysis.capacity.peak import Mix, peak_demand, per_hour
from vertisync.analysis.capacity.report import CapacityReport
from vertisync.analysis.intervals import mean_interval
from vertisync.core.errors import RunError
from vertisync.planner.planner import check_policies
from vertisync.planner.policies import BUILT_IN
from vertisync.runtime.workers.jobs import Job
from vertisync.runtime.workers.pool import Workers
from vertisync.scenarios.loading import ScenarioSource, load_scenario
from vertisync.scenarios.scenario import Scenario
from vertisync.studies.seeds import SEEDS, seed_range


def capacity(
    scenario: ScenarioSource,
    *,
    measure: bool = False,
    policies: Sequence[str] = BUILT_IN,
    seeds: int = SEEDS,
    workers: int | None = None,
    progress: bool = False,
) -> dict[str, Any]:
    """Bound the throughput of a scenario's network, and name its bottlenecks.

    The bounds are for the mix of pairs at the scenario's peak demand.

    Args:
        scenario: A `Scenario`, a file, a bundled name, or a dict with a file's keys.
        measure: Also simulate each policy under overload, to measure the rate that it sustains.
        policies: The policies to measure, as built-in names or `module:name`.
        seeds: The number of runs of each policy that is measured.
        workers: The number of local processes; by default one for each core.
        progress: Show progress on standard error.

    Returns:
        What `vertisync capacity --json` prints. Its `ceiling`, `necessary` and `sufficient` each have
        `requests_per_hour`; the last two are None where the paper's theorems give no bound.

    Raises:
        InputError: The input is bad.
        RunError: A measuring run failed, or left requests unserved.
    """
    scenario = load_scenario(scenario)
    pool, policies = Workers(workers, progress=progress), [policies] if isinstance(policies, str) else policies
    if measure:
        check_policies(scenario.system, policies)
    jobs = {policy: measuring_jobs(scenario, policy, seeds) for policy in policies} if measure else {}
    report = CapacityReport(scenario)
    data = report.data()
    rates = map(mean_interval, pool.results(list(jobs.values())))
    measured = [
        {"policy": policy, "runs": seeds}
        | report.rate((found.mean or 0.0) * scenario.system.clock.step_s / 3600)
        | {"low_per_hour": found.low, "high_per_hour": found.high}
        for policy, found in zip(jobs, rates, strict=True)
    ]
    return data | {"measured": measured if measure else None}


def measuring_jobs(scenario: Scenario, policy: str, seeds: int) -> list[Job[float]]:
    """A job for each seed, which gives the requests an hour that a policy sustains under overload."""
    mix = peak_demand(scenario).mix
    size = overload_size(scenario, mix, ceiling(in_the_long_run(scenario), mix))
    return [
        partial(_sustained_per_hour, scenario, mix, size, policy, seed) for seed in seed_range(scenario.seed, seeds)
    ]


def _sustained_per_hour(scenario: Scenario, mix: Mix, size: Overload, policy: str, seed: int) -> float:
    from vertisync.simulation import simulated_history

    history = simulated_history(overloaded(scenario, mix, size, seed), policy)
    steps = [flight.takeoff_step for flight in history.takeoffs for _ in flight.requests]
    if len(steps) < size.requests:
        raise RunError(f"{policy} served only {len(steps):,} of {size.requests:,} requests, so it sustains no rate")
    return per_hour(sustained_rate(steps), scenario.system.clock)
