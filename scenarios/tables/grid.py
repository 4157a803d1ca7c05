"""A file's cells as rows of text, before anything is known about their meaning."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias

from vertisync.core.errors import InputError

# A row's number as the user sees it, and its cells.
NumberedRow: TypeAlias = tuple[int, list[str]]

_SEPARATORS = ",;\t|"


@dataclass(frozen=True)
class Grid:
    """One way to see a file as a table: with a certain separator, or one sheet of a workbook."""

    rows: Callable[[], Iterator[NumberedRow]]
    separator: str | None = None
    sheet: str | None = None
    row_word: Literal["row", "feature"] = "row"


def text_grids(text: str) -> list[Grid]:
    declared = re.match(r'"?sep=(.)"?\s*\n', text, re.IGNORECASE)
    separators = declared[1] if declared and declared[1] != '"' else _SEPARATORS
    return [Grid(partial(_text_rows, text, separator), separator) for separator in separators]


def _text_rows(text: str, separator: str) -> Iterator[NumberedRow]:
    # Bytes, since a StringIO takes four for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="\n")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, separator):
                raise _open_quote(number)
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise _open_quote(number) from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds what look like whole rows."""
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(line.count(separator) >= max(2, len(cells) - 1) for line in later_lines)


def _open_quote(number: int) -> InputError:
    return InputError(f'row {number} has a quote (") that is not closed, or a cell that is far too long')
