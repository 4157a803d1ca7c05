"""Finding the line of a user's own code behind an exception."""

import site
import sysconfig
import traceback
from functools import cache
from pathlib import Path
from types import FrameType


def error_with_line(error: BaseException) -> str:
    """The exception, with the user's last line before it: not the line of the library that this one called."""
    if isinstance(error, SyntaxError):
        return f"{type(error).__name__}: {error}"
    frames = list(traceback.walk_tb(error.__traceback__))
    called = [each for each in frames if _package(each[0]) not in ("vertisync", "importlib")]
    # A policy that is installed lies among the libraries, but it is the first of them to be called.
    own = [each for each in called if not is_library(each[0].f_code.co_filename)]
    own = own or [each for each in called if _package(each[0]) == _package(called[0][0])]
    if not own and len(frames) == 1:
        # The call itself was wrong, so no line of the policy has run.
        return repr(error)
    frame, line = (own or frames)[-1]
    return f"{error!r} in {Path(frame.f_code.co_filename).name}, line {line} ({frame.f_code.co_qualname})"


def is_library(filename: str) -> bool:
    """Whether a source file came with Python or with an installed package. Generated code has no file to show."""
    if filename.startswith(("<frozen", "<string>")) or filename.endswith((".pyx", ".pxi")):
        return True
    return any(Path(filename).resolve().is_relative_to(folder) for folder in _library_folders())


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


@cache
def _library_folders() -> list[Path]:
    folders = [*map(sysconfig.get_path, ("stdlib", "purelib", "platlib")), site.getusersitepackages()]
    return [Path(folder).resolve() for folder in folders]
