"""Moving several files as one: all of them or, if one cannot be moved, none."""

import os
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from vertisync.bus.open_files import explain, once_free
from vertisync.core.errors import RunError


def check_movable(paths: Iterable[Path]) -> None:
    """Raise `RunError` if Windows would not let one of these files go, as while a spreadsheet has it open."""
    for path in paths:
        try:
            once_free(partial(os.rename, path, path))
        except PermissionError as error:
            raise RunError(f"cannot replace {path}: {explain(error)}; nothing was changed") from None


def move_all(moves: Iterable[tuple[Path, Path]]) -> None:
    """Move each source to its target, where no file may be. After any failure, all are back where they were."""
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            once_free(partial(source.replace, target))
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            once_free(partial(target.replace, source))
        raise
