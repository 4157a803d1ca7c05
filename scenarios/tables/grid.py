"""A file's cells as rows of text, before anything is known about their meaning."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

# A row's number as the user sees it, and its cells.
NumberedRow: TypeAlias = tuple[int, list[str]]

MAX_CELLS = 20_000_000
# The cell of a formula whose value was not saved. It is made of characters that `clean` takes out.
UNSAVED_FORMULA = "\u200b\x00\ufeff"


@dataclass(frozen=True)
class Grid:
    """One way to see a file as a table: with a certain separator, or one `part`, such as a sheet of a workbook."""

    rows: Callable[[], Iterator[NumberedRow]]
    form: str
    separator: str | None = None
    part: str | None = None
    row_word: Literal["row", "feature", "record"] = "row"
    notes: tuple[str, ...] = ()
    # Of a form that is stored by columns: the cells of those wanted, without the headings, which are the first row.
    columns: Callable[[Sequence[int]], list[Sequence[str]]] | None = None
    # The time zone in which its times were saved, by name.
    zone: str | None = None
    # Whether it named its own coordinate system, and so has been put in degrees.
    has_crs: bool = False
