"""The commands that read a result folder: `verify`, `replay`, `report` and `export`."""

import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, cast, get_args

import typer

from vertisync.cli import options
from vertisync.cli.run_summary import print_summary
from vertisync.core.errors import InputError
from vertisync.core.words import counted
from vertisync.runtime.logs import configure_logs, printable

if TYPE_CHECKING:
    from vertisync.analysis.verify.result_files import ResultFiles
    from vertisync.bus.recording import Recording

SHOWN_FAULTS = 20


def verify(folder: Annotated[Path, typer.Argument(metavar="DIR", help="From run, plan or compare.")]) -> None:
    """Check a result folder against the operating rules.

    Exits with 1 if a rule is broken.

    \b
    Example:
      vertisync verify results/morning
    """
    from vertisync.analysis.verify import broken_rules
    from vertisync.analysis.verify.result_files import ResultFiles

    inner = [] if (folder / "flights.csv").exists() else sorted(path.parent for path in folder.glob("*/flights.csv"))
    broken = False
    for each in inner or [folder]:
        files = ResultFiles.read(each)
        faults, notes = broken_rules(files), [f"note: {note}" for note in files.notes]
        verdict = counted(len(faults), "broken rule") if faults else _passing_verdict(files)
        print(printable("\n".join([*faults[:SHOWN_FAULTS], *notes, f"{each}: {verdict}"])))
        broken |= bool(faults)
    if broken:
        raise typer.Exit(1)


def _passing_verdict(files: "ResultFiles") -> str:
    flown = files.summary.get("flight_simulator")
    if isinstance(flown, dict) and flown.get("losses_of_separation"):
        return "the clearances keep the rules, but vehicles lost separation in the air"
    if (found := files.near_collisions) and found.pairs:
        return f"the clearances keep the rules, but the run has {counted(len(found.pairs), 'near collision')}"
    return "every rule is kept" + (" as far as the run went" if files.unfinished else "")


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
    realtime: options.RealtimeOption = None,
    listen: options.ListenOption = options.DEFAULT_ADDRESS,
    keys: options.KeysOption = None,
    insecure: options.InsecureOption = False,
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
    from vertisync.analysis.excerpts import excerpt

    for message in excerpt(recording, steps, types, vehicles):
        print(json.dumps(message))


def _steps(recording: "Recording", start: str | None, end: str | None) -> range | None:
    from vertisync.analysis.excerpts import step_range

    return step_range(recording, start, end) if start or end else None


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The results of run, plan, compare, sweep or size.")],
) -> None:
    """Write a result folder's report.html again.

    \b
    Example:
      vertisync report results/la-morning
    """
    from vertisync.analysis.report import write_report

    print(printable(str(write_report(folder))))


def export(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A scenario, or the folder of a run or a plan.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write; by default standard output.")
    ] = None,
    form: Annotated[
        Literal["geojson", "czml", "mcap", "scn"] | None,
        typer.Option("--format", help="By default that of the file's ending, or else geojson."),
    ] = None,
    settings: options.SetOption = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a network, and any flights, as GeoJSON, CZML, MCAP or a BlueSky scenario.

    \b
    Examples:
      vertisync export results/morning --out morning.geojson
      vertisync export results/morning --out morning.czml
    """
    from vertisync.analysis.results import write_bytes
    from vertisync.api.export import ExportFormat
    from vertisync.api.export import export as exported
    from vertisync.scenarios.overrides import parse_settings

    ending = out.suffix.lower().removeprefix(".") if out else ""
    form = form or cast(ExportFormat, ending if ending in get_args(ExportFormat) else "geojson")
    if out is not None:
        _check_free(out, form, overwrite)
    elif form == "mcap" and sys.stdout.isatty():
        raise InputError("MCAP is not text; expected --out FILE")
    data, notes = exported(source, form, parse_settings(settings or []))
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    if out is None:
        sys.stdout.buffer.write(data)
        return
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out}: cannot write there: {error.strerror}") from None
    write_bytes(out, data)


def _check_free(out: Path, form: str, overwrite: bool) -> None:
    if not os.path.lexists(out):
        return
    if out.is_dir():
        raise InputError(f"{out} is a folder; expected --out to name a file, such as {out / f'map.{form}'}")
    # Which also keeps a slip of the hand from replacing the scenario or one of the results.
    if not out.is_file() or out.suffix.lower() != f".{form}":
        raise InputError(f"{out} already exists, and only a .{form} file is ever replaced; choose another --out")
    if not overwrite:
        raise InputError(f"{out} already exists; choose another --out, or pass --overwrite")
