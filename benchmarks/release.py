"""Every kind of job in this checkout, beside the same job in an earlier commit.

python -m benchmarks.release [--commit COMMIT] [--only PATTERN] [--repeats N] [SCENARIO...]

Each is installed from its own lock file, which needs `git` and `uv`. The two take turns, and each goes first
in every other round, so that both meet the same noise.
"""

import argparse
import csv
import io
import re
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.city import PAPER_RULES, SIZES, write_city
from benchmarks.measure import measure, print_table

LAST_RELEASE = "5993e03"
CHECKOUT = Path(__file__).parents[1]
DAYS = CHECKOUT / "tests/cases/days"
# Stands for a folder of each side's own, in which a job finds what the earlier ones wrote.
OWN = "{own}"
SAME_TABLES = ("flights.csv", "requests.csv")
SUITE = """
import sys, pathlib, vertisync
for case in sorted(pathlib.Path(sys.argv[1]).glob("*.toml")):
    vertisync.sweep(case, {}, seeds=3, out=sys.argv[2], overwrite=True)
"""


class Job(NamedTuple):
    """The arguments of one Python process, and the folder in which both sides must write the same flights."""

    name: str
    arguments: Sequence[object]
    results: str | None = None


def git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=CHECKOUT, check=True, capture_output=True).stdout


def install(commit: str, folder: Path) -> Path:
    """Returns the Python that has it."""
    archive = git("archive", commit)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    sync = ["uv", "sync", "--quiet", "--frozen", "--no-dev", "--no-editable", "--python", sys.executable]
    subprocess.run(sync, cwd=folder, check=True, stderr=subprocess.DEVNULL)
    return folder / ".venv" / ("Scripts" if sys.platform == "win32" else "bin") / "python"


def command(name: str, *arguments: object, out: str | None = None, flies: bool = False) -> Job:
    to_folder = ["--out", f"{OWN}/{out}", "--overwrite"] if out else []
    return Job(name, ["-m", "vertisync", *arguments, *to_folder], out if flies else None)


def jobs(scenarios: Sequence[Path], city: Path) -> Iterator[Job]:
    for scenario in scenarios:
        yield command(f"`run {scenario.name}`", "run", scenario.absolute(), out="given", flies=True)
    vertiports, vehicles, requests = SIZES[-1]
    write_city(city, vertiports, requests)
    tables = ["--vertiports", city / "vertiports.csv", "--requests", city / "trips.csv", "--fleet", vehicles]
    yield command(f"`build`, {vertiports}-vertiport day", "build", *tables, *PAPER_RULES, out="city.toml")
    yield command(f"`run`, {vertiports}-vertiport day", "run", f"{OWN}/city.toml", out="city", flies=True)
    days = ["--vertiports", DAYS / "vertiports.csv", "--requests", DAYS / "trips.csv"]
    yield command("`build`, fifteen mornings", "build", *days, out="days.toml")
    yield command("`run`, fifteen mornings", "run", f"{OWN}/days.toml", out="days", flies=True)
    for policy in ("fcfs", "vertisync", "vertisync-rolling"):
        yield command(f"`run la-morning --policy {policy}`", "run", "--policy", policy, out="morning", flies=True)
    yield Job("`vertisync.run()`", ["-c", f"import vertisync as v; v.run(out=r'{OWN}/py', overwrite=True)"], "py")
    yield command("`verify`", "verify", f"{OWN}/morning")
    yield command("`replay`", "replay", f"{OWN}/morning", out="again", flies=True)
    yield command("`report`", "report", f"{OWN}/morning")
    yield command("`compare la-morning`", "compare", "la-morning", out="comparison")
    yield command("`plan`", "plan", CHECKOUT / "tests/cases/cycle-12/even-135.toml", out="plan")
    yield command("`capacity la-twelve`", "capacity", "la-twelve")
    yield command("`sweep`, 8 runs", "sweep", "la-morning", "--vary", "fleet.size=48,56", "--seeds", 4, out="sweep")
    yield Job("The suite, three seeds of each", ["-c", SUITE, CHECKOUT / "tests/cases/suite", f"{OWN}/suite"])
    yield command("`--help`", "--help")


def are_same(before: Path, now: Path) -> bool:
    """In the columns that the earlier commit writes, which come first."""
    for name in SAME_TABLES:
        old, new = (list(csv.reader((side / name).read_text("utf-8").splitlines())) for side in (before, now))
        if old != [cells[: len(old[0])] for cells in new]:
            return False
    return True


def row(job: Job, sides: dict[Path, Path], repeats: int) -> list[object]:
    """`sides` holds the Python of each side's folder, the earlier commit first."""
    times_s: dict[Path, list[float]] = {folder: [] for folder in sides}
    for turn in range(repeats):
        for folder in reversed(sides) if turn % 2 else sides:
            arguments = [str(each).replace(OWN, str(folder)) for each in job.arguments]
            times_s[folder].append(measure([sides[folder], *arguments], memory=False).wall_s)
    ratios = [before / now for before, now in zip(*times_s.values(), strict=True)]
    return [
        job.name,
        *(f"{statistics.median(each):.2f}" for each in times_s.values()),
        f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})",
        ("yes" if are_same(*(side / job.results for side in sides)) else "no") if job.results else "",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", type=Path)
    parser.add_argument("--commit", default=LAST_RELEASE)
    parser.add_argument("--only", default="", help="Only the jobs whose names match this pattern.")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        before, now, city = (Path(tempfile.mkdtemp(dir=name)) for _ in range(3))
        # A commit of what has been changed here, which nothing refers to; none if nothing has.
        present = git("stash", "create").decode().strip() or "HEAD"
        sides = {before: install(options.commit, before / "source"), now: install(present, now / "source")}
        print_table(
            ["Job", f"{options.commit} (s)", "Now (s)", "Times as fast, median (range)", "Same flights and requests"],
            (
                row(job, sides, options.repeats)
                for job in jobs(options.scenarios, city)
                if re.search(options.only, job.name)
            ),
        )


if __name__ == "__main__":
    main()
