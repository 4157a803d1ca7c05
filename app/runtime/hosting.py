"""Being the hub of a run, from the open socket to the finished result folder."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vertisync.analysis.report import prepare_report, write_report
from vertisync.api.result import Result
from vertisync.bus.access import HUB_FILE, HubFile, remove_hub_file, write_hub_file
from vertisync.bus.handshake import TITLES, Role
from vertisync.bus.hub import Hub, OwnWorld, Resumption
from vertisync.bus.hub_socket import HubSocket
from vertisync.bus.messages import End
from vertisync.bus.open_files import explain
from vertisync.bus.run_state import RunState
from vertisync.bus.sessions import Sessions
from vertisync.bus.watchdog import Supervisor, Timeouts, Watchdog
from vertisync.bus.wire import BusMessage
from vertisync.core.errors import RunError
from vertisync.core.log import log
from vertisync.runtime.folders import Claim
from vertisync.runtime.resumption import RunSoFar
from vertisync.runtime.run_writer import RunWriter


@dataclass(frozen=True)
class RunOutcome:
    """How a run ended, and the exception behind a failure. `result` is None if nothing could be written."""

    end: End
    result: Result | None
    cause: BaseException | None = None

    def check(self) -> Result:
        """The result of a run that finished. Raises `RunError` or `KeyboardInterrupt` for any other."""
        if self.end.status == "interrupted":
            raise KeyboardInterrupt
        if self.end.status == "done" and self.result:
            return self.result
        so_far = f"; the results so far are in {self.result.folder}" if self.result else ""
        raise RunError(self.end.reason + so_far) from self.cause


@dataclass(frozen=True)
class Hosting:
    """The terms on which a hub runs.

    `tokens` has the token for each role on offer. That of the observers is left in the result folder. `company` makes a
    context from that folder, such as the live view, which is entered once the hub listens and left when the run has
    ended.
    """

    tokens: Mapping[Role, str]
    timeouts: Timeouts
    outsiders: Collection[Role] = ()
    realtime: float | None = None
    await_observer: bool = False
    supervisor: Supervisor | None = None
    on_step: Callable[[RunState], None] | None = None
    company: Callable[[Path], AbstractContextManager[object]] = nullcontext
    world: OwnWorld | None = None
    # The run to carry on, through whose steps the `world` is first taken.
    so_far: RunSoFar | None = None


def host(socket: HubSocket, claim: Claim, hosting: Hosting) -> RunOutcome:
    """Be the hub of a run until it ends, in whatever way, and write its results into the claimed folder."""
    # The participants are still starting, so this costs no time.
    prepare_report()
    so_far, folder = hosting.so_far, claim.work
    resumption = so_far.repeat_in(hosting.world) if so_far and hosting.world else None
    with RunWriter(folder, so_far) as writer:
        end, cause = _run_hub(socket, claim.folder, hosting, writer, resumption)
        summary: dict[str, Any] | None = None
        try:
            if summary := writer.conclude(end):
                write_report(folder, writer.history)
        except OSError as error:
            if end.status == "done":
                end = End("failed", _cannot_write(error))
    claim.is_whole = end.status == "done"
    return RunOutcome(end, Result(claim.home.absolute(), summary) if summary else None, cause)


def _run_hub(
    socket: HubSocket, folder: Path, hosting: Hosting, writer: RunWriter, resumption: Resumption | None
) -> tuple[End, BaseException | None]:
    def keep(messages: Sequence[BusMessage]) -> None:
        writer.keep(messages)
        if hosting.on_step and hub.run_state:
            hosting.on_step(hub.run_state)

    roles = [role for role in hosting.tokens if role != "observer"]
    sessions = Sessions(socket, hosting.tokens, hosting.timeouts.timeout_s)
    watchdog = Watchdog(sessions, roles, hosting.timeouts, hosting.supervisor)
    hub, cause = Hub(sessions, watchdog, roles, keep, hosting.realtime, hosting.world), None
    with ExitStack() as stack:
        stack.callback(remove_hub_file, folder / HUB_FILE)
        try:
            write_hub_file(folder / HUB_FILE, HubFile(socket.address, hosting.tokens["observer"]))
            stack.enter_context(hosting.company(folder))
            for role in hosting.outsiders:
                log.info(f"waiting for an outside {TITLES[role]}", address=socket.address, folder=str(folder))
            hub.run(await_observer=hosting.await_observer, resumption=resumption)
            end = End("done")
        except RunError as error:
            end, cause = End("failed", str(error)), error.__cause__
        except OSError as error:
            end = End("failed", _cannot_write(error))
        except KeyboardInterrupt:
            end = End("interrupted", "interrupted by the user")
        end = End(end.status, end.reason, watchdog.restarts("planner"), watchdog.restarts("flight"))
        # A recording that lacks only its end still replays.
        with suppress(OSError):
            hub.end(end)
    log.info("the run has ended", status=end.status, step=sessions.step)
    return end, cause


def _cannot_write(error: OSError) -> str:
    # A path need not be valid Unicode, but a message must.
    return f"cannot write {error.filename or 'the results'}: {explain(error)}".encode(errors="replace").decode()
