"""The report of several policies on the same requests."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

from msgspec import Meta, Struct

from vertisync.analysis.history import History
from vertisync.analysis.report import ground
from vertisync.analysis.report.day import cause_labels, request_table
from vertisync.analysis.report.limits import find_limit
from vertisync.analysis.report.page import REPORT_FILE, checked_summary, render
from vertisync.analysis.report.waits import waits_by_cause
from vertisync.analysis.summary import summarise
from vertisync.bus.recording import Recording
from vertisync.core.words import file_name


class PolicyEntry(Struct):
    """One policy in a comparison's summary."""

    policy: str


class CompareSummary(Struct):
    """What the page needs of a comparison's summary."""

    policies: Annotated[list[PolicyEntry], Meta(min_length=1)]
    foresight_wait_min: float | None = None
    foresight_note: str = ""


def compare_page(folder: Path, summary: Mapping[str, Any]) -> str:
    """The page of a comparison, from the recording of each policy."""
    comparison = checked_summary(folder, summary, CompareSummary)
    runs, curves = [], []
    for entry in comparison.policies:
        history = History.from_messages(Recording(folder / file_name(entry.policy)))
        waited = waits_by_cause(history, ground.periods(history))
        figures = summarise(history) | {"policy": entry.policy}
        href = f"./{quote(file_name(entry.policy))}/{REPORT_FILE}"
        runs.append(figures | {"limit": find_limit(history, waited), "href": href})
        curves.append({"summary": figures, "requests": request_table(history, waited)})
    system = history.system
    data = {"clock": system.clock, "causes": cause_labels(), "foresight": comparison.foresight_wait_min, "runs": curves}
    # A policy that leaves people behind must not win by it.
    finished = [run for run in runs if run["status"] == "done" and run["served"]]
    return render(
        "compare",
        "compare_page",
        data,
        charts=True,
        name=system.name,
        system=system,
        runs=runs,
        ranked=sorted(finished, key=lambda run: (-run["served"], run["mean_wait_min"])),
        foresight=comparison.foresight_wait_min,
        foresight_note=comparison.foresight_note,
    )
