"""Being the hub of a run, from the open socket to the finished result folder."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import structlog

from vertisync.analysis.report import prepare_report, write_report
from vertisync.bus.access import HUB_FILE, HubFile, write_hub_file
from vertisync.bus.hub import Hub
from vertisync.bus.listener import Router
from vertisync.bus.messages import End
from vertisync.bus.picture import Picture
from vertisync.bus.roster import Patience, Roster, Supervisor
from vertisync.bus.session import TITLES, Role
from vertisync.bus.switchboard import Switchboard
from vertisync.bus.wire import BusMessage
from vertisync.core.errors import RunError
from vertisync.processes.journal import Journal
from vertisync.result import Result

log = structlog.get_logger()


@dataclass(frozen=True)
class Outcome:
    """`result` is None if the run never began, or its results could not be written."""

    end: End
    result: Result | None

    def check(self) -> Result:
        if self.end.status == "interrupted":
            raise KeyboardInterrupt
        if self.end.status == "done" and self.result:
            return self.result
        raise RunError(self.end.reason + (f"; the results so far are in {self.result.folder}" if self.result else ""))


@dataclass(frozen=True)
class Hosting:
    """`tokens` holds every role on offer. The observers' token is left in the result folder for outside programs.

    `company` is entered once the hub listens, with that folder, and left when the run has ended.
    """

    tokens: Mapping[Role, str]
    patience: Patience
    outsiders: Collection[Role] = ()
    realtime: float | None = None
    await_observer: bool = False
    supervisor: Supervisor | None = None
    on_step: Callable[[Picture], None] | None = None
    company: Callable[[Path], AbstractContextManager[object]] = nullcontext


def host(router: Router, folder: Path, hosting: Hosting) -> Outcome:
    # The participants are still starting, so this costs no time.
    prepare_report()
    with Journal(folder) as journal:
        end = _conduct(router, folder, hosting, journal)
        summary: dict[str, Any] | None = None
        try:
            if summary := journal.conclude(end):
                write_report(folder, journal.history)
        except OSError as error:
            if end.status == "done":
                end = End("failed", _cannot_write(error))
    return Outcome(end, Result(folder.absolute(), summary) if summary else None)


def _conduct(router: Router, folder: Path, hosting: Hosting, journal: Journal) -> End:
    def keep(messages: Sequence[BusMessage]) -> None:
        journal.keep(messages)
        if hosting.on_step and hub.picture:
            hosting.on_step(hub.picture)

    roles = [role for role in hosting.tokens if role != "observer"]
    board = Switchboard(router, hosting.tokens, hosting.patience.timeout_s)
    roster = Roster(board, roles, hosting.patience, hosting.supervisor)
    hub = Hub(board, roster, roles, keep, hosting.realtime)
    with ExitStack() as stack:
        stack.callback((folder / HUB_FILE).unlink, missing_ok=True)
        try:
            write_hub_file(folder / HUB_FILE, HubFile(router.address, hosting.tokens["observer"]))
            stack.enter_context(hosting.company(folder))
            for role in hosting.outsiders:
                log.info(f"waiting for an outside {TITLES[role]}", address=router.address, folder=str(folder))
            hub.run(await_observer=hosting.await_observer)
            end = End("done", "", roster.planner_restarts)
        except RunError as error:
            end = End("failed", str(error), roster.planner_restarts)
        except OSError as error:
            end = End("failed", _cannot_write(error), roster.planner_restarts)
        except KeyboardInterrupt:
            end = End("interrupted", "interrupted by the user", roster.planner_restarts)
        # A recording that lacks only its end still replays.
        with suppress(OSError):
            hub.end(end)
    log.info("the run has ended", status=end.status, step=board.step)
    return end


def _cannot_write(error: OSError) -> str:
    # A path need not be valid Unicode, but a message must.
    return f"cannot write {error.filename or 'the results'}: {error.strerror}".encode(errors="replace").decode()
