"""Tables for a terminal, laid out by rich."""

import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from vertisync.runtime.logs import printable

NARROWEST = 40
_RESULTS = "Results"


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]], *, names: int | None = None) -> None:
    """A heading may have several lines. After the first `names` columns come figures, set right and never wrapped."""
    headings = (
        Column(_text(column), justify="right", no_wrap=True)
        if names is not None and index >= names
        else Column(_text(column), overflow="fold")
        for index, column in enumerate(columns)
    )
    table = Table(*headings, box=None, pad_edge=False, show_header=any(columns))
    for row in rows:
        table.add_row(*(_text(_one_line(cell)) for cell in row))
    console = Console(width=_width(), highlight=False)
    with console.capture() as captured:
        console.print(table)
    print(*map(str.rstrip, captured.get().splitlines()), sep="\n")


def print_rows(rows: Iterable[tuple[str, str]]) -> None:
    """Labels and their values, with no heading. The folder of the results stays on one line, to be copied."""
    cells = [(printable(_one_line(label)), printable(_one_line(value))) for label, value in rows]
    indent = min(_width() // 3, max((cell_len(label) for label, _ in cells), default=0)) + 2
    for label, value in cells:
        if cell_len(label) + 2 > indent:
            print_text(label)
            label = ""
        lines = [value] if label == _RESULTS else _wrapped(value, _width() - indent)
        print(set_cell_size(label, indent) + f"\n{' ' * indent}".join(lines))


def print_text(text: str) -> None:
    print(*_wrapped(printable(_one_line(text)), _width()), sep="\n")


def results_row(folder: Path) -> tuple[str, str]:
    shown = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
    return _RESULTS, f"{shown} (open report.html)" if (folder / "report.html").exists() else str(shown)


def shell_word(argument: str) -> str:
    """As it must be typed in this system's shell."""
    return subprocess.list2cmdline([argument]) if sys.platform == "win32" else shlex.quote(argument)


def _width() -> int:
    """The variable COLUMNS, or else the terminal's; 80 for a pipe or a file."""
    return max(NARROWEST, shutil.get_terminal_size().columns)


def _one_line(cell: object) -> str:
    return re.sub(r"[\n\t]", " ", str(cell))


def _text(text: str) -> Text:
    """As `Text`, so that brackets in a user's names are not taken for markup."""
    return Text(printable(text))


def _wrapped(text: str, width: int) -> list[str]:
    return [line.plain.rstrip() for line in Text(text).wrap(Console(width=width), width)]
