"""A run's result folder: the recording as the run goes, and at the end the files derived from it."""

import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from vertisync.analysis.history import History
from vertisync.analysis.results import write_results
from vertisync.analysis.tables import GROUND_TABLES
from vertisync.bus.messages import End, Setup, Source
from vertisync.bus.open_files import once_free
from vertisync.bus.recording import RECORDING_FILE, Recorder, Recording
from vertisync.bus.wire import BusMessage
from vertisync.core.errors import InputError
from vertisync.core.words import option
from vertisync.runtime.moving import check_movable
from vertisync.runtime.resumption import RunSoFar

DERIVED_FILES = ("summary.json", "flights.csv", "requests.csv", "refusals.csv", *GROUND_TABLES, "report.html")
RESERVE_BLOCK = bytes(2**18)
# The tables of a run take less than this share of its recording's size.
RESERVE_SHARE = 0.4


class RunWriter:
    """Writes a run's result folder.

    It holds some disk space back in a nameless file, so that a full disk still leaves room for the tables.
    """

    def __init__(self, folder: Path, so_far: RunSoFar | None = None) -> None:
        self.history = so_far.history if so_far else None
        self._folder = folder
        # They tell of less than the recording soon will.
        outdated = [folder / name for name in DERIVED_FILES if so_far and (folder / name).exists()]
        check_movable(outdated)
        try:
            self._recorder = Recorder(folder / RECORDING_FILE, so_far.recording.size if so_far else 0)
        except FileExistsError:
            raise InputError(f"another run is writing to {folder}; choose another {option('out')}") from None
        except PermissionError as error:
            raise InputError(f"{folder}: cannot write results there: {error.strerror}") from None
        self._reserve = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
        self._reserved = 0
        for path in outdated:
            once_free(path.unlink)

    def keep(self, messages: Sequence[BusMessage]) -> None:
        """Add messages to the recording and to the history."""
        if isinstance(messages[-1], End):
            self._reserve.close()
        while not self._reserve.closed and self._reserved <= RESERVE_SHARE * self._recorder.size:
            self._reserved += len(RESERVE_BLOCK)
            with suppress(OSError):
                self._reserve.write(RESERVE_BLOCK)
        self._recorder.write(messages)
        if self.history:
            for message in messages:
                self.history.add(message)
        elif {Source, Setup} <= set(map(type, messages)):
            self.history = History.from_messages(messages)

    def conclude(self, end: End) -> dict[str, Any] | None:
        """Write the result files and return the summary; None if the run never began."""
        if self.history is None:
            return None
        if end.status != "done":
            # The run may have been stopped between writing a step and learning of it; the file decides.
            self.history = History.from_messages(Recording(self._recorder.path))
            self.history.add(end)
        return write_results(self._folder, self.history)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._reserve.close()
        self._recorder.close()
        if self.history is None:
            # The run never began, and its recording would stand in the way of the next.
            with suppress(OSError):
                once_free(self._recorder.path.unlink)
