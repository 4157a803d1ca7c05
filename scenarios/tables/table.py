"""The columns that were read from a file, as text."""

import re
import unicodedata
from array import array
from dataclasses import dataclass, field, replace

from vertisync.core.cells import unguard
from vertisync.core.errors import InputError
from vertisync.scenarios.faults import quoted
from vertisync.scenarios.tables.bad_rows import BadRows

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u200b\ufeff]")


@dataclass
class Table:
    """The cells of each role as they stand in the file, without blank rows. `numbers` are the rows' numbers."""

    headings: dict[str, str]
    columns: dict[str, list[str]]
    numbers: "array[int]"
    separator: str | None
    bad: BadRows
    unused: list[str]
    units: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # The roles whose columns the user has named.
    named: frozenset[str] = frozenset()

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
