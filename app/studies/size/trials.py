"""Trying designs on common days, with every finished run kept in the folder's journal."""

import json
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeAlias

from vertisync.analysis.mishaps import DISQUALIFYING
from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.core.errors import InputError, RunError
from vertisync.core.words import or_overwrite
from vertisync.runtime.workers.jobs import Failure
from vertisync.runtime.workers.pool import Workers
from vertisync.studies.journal import Journal, Line
from vertisync.studies.measurement import Measurement, Settings, StopRule, mean_figure
from vertisync.studies.seeds import Day
from vertisync.studies.size.question import Question

# A run is seen to its end unless it misses the target by more than this share of its requests.
HOPELESS_SHARE = 0.15

_Order: TypeAlias = tuple[Settings, Day, StopRule]


@dataclass
class Trial:
    """The `runs` of some settings on some days, and the number of `requests` on each day.

    Settings that no scenario can have give a `fault` instead.
    """

    settings: Settings
    requests: list[int]
    runs: list[Measurement] = field(default_factory=list)
    fault: str = ""
    meets_target: bool = False

    @property
    def is_complete(self) -> bool:
        """Whether every day was run to its end."""
        return len(self.runs) == len(self.requests) and not any(run.was_stopped for run in self.runs)

    @property
    def share(self) -> float | None:
        """Of the requests on the days that were run, those that left in time. None if a run stopped too soon."""
        in_time, requests = [run.in_time for run in self.runs], sum(self.requests[: len(self.runs)])
        return None if None in in_time or not requests else sum(filter(None, in_time)) / requests

    @property
    def disqualifying(self) -> dict[str, int]:
        """The counts, over all its runs, that keep it from meeting any target."""
        counts = {key: sum(run.figures.get(key, 0) for run in self.runs) for key in DISQUALIFYING}
        return {key: count for key, count in counts.items() if count}

    def mean(self, figure: str) -> float | None:
        """The mean of a figure of the summaries; None if a run was stopped."""
        return mean_figure(self.runs, figure)


class _FinishedRun(Line):
    """A finished run. `study` is the digest of the question that it helps to answer."""

    kind: str
    study: str
    order: str
    outcome: Measurement | str


class Trials:
    """Runs designs on the workers, or takes their runs from the journal.

    Which runs are made never depends on the workers, so neither does the answer.
    """

    def __init__(self, question: Question, pool: Workers, journal: Journal) -> None:
        self._clock = question.scenario.system.clock
        self._wait_steps = question.target.wait_steps(self._clock)
        self._base_case, self._target, self._study = question.base_case, question.target, question.digest
        self._pool, self._journal = pool, journal
        self._requests = dict(zip(question.days, map(len, question.requests), strict=True))
        runs = list(journal.lines(_FinishedRun))
        if any(run.study != self._study for run in runs):
            raise InputError(
                f"{journal.folder} holds the search for another scenario, target, range, policy or VertiSync release; "
                f"{or_overwrite()}"
            )
        self._finished = {run.order: run.outcome for run in runs}
        self.resumed = len(self._finished)
        self._used: set[str] = set()

    @property
    def run_count(self) -> int:
        """The runs that the search has used, including those that the journal already held."""
        return len(self._used)

    def race(self, many: Sequence[Settings], days: Sequence[Day], *, stop_early: bool) -> list[Trial]:
        """A trial for each of many settings, in which those that are hopeless on the first day see no other.

        With `stop_early` a hopeless run is stopped at once, and otherwise only after twice the scenario's duration.
        """
        requests = [self._requests[day] for day in days]
        trials = [Trial(settings, requests) for settings in many]
        from_step = 0 if stop_early else 2 * self._clock.duration_steps + self._wait_steps
        # With more late requests on one day, the other days cannot make up for it.
        late_on_all_days = sum(requests) - self._target.needed(sum(requests))

        def stop_rule(day: Day) -> StopRule:
            hopeless = (1 - self._target.share + HOPELESS_SHARE) * self._requests[day]
            return StopRule(self._wait_steps, int(max(late_on_all_days, hopeless)), from_step)

        self._add_runs(trials, [(day, stop_rule(day)) for day in days[:1]])
        least_in_time = requests[0] - stop_rule(days[0]).most_late
        hopeful = [trial for trial in trials if trial.runs and (trial.runs[0].in_time or 0) >= least_in_time]
        self._add_runs(hopeful, [(day, stop_rule(day)) for day in days[1:]])
        return trials

    def run_to_end(self, settings: Settings, days: Sequence[Day]) -> Trial:
        """The trial of settings that are known to be possible, with every day run to its end."""
        outcomes = self._outcomes([(settings, day, StopRule(self._wait_steps)) for day in days])
        runs = [outcome for outcome in outcomes if isinstance(outcome, Measurement)]
        # Fresh days come here first, so their runs count their requests for any later race.
        self._requests.update(zip(days, (run.figures["requests"] for run in runs), strict=True))
        trial = Trial(settings, [self._requests[day] for day in days], runs)
        trial.meets_target = self._meets_target(trial)
        return trial

    def _add_runs(self, trials: Sequence[Trial], days: Sequence[tuple[Day, StopRule]]) -> None:
        outcomes = iter(self._outcomes([(trial.settings, *day) for trial in trials for day in days]))
        for trial in trials:
            for outcome in islice(outcomes, len(days)):
                if isinstance(outcome, str):
                    trial.fault = outcome
                else:
                    trial.runs.append(outcome)
            trial.meets_target = self._meets_target(trial)

    def _meets_target(self, trial: Trial) -> bool:
        in_time = sum(run.in_time or 0 for run in trial.runs)
        return trial.is_complete and not trial.disqualifying and in_time >= self._target.needed(sum(trial.requests))

    def _outcomes(self, orders: Sequence[_Order]) -> list[Measurement | str]:
        keys = [json.dumps(order) for order in orders]
        rest = list({key: order for key, order in zip(keys, orders, strict=True) if key not in self._finished}.items())
        jobs = [self._base_case.job(*order) for _, order in rest]
        # The search's line for each design says more than a count of its runs.
        with closing(self._pool.outcomes(jobs, quiet=True)) as outcomes:
            for index, outcome in outcomes:
                key, (settings, day, _) = rest[index]
                if isinstance(outcome, Failure):
                    where = ", ".join(f"{name}={value}" for name, value in {**settings, "seed": day.seed}.items())
                    raise RunError(f"the run with {where} failed: {outcome.message}")
                self._finished[key] = outcome
                self._journal.add(_FinishedRun(RESULT_FORMAT, "size", self._study, key, outcome))
        self._used.update(keys)
        return [self._finished[key] for key in keys]
