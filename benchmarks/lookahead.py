"""The look-ahead policy beside the default one, as ratios to `fcfs`."""

from concurrent.futures import ProcessPoolExecutor

from benchmarks.cities import city
from benchmarks.measure import print_table
from benchmarks.suite import CASES, FIGURES, rows
from vertisync.planner.policies import DEFAULT_POLICY
from vertisync.scenarios.loading import ScenarioSource

LOOKAHEAD = "vertisync.planner.lookahead.policy:LookaheadPolicy"
# No constant of either policy was chosen on these.
UNSEEN_SEEDS = range(9001, 9021)


def main() -> None:
    groups: dict[str, list[ScenarioSource]] = {
        "`suite`": [*sorted((CASES / "suite").glob("*.toml"))],
        "`hard`": [*sorted((CASES / "hard").glob("*.toml"))],
        "Unseen": [city(seed, pooled=seed % 5 > 0, ground=seed % 3 == 0) for seed in UNSEEN_SEEDS],
    }
    policies: dict[str, tuple[str, dict[str, object]]] = {
        "Default": (DEFAULT_POLICY, {}),
        "Look-ahead": (LOOKAHEAD, {}),
    }
    with ProcessPoolExecutor() as pool:
        by_group = ([name, *row] for name, cities in groups.items() for row in rows(pool, cities, policies))
        print_table(["Cities", "Policy", *FIGURES], by_group)


if __name__ == "__main__":
    main()
