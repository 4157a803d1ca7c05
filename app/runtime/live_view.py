"""The live map: an ordinary observer on the bus, which shows what it hears on loopback.

The bus carries neither the map's backdrop nor the report, so those come from the result folder.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from vertisync.analysis.report.live import FinalReport, LiveView, frame_json, live_page, outcome_json
from vertisync.analysis.report.page import REPORT_FILE
from vertisync.analysis.report.scene import Backdrop
from vertisync.bus.client import Connection, connect
from vertisync.bus.messages import End, Setup, Source, State
from vertisync.bus.recording import Recording
from vertisync.core.errors import InputError, RunError
from vertisync.runtime.folders import LOCK_FILE, Claim, latest_run
from vertisync.runtime.live_server import LiveServer, serving
from vertisync.scenarios.files import from_system

FRAME_S = 0.05
# An open page has this long to learn how the run ended, and to take its report.
FAREWELL_S = 5.0
STOP_S = 2.0
# A hub that dies while it writes its results leaves its lock file behind.
WRITING_S = 120.0
POLL_S = 0.05


class LiveSite:
    """The live map's documents, kept up to date on a server. `folder` is the run's result folder, if it is known."""

    def __init__(self, server: LiveServer, folder: Path | None) -> None:
        self._server, self._folder = server, folder
        self._report: FinalReport | None = None
        server.documents.update({"/": live_page().encode(), "/frame": frame_json()})
        server.promise("/outcome")

    def show(self, connection: Connection) -> None:
        """Follow the run until it ends."""
        documents, view, due = self._server.documents, None, 0.0
        while connection.end is None:
            message = connection.receive()
            if isinstance(message, Setup):
                view = LiveView(message)
            elif view and isinstance(message, State):
                view.hear(message)
            if connection.end or time.monotonic() >= due:
                due = time.monotonic() + FRAME_S
                frame = view.frame(connection.picture) if view else None
                if view and frame and "/system" not in documents:
                    documents["/system"] = view.system_json(_recorded_backdrop(self._folder))
                documents["/frame"] = frame_json(frame, connection.end)

    def show_failure(self, error: RunError) -> None:
        """Tell the page that the run could not be followed."""
        self._server.documents["/frame"] = frame_json(end=End("failed", str(error)))

    def await_report(self) -> None:
        """Wait for the report of a hub in another process, if a page is there to take it."""
        if self._folder and self._server.is_awaited():
            _await_results(self._folder)
            self._report = final_report(self._folder)

    def take_report(self, claim: Claim) -> None:
        """Read the report of a hub in this process, which has written it but still holds the folder."""
        self._report = final_report(claim.work, claim.home)

    def close(self) -> None:
        """Hand an open page the last frame and the report."""
        self._server.deliver("/outcome", outcome_json(self._server.documents["/frame"], self._report), FAREWELL_S)


@contextmanager
def live_site(port: int, folder: Path | None) -> Iterator[LiveSite]:
    """Serve the live map for the length of a block, and print its address."""
    with serving(port) as server:
        site = LiveSite(server, folder)
        print(f"Watch at {server.url}", file=sys.stderr, flush=True)
        try:
            yield site
        finally:
            site.close()


@contextmanager
def watching(claim: Claim) -> Iterator[Callable[[Path], AbstractContextManager[None]]]:
    """The live view of a hub in this process, as the `company` of its `Hosting`.

    Leave the block only once the hub has written its report, so that an open page can take it.
    """
    with ExitStack() as until_reported:

        @contextmanager
        def company(folder: Path) -> Iterator[None]:
            site = until_reported.enter_context(live_site(0, folder))
            until_reported.callback(site.take_report, claim)
            observer = threading.Thread(target=_observe, args=[site, folder], name="vertisync observer", daemon=True)
            observer.start()
            try:
                yield
            finally:
                observer.join(STOP_S)

        yield company


def _observe(site: LiveSite, folder: Path) -> None:
    try:
        with connect("observer", str(folder), name="live view") as connection:
            site.show(connection)
    except RunError as error:
        site.show_failure(error)


def _recorded_backdrop(folder: Path | None) -> Backdrop:
    """The map's backdrop, from the scenario that the hub records before it publishes the first step."""
    with suppress(InputError):
        for message in Recording(latest_run(folder)) if folder else ():
            if isinstance(message, Source):
                return Backdrop.from_recorded(message.scenario_toml)
    return Backdrop()


def _await_results(folder: Path) -> None:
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
