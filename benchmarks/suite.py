"""The policies on many cities, each beside `fcfs` on the same requests.

python -m benchmarks.suite [--cities N]

A score is the mean wait, in which a request that does not fly counts as an hour. Ratios are geometric means.
"""

import argparse
import math
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import NamedTuple

from benchmarks.cities import city
from benchmarks.measure import print_table
from vertisync.analysis.summary import summarise
from vertisync.core.quantities import LOST_MIN
from vertisync.planner.policies import DEFAULT_POLICY
from vertisync.scenarios.loading import ScenarioSource, load_scenario
from vertisync.simulation import simulated_history

CASES = Path(__file__).parents[1] / "tests" / "cases"
SEEDS = (1, 2, 3)
FLIGHT_WEIGHTS = (0, 1, 4)
FIGURES = (
    *("Mean wait", "95th percentile", "Flight minutes", "Worst city", "Worse than `fcfs`"),
    *("Unservable", "Slowest decision (ms)"),
)


class Scores(NamedTuple):
    """A policy on one city, over the seeds."""

    wait_min: float
    p95_wait_min: float
    flight_min: float
    unservable: int
    slowest_decision_s: float


def scores(source: ScenarioSource, policy: str, overrides: Mapping[str, object]) -> Scores:
    scenarios = (load_scenario(source, {"seed": seed, **overrides}) for seed in SEEDS)
    runs = [summarise(simulated_history(scenario, policy)) for scenario in scenarios]
    waits = ((run["mean_wait_min"] - LOST_MIN) * run["served"] / run["requests"] + LOST_MIN for run in runs)
    return Scores(
        fmean(waits),
        *(fmean(run[key] for run in runs) for key in ("p95_wait_min", "flight_min")),
        sum(run["unservable"] for run in runs),
        max(run["slowest_decision_s"] for run in runs),
    )


def rows(
    pool: Executor, cities: Sequence[ScenarioSource], variants: Mapping[str, tuple[str, Mapping[str, object]]]
) -> Iterator[list[object]]:
    """`variants` are policies with their overrides, by name."""
    baseline = list(pool.map(scores, cities, ["fcfs"] * len(cities), [{}] * len(cities)))
    for name, (policy, overrides) in variants.items():
        found = list(pool.map(scores, cities, [policy] * len(cities), [overrides] * len(cities)))
        ratios = [[ours[n] / theirs[n] for ours, theirs in zip(found, baseline, strict=True)] for n in range(3)]
        yield [
            name,
            *(f"{geometric_mean(each):.2f}" for each in ratios),
            f"{max(ratios[0]):.2f}",
            f"{sum(ratio > 1 for ratio in ratios[0])} of {len(cities)}",
            sum(each.unservable for each in found),
            math.ceil(1000 * max(each.slowest_decision_s for each in found)),
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cities", type=int, default=15, help="How many of each kind to generate.")
    seeds = range(1, 1 + parser.parse_args().cities)
    groups: dict[str, Sequence[ScenarioSource]] = {
        "`suite`": sorted((CASES / "suite").glob("*.toml")),
        "`hard`": sorted((CASES / "hard").glob("*.toml")),
        "Generated": [city(seed, pooled=seed % 5 > 0) for seed in seeds],
        "With stands and bookings": [city(seed, pooled=seed % 5 > 0, ground=True) for seed in seeds],
    }
    policies = {f"`{policy}`": (policy, {}) for policy in ("fcfs-rebalancing", DEFAULT_POLICY)}
    weights = {f"{weight:g}": (DEFAULT_POLICY, {"policy.flight_weight": weight}) for weight in FLIGHT_WEIGHTS}
    with ProcessPoolExecutor() as pool:
        by_group = ([name, *row] for name, cities in groups.items() for row in rows(pool, cities, policies))
        print_table(["Cities", "Policy", *FIGURES], by_group)
        print_table(["`flight_weight`", *FIGURES], rows(pool, groups["`suite`"], weights))


if __name__ == "__main__":
    main()
