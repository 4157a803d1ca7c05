"""An Excel workbook's sheets as rows of text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from vertisync.core.errors import InputError, suggest
from vertisync.core.limits import MAX_FILE_BYTES
from vertisync.scenarios.tables.grid import Grid, NumberedRow

MAX_UNPACKED_BYTES = 8 * MAX_FILE_BYTES


def sheet_grids(data: bytes, wanted: str | None) -> list[Grid]:
    """The wanted sheet, or else every visible one."""
    import openpyxl

    with _reading():
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 1_000_000} MB")
        with warnings.catch_warnings(action="ignore"):
            sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    if wanted is None:
        chosen = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    elif not (chosen := [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]):
        raise InputError(f"has no sheet {wanted!r}; {suggest(wanted, (sheet.title for sheet in sheets))}")
    return [Grid(partial(_rows, sheet), sheet=sheet.title) for sheet in chosen]


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    # A damaged workbook makes the zip, XML and workbook libraries raise nearly anything.
    except Exception as error:
        raise InputError(f"is not an Excel workbook that can be read ({error}); save it as .xlsx or CSV") from None


def _rows(sheet: Any) -> Iterator[NumberedRow]:
    # Some programs state a wrong size, and rows past it would be lost.
    sheet.reset_dimensions()
    with _reading():
        for number, cells in enumerate(sheet.iter_rows(), 1):
            yield number, [_text(cell) for cell in cells]


def _text(cell: Any) -> str:
    match value := cell.value:
        case None:
            return ""
        case str() | bool():
            return str(value)
        case datetime.timedelta():
            return duration_text(value)
        case datetime.datetime() if value.year <= 1904:
            # A time of 24:00 or later, in a cell formatted for the time of day.
            return duration_text(value - datetime.datetime(*((1904, 1, 1) if value.year == 1904 else (1899, 12, 31))))
        case datetime.date() | datetime.time():
            return value.isoformat()
    if value != int(value):
        return number_text(value)
    # An id shown as 007 is stored as 7.
    padding = cell.number_format if re.fullmatch("0+", cell.number_format or "") else ""
    return str(int(value)).zfill(len(padding))


def number_text(value: float) -> str:
    # With a fourth decimal, 1.234 cannot be taken for a thousand and more.
    return str(int(value)) if value == int(value) else re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))


def duration_text(span: datetime.timedelta) -> str:
    minutes, seconds = divmod(round(span.total_seconds(), 3), 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
