"""Runs the paper's experiments, and rewrites the tables and plots of docs/experiments.md.

Name some experiments to run only those.
"""

import os
import platform
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import VERTISYNC, measure, print_table

DOCS = Path(__file__).parent.parent / "docs"
PAGE = DOCS / "experiments.md"
EXPERIMENTS = ("throughput", "morning", "surge", "solve-times")


def markdown(printed: str) -> Iterator[str]:
    """A command prints each table under its title with a blank line after it, and then its notes."""
    for block in printed.split("\n\n")[:-1]:
        title, *lines = block.replace("+/-", "±").splitlines()
        header, *rows = (re.split(r" {2,}", line) for line in lines)
        yield f"{title}:\n"
        yield from (f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *rows))
        yield ""


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"


def rewrite(name: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        # So that no row of a table is wrapped.
        os.environ["COLUMNS"] = "1000"
        done = measure([*VERTISYNC, "experiment", name, "--out", folder])
        (DOCS / "images").mkdir(exist_ok=True)
        shutil.copy(Path(folder, "experiment.png"), DOCS / "images" / f"experiment-{name}.png")
    lines = [*markdown(done.stdout), *([f"Measured on: {machine()}.\n"] if name == "solve-times" else [])]
    start, end = f"<!-- {name} -->\n", f"<!-- end of {name} -->"
    page = PAGE.read_text(encoding="utf-8")
    before, after = page[: page.index(start)], page[page.index(end) :]
    PAGE.write_text(before + start + "".join(f"{line}\n" for line in lines) + after, encoding="utf-8")
    return [f"`{name}`", f"{done.wall_s:.0f}", f"{done.peak_mb:.0f}"]


if __name__ == "__main__":
    print_table(["Experiment", "Time (s)", "Peak memory (MB)"], map(rewrite, sys.argv[1:] or EXPERIMENTS))
