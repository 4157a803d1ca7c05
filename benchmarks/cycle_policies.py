"""The paper's cycles on many cities: as defined, with waiting in their objective, and with rebalancing.

The figures are those of `benchmarks.suite`.
"""

from concurrent.futures import ProcessPoolExecutor

from benchmarks.measure import print_table
from benchmarks.suite import CASES, rows

VARIANTS: dict[str, tuple[str, dict[str, object]]] = {
    "`vertisync`": ("vertisync", {}),
    "`vertisync`, `cycle_wait_weight` 1": ("vertisync", {"policy.cycle_wait_weight": 1}),
    "`vertisync-rebalancing`": ("vertisync-rebalancing", {}),
}
FIGURES = ("Mean wait", "95th percentile", "Flight minutes", "Worst city", "Worse than `fcfs`")

if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        found = (
            [f"`{group}`", *row[: 1 + len(FIGURES)]]
            for group in ("suite", "hard")
            for row in rows(pool, sorted((CASES / group).glob("*.toml")), VARIANTS)
        )
        print_table(["Cities", "Policy", *FIGURES], found)
