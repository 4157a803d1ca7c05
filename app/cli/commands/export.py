"""`vertisync export`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from vertisync.cli.commands.options import SetOption
from vertisync.core.errors import InputError


def export(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A scenario, or the folder of a run or a plan.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write; by default standard output.")
    ] = None,
    settings: SetOption = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a network, and any flights, as GeoJSON.

    \b
    Example:
      vertisync export results/morning --out morning.geojson
    """
    from vertisync.analysis.results import write_text
    from vertisync.api.export import export_geojson
    from vertisync.scenarios.overrides import parse_settings

    if out is not None:
        _check_free(out, overwrite)
    text = export_geojson(source, parse_settings(settings or []))
    if out is None:
        sys.stdout.write(text)
        return
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out}: cannot write there: {error.strerror}") from None
    write_text(out, text)


def _check_free(out: Path, overwrite: bool) -> None:
    if not os.path.lexists(out):
        return
    if out.is_dir():
        raise InputError(f"{out} is a folder; expected --out to name a file, such as {out / 'map.geojson'}")
    # Which also keeps a slip of the hand from replacing the scenario or one of the results.
    if not out.is_file() or out.suffix.lower() != ".geojson":
        raise InputError(f"{out} already exists, and only a .geojson file is ever replaced; choose another --out")
    if not overwrite:
        raise InputError(f"{out} already exists; choose another --out, or pass --overwrite")
