"""Tables for a terminal, laid out by rich, and the rows that several commands print."""

import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from vertisync.runtime.logs import printable

NARROWEST = 40
_RESULTS = "Results"


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]], *, names: int | None = None) -> None:
    """Print a table that fits the terminal. A heading may have several lines.

    After the first `names` columns come figures, which are set right and never wrapped.
    """
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    # As `Text`, so that brackets in a user's names are not taken for markup.
    titles = [Text(printable(column)) for column in columns]
    headings = (
        Column(title, justify="right", no_wrap=True)
        if names is not None and index >= names
        else Column(title, overflow="fold")
        for index, title in enumerate(titles)
    )
    table = Table(*headings, box=None, pad_edge=False, show_header=any(columns))
    for row in rows:
        table.add_row(*(Text(_one_line(cell)) for cell in row))
    console = Console(width=_width(), highlight=False)
    with console.capture() as captured:
        console.print(table)
    print(*map(str.rstrip, captured.get().splitlines()), sep="\n")


def print_rows(rows: Iterable[tuple[str, str]], results: Path | None = None) -> None:
    """Print labels and their values, with no heading.

    A last row names the folder of the `results`. It stays on one line, so that it can be copied.
    """
    from rich.cells import cell_len, set_cell_size

    cells = [(_one_line(label), _one_line(value)) for label, value in rows]
    labels = [label for label, _ in cells] + [_RESULTS] * (results is not None)
    indent = min(_width() // 3, max(map(cell_len, labels), default=0)) + 2
    for label, value in cells:
        if cell_len(label) + 2 > indent:
            print_text(label)
            label = ""
        print(set_cell_size(label, indent) + f"\n{' ' * indent}".join(_wrapped(value, _width() - indent)))
    if results is not None:
        print(set_cell_size(_RESULTS, indent) + _one_line(_where(results)))


def print_text(text: str) -> None:
    """Print a paragraph, wrapped to the terminal."""
    print(*_wrapped(_one_line(text), _width()), sep="\n")


def shell_word(argument: str) -> str:
    """An argument as it must be typed in this system's shell."""
    return subprocess.list2cmdline([argument]) if sys.platform == "win32" else shlex.quote(argument)


def _where(folder: Path) -> str:
    shown = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
    return f"{shown} (open report.html)" if (folder / "report.html").exists() else str(shown)


def _width() -> int:
    """The variable COLUMNS, or else the terminal's; 80 for a pipe or a file."""
    return max(NARROWEST, shutil.get_terminal_size().columns)


def _one_line(cell: object) -> str:
    return printable(re.sub(r"[\n\t]", " ", str(cell)))


def _wrapped(text: str, width: int) -> list[str]:
    from rich.console import Console
    from rich.text import Text

    return [line.plain.rstrip() for line in Text(text).wrap(Console(width=width), width)]


def money_rows(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The labels and texts for a summary's cost and revenue; none without `[costs]`."""
    from vertisync.analysis.costs import ITEMS, money

    if "cost" not in summary:
        return
    currency, each = summary["currency"], summary["cost_per_passenger"]
    yield "Cost", money(summary["cost"], currency) + ("" if each is None else f", or {money(each)} a passenger served")
    amounts = {ITEMS[item].label.lower(): line["amount"] for item, line in summary["cost_breakdown"].items()}
    if parts := [f"{label} {amount:,.0f}" for label, amount in amounts.items() if amount]:
        yield "Of which", ", ".join(parts)
    if revenue := summary["revenue"]:
        margin = revenue - summary["cost"]
        yield (
            "Revenue",
            f"{money(revenue, currency)}, which is {money(abs(margin))} {'below' if margin < 0 else 'above'} the cost",
        )
    yield from (("Assumed", note) for note in summary["cost_notes"])
