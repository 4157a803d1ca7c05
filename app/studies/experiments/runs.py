"""Running an experiment: its policies, seeds and workers, and its result folder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

from vertisync.analysis.intervals import Interval
from vertisync.analysis.results import write_csv, write_summary
from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.core.errors import missing_extra
from vertisync.planner.planner import check_policies
from vertisync.runtime.folders import result_folder
from vertisync.runtime.workers.pool import Workers
from vertisync.scenarios.loading import load_scenario
from vertisync.studies.experiments.findings import Findings
from vertisync.studies.seeds import seed_range

MAX_SEEDS = 1_000


PLOT_FILE = "experiment.png"
CURVES_FILE = "experiment-curves.csv"


@dataclass(frozen=True)
class Runs:
    """The runs behind each figure of an experiment: every policy with so many seeds."""

    policies: Sequence[str]
    seeds: int
    pool: Workers

    def __post_init__(self) -> None:
        seed_range(0, self.seeds, MAX_SEEDS)
        check_policies(load_scenario("la-morning").system, self.policies)


def run_into(out: Path | None, overwrite: bool, name: str, experiment: Callable[[], Findings]) -> tuple[Path, Findings]:
    """Run an experiment, and write its folder.

    The folder is claimed first, so that no runs are wasted on one that is taken.
    """
    with result_folder(out, f"{name} experiment", overwrite) as claim:
        findings = experiment()
        if find_spec("matplotlib"):
            from vertisync.studies.experiments.plot import write_plot

            write_plot(claim.work / PLOT_FILE, findings.panels)
        else:
            # The figures took minutes, and are of use without their picture.
            no_plot = missing_extra(f"No {PLOT_FILE} was drawn, as Matplotlib is not installed", "plots")
            findings = replace(findings, notes=(*findings.notes, str(no_plot)))
        _write(claim.work, name, findings)
    return claim.folder, findings


def _write(folder: Path, name: str, findings: Findings) -> None:
    columns = list(findings.rows[0])
    write_csv(folder / "results.csv", columns, ([row[column] for column in columns] for row in findings.rows))
    points = (
        (panel.title, curve.name, x, *point)
        for panel in findings.panels
        for curve in panel.curves
        for x, point in curve.points.items()
    )
    write_csv(folder / CURVES_FILE, ["panel", "curve", "x", *Interval._fields], points)
    head = {"format": RESULT_FORMAT, "kind": "experiment", "experiment": name}
    write_summary(folder, {**head, **findings.settings, "notes": list(findings.notes)})
