"""What VertiSync changes in a process that is its own, and would never change in a user's."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from importlib.util import find_spec, module_from_spec

# Imports and a run's history make very many objects and hardly any garbage. Python's own figure is 700.
OBJECTS_BETWEEN_COLLECTIONS = 100_000
BLAS_THREADS = "OPENBLAS_NUM_THREADS"


def prepare_own_process() -> None:
    """Set up imports, output streams and garbage collection for a command or a child."""
    defer_the_rest_of_mesa()
    # Windows would write to a pipe or a file in a code page, which lacks most names.
    encoding = "utf-8" if sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ else None
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    # Looking through them all once more would only hold up the exit.
    atexit.register(gc.freeze)


def defer_the_rest_of_mesa() -> None:
    """Let Mesa's modules be imported one by one, with the whole package loaded only if it is used.

    Its spaces and data collection bring SciPy, pandas and NetworkX, which would take most of a short run's time.
    """
    if "mesa" not in sys.modules and _defer("mesa"):
        _defer("mesa.experimental")


def _defer(name: str) -> bool:
    """The package's modules can be imported at once. Its `__init__` runs when one of its own names is used."""
    if (spec := find_spec(name)) is None or not spec.submodule_search_locations or (loader := spec.loader) is None:
        return False
    package = sys.modules[name] = module_from_spec(spec)

    def finish(attribute: str) -> object:
        del vars(package)["__getattr__"]
        loader.exec_module(package)
        return getattr(package, attribute)

    vars(package)["__getattr__"] = finish
    return True


def import_mesa_early() -> None:
    """Import Mesa's model now.

    As it loads, Mesa looks through every module that is already loaded, so it is quickest first.
    """
    # NumPy loads with it, and would start threads that nothing here uses. A user's program must not inherit that.
    is_ours = BLAS_THREADS not in os.environ
    os.environ.setdefault(BLAS_THREADS, "1")
    try:
        import_module("mesa.model")
    finally:
        if is_ours:
            del os.environ[BLAS_THREADS]
