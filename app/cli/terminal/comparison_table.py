"""The table that ends a comparison."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vertisync.cli.terminal.text_table import print_rows, print_table, results_row
from vertisync.runtime.logs import printable

# Two lines of heading, the key in a run's summary, and the decimals.
_COLUMNS = (
    ("Wait (min)\nmean", "mean_wait_min", 2),
    ("\n95%", "p95_wait_min", 1),
    ("\nworst", "max_wait_min", 1),
    ("Served\nin all", "served", 0),
    ("\nby end", "served_by_end", 0),
    ("Flight (min)\nin all", "flight_min", 0),
    ("\nempty", "empty_flight_min", 0),
    ("Energy\nkWh", "energy_kwh", 0),
)


def print_comparison(summary: Mapping[str, Any], folder: Path) -> None:
    runs, bound, note = summary["policies"], summary["foresight_wait_min"], summary["foresight_note"]
    requests = max(run["requests"] for run in runs)
    about = f"{requests:,} requests, {runs[0]['vehicles']:,} vehicles, seed {summary['seed']}"
    print(printable(f"{summary['scenario'] or 'unnamed'}: {about}".replace("\n", " ")), end="\n\n")
    rows = [
        [
            run["policy"],
            *(_figure(run[key] if run["status"] == "done" else None, places) for _, key, places in _COLUMNS),
        ]
        for run in runs
    ]
    rows.append(["foresight bound", _figure(bound, 2)])
    print_table(["Policy", *(heading for heading, _, _ in _COLUMNS)], rows, figures=True)
    print()
    remarks = [(run["policy"], remark) for run in runs if (remark := _remark(run))]
    if note:
        remarks.append(("No bound" if bound is None else "Bound", note))
    if bound is not None and any(run["served"] < requests for run in runs):
        remarks.append(("Bound", "it holds only for a policy that serves every request"))
    print_rows([*remarks, results_row(folder)])


def _figure(value: float | None, places: int) -> str:
    return "-" if value is None else f"{value:,.{places}f}"


def _remark(run: Mapping[str, Any]) -> str:
    if run["status"] != "done":
        return f"failed at step {run['last_step']}: {run['reason']}"
    left = [f"{run[key]:,} {key.replace('_', ' ')}" for key in ("gave_up", "unservable") if run[key]]
    remarks = [f"{' and '.join(left)}; the waits are those of the others"] if left else []
    if run.get("holding_min"):
        remarks.append(f"vehicles held in the air for {run['holding_min']:,g} min")
    if run["solver_fallbacks"]:
        remarks.append(f"a solver failed {run['solver_fallbacks']:,} times, and a fallback stood in")
    return "; ".join(remarks)
