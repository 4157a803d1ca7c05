"""Doing many jobs at once, with their progress on standard error."""

import sys
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from itertools import chain
from typing import Self

from vertisync.core.errors import InputError, RunError
from vertisync.core.words import option
from vertisync.runtime.logs import printable
from vertisync.runtime.progress import counting
from vertisync.runtime.workers.cluster import Cluster
from vertisync.runtime.workers.jobs import Failure, Job, Value
from vertisync.runtime.workers.local import LocalWorkers, core_count

MAX_WORKERS = 1_024


class Workers:
    """Runs a study's jobs in parallel.

    It uses `count` local processes (by default one per core), or the cluster of a Dask `scheduler`, which must
    answer at once. With `progress`, standard error is told how far the work has come.
    """

    def __init__(self, count: int | None = None, scheduler: str | None = None, progress: bool = False) -> None:
        if count is not None and not 1 <= count <= MAX_WORKERS:
            raise InputError(f"{option('workers')} is {count}; expected 1 to {MAX_WORKERS:,}")
        if count is not None and scheduler is not None:
            both = f"{option('workers')} and {option('scheduler')}"
            raise InputError(f"found both {both}; expected one, since a cluster has its own workers")
        self._workers = LocalWorkers(count or core_count()) if scheduler is None else Cluster(scheduler)
        self._progress, self._open_blocks = progress, 0

    @contextmanager
    def kept_alive(self) -> Iterator[Self]:
        """Keep local processes from one batch of jobs to the next, until the block ends."""
        self._open_blocks += 1
        try:
            yield self
        finally:
            self._open_blocks -= 1
            if not self._open_blocks:
                self._workers.close()

    def outcomes(
        self, jobs: Sequence[Job[Value]], *, quiet: bool = False
    ) -> Generator[tuple[int, Value | Failure], None, None]:
        """Each job's index and outcome, as they finish. Closing the generator stops the workers.

        A `quiet` batch is not counted on standard error.
        """
        if not jobs:
            return
        started = self._workers.outcomes(jobs)
        with self.kept_alive(), closing(started), counting("runs", self._progress and not quiet) as show:
            for done, outcome in enumerate(started, 1):
                yield outcome
                show(done, len(jobs))

    def grouped_outcomes(
        self, groups: Sequence[Sequence[Job[Value]]], *, quiet: bool = False
    ) -> list[list[Value | Failure]]:
        """Every job's outcome, grouped and ordered as the jobs are. A failure does not stop the others."""
        with closing(self.outcomes(list(chain(*groups)), quiet=quiet)) as outcomes:
            return _regrouped(dict(outcomes), groups)

    def results(self, groups: Sequence[Sequence[Job[Value]]]) -> list[list[Value]]:
        """Every job's result, grouped and ordered as the jobs are. The first failure ends them all."""
        found = {}
        with closing(self.outcomes(list(chain(*groups)))) as outcomes:
            for index, outcome in outcomes:
                if isinstance(outcome, Failure):
                    raise RunError(f"a run failed: {outcome.message}")
                found[index] = outcome
        return _regrouped(found, groups)

    def say(self, text: str) -> None:
        """Tell of the study's progress, if that is wanted."""
        if self._progress:
            print(printable(text), file=sys.stderr)


def _regrouped(by_index: Mapping[int, Value], groups: Sequence[Sequence[object]]) -> list[list[Value]]:
    indices = iter(range(len(by_index)))
    return [[by_index[next(indices)] for _ in group] for group in groups]
