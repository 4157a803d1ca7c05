"""Running a sweep."""

import sys
from collections.abc import Iterable, Mapping
from contextlib import closing, nullcontext
from functools import partial
from pathlib import Path

from vertisync.core.errors import InputError
from vertisync.runtime.logs import printable
from vertisync.runtime.workers.jobs import Failure
from vertisync.runtime.workers.pool import SEEDS, Workers
from vertisync.scenarios.saving import scenario_texts
from vertisync.scenarios.scenario import Scenario
from vertisync.studies.sweep.design import POLICY, Design, lay_out_design
from vertisync.studies.sweep.journal import SweepJournal, open_journal
from vertisync.studies.sweep.result import SweepResult, write_sweep
from vertisync.studies.sweep.runs import measure_run, scenario_file


def sweep(
    scenario: Scenario | str | Path,
    vary: Mapping[str, Iterable[object]] | None = None,
    *,
    seeds: int = SEEDS,
    overrides: Mapping[str, object] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> SweepResult:
    """Run every combination of the values in `vary` with `seeds` seeds, counted up from the scenario's.

    The keys of `vary` are scenario keys or "policy". Runs that `out` holds already are not repeated.
    A run that fails is a row with its `error`, and raises nothing.
    """
    pool = Workers(workers, scheduler, progress)
    axes = {key: _listed(key, values) for key, values in (vary or {}).items()}
    with scenario_file(*scenario_texts(scenario)) if isinstance(scenario, Scenario) else nullcontext(scenario) as file:
        design = lay_out_design(file, overrides or {}, axes, seeds)
    for note in design.notes:
        _say(pool, note)
    errors: dict[tuple[str, int], str] = {}
    with open_journal(out, design, overwrite) as journal:
        (journal.folder / "report.html").unlink(missing_ok=True)
        try:
            _run_the_rest(design, journal, pool, errors)
        except KeyboardInterrupt:
            _say(pool, f"Interrupted. To carry on, run the same sweep with --out {journal.folder}")
            raise
        finally:
            result = write_sweep(design, journal, errors)
        from vertisync.analysis.report import write_report

        write_report(journal.folder)
    return result


def _listed(key: str, values: Iterable[object]) -> list[object]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"vary: {key} is {values!r}; expected a list of values")
    # NumPy's numbers become Python's.
    return [value.tolist() if hasattr(value, "tolist") else value for value in values]


def _run_the_rest(design: Design, journal: SweepJournal, pool: Workers, errors: dict[tuple[str, int], str]) -> None:
    points = {point.fingerprint: point for point in design.points if not point.fault}
    # Seed by seed, so that a sweep that is cut short has seen every point.
    rest = [
        (point, seed) for seed in design.seeds for mark, point in points.items() if (mark, seed) not in journal.finished
    ]
    if journal.finished:
        _say(pool, f"Resuming: {len(journal.finished):,} runs are done already, {len(rest):,} to go")
    jobs = [partial(measure_run, point.scenario_toml, point.demand_csv, point.policy, seed) for point, seed in rest]
    with closing(pool.outcomes(jobs)) as outcomes:
        for index, outcome in outcomes:
            point, seed = rest[index]
            if isinstance(outcome, Failure):
                errors[point.fingerprint, seed] = outcome.message
                where = point.labels | {POLICY: point.policy, "seed": seed}
                _say(pool, f"Failed: {', '.join(f'{key}={value}' for key, value in where.items())}: {outcome.message}")
            else:
                journal.add(point, seed, outcome)


def _say(pool: Workers, text: str) -> None:
    if pool.progress:
        print(printable(text), file=sys.stderr)
