"""What a whole `vertisync run` gains from importing only the parts of Mesa that it uses.

python -m benchmarks.lazy_mesa [SCENARIO...]
"""

import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import measure, print_table

REPEATS = 7
COMMAND = "from vertisync.cli import main; main()"
WITH_ALL_OF_MESA = "import vertisync.runtime.own_process as own; own.defer_the_rest_of_mesa = lambda: None; " + COMMAND


def row(scenario: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        arguments = ["run", scenario, "--out", folder, "--overwrite"]
        rounds = [
            [
                measure([sys.executable, "-c", code, *arguments], memory=False).wall_s
                for code in (WITH_ALL_OF_MESA, COMMAND)
            ]
            for _ in range(REPEATS)
        ]
    medians = (f"{statistics.median(times_s):.2f}" for times_s in zip(*rounds, strict=True))
    return [Path(scenario).stem, *medians, f"{statistics.median(1 - lazy / whole for whole, lazy in rounds):.0%}"]


if __name__ == "__main__":
    columns = ["Scenario", "All of Mesa (s)", "Only what is used (s)", "Time saved"]
    print_table(columns, map(row, ["la-morning", *sys.argv[1:]]))
