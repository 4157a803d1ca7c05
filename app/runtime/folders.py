"""Choosing a result folder, without ever overwriting one silently or losing one to a run that fails."""

import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from vertisync.analysis.tables import GROUND_TABLES, has_ground_table
from vertisync.bus.access import HUB_FILE
from vertisync.bus.open_files import explain, once_free
from vertisync.bus.recording import RECORDING_FILE
from vertisync.core.errors import InputError, RunError
from vertisync.core.words import file_name, option, or_overwrite
from vertisync.runtime.moving import check_movable, move_all

RESULTS = Path("results")
RESULT_FILES = (
    "scenario.toml",
    "demand.csv",
    "flights.csv",
    "requests.csv",
    "refusals.csv",
    *GROUND_TABLES,
    "summary.json",
    "recording.msgpack",
    "report.html",
    "results.csv",
    "means.csv",
    "finished.jsonl",
    "experiment-curves.csv",
    "experiment.png",
)

# The system frees this lock if the process that writes to the folder dies.
LOCK_FILE = ".vertisync.lock"
# Where new results are written while the ones that they are to replace still stand.
OVERWRITING = "overwriting"
_REPLACED = ".replaced"
_TELLTALES = {"summary.json", "recording.msgpack", "results.csv", "finished.jsonl", OVERWRITING}


@dataclass
class Claim:
    """A result `folder` that this process holds. Results are written to `work`, and move to the folder when whole.

    The two differ only where earlier results are to be replaced. `parts` are the folder's inner result folders.
    """

    folder: Path
    work: Path
    parts: Collection[str] = ()
    is_whole: bool = True

    @property
    def home(self) -> Path:
        """Where the results are once the claim has ended."""
        return self.folder if self.is_whole else self.work


@contextmanager
def result_folder(
    out: str | Path | None, default_name: str, overwrite: bool, parts: Collection[str] = ()
) -> Iterator[Claim]:
    """Claim `out` or, without one, a new folder under `results/`, which goes again if nothing is written to it.

    `overwrite` replaces the result files there, and nothing else. They stay until the block ends without an exception.
    """
    folder = _made(out, default_name)
    try:
        with locked(folder):
            _forget_unbegun(folder)
            holding = [each for each in (folder, *_inner(folder, parts)) if _check_replaceable(each, overwrite)]
            claim = Claim(folder, folder / OVERWRITING if holding else folder, parts)
            if holding:
                # Now, and not only after all the work.
                check_movable(path for each in (*holding, claim.work) for path in _results_in(each))
                # Another run may have been given that very folder.
                with locked(_made(claim.work, OVERWRITING)):
                    _empty(claim.work)
                claim.work.mkdir(exist_ok=True)
            with _finishing(claim):
                yield claim
    finally:
        if out is None:
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def unfinished_folder(path: Path) -> Iterator[Claim]:
    """Claim a folder to carry on in it. That is an overwrite which stopped early, if it holds one."""
    if not path.is_dir():
        raise InputError(f"{path} is no folder; expected the result folder of a run")
    folder = path.resolve().parent if path.resolve().name == OVERWRITING else path
    spare_own_tables(folder)
    with locked(folder), _finishing(claim := Claim(folder, latest_run(folder))):
        yield claim


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder's lock for the length of a block. Raises `InputError` if another run holds the folder."""
    try:
        held = FileLock(folder / LOCK_FILE).acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"another run is writing to {folder}; wait for it, or choose another {option('out')}"
        ) from None
    except OSError as error:
        raise InputError(f"{folder}: cannot write results there: {error.strerror}") from None
    with held:
        try:
            yield
        finally:
            # It must go while it is held. Windows refuses that, and there filelock removes it.
            with suppress(OSError):
                (folder / LOCK_FILE).unlink()


def latest_run(folder: Path) -> Path:
    """Where a folder's newest run is: in the folder itself or, if it is to replace the results there, beside them."""
    return folder / OVERWRITING if (folder / OVERWRITING / RECORDING_FILE).is_file() else folder


def spare_own_tables(folder: Path) -> None:
    """Raise `InputError` if a result would take the place of a user's table, such as the one that `build` reads."""
    for name in GROUND_TABLES:
        if (folder / name).exists() and not has_ground_table(folder, name):
            raise InputError(
                f"{folder} holds a {name} that is no result of a run, and the results have a file of that name; "
                "move it, or write them to another folder"
            )


def replace_now(claim: Claim) -> None:
    """Give up the earlier results at once, for work that can itself be carried on after a failure."""
    if claim.work != claim.folder:
        _swap(claim)
        claim.work = claim.folder


@contextmanager
def _finishing(claim: Claim) -> Iterator[None]:
    try:
        yield
        if claim.is_whole:
            replace_now(claim)
    finally:
        with suppress(OSError):
            (claim.folder / OVERWRITING).rmdir()


def _made(out: str | Path | None, default_name: str) -> Path:
    folder = RESULTS if out is None else Path(out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return _new_folder(default_name) if out is None else folder
    except FileExistsError:
        raise InputError(f"{folder} is a file; expected a folder for the results") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot make a result folder there: {error.strerror}") from None


def _inner(folder: Path, parts: Collection[str]) -> Iterator[Path]:
    for part in parts:
        if (folder / part).exists():
            with locked(_made(folder / part, part)):
                yield folder / part


def _results_in(folder: Path) -> list[Path]:
    return [folder / name for name in RESULT_FILES if (folder / name).exists()]


def _forget_unbegun(folder: Path) -> None:
    """Remove the empty recording of a run that was killed while it waited for its participants."""
    with suppress(OSError):
        if not (folder / RECORDING_FILE).stat().st_size:
            (folder / RECORDING_FILE).unlink()


def _check_replaceable(folder: Path, overwrite: bool) -> bool:
    """Whether it holds results. Raises `InputError` if they may not be replaced."""
    spare_own_tables(folder)
    present = [path.name for path in _results_in(folder)] + [OVERWRITING] * bool(_results_in(folder / OVERWRITING))
    if present and not overwrite:
        raise InputError(f"{folder} already holds {present[0]}; {or_overwrite()}")
    if present and not _TELLTALES & {*present}:
        raise InputError(f"{folder} holds a {present[0]} that is no result of a run; choose another {option('out')}")
    return bool(present)


def _empty(work: Path) -> None:
    """Remove what an earlier overwrite left unfinished."""
    for folder in (*(path for path in work.glob("*") if path.is_dir()), work):
        for path in (*_results_in(folder), folder / HUB_FILE):
            once_free(partial(path.unlink, missing_ok=True))
        with suppress(OSError):
            (folder / LOCK_FILE).unlink(missing_ok=True)
            folder.rmdir()


def _swap(claim: Claim) -> None:
    """Put the new results in the place of the old: all of them, or, if a file cannot be moved, none."""
    folder, work, aside = claim.folder, claim.work, claim.folder / _REPLACED
    parts = ["", *dict.fromkeys(claim.parts)]
    old = [path for part in parts for path in _results_in(folder / part)]
    new = [path for part in parts for path in _results_in(work / part)]
    moves = [(path, aside / path.relative_to(folder)) for path in old]
    moves += [(path, folder / path.relative_to(work)) for path in new]
    for path in new:
        # Or a power failure could leave neither.
        with path.open("r+b") as file:
            os.fsync(file.fileno())
    try:
        move_all(moves)
    except BaseException as error:
        # Only folders, which are empty unless a file could not be moved back.
        for part in reversed(parts):
            with suppress(OSError):
                (aside / part).rmdir()
        if isinstance(error, OSError):
            raise RunError(
                f"cannot replace {error.filename}: {explain(error)}; "
                f"the earlier results stand, and the new ones are in {work}"
            ) from None
        raise
    for leftover in (aside, work):
        _empty(leftover)
    for part in parts[1:]:
        with suppress(OSError):
            (folder / part).rmdir()


def _new_folder(name: str) -> Path:
    stem = file_name(re.sub(r"\W+", "-", name.lower())[:60].strip("-") or "run")
    for number in count(1):
        folder = RESULTS / (stem if number == 1 else f"{stem}-{number}")
        try:
            # Making it is what claims it, so runs that start together never share one.
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder
