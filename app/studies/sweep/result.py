"""The tables of a sweep."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vertisync.analysis.intervals import CONFIDENCE, mean_interval
from vertisync.analysis.results import write_csv, write_summary
from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.studies.sweep.design import POLICY, Design
from vertisync.studies.sweep.journal import SweepJournal
from vertisync.studies.sweep.runs import MEASURES


@dataclass(frozen=True)
class SweepResult:
    """`runs` and `means` are the rows of results.csv and means.csv, ready for `pandas.DataFrame`."""

    folder: Path
    summary: dict[str, Any]
    runs: list[dict[str, Any]]
    means: list[dict[str, Any]]


def write_sweep(design: Design, journal: SweepJournal, errors: Mapping[tuple[str, int], str]) -> SweepResult:
    """Rows are in the grid's order, whatever the order in which runs ended. Those yet to end have none."""
    runs: list[dict[str, Any]] = []
    means: list[dict[str, Any]] = []
    for point in design.points:
        where, done = point.labels | {POLICY: point.policy}, []
        for seed in design.seeds:
            if measures := journal.finished.get((point.fingerprint, seed)):
                runs.append(where | {"seed": seed, "status": "done", "error": ""} | measures)
                done.append(measures)
            elif (error := point.fault or errors.get((point.fingerprint, seed))) is not None:
                runs.append(where | {"seed": seed, "status": "failed", "error": error} | dict.fromkeys(MEASURES))
        for name in MEASURES:
            values = [value for measures in done if (value := measures[name]) is not None]
            means.append(where | {"measure": name, "runs": len(values)} | mean_interval(values)._asdict())
    keys = [*design.points[0].labels, POLICY]
    _write_rows(journal.folder / "results.csv", [*keys, "seed", "status", "error", *MEASURES], runs)
    _write_rows(journal.folder / "means.csv", list(means[0]), means)
    summary = _summary(design, runs)
    write_summary(journal.folder, summary)
    return SweepResult(journal.folder.absolute(), summary, runs, means)


def _write_rows(path: Path, columns: list[str], rows: list[dict[str, Any]]) -> None:
    write_csv(path, columns, ([row[column] for column in columns] for row in rows))


def _summary(design: Design, runs: list[dict[str, Any]]) -> dict[str, Any]:
    planned, failed = len(design.points) * len(design.seeds), sum(run["status"] == "failed" for run in runs)
    return {
        "format": RESULT_FORMAT,
        "kind": "sweep",
        "scenario": design.name,
        "vary": design.vary,
        "policies": list(dict.fromkeys(point.policy for point in design.points)),
        "seeds": list(design.seeds),
        "status": "interrupted" if len(runs) < planned else "failed" if failed else "done",
        "runs": planned,
        "done": len(runs) - failed,
        "failed": failed,
        "confidence": CONFIDENCE,
    }
