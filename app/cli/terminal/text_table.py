"""Tables for a terminal, laid out by rich."""

import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from vertisync.runtime.logs import printable

# A script that reads a pipe or a file wants each row on one line.
UNWRAPPED_COLUMNS = 100_000


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]], *, figures: bool = False) -> None:
    """With `figures`, all columns but the first are set to the right. A heading may have several lines."""
    headings = (
        Column(Text(printable(column)), justify="right" if figures and index else "left", overflow="fold")
        for index, column in enumerate(columns)
    )
    table = Table(*headings, box=None, pad_edge=False, show_header=any(columns))
    for row in rows:
        # As `Text`, so that brackets in a user's names are not taken for markup.
        table.add_row(*(Text(printable(re.sub(r"[\n\t]", " ", str(cell)))) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else UNWRAPPED_COLUMNS, highlight=False)
    with console.capture() as captured:
        console.print(table)
    print(*map(str.rstrip, captured.get().splitlines()), sep="\n")


def print_rows(rows: Iterable[tuple[str, str]]) -> None:
    """Labels and their values, with no heading."""
    print_table(["", ""], rows)


def results_row(folder: Path) -> tuple[str, str]:
    shown = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
    return "Results", f"{shown} (open report.html)" if (folder / "report.html").exists() else str(shown)
