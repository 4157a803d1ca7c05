"""The table that ends a comparison."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vertisync.cli.terminal.text_table import print_rows, results_row
from vertisync.runtime.logs import printable

# Two lines of heading, the key in a run's summary, and the decimals.
_COLUMNS = (
    ("Wait (min)", "mean", "mean_wait_min", 2),
    ("", "95%", "p95_wait_min", 1),
    ("", "worst", "max_wait_min", 1),
    ("Served", "in all", "served", 0),
    ("", "by end", "served_by_end", 0),
    ("Flight (min)", "in all", "flight_min", 0),
    ("", "empty", "empty_flight_min", 0),
    ("Energy", "kWh", "energy_kwh", 0),
)


def print_comparison(summary: Mapping[str, Any], folder: Path) -> None:
    runs, bound, note = summary["policies"], summary["foresight_wait_min"], summary["foresight_note"]
    requests = max(run["requests"] for run in runs)
    about = f"{requests:,} requests, {runs[0]['vehicles']:,} vehicles, seed {summary['seed']}"
    print(printable(f"{summary['scenario'] or 'unnamed'}: {about}".replace("\n", " ")), end="\n\n")
    rows = [["", *(column[0] for column in _COLUMNS)], ["Policy", *(column[1] for column in _COLUMNS)]]
    for run in runs:
        figures = (_figure(run[key] if run["status"] == "done" else None, places) for *_, key, places in _COLUMNS)
        rows.append([run["policy"], *figures])
    rows.append(["foresight bound", _figure(bound, 2), *[""] * (len(_COLUMNS) - 1)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells in rows:
        print(printable("  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()))
    print()
    remarks = [(run["policy"], remark) for run in runs if (remark := _remark(run))]
    if note:
        remarks.append(("No bound" if bound is None else "Bound", note))
    elif any(run["served"] < requests for run in runs):
        remarks.append(("Bound", "it holds only for a policy that serves every request"))
    print_rows([*remarks, results_row(folder)])


def _figure(value: float | None, places: int) -> str:
    return "-" if value is None else f"{value:,.{places}f}"


def _remark(run: Mapping[str, Any]) -> str:
    if run["status"] != "done":
        return f"failed at step {run['last_step']}: {run['reason']}"
    left = [f"{run[key]:,} {key.replace('_', ' ')}" for key in ("gave_up", "unservable") if run[key]]
    return f"{' and '.join(left)}; the waits are those of the others" if left else ""
