"""Columns of text, for a terminal."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from vertisync.runtime.logs import printable


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [[printable(" ".join(str(cell).split())) for cell in row] for row in (columns, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def print_rows(rows: list[tuple[str, str]]) -> None:
    width = max(len(label) for label, _ in rows)
    for label, value in rows:
        print(printable(f"{label:<{width}}  {value}".replace("\n", " ")))


def results_row(folder: Path) -> tuple[str, str]:
    shown = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
    return "Results", f"{shown} (open report.html)" if (folder / "report.html").exists() else str(shown)


def with_margin(mean: float | None, high: float | None, decimals: int = 1) -> str:
    """A mean and the half-width of its interval."""
    if mean is None:
        return "-"
    return f"{mean:,.{decimals}f}" + ("" if high is None else f" +/- {high - mean:,.{decimals}f}")
