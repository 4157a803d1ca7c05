"""Doing many jobs at once, with their progress on standard error."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

from vertisync.core.errors import InputError, RunError
from vertisync.core.words import option
from vertisync.runtime.progress import counting
from vertisync.runtime.workers.cluster import check_scheduler, run_on_cluster
from vertisync.runtime.workers.jobs import Failure, Job, Value
from vertisync.runtime.workers.local import core_count, run_locally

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

    def __post_init__(self) -> None:
        if self.count is not None and not 1 <= self.count <= MAX_WORKERS:
            raise InputError(f"{option('workers')} is {self.count}; expected 1 to {MAX_WORKERS:,}")
        if self.count is not None and self.scheduler is not None:
            both = f"{option('workers')} and {option('scheduler')}"
            raise InputError(f"found both {both}; expected one, since a cluster has its own workers")
        if self.scheduler is not None:
            check_scheduler(self.scheduler)

    def outcomes(self, jobs: Sequence[Job[Value]]) -> Generator[tuple[int, Value | Failure], None, None]:
        """Each job's index and outcome, as they finish. Closing the generator stops the workers."""
        if not jobs:
            return
        if self.scheduler is None:
            outcomes = run_locally(jobs, self.count or core_count())
        else:
            outcomes = run_on_cluster(jobs, self.scheduler)
        with closing(outcomes), counting("runs", self.progress) as show:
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


def seed_range(first: int, seeds: int) -> range:
    if not 1 <= seeds <= MAX_SEEDS:
        raise InputError(f"{option('seeds')} is {seeds}; expected 1 to {MAX_SEEDS:,}")
    return range(first, first + seeds)
