"""Whole-process time and peak memory of `vertisync run`, for each policy.

python -m benchmarks.run [SCENARIO...]

Each scenario given, such as the public day, is measured after the Los Angeles morning.
"""

import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import VERTISYNC, measure, print_table
from vertisync.api.result import read_result
from vertisync.planner.policies import BUILT_IN

REPEATS = 3
COLUMNS = ("Scenario", "Policy", "Requests served", "Wall s, median (range)", "Requests/s", "Peak MB, all processes")


def row(scenario: str, policy: str) -> tuple[object, ...]:
    with tempfile.TemporaryDirectory() as folder:
        command = [*VERTISYNC, "run", scenario, "--policy", policy, "--out", folder, "--overwrite"]
        runs = [measure(command) for _ in range(REPEATS)]
        summary = read_result(folder).summary
    times_s = [run.wall_s for run in runs]
    median_s = statistics.median(times_s)
    return (
        Path(scenario).stem,
        policy,
        f"{summary['served']:,} of {summary['requests']:,}",
        f"{median_s:.1f} ({min(times_s):.1f} to {max(times_s):.1f})",
        f"{summary['requests'] / median_s:,.0f}",
        f"{max(run.peak_mb for run in runs):.0f}",
    )


def start_row(name: str, command: list[str]) -> tuple[str, str]:
    return f"`{name}`", f"{statistics.median(measure(command).wall_s for _ in range(5)):.2f}"


if __name__ == "__main__":
    # Importing all of Mesa is none of our work, and so shows how fast the machine is.
    starts = {"vertisync --help": [*VERTISYNC, "--help"], "import mesa": [sys.executable, "-c", "import mesa"]}
    print_table(("Command", "Wall s, median"), (start_row(*each) for each in starts.items()))
    print_table(COLUMNS, (row(scenario, policy) for scenario in ("la-morning", *sys.argv[1:]) for policy in BUILT_IN))
