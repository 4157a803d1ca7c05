"""A row that may be a table's header, with a sample of the values below it."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from vertisync.scenarios.tables import hints
from vertisync.scenarios.tables.numbers import is_number
from vertisync.scenarios.tables.periods import split_period
from vertisync.scenarios.tables.table import clean
from vertisync.scenarios.timestamps import parse_date, parse_timestamp

_RANGE = re.compile(r"\d+\D{1,4}\d+")
_NOTHING = re.compile(r":?[-\u2013\u2014]*:?|#?n/?a|na[nt]|null|none", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """A heading, and those of the first cells below it that are not blank."""

    index: int
    heading: str
    cells: list[str]

    def share(self, test: Callable[[str], object]) -> float:
        """The share of its cells that pass a test; 0 if it has none."""
        passing = sum(count for cell, count in Counter(self.cells).items() if test(cell))
        return passing / len(self.cells) if self.cells else 0

    @cached_property
    def holds_times(self) -> bool:
        """Whether most cells are clock times or periods. `18-24` is a period only under a heading that says so."""
        is_about_time = hints.says(self.heading, hints.TIME, hints.PERIOD)
        return self.share(lambda cell: is_time(cell) or (is_about_time and split_period(cell))) >= 0.5

    @cached_property
    def holds_dates(self) -> bool:
        """Whether most cells are dates without a time."""
        return self.share(lambda cell: not cell.isdecimal() and _is_date(cell)) >= 0.5

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether most cells are numbers."""
        return self.share(is_number) >= 0.5

    @property
    def is_running_number(self) -> bool:
        """Whether its cells count up by one."""
        numbers = [int(cell) for cell in self.cells if cell.isdecimal() and len(cell) < 18]
        return len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(self.cells)))


@dataclass
class Header:
    """A row's cells as headings. `roles` are those that they give by their names alone; the user has `named` some.

    The row that `is_likeliest` is taken for the header if no row has the usual names. `notes` say what was assumed.
    """

    headings: Sequence[str]
    roles: dict[str, int]
    named: Mapping[str, str]
    below: Sequence[list[str]]
    is_likeliest: bool = False
    notes: list[str] = field(default_factory=list)
    is_inferred: bool = False

    @cached_property
    def columns(self) -> list[Column]:
        """A column for each heading."""
        cells = ([clean(row[index]) for row in self.below if index < len(row)] for index in range(len(self.headings)))
        return [
            Column(index, heading, [cell for cell in column if not is_nothing(cell)])
            for index, (heading, column) in enumerate(zip(self.headings, cells, strict=True))
        ]

    def column(self, role: str) -> Column | None:
        """The column that has a role; None if none has."""
        return self.columns[self.roles[role]] if role in self.roles else None

    def free_columns(self) -> list[Column]:
        """The columns that have values and no role."""
        return [column for column in self.columns if column.cells and column.index not in self.roles.values()]

    def assign(self, role: str, column: Column) -> None:
        """Give a column a role that its values suggest, in place of any that it had."""
        self.roles = {other: index for other, index in self.roles.items() if index != column.index}
        self.roles[role], self.is_inferred = column.index, True


def is_nothing(cell: str) -> bool:
    """Whether a cell is blank, or says that it is."""
    return bool(_NOTHING.fullmatch(cell))


def is_time(cell: str) -> bool:
    """Whether a cell is a clock time or a period, with or without a date."""
    start = period[0] if not _RANGE.fullmatch(cell) and (period := split_period(cell)) else cell
    return any(parse_timestamp(start, order) for order in ("day-first", "month-first"))


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a time, and so no heading."""
    return is_number(cell) or is_time(cell)


def _is_date(cell: str) -> bool:
    return bool(parse_date(cell, "day-first") or parse_date(cell, "month-first"))
