"""The finished runs of a study, a line each as they finish, so that none is ever repeated."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeVar

import msgspec

from vertisync.analysis.results import read_summary
from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.core.errors import InputError
from vertisync.core.words import or_overwrite
from vertisync.runtime.folders import locked, replace_now, result_folder

JOURNAL_FILE = "finished.jsonl"


class Line(msgspec.Struct):
    """A line of the journal. This much of it is the same in every study and format."""

    format: int


LineT = TypeVar("LineT", bound=Line)


class Journal:
    """The journal in a result folder."""

    def __init__(self, folder: Path, file: BinaryIO) -> None:
        self.folder, self._file = folder, file
        file.seek(0)
        self._text = file.read()
        if self._text and not self._text.endswith(b"\n"):
            file.write(b"\n")

    def lines(self, shape: type[LineT]) -> Iterator[LineT]:
        """The lines that it held when opened. One that is damaged is left out, so its run is done again."""
        for raw in self._text.split(b"\n"):
            with suppress(msgspec.DecodeError, UnicodeDecodeError):
                yield msgspec.json.decode(raw, type=shape)

    def add(self, line: Line) -> None:
        """Append a line, and write it out at once."""
        self._file.write(msgspec.json.encode(line) + b"\n")
        self._file.flush()


@contextmanager
def open_journal(out: str | Path | None, scenario_name: str, kind: str, overwrite: bool) -> Iterator[Journal]:
    """Claim a folder for a study of this `kind`, or carry on in one that has its journal."""
    if out is not None and Path(out, JOURNAL_FILE).is_file() and not overwrite:
        with locked(Path(out)), Path(out, JOURNAL_FILE).open("a+b") as file:
            _check_kind(journal := Journal(Path(out), file), kind)
            yield journal
        return
    with result_folder(out, f"{scenario_name} {kind}", overwrite) as claim:
        replace_now(claim)
        with (claim.folder / JOURNAL_FILE).open("a+b") as file:
            yield Journal(claim.folder, file)


class _KindOfLine(Line):
    """A line with its kind of study. A sweep's lines do not say it."""

    kind: str = "sweep"


def _check_kind(journal: Journal, kind: str) -> None:
    folder, lines = journal.folder, list(journal.lines(_KindOfLine))
    if other_formats := {line.format for line in lines} - {RESULT_FORMAT}:
        raise InputError(
            f"{folder / JOURNAL_FILE}: found format {max(other_formats)}; expected {RESULT_FORMAT}. "
            f"Upgrade VertiSync, {or_overwrite()}"
        )
    summary_kind = read_summary(folder).get("kind") if (folder / "summary.json").exists() else kind
    if {summary_kind, *(line.kind for line in lines)} != {kind}:
        raise InputError(f"{folder} holds results that are not those of `{kind}`; {or_overwrite()}")
