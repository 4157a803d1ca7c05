"""`vertisync verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from vertisync.analysis.verify.result_files import ResultFiles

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
    from vertisync.core.words import counted
    from vertisync.runtime.logs import printable

    inner = [] if (folder / "flights.csv").exists() else sorted(path.parent for path in folder.glob("*/flights.csv"))
    broken = False
    for each in inner or [folder]:
        files = ResultFiles.read(each)
        faults, notes = broken_rules(files), [f"note: {note}" for note in files.notes]
        verdict = counted(len(faults), "broken rule") if faults else _kept(files)
        print(printable("\n".join([*faults[:SHOWN_FAULTS], *notes, f"{each}: {verdict}"])))
        broken |= bool(faults)
    if broken:
        raise typer.Exit(1)


def _kept(files: "ResultFiles") -> str:
    flown = files.summary.get("flight_simulator")
    if isinstance(flown, dict) and flown.get("losses_of_separation"):
        return "the clearances keep the rules, but vehicles lost separation in the air"
    return "every rule is kept" + (" as far as the run went" if files.unfinished else "")
