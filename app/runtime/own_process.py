"""What VertiSync changes in a process that is its own, and would never change in a user's."""

import atexit
import gc
import io
import sys

from vertisync.runtime.lazy_mesa import defer_the_rest_of_mesa

# Imports and a run's history make very many objects and hardly any garbage. Python's own figure is 700.
OBJECTS_BETWEEN_COLLECTIONS = 100_000


def prepare_own_process() -> None:
    defer_the_rest_of_mesa()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # As standard error does, it spells out a character that its encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    # Looking through them all once more would only hold up the exit.
    atexit.register(gc.freeze)
