"""What the live view takes from a run's result folder, since the bus carries neither: the backdrop and the report."""

import time
from contextlib import suppress
from pathlib import Path

from vertisync.analysis.report.live import FinalReport
from vertisync.analysis.report.page import REPORT_FILE
from vertisync.analysis.report.scene import Backdrop
from vertisync.bus.messages import Source
from vertisync.bus.recording import Recording
from vertisync.core.errors import InputError
from vertisync.runtime.folder_lock import LOCK_FILE
from vertisync.runtime.folders import latest_run
from vertisync.scenarios.files import from_system

# A hub that dies while it writes its results leaves its lock file behind.
WRITING_S = 120.0
POLL_S = 0.05


def recorded_backdrop(folder: Path | None) -> Backdrop:
    """The map's backdrop, from the scenario that the hub records before it publishes the first step."""
    with suppress(InputError):
        for message in Recording(latest_run(folder)) if folder else ():
            if isinstance(message, Source):
                return Backdrop.from_recorded(message.scenario_toml)
    return Backdrop()


def await_results(folder: Path) -> None:
    """Wait until a hub in another process has written its results, and given up the folder."""
    deadline = time.monotonic() + WRITING_S
    while (folder / LOCK_FILE).exists() and time.monotonic() < deadline:
        time.sleep(POLL_S)


def final_report(folder: Path, home: Path | None = None) -> FinalReport | None:
    """A run's report; None if it wrote none. `home` is the folder that it is about to move to."""
    path = latest_run(folder) / REPORT_FILE
    try:
        page = path.read_text(encoding="utf-8")
    except (OSError, UnicodeError):
        return None
    return FinalReport(page, from_system(str((home / REPORT_FILE if home else path).absolute())))
