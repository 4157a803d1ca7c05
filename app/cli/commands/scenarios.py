"""`vertisync scenarios`."""

import sys
from typing import Annotated

import typer

from vertisync.cli.commands.options import SetOption, scenario_from_options
from vertisync.core.errors import InputError, suggest


def scenarios(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The bundled scenario to print.")] = None,
    settings: SetOption = None,
) -> None:
    """List the bundled scenarios, or print one to start from.

    \b
    Example:
      vertisync scenarios la-morning > mine.toml
    """
    from vertisync.scenarios.loading import bundled_files, load_scenario
    from vertisync.scenarios.saving import scenario_texts

    files = bundled_files()
    if name is None:
        if settings:
            raise InputError("--set needs a scenario; expected a name, as in `vertisync scenarios la-morning`")
        width = max(map(len, files))
        for key, path in files.items():
            system = load_scenario(path).system
            counts = f"{len(system.network.vertiports)} vertiports, {system.fleet.size} vehicles"
            print(f"{key:{width}}  {system.name} ({counts})")
    elif name not in files:
        raise InputError(f"no bundled scenario is named {name!r}; {suggest(name, files)}")
    elif settings:
        scenario = scenario_from_options(str(files[name]), settings)
        if scenario.document.demand.file is not None:
            raise InputError("--set demand.file: print the scenario without it, and add the key to your copy")
        sys.stdout.buffer.write(scenario_texts(scenario)[0].encode())
    else:
        sys.stdout.buffer.write(files[name].read_bytes())
