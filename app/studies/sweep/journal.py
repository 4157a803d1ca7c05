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
from vertisync.core.words import option, or_overwrite
from vertisync.planner.policies import BUILT_IN
from vertisync.runtime.folders import claim_folder
from vertisync.studies.sweep.design import Combination, Design
from vertisync.studies.sweep.runs import MEASURES, Measures

JOURNAL_FILE = "finished.jsonl"


class _Versioned(msgspec.Struct):
    """A line of any format."""

    format: int


class _Line(_Versioned):
    """A finished run. `code` is the digest of its policy's code, which lines of the first release lack."""

    fingerprint: str
    seed: int
    measures: Measures
    code: str | None = None


class SweepJournal:
    """The finished runs in a sweep's folder. A run counts only for as long as its policy's code stays the same."""

    def __init__(self, folder: Path, file: BinaryIO) -> None:
        self.folder = folder
        self._file = file
        # By fingerprint and seed, and then by code.
        self.finished: dict[tuple[str, int], dict[str | None, Measures]] = {}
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
                else:
                    self._enter(msgspec.json.decode(raw, type=_Line))

    def measures(self, combination: Combination, seed: int) -> Measures | None:
        by_code, policy = self.finished.get((combination.fingerprint, seed), {}), combination.policy
        # The fingerprint holds the version, and that was enough to say what a built-in policy did.
        return by_code.get(policy.code) or (by_code.get(None) if policy.name in BUILT_IN else None)

    def add(self, combination: Combination, seed: int, measures: Measures) -> None:
        line = _Line(RESULT_FORMAT, combination.fingerprint, seed, measures, combination.policy.code)
        self._file.write(msgspec.json.encode(line) + b"\n")
        self._file.flush()
        self._enter(line)

    def _enter(self, line: _Line) -> None:
        # The first release did not count fallbacks.
        measures = line.measures | {"solver_fallbacks": line.measures.get("solver_fallbacks")}
        if measures.keys() == set(MEASURES):
            self.finished.setdefault((line.fingerprint, line.seed), {})[line.code] = measures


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
            raise InputError(
                f"another sweep is running in {folder}; wait for it, or choose another {option('out')}"
            ) from None
        yield SweepJournal(folder, file)


def _check_same_sweep(journal: SweepJournal, design: Design) -> None:
    folder, fingerprints = journal.folder, {each.fingerprint for each in design.combinations}
    if journal.other_formats:
        raise InputError(
            f"{folder / JOURNAL_FILE}: found format {max(journal.other_formats)}; expected {RESULT_FORMAT}. "
            f"Upgrade VertiSync, {or_overwrite()}"
        )
    foreign = sum(mark not in fingerprints or seed not in design.seeds for mark, seed in journal.finished)
    if (folder / "summary.json").exists() and read_summary(folder).get("kind") != "sweep":
        raise InputError(f"{folder} holds results that are not a sweep's; {or_overwrite()}")
    if foreign:
        raise InputError(
            f"{folder} holds a different sweep: {foreign:,} of its runs have another scenario, value, policy, seed "
            f"or VertiSync release; {or_overwrite()}"
        )
