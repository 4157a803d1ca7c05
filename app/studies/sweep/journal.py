"""The finished runs of a sweep, a line each as they finish, so that none is ever repeated."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import msgspec

from vertisync.analysis.results import read_summary
from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.core.errors import InputError
from vertisync.runtime.folders import claim_folder
from vertisync.studies.sweep.design import Combination, Design
from vertisync.studies.sweep.runs import MEASURES, Measures

JOURNAL_FILE = "finished.jsonl"


class _Versioned(msgspec.Struct):
    format: int


class _Line(_Versioned):
    fingerprint: str
    seed: int
    measures: Measures


class SweepJournal:
    def __init__(self, folder: Path, file: BinaryIO) -> None:
        self.folder = folder
        self._file = file
        self.finished: dict[tuple[str, int], Measures] = {}
        file.seek(0)
        text = file.read()
        self.other_formats: set[int] = set()
        # A line that a crash cut short, or that is damaged, only means that its run is done again.
        if not text.endswith(b"\n") and text:
            file.write(b"\n")
        for raw in text.split(b"\n"):
            with suppress(msgspec.DecodeError, UnicodeDecodeError):
                if (found := msgspec.json.decode(raw, type=_Versioned).format) != RESULT_FORMAT:
                    self.other_formats.add(found)
                    continue
                line = msgspec.json.decode(raw, type=_Line)
                if line.measures.keys() == set(MEASURES):
                    self.finished[line.fingerprint, line.seed] = line.measures

    def add(self, point: Combination, seed: int, measures: Measures) -> None:
        self._file.write(msgspec.json.encode(_Line(RESULT_FORMAT, point.fingerprint, seed, measures)) + b"\n")
        self._file.flush()
        self.finished[point.fingerprint, seed] = measures


@contextmanager
def open_journal(out: str | Path | None, design: Design, overwrite: bool) -> Iterator[SweepJournal]:
    """Claim a folder, or carry on in one whose finished runs all belong to this sweep."""
    if out is not None and Path(out, JOURNAL_FILE).is_file():
        with _locked(Path(out)) as journal:
            if not overwrite:
                _check_same_sweep(journal, design)
                yield journal
                return
            Path(out, JOURNAL_FILE).unlink()
    folder = claim_folder(out, f"{design.name} sweep", overwrite)
    with _locked(folder) as journal:
        yield journal


@contextmanager
def _locked(folder: Path) -> Iterator[SweepJournal]:
    with (folder / JOURNAL_FILE).open("a+b") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another sweep is running in {folder}; wait for it, or choose another --out") from None
        yield SweepJournal(folder, file)


def _check_same_sweep(journal: SweepJournal, design: Design) -> None:
    folder, fingerprints = journal.folder, {point.fingerprint for point in design.points}
    if journal.other_formats:
        raise InputError(
            f"{folder / JOURNAL_FILE}: found format {max(journal.other_formats)}; expected {RESULT_FORMAT}. "
            "Upgrade VertiSync, choose another --out, or pass --overwrite"
        )
    foreign = sum(mark not in fingerprints or seed not in design.seeds for mark, seed in journal.finished)
    if (folder / "summary.json").exists() and read_summary(folder).get("kind") != "sweep":
        raise InputError(f"{folder} holds results that are not a sweep's; choose another --out, or pass --overwrite")
    if foreign:
        raise InputError(
            f"{folder} holds a different sweep: {foreign:,} of its runs have another scenario, value, policy, seed "
            "or VertiSync release; choose another --out, or pass --overwrite"
        )
