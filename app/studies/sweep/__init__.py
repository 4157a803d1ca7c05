"""`sweep`: many runs of one scenario, over values and seeds."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path

from vertisync.analysis.report import REPORT_FILE, write_report
from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.core.errors import InputError
from vertisync.core.log import log
from vertisync.core.words import counted, option, or_overwrite
from vertisync.planner.policies import PolicyChoice
from vertisync.runtime.logs import log_warnings_by_default
from vertisync.runtime.workers.jobs import Failure
from vertisync.runtime.workers.pool import Workers
from vertisync.scenarios.loading import ScenarioSource
from vertisync.studies.journal import Journal, Line, open_journal
from vertisync.studies.measurement import MEASURES, MONEY_MEASURES, Measures, measure_for_sweep
from vertisync.studies.seeds import SEEDS
from vertisync.studies.sweep.design import POLICY, Design, lay_out_design
from vertisync.studies.sweep.result import Outcomes, SweepResult, write_sweep


class _FinishedRun(Line):
    """A line of the journal. It counts only while `code` is the digest of its policy's code."""

    fingerprint: str
    seed: int
    measures: Measures
    code: str = ""


def sweep(
    scenario: ScenarioSource,
    vary: Mapping[str, Iterable[object]] | None = None,
    *,
    policy: PolicyChoice | None = None,
    seeds: int = SEEDS,
    overrides: Mapping[str, object] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> SweepResult:
    """Run every combination of some values, each with several seeds.

    Runs that `out` holds already are not repeated, unless their policy's code has changed. A run that fails is a row
    with its `error`, and raises nothing.

    Args:
        scenario: A `Scenario`, a file, a bundled name, or a dict with a file's keys.
        vary: The values to try for each dotted key of the scenario. The key `"policy"` takes whatever `run` takes as
            one.
        policy: The policy, where it is not varied; by default `vertisync-rolling`.
        seeds: The number of runs of each combination. Their seeds count up from the scenario's.
        overrides: New values for the scenario, by dotted key, such as `{"fleet.size": 40}`.
        out: The result folder; by default a new one under `results/`.
        overwrite: Start afresh, in place of the results that `out` already holds.
        workers: The number of local processes; by default one for each core.
        scheduler: The address of a Dask scheduler, whose cluster then does the runs in place of local processes.
        progress: Show progress on standard error.

    Returns:
        A row for each run, and the means over the seeds.

    Raises:
        InputError: The input is bad, or `out` holds another sweep.
        RunError: The cluster was lost. The same call carries on from there.
    """
    log_warnings_by_default("sweep")
    pool = Workers(workers, scheduler, progress)
    axes = {key: _listed(key, values) for key, values in (vary or {}).items()}
    if policy is not None and axes.setdefault(POLICY, [policy]) != [policy]:
        raise InputError(f"found both {option('policy')} and {option('vary')} policy; expected one of the two")
    design = lay_out_design(scenario, overrides or {}, axes, seeds)
    for note in design.notes:
        pool.say(note)
    with open_journal(out, design.name, "sweep", overwrite) as journal:
        outcomes = _finished_runs(journal, design)
        (journal.folder / REPORT_FILE).unlink(missing_ok=True)
        try:
            _run_the_rest(design, journal, pool, outcomes)
        except KeyboardInterrupt:
            pool.say(f"Interrupted. To carry on, run the same sweep with {option('out')} {journal.folder}")
            raise
        finally:
            result = write_sweep(journal.folder, design, outcomes)
        write_report(journal.folder)
    return result


def _listed(key: str, values: Iterable[object]) -> list[object]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"vary: {key} is {values!r}; expected a list of values")
    # NumPy's numbers become Python's.
    return [value.tolist() if hasattr(value, "tolist") else value for value in values]


def _finished_runs(journal: Journal, design: Design) -> Outcomes:
    """The runs in the journal that still count. Raises `InputError` unless all there belong to this sweep."""
    policies = {each.fingerprint: each.policy for each in design.combinations}
    runs = list(journal.lines(_FinishedRun))
    keys = dict.fromkeys((run.fingerprint, run.seed) for run in runs)
    if foreign := sum(fingerprint not in policies or seed not in design.seeds for fingerprint, seed in keys):
        raise InputError(
            f"{journal.folder} holds a different sweep: {foreign:,} of its runs have another scenario, value, "
            f"policy, seed or VertiSync release; {or_overwrite()}"
        )
    complete = {*MEASURES}, {*MEASURES, *MONEY_MEASURES}
    finished: Outcomes = {
        (run.fingerprint, run.seed): run.measures
        for run in runs
        if run.code == policies[run.fingerprint].code and run.measures.keys() in complete
    }
    outdated = Counter(policies[fingerprint].name for fingerprint, seed in keys if (fingerprint, seed) not in finished)
    for name, count in outdated.items():
        log.warning(f"the code behind {name} is not what it was, so {counted(count, 'finished run')} will be redone")
    return finished


def _run_the_rest(design: Design, journal: Journal, pool: Workers, outcomes: Outcomes) -> None:
    """Do the runs that `outcomes` lacks, and add each to it as it ends."""
    possible = {each.fingerprint: each for each in design.combinations if not each.fault}.values()
    # Seed by seed, so that a sweep that is cut short has seen every combination.
    rest = [(each, seed) for seed in design.seeds for each in possible if (each.fingerprint, seed) not in outcomes]
    if outcomes:
        pool.say(f"Resuming: {len(outcomes):,} runs are done already, {len(rest):,} to go")
    jobs = [partial(measure_for_sweep, each.scenario_toml, each.demand_csv, each.policy, seed) for each, seed in rest]
    with closing(pool.outcomes(jobs)) as ended:
        for index, outcome in ended:
            combination, seed = rest[index]
            if isinstance(outcome, Failure):
                outcomes[combination.fingerprint, seed] = outcome.message
                where = combination.cells | {"seed": seed}
                pool.say(f"Failed: {', '.join(f'{key}={value}' for key, value in where.items())}: {outcome.message}")
            else:
                journal.add(
                    _FinishedRun(RESULT_FORMAT, combination.fingerprint, seed, outcome, combination.policy.code)
                )
                outcomes[combination.fingerprint, seed] = outcome
