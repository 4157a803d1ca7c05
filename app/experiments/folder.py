"""An experiment's result folder."""

from collections.abc import Callable
from pathlib import Path

from vertisync.analysis.intervals import Interval
from vertisync.analysis.results import write_csv, write_summary
from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.experiments.outcome import Outcome
from vertisync.experiments.plot import write_plot
from vertisync.folders import result_folder

PLOT_FILE = "experiment.png"
CURVES_FILE = "experiment-curves.csv"


def conduct_into(out: Path | None, overwrite: bool, name: str, conduct: Callable[[], Outcome]) -> tuple[Path, Outcome]:
    """The folder is claimed first, so that no runs are wasted on one that is taken."""
    with result_folder(out, f"{name} experiment", overwrite) as folder:
        outcome = conduct()
        _write(folder, name, outcome)
    return folder, outcome


def _write(folder: Path, name: str, outcome: Outcome) -> None:
    columns = list(outcome.rows[0])
    write_csv(folder / "results.csv", columns, ([row[column] for column in columns] for row in outcome.rows))
    points = (
        (panel.title, curve.name, x, *point)
        for panel in outcome.panels
        for curve in panel.curves
        for x, point in curve.points.items()
    )
    write_csv(folder / CURVES_FILE, ["panel", "curve", "x", *Interval._fields], points)
    write_plot(folder / PLOT_FILE, outcome.panels)
    head = {"format": RESULT_FORMAT, "kind": "experiment", "experiment": name}
    write_summary(folder, {**head, **outcome.settings, "notes": list(outcome.notes)})
