"""Arrays with an entry for each step of a run."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]


def count_by_step(intervals: Iterable[tuple[int, int]], steps: int) -> Ints:
    """How many of the half-open intervals hold each step."""
    starts, ends = np.fromiter(chain.from_iterable(intervals), np.int64).clip(0, steps).reshape(-1, 2).T
    changes = np.bincount(np.minimum(starts, ends), minlength=steps + 1) - np.bincount(ends, minlength=steps + 1)
    return changes.cumsum()[:steps]


def first_that_applies(tests: Sequence[tuple[Flags, Ints | int]], otherwise: Ints | int) -> Ints:
    """`np.select` without its checks, which take longer than the work."""
    chosen = np.empty(len(tests[0][0]), np.int64)
    chosen[:] = otherwise
    for applies, value in reversed(tests):
        # NumPy is slow to convert the members of an enum.
        np.copyto(chosen, int(value) if isinstance(value, int) else value, where=applies)
    return chosen
