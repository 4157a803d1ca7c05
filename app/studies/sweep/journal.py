"""The finished runs of a sweep, a line each as they finish, so that none is ever repeated."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import msgspec

from vertisync.analysis.results import read_summary
from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.core.errors import InputError
from vertisync.core.words import or_overwrite
from vertisync.runtime.folder_lock import locked
from vertisync.runtime.folders import replace_now, result_folder
from vertisync.studies.sweep.design import Combination, Design
from vertisync.studies.sweep.runs import ADDED_MEASURES, MEASURES, Measures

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
        # The first release kept no code. Its baselines flew as ours do, unless they could strand a vehicle.
        is_unchanged = policy.name in ("fcfs", "vertisync") and "chargers = 0" not in combination.scenario_toml
        return by_code.get(policy.code) or (by_code.get(None) if is_unchanged else None)

    def add(self, combination: Combination, seed: int, measures: Measures) -> None:
        line = _Line(RESULT_FORMAT, combination.fingerprint, seed, measures, combination.policy.code)
        self._file.write(msgspec.json.encode(line) + b"\n")
        self._file.flush()
        self._enter(line)

    def _enter(self, line: _Line) -> None:
        measures = dict.fromkeys(ADDED_MEASURES) | line.measures
        if measures.keys() == set(MEASURES):
            self.finished.setdefault((line.fingerprint, line.seed), {})[line.code] = measures


@contextmanager
def open_journal(out: str | Path | None, design: Design, overwrite: bool) -> Iterator[SweepJournal]:
    """Claim a folder, or carry on in one whose finished runs all belong to this sweep."""
    if out is not None and Path(out, JOURNAL_FILE).is_file() and not overwrite:
        with locked(Path(out)), Path(out, JOURNAL_FILE).open("a+b") as file:
            _check_same_sweep(journal := SweepJournal(Path(out), file), design)
            yield journal
        return
    with result_folder(out, f"{design.name} sweep", overwrite) as claim:
        replace_now(claim)
        with (claim.folder / JOURNAL_FILE).open("a+b") as file:
            yield SweepJournal(claim.folder, file)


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
