"""Doing many jobs at once, with their progress on standard error."""

import sys
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from itertools import islice

from vertisync.core.errors import InputError, RunError
from vertisync.core.words import option
from vertisync.runtime.logs import printable
from vertisync.runtime.progress import counting
from vertisync.runtime.workers.cluster import check_scheduler, run_on_cluster
from vertisync.runtime.workers.jobs import Failure, Job, Value
from vertisync.runtime.workers.local import Crew, core_count

SEEDS = 5
MAX_WORKERS = 1_024
MAX_SEEDS = 100_000


@dataclass(frozen=True)
class Workers:
    """Where a study's jobs are done.

    That is `count` local processes (by default one per core), or the cluster of a Dask `scheduler`.
    """

    count: int | None = None
    scheduler: str | None = None
    progress: bool = False
    # Within `kept`.
    crew: Crew | None = None

    def __post_init__(self) -> None:
        if self.count is not None and not 1 <= self.count <= MAX_WORKERS:
            raise InputError(f"{option('workers')} is {self.count}; expected 1 to {MAX_WORKERS:,}")
        if self.count is not None and self.scheduler is not None:
            both = f"{option('workers')} and {option('scheduler')}"
            raise InputError(f"found both {both}; expected one, since a cluster has its own workers")
        if self.scheduler is not None and self.crew is None:
            check_scheduler(self.scheduler)

    @contextmanager
    def kept(self) -> Iterator["Workers"]:
        """The same, with local processes that stay from one batch of jobs to the next."""
        if self.crew is not None:
            yield self
            return
        with closing(Crew(self.count or core_count())) as crew:
            yield replace(self, crew=crew)

    def outcomes(self, jobs: Sequence[Job[Value]]) -> Generator[tuple[int, Value | Failure], None, None]:
        """Each job's index and outcome, as they finish. Closing the generator stops the workers."""
        if not jobs:
            return
        with self.kept() as pool, closing(pool._started(jobs)) as outcomes, counting("runs", self.progress) as show:
            for done, outcome in enumerate(outcomes, 1):
                yield outcome
                show(done, len(jobs))

    def results(self, groups: Sequence[Sequence[Job[Value]]]) -> list[list[Value]]:
        """Every job's result, grouped and ordered as the jobs are. The first failure ends them all."""
        found = {}
        with closing(self.outcomes([job for group in groups for job in group])) as outcomes:
            for index, outcome in outcomes:
                if isinstance(outcome, Failure):
                    raise RunError(f"a run failed: {outcome.message}")
                found[index] = outcome
        in_order = (found[index] for index in range(len(found)))
        return [list(islice(in_order, len(group))) for group in groups]

    def say(self, text: str) -> None:
        """Tell of the study's progress, if that is wanted."""
        if self.progress:
            print(printable(text), file=sys.stderr)

    def _started(self, jobs: Sequence[Job[Value]]) -> Generator[tuple[int, Value | Failure], None, None]:
        assert self.crew
        return self.crew.outcomes(jobs) if self.scheduler is None else run_on_cluster(jobs, self.scheduler)


def seed_range(first: int, seeds: int, most: int = MAX_SEEDS) -> range:
    if not 1 <= seeds <= most:
        raise InputError(f"{option('seeds')} is {seeds}; expected 1 to {most:,}")
    return range(first, first + seeds)
