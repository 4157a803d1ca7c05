"""`vertisync replay`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vertisync.cli.commands import bus_options as bus
from vertisync.cli.commands import options
from vertisync.core.errors import InputError

if TYPE_CHECKING:
    from vertisync.bus.recording import Recording


def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's result folder, or its recording.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write; by default DIR itself.")] = None,
    overwrite: options.OverwriteOption = False,
    policy: Annotated[str | None, typer.Option(metavar="P", help="Give the recorded requests to this policy.")] = None,
    settings: options.SetOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the messages as JSON lines.")] = False,
    types: Annotated[list[str] | None, typer.Option("--type", metavar="TYPE", help="Print only these.")] = None,
    vehicles: Annotated[list[int] | None, typer.Option("--vehicle", metavar="N", help="Print only theirs.")] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="TIME", help="A clock time or a step.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="The last clock time or step.")] = None,
    publish: Annotated[bool, typer.Option("--publish", help="Play it on the bus, for observers.")] = False,
    realtime: bus.RealtimeOption = None,
    listen: bus.ListenOption = bus.DEFAULT_ADDRESS,
    keys: bus.KeysOption = None,
    insecure: bus.InsecureOption = False,
) -> None:
    """Rebuild, print, publish or re-plan a recorded run.

    \b
    Examples:
      vertisync replay results/morning --out results/again
      vertisync replay results/morning --json --vehicle 7 --from 07:00 --to 07:30
      vertisync replay results/morning --publish --realtime 60 --from 08:00
      vertisync replay results/morning --policy fcfs
    """
    if sum(map(bool, (policy, as_json, publish))) > 1:
        raise InputError("found more than one of --policy, --json and --publish; expected at most one")
    for flags, given, needs, met in (
        ("--set", settings, "--policy", policy),
        ("--type or --vehicle", types or vehicles, "--json", as_json),
        ("--from or --to", start or end, "--json or --publish", as_json or publish),
        ("--realtime", realtime, "--publish", publish),
        ("--out", out, "neither --json nor --publish", not (as_json or publish)),
    ):
        if given and not met:
            raise InputError(f"found {flags}, which goes with {needs}")

    from vertisync.bus.recording import Recording
    from vertisync.runtime.logs import configure_logs

    configure_logs("replay")
    recording = Recording(folder)
    if as_json:
        _print_lines(recording, _steps(recording, start, end), types or [], vehicles or [])
    elif publish:
        from vertisync.bus import playback
        from vertisync.bus.hub_socket import Listener

        steps = _steps(recording, start, end)
        first, last = (0, None) if steps is None else (steps[0], steps[-1])
        playback.publish(recording, Listener(listen, keys, insecure), realtime, first, last)
    else:
        _write_results(folder, out, overwrite, policy, settings or [])
    if recording.cut:
        print(f"note: the recording is cut short; its last whole step is {recording.last_step}", file=sys.stderr)


def _write_results(folder: Path, out: Path | None, overwrite: bool, policy: str | None, settings: list[str]) -> None:
    from vertisync.api.replay import recorded_scenario
    from vertisync.api.replay import replay as rebuild
    from vertisync.cli.terminal.summary_table import print_summary

    if policy is None:
        result = rebuild(folder, out, overwrite=overwrite)
    else:
        from vertisync.api.run import run
        from vertisync.scenarios.overrides import parse_settings

        scenario = recorded_scenario(folder, parse_settings(settings))
        options.print_notes(scenario)
        result = run(scenario, policy, out, overwrite=overwrite)
    print_summary(result.summary, result.folder)


def _print_lines(recording: "Recording", steps: range | None, types: list[str], vehicles: list[int]) -> None:
    import json

    from vertisync.analysis.excerpts import excerpt

    for message in excerpt(recording, steps, types, vehicles):
        print(json.dumps(message))


def _steps(recording: "Recording", start: str | None, end: str | None) -> range | None:
    from vertisync.analysis.excerpts import step_range

    return step_range(recording, start, end) if start or end else None
