"""`report.html`: one offline page for the result folder of a run, a plan, a comparison, a sweep or a design."""

from pathlib import Path

from vertisync.analysis.history import History
from vertisync.analysis.report.compare import compare_page
from vertisync.analysis.report.day import run_page
from vertisync.analysis.report.page import REPORT_FILE, compile_templates, start_packing_plotly
from vertisync.analysis.report.plan import plan_page
from vertisync.analysis.report.size import size_page
from vertisync.analysis.report.sweep import sweep_page
from vertisync.analysis.results import read_summary, write_text
from vertisync.bus.recording import RECORDING_FILE, Recording
from vertisync.core.errors import InputError, suggest

__all__ = ["REPORT_FILE", "prepare_report", "write_report"]

_PAGES = {"plan": plan_page, "compare": compare_page, "sweep": sweep_page, "size": size_page}


def prepare_report() -> None:
    """Do now, while there is time to spare, the half of a run's report that is the same for every run."""
    start_packing_plotly()
    compile_templates("base", "licence", "parts", "stage", "run")


def write_report(folder: Path, history: History | None = None) -> Path:
    """Write the report of a result folder, and return its path. `history` saves reading a run's recording again."""
    # A run's report needs only its recording, which is all that a killed run leaves.
    summary = {} if history or (folder / RECORDING_FILE).is_file() else read_summary(folder)
    start_packing_plotly()
    kind = str(summary.get("kind", "run"))
    if kind == "run":
        page = run_page(history or History.from_messages(Recording(folder)))
    elif kind in _PAGES:
        page = _PAGES[kind](folder, summary)
    else:
        raise InputError(f"{folder / 'summary.json'}: found kind {kind!r}; {suggest(kind, ['run', *_PAGES])}")
    write_text(folder / REPORT_FILE, page)
    return folder / REPORT_FILE
