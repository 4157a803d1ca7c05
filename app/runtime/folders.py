"""Choosing a result folder, without ever overwriting one silently."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from vertisync.core.errors import InputError
from vertisync.core.words import option, or_overwrite

RESULTS = Path("results")
RESULT_FILES = (
    "scenario.toml",
    "demand.csv",
    "flights.csv",
    "requests.csv",
    "refusals.csv",
    "summary.json",
    "recording.msgpack",
    "report.html",
    "results.csv",
    "means.csv",
    "finished.jsonl",
    "experiment-curves.csv",
    "experiment.png",
)


def claim_folder(out: str | Path | None, default_name: str, overwrite: bool = False) -> Path:
    """Make `out` ready for results or, without one, a new folder under `results/`.

    `overwrite` removes the result files that are there, and nothing else.
    """
    folder = RESULTS if out is None else Path(out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if out is None:
            return _new_folder(default_name)
    except FileExistsError:
        raise InputError(f"{folder} is a file; expected a folder for the results") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot make a result folder there: {error.strerror}") from None
    present = [name for name in RESULT_FILES if (folder / name).exists()]
    if present and not overwrite:
        raise InputError(f"{folder} already holds {present[0]}; {or_overwrite()}")
    if present and not {"summary.json", "recording.msgpack", "results.csv", "finished.jsonl"} & {*present}:
        raise InputError(f"{folder} holds a {present[0]} that is no result of a run; choose another {option('out')}")
    for name in present:
        (folder / name).unlink()
    return folder


@contextmanager
def result_folder(out: str | Path | None, default_name: str, overwrite: bool) -> Iterator[Path]:
    """Claims a folder. One that the user did not name is removed again if nothing is written to it."""
    folder = claim_folder(out, default_name, overwrite)
    try:
        yield folder
    finally:
        if out is None:
            with suppress(OSError):
                folder.rmdir()


def _new_folder(name: str) -> Path:
    stem = re.sub(r"\W+", "-", name.lower())[:60].strip("-") or "run"
    for number in count(1):
        folder = RESULTS / (stem if number == 1 else f"{stem}-{number}")
        try:
            # Making it is what claims it, so runs that start together never share one.
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder
