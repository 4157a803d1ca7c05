"""`vertisync scenarios`."""

import sys
from collections.abc import Collection
from typing import Annotated

import typer

from vertisync.cli import options
from vertisync.core.errors import InputError, suggest

RECONSTRUCTION = (
    "# From a reconstruction of arXiv 2503.17313: the network and the demand are not the paper's own data.\n"
)


def scenarios(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The bundled scenario to print.")] = None,
    settings: options.SetOption = None,
) -> None:
    """List the bundled scenarios, or print one to start from.

    \b
    Example:
      vertisync scenarios la-morning > mine.toml
    """
    from vertisync.scenarios.loading import bundled_files

    files = bundled_files()
    if name is None:
        if settings:
            raise InputError("--set needs a scenario; expected a name, as in `vertisync scenarios la-morning`")
        _print_list(files)
    elif name not in files:
        raise InputError(f"no bundled scenario is named {name!r}; {suggest(name, files)}")
    else:
        sys.stdout.buffer.write(_text_of(name, settings))


def _print_list(names: Collection[str]) -> None:
    from vertisync.scenarios.loading import load_bundled

    width = max(map(len, names))
    for name in names:
        system = load_bundled(name).system
        counts = f"{len(system.network.vertiports)} vertiports, {system.fleet.size} vehicles"
        print(f"{name:{width}}  {system.name} ({counts})")
    sys.stdout.flush()
    print("note: all are reconstructions from the paper's text; `plan` takes the cycles", file=sys.stderr)


def _text_of(name: str, settings: list[str] | None) -> bytes:
    from vertisync.scenarios.bundled.cycles import CYCLES
    from vertisync.scenarios.loading import bundled_files, load_bundled
    from vertisync.scenarios.saving import scenario_texts

    if not settings and name not in CYCLES:
        return bundled_files()[name].read_bytes()
    scenario = load_bundled(name, options.overrides_from(settings, seed=None))
    options.print_notes(scenario)
    if scenario.document.demand.file is not None:
        raise InputError("--set demand.file: print the scenario without it, and add the key to your copy")
    return (RECONSTRUCTION + scenario_texts(scenario)[0]).encode()
