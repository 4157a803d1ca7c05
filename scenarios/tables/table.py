"""The columns that were read from a file, as text."""

import re
import unicodedata
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, TypeAlias

from vertisync.core.cells import unguard
from vertisync.core.errors import InputError
from vertisync.core.words import counted
from vertisync.scenarios.faults import quoted
from vertisync.scenarios.files import READ_AS_WESTERN
from vertisync.scenarios.tables.bad_rows import BadRows

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u200b\ufeff]")


# Followed by a column's place, the role of each column of a matrix, or of a table with a column for each pair.
VALUE = "value "


class Fault(NamedTuple):
    """Why a row cannot be used. A `detail` that takes time is a function of the row's place in the table."""

    reason: str
    detail: str | Callable[[int], str] = ""


BLANK = Fault("blank origin or destination")
# Each row's vertiport at one end of its trip.
Ends: TypeAlias = list[str | Fault]


@dataclass
class Table:
    """The cells of each role as they stand in the file, without blank rows. `numbers` are the rows' numbers."""

    headings: dict[str, str]
    columns: dict[str, Sequence[str]]
    numbers: "array[int]"
    separator: str | None
    bad: BadRows
    unused: list[str]
    units: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # The roles whose columns the user has named.
    named: frozenset[str] = frozenset()
    # The roles that were made of several columns, as of an hour and a minute.
    joined: set[str] = field(default_factory=set)
    # The headings of all columns that were given a role, even if it was taken away again.
    found: tuple[str, ...] = ()
    # Whether a role was found from the values.
    is_inferred: bool = False
    # Rows that did not fit the header.
    left_out: int = 0
    # Whether its one date may have the day or the month first.
    is_date_unclear: bool = False
    # These are the grid's.
    form: str = ""
    zone: str | None = None
    has_crs: bool = False

    def __len__(self) -> int:
        return len(self.numbers)

    def caption(self, role: str) -> str:
        """A column's heading, with what a row of units adds to it."""
        return f"{self.headings[role]} ({self.units[role]})" if self.units.get(role) else self.headings[role]

    def as_roles(self, **roles: str) -> "Table":
        """The same rows with only these columns, each in a new role: `time="booked"` makes the bookings the times."""
        roles = {new: old for new, old in roles.items() if old in self.columns}
        return replace(
            self,
            headings={new: self.headings[old] for new, old in roles.items()},
            columns={new: self.columns[old] for new, old in roles.items()},
            units={new: self.units[old] for new, old in roles.items() if old in self.units},
        )

    def drop(self, role: str, reason: str) -> None:
        """Leave out a column whose heading promised more than its cells hold, and say why. A named one is refused."""
        heading, is_blank = quoted(self.headings[role]), not "".join(self.columns[role]).strip()
        if role in self.named and not is_blank:
            raise InputError(f"the column {heading} is named as {role}, but cannot be used: {reason}")
        if not is_blank:
            self.notes.append(f"the column {heading} is not used: {reason}")
        if role not in self.named:
            del self.headings[role], self.columns[role]

    def set_aside(self, role: str) -> None:
        """Count a column among those that are not used."""
        if role in self.columns:
            self.unused.append(self.headings.pop(role))
            del self.columns[role]

    def reject(self, row: int, fault: Fault) -> None:
        """Count a row, by its place in the table, among the bad ones."""
        detail = fault.detail if isinstance(fault.detail, str) else partial(fault.detail, row)
        self.bad.add(fault.reason, self.numbers[row], detail)

    def settle_bad_rows(self, skip: bool, has_rest: bool, chose_time: bool = False) -> list[str]:
        """Refuse the bad rows or, if they may be skipped and leave a rest, return a note on them.

        A bad row of a matrix loses only a cell or two, so there each cell counts as a row.
        """
        size = (len(self) + self.left_out) * max(1, sum(role.startswith(VALUE) for role in self.columns))
        try:
            return self.bad.settle(skip, size, has_rest, self.account(), chose_time)
        except InputError as error:
            # Names that were read in the wrong encoding match no vertiport.
            hints = "".join(f"\n  {note}" for note in self.notes if note.startswith(READ_AS_WESTERN))
            raise InputError(f"{error}{hints}") from None

    def account(self) -> str:
        """How the file was read: its form, its rows and its columns."""
        roles = [
            role if heading == role else f"{role} = {quoted(heading)}"
            for role, heading in self.headings.items()
            if role != "label" and not role.startswith(VALUE)
        ]
        if values := sum(role.startswith(VALUE) for role in self.columns):
            roles.append(
                f"a matrix of {counted(values, 'column')}" if "label" in self.columns else counted(values, "pair")
            )
        return f"{self.form}, {counted(len(self) + self.left_out, self.bad.row_word)}; {', '.join(roles)}"

    def note_unused(self) -> None:
        """Tell the user of columns that might have been meant to count. Running numbers are not."""
        if unused := [name for name in self.unused if not re.search(r"(^|[\W_])id$|^request$", name, re.IGNORECASE)]:
            self.notes.append(f"columns that are not used: {', '.join(map(quoted, unused[:20]))}")

    def row_of(self, role: str, cell: str) -> str:
        """Where a cell first stands, for a message."""
        number = self.numbers[self.columns[role].index(cell)]
        return f"{self.bad.row_word} {number}, column {quoted(self.headings[role])}"


def clean(cell: str) -> str:
    """A cell's text as its writer meant it: no stray spaces, invisible characters or guard against formulas."""
    return unguard(" ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split()))
