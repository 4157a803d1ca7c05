"""The `vertisync` command: gathers the subcommands, and turns errors into messages and exit codes.

Every module here but `vary` is loaded for `--help`, so each imports heavy code only inside its functions.
"""

import errno
import importlib
import os
import signal
import stat
import sys
from collections.abc import Collection
from typing import Annotated

import typer

from vertisync.bus.open_files import explain
from vertisync.cli import experiment
from vertisync.core.errors import VertiSyncError
from vertisync.core.words import name_options_as_flags
from vertisync.runtime.logs import printable
from vertisync.runtime.own_process import prepare_own_process

EXIT_INTERRUPTED = 130
# In the order of the help.
COMMANDS = (
    *("run", "resume", "compare", "plan", "capacity", "sweep", "size", "advise", "scenarios", "build", "verify"),
    *("replay", "report", "export", "hub", "world", "planner", "watch", "conformance", "keys"),
)
# A command is a function in the module of its family, or else in the module of its name.
_FAMILIES = {
    "resume": "run",
    **dict.fromkeys(("verify", "replay", "report", "export"), "results"),
    **dict.fromkeys(("hub", "world", "planner", "watch", "conformance", "keys"), "bus"),
}


def main() -> None:
    """Run the command that the process was started with, and exit with its code."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, signal.default_int_handler)
    # Under `nohup` it is ignored, and stays so.
    elif signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, _hang_up)
    prepare_own_process()
    name_options_as_flags()
    try:
        application(sys.argv[1:])(prog_name="vertisync")
    except VertiSyncError as error:
        _fail(str(error), error.exit_code)
    except KeyboardInterrupt:
        sys.exit(EXIT_INTERRUPTED)
    except OSError as error:
        if not _is_broken_pipe(error):
            _fail(f"{error.filename}: {explain(error)}" if error.filename else str(error), 1)
        # The reader has gone, as `head` does; keep Python from complaining as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _is_broken_pipe(error: OSError) -> bool:
    """Windows calls it an invalid argument."""
    if sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename:
        return stat.S_ISFIFO(os.fstat(1).st_mode)
    return isinstance(error, BrokenPipeError)


def _hang_up(number: int, _frame: object) -> None:
    """The terminal may have gone. Nothing that is still to be said to it must keep the results from being written."""
    # A shell passes the signal on, so it can come twice.
    signal.signal(number, signal.SIG_IGN)
    for stream in (1, 2):
        if stat.S_ISCHR(os.fstat(stream).st_mode):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    raise KeyboardInterrupt


def _fail(message: str, exit_code: int) -> None:
    print(f"error: {printable(message)}", file=sys.stderr)
    sys.exit(exit_code)


def application(wanted: Collection[str] = COMMANDS) -> typer.Typer:
    """The command line.

    Building a command's options takes time, so the commands that are not `wanted` are only listed.
    """
    app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback()(_vertisync)
    for name in COMMANDS:
        command = getattr(importlib.import_module(f"vertisync.cli.{_FAMILIES.get(name, name)}"), name)
        app.command(name, help=command.__doc__)(command if name in wanted else lambda: None)
    app.add_typer(experiment.group(), name="experiment")
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("vertisync"))
        raise typer.Exit


def _vertisync(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Conflict-free takeoff scheduling for air taxi networks.

    \b
    Example:
      vertisync run
    """
