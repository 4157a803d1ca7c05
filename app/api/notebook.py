"""How results show themselves in a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from vertisync.analysis.mishaps import MISHAP_LABELS

# What a summary of any kind may hold, in the order shown.
_LABELS = {
    "policy": "Policy",
    "status": "Status",
    "reason": "Reason",
    "vehicles": "Vehicles",
    "requests": "Requests",
    "served": "Served",
    "gave_up": "Gave up",
    "unservable": "Unservable",
    "mean_wait_min": "Mean wait (min)",
    "p95_wait_min": "95th percentile (min)",
    "flights": "Flights",
    "flight_min": "Flying (min)",
    "empty_flight_min": "Empty (min)",
    "holding_min": "Holding (min)",
    **MISHAP_LABELS,
    "near_collisions": "Near collisions",
    "load_factor": "Load factor",
    "energy_kwh": "Energy (kWh)",
    "cost": "Cost",
    "cost_per_passenger": "Cost a passenger",
    "revenue": "Revenue",
    "solver_fallbacks": "Solver fallbacks",
}


def summaries_html(caption: str, summaries: Sequence[Mapping[str, Any]], folder: Path) -> str:
    """An HTML table with a row for each summary. A figure that is zero or absent in all of them gets no column."""
    keys = [key for key in _LABELS if any(summary.get(key) for summary in summaries)]
    rows = ([summary.get(key) for key in keys] for summary in summaries)
    return table_html(caption, [_LABELS[key] for key in keys], rows, folder)


def table_html(caption: str, columns: Sequence[str], rows: Iterable[Sequence[object]], folder: Path) -> str:
    """An HTML table under a caption, followed by the path of the result folder."""
    head = "".join(f"<th>{escape(column)}</th>" for column in columns)
    body = "".join(f"<tr>{''.join(f'<td>{escape(_text(cell))}</td>' for cell in row)}</tr>" for row in rows)
    return (
        f"<p><b>{escape(caption)}</b></p><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        f"<p>Files and report: <code>{escape(str(folder))}</code></p>"
    )


def _text(cell: object) -> str:
    if isinstance(cell, int | float):
        return f"{cell:,.0f}" if isinstance(cell, int) or abs(cell) >= 100 else f"{cell:.2f}"
    return "\N{EN DASH}" if cell is None else str(cell)
