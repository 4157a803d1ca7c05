"""`vertisync export`."""

import os
import sys
from pathlib import Path
from typing import Annotated, Literal, cast, get_args

import typer

from vertisync.cli.commands.options import SetOption
from vertisync.core.errors import InputError


def export(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A scenario, or the folder of a run or a plan.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write; by default standard output.")
    ] = None,
    form: Annotated[
        Literal["geojson", "czml", "mcap", "scn"] | None,
        typer.Option("--format", help="By default that of the file's ending, or else geojson."),
    ] = None,
    settings: SetOption = None,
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
