"""The tables of a sweep."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from vertisync.analysis.intervals import CONFIDENCE, mean_interval, with_margin
from vertisync.analysis.mishaps import mishap_words
from vertisync.analysis.results import write_csv, write_summary
from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.api.notebook import table_html
from vertisync.core.errors import InputError, suggest
from vertisync.studies.measurement import MEASURES, MONEY_MEASURES, Measures
from vertisync.studies.sweep.design import POLICY, Design

if TYPE_CHECKING:
    import pandas as pd

# By a combination's fingerprint and a seed: the run's figures, or why it failed.
Outcomes: TypeAlias = dict[tuple[str, int], Measures | str]

# A heading of two lines, and the decimals.
SHOWN = {
    "mean_wait_min": ("Wait (min)\nmean", 1),
    "p95_wait_min": ("\n95%", 1),
    "gave_up": ("Gave\nup", 0),
    "unservable": ("Un-\nservable", 0),
    "flight_min": ("Flying\n(min)", 0),
    "energy_kwh": ("\nkWh", 0),
    "cost_per_passenger": ("Cost a\npassenger", 2),
}


@dataclass(frozen=True)
class SweepResult:
    """The result folder of `sweep`.

    Attributes:
        folder: Where the files are.
        summary: The contents of `summary.json`.
        runs: The rows of `results.csv`: one for each run.
        means: The rows of `means.csv`: one for each combination and measure, with the mean's 95% interval.
    """

    folder: Path
    summary: dict[str, Any]
    runs: list[dict[str, Any]]
    means: list[dict[str, Any]]

    def dataframe(self, table: Literal["runs", "means"] = "runs") -> "pd.DataFrame":
        """The `runs` or the `means` as a pandas DataFrame.

        Args:
            table: Which of the two.
        """
        import pandas as pd

        if table not in ("runs", "means"):
            raise InputError(f"a sweep has no table {table!r}; {suggest(table, ('runs', 'means'))}")
        return pd.DataFrame(getattr(self, table))

    def _repr_html_(self) -> str:
        caption = "{scenario}: {done:,} of {runs:,} runs; +/- is the 95% interval".format_map(self.summary)
        columns, rows = overview(self)
        return table_html(caption, [column.replace("-\n", "") for column in columns], rows, self.folder)


def overview(result: SweepResult) -> tuple[list[str], list[list[object]]]:
    """The columns and rows of a short table: each combination, with the main means and the mean wait's interval."""
    keys = result.summary["vary"] or [POLICY]
    cells: dict[tuple[str, ...], dict[str, str]] = {}
    for row in result.means:
        if (measure := row["measure"]) in SHOWN:
            # A single passenger lost in many runs must not show as 0.
            decimals = SHOWN[measure][1] or int(0 < (row["mean"] or 0) < 10 and measure in ("gave_up", "unservable"))
            text = with_margin(row["mean"], row["high"] if measure == "mean_wait_min" else None, decimals)
            cells.setdefault(tuple(str(row[key]) for key in keys), {})[measure] = text
    found = {row["measure"] for row in result.means if row["measure"] != "unservable" or row["mean"]}
    shown = [measure for measure in SHOWN if measure in found]
    rows: list[list[object]] = [[*where, *map(texts.get, shown)] for where, texts in cells.items()]
    return [*keys, *(SHOWN[measure][0] for measure in shown)], rows


def mishaps(result: SweepResult) -> list[tuple[str, str]]:
    """Each combination in which holds ended badly or the weather closed something, and its means of those in words."""
    keys = result.summary["vary"] or [POLICY]
    means: dict[str, dict[str, float | None]] = {}
    for row in result.means:
        means.setdefault(", ".join(f"{key}={row[key]}" for key in keys), {})[row["measure"]] = row["mean"]
    return [(where, found) for where, figures in means.items() if (found := mishap_words(figures))]


def write_sweep(folder: Path, design: Design, outcomes: Outcomes) -> SweepResult:
    """Write the tables and the summary of a sweep, as far as it has come.

    Rows are in the design's order, whatever the order in which runs ended. Those yet to end have none.
    """
    runs: list[dict[str, Any]] = []
    means: list[dict[str, Any]] = []
    names = MEASURES + MONEY_MEASURES * bool(design.currencies)
    for combination in design.combinations:
        where, done = combination.cells, []
        for seed in design.seeds:
            outcome = combination.fault or outcomes.get((combination.fingerprint, seed))
            if isinstance(outcome, dict):
                runs.append(where | {"seed": seed, "status": "done", "error": ""} | dict.fromkeys(names) | outcome)
                done.append(runs[-1])
            elif outcome is not None:
                runs.append(where | {"seed": seed, "status": "failed", "error": outcome} | dict.fromkeys(names))
        for name in names:
            values = [value for measures in done if (value := measures[name]) is not None]
            means.append(where | {"measure": name, "runs": len(values)} | mean_interval(values)._asdict())
    keys = list(design.combinations[0].cells)
    _write_rows(folder / "results.csv", [*keys, "seed", "status", "error", *names], runs)
    _write_rows(folder / "means.csv", list(means[0]), means)
    summary = _summary(design, runs)
    write_summary(folder, summary)
    return SweepResult(folder.absolute(), summary, runs, means)


def _write_rows(path: Path, columns: list[str], rows: list[dict[str, Any]]) -> None:
    write_csv(path, columns, ([row[column] for column in columns] for row in rows))


def _summary(design: Design, runs: list[dict[str, Any]]) -> dict[str, Any]:
    planned, failed = len(design.combinations) * len(design.seeds), sum(run["status"] == "failed" for run in runs)
    return {
        "format": RESULT_FORMAT,
        "kind": "sweep",
        "scenario": design.name,
        "vary": design.vary,
        "policies": list(dict.fromkeys(each.policy.name for each in design.combinations)),
        "seeds": list(design.seeds),
        "status": "interrupted" if len(runs) < planned else "failed" if failed else "done",
        "runs": planned,
        "done": len(runs) - failed,
        "failed": failed,
        "confidence": CONFIDENCE,
        **({"currency": " or ".join(design.currencies)} if design.currencies else {}),
    }
