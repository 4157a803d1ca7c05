"""Moving and removing files on Windows, which allows neither while any program has the file open."""

import sys
import time
from collections.abc import Callable
from typing import TypeVar

# Long enough for a reader of ours, or a virus scanner, to let go. A spreadsheet never does.
PATIENCE_S = 1.0 if sys.platform == "win32" else 0.0
RETRY_S = 0.02

Value = TypeVar("Value")


def once_free(action: Callable[[], Value]) -> Value:
    """Do something to a file, and try again for a moment if another program is in the way."""
    deadline = time.monotonic() + PATIENCE_S
    while True:
        try:
            return action()
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(RETRY_S)


def explain(error: OSError) -> str:
    """Why a file could not be used. Windows says of an open one only that access is denied."""
    may_be_open = sys.platform == "win32" and isinstance(error, PermissionError)
    return f"{error.strerror}{' (close it if another program has it open)' if may_be_open else ''}"
