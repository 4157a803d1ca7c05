"""Columns of text, for a terminal."""

from collections.abc import Iterable, Sequence

from vertisync.logs import printable


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [[printable(" ".join(str(cell).split())) for cell in row] for row in (columns, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def with_margin(mean: float | None, high: float | None, decimals: int = 1) -> str:
    """A mean and the half-width of its interval."""
    if mean is None:
        return "-"
    return f"{mean:,.{decimals}f}" + ("" if high is None else f" +/- {high - mean:,.{decimals}f}")
