"""Rows that cannot be used: refused with their numbers, or skipped and counted by reason."""

from collections import Counter
from collections.abc import Callable

from vertisync.core.errors import InputError
from vertisync.scenarios.faults import reading_option

_NUMBERS_SHOWN = 20


class BadRows:
    """The rows of a table that cannot be used, by kind of fault."""

    def __init__(self, row_word: str) -> None:
        self.row_word = row_word
        self._counts: Counter[str] = Counter()
        self._numbers: dict[str, list[int]] = {}
        self._examples: dict[str, str] = {}

    def add(self, reason: str, number: int, detail: str | Callable[[], str] = "") -> None:
        """Only the first row's `detail` is shown for each reason, so one that takes time can be a function."""
        if reason not in self._numbers:
            self._numbers[reason] = []
            self._examples[reason] = detail if isinstance(detail, str) else detail()
        self._counts[reason] += 1
        if len(self._numbers[reason]) < _NUMBERS_SHOWN:
            self._numbers[reason].append(number)

    def settle(self, skip: bool) -> list[str]:
        """Refuse the rows or, if they may be skipped, return a note about them."""
        if not self._counts:
            return []
        total = self._rows(self._counts.total())
        reasons = "".join(f"\n  {self._line(reason)}" for reason in self._counts)
        if skip:
            return [f"skipped {total}{reasons}"]
        remedy = f"Correct such rows, or skip them with {reading_option('skip_bad_rows')}"
        raise InputError(f"{total} cannot be used ({', '.join(self._counts)}){reasons}\n  {remedy}")

    def _rows(self, count: int) -> str:
        return f"{count:,} {self.row_word}{'s' * (count != 1)}"

    def _line(self, reason: str) -> str:
        count, numbers, example = self._counts[reason], self._numbers[reason], self._examples[reason]
        listed = f"{self.row_word}{'s' * (count != 1)} {', '.join(map(str, numbers))}{', ...' * (count > len(numbers))}"
        if example:
            listed += f": {example}" if count == 1 else f"; in the first, {example}"
        return f"{reason}: {count:,} ({listed})"
