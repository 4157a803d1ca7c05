"""The `vertisync` command: gathers the subcommands, and turns errors into messages and exit codes."""

import importlib
import os
import signal
import sys
from collections.abc import Collection
from typing import Annotated

import typer

from vertisync.cli.commands import experiment
from vertisync.core.errors import VertiSyncError
from vertisync.core.words import name_options_as_flags
from vertisync.runtime.own_process import prepare_own_process

EXIT_INTERRUPTED = 130
# In the order of the help. Each is a function in the module of its name.
COMMANDS = (
    *("run", "compare", "plan", "capacity", "sweep", "scenarios", "build", "verify", "replay", "report", "export"),
    *("hub", "world", "planner", "watch", "conformance", "keys"),
)


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    prepare_own_process()
    name_options_as_flags()
    try:
        application(sys.argv[1:])(prog_name="vertisync")
    except VertiSyncError as error:
        _fail(str(error), error.exit_code)
    except KeyboardInterrupt:
        sys.exit(EXIT_INTERRUPTED)
    except BrokenPipeError:
        # The reader has gone, as `head` does; keep Python from complaining as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)


def _fail(message: str, exit_code: int) -> None:
    from vertisync.runtime.logs import printable

    print(f"error: {printable(message)}", file=sys.stderr)
    sys.exit(exit_code)


def application(wanted: Collection[str] = COMMANDS) -> typer.Typer:
    """Building a command's options takes time, so the commands that are not `wanted` are only listed."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback()(_vertisync)
    for name in COMMANDS:
        command = getattr(importlib.import_module(f"vertisync.cli.commands.{name}"), name)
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
