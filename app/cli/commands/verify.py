"""`vertisync verify`."""

from pathlib import Path
from typing import Annotated

import typer

SHOWN_FAULTS = 20


def verify(folder: Annotated[Path, typer.Argument(metavar="DIR", help="From run, plan or compare.")]) -> None:
    """Check a result folder against the operating rules.

    Exits with 1 if a rule is broken.

    \b
    Example:
      vertisync verify results/morning
    """
    from vertisync.analysis.verify import verify_folder
    from vertisync.core.words import counted
    from vertisync.runtime.logs import printable

    inner = [] if (folder / "flights.csv").exists() else sorted(path.parent for path in folder.glob("*/flights.csv"))
    broken = False
    for each in inner or [folder]:
        faults = verify_folder(each)
        verdict = counted(len(faults), "broken rule") if faults else "every rule is kept"
        print(printable("\n".join([*faults[:SHOWN_FAULTS], f"{each}: {verdict}"])))
        broken |= bool(faults)
    if broken:
        raise typer.Exit(1)
