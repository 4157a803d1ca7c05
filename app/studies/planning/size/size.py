"""Running `size`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from vertisync.analysis.report import write_report
from vertisync.core.errors import InputError
from vertisync.core.words import counted, option
from vertisync.planner.policies import DEFAULT_POLICY, PolicyChoice
from vertisync.runtime.logs import log_warnings_by_default
from vertisync.runtime.workers.pool import SEEDS, Workers
from vertisync.scenarios.loading import ScenarioSource, load_scenario
from vertisync.studies.journal import open_journal
from vertisync.studies.planning.size.question import pose
from vertisync.studies.planning.size.result import Sizing, write_sizing
from vertisync.studies.planning.size.space import Ranges
from vertisync.studies.planning.size.study import Study
from vertisync.studies.planning.size.target import Target
from vertisync.studies.planning.size.trials import Trials


def size(
    scenario: ScenarioSource,
    wait_min: float,
    share: float = 0.95,
    *,
    vary: Ranges = (),
    policy: PolicyChoice = DEFAULT_POLICY,
    seeds: int = SEEDS,
    shifted: bool = False,
    max_designs: int = 1000,
    overrides: Mapping[str, object] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Sizing:
    """Find the cheapest design under which `share` of all requests leave within `wait_min` minutes.

    The fleet is always varied. `vary` adds "chargers", "stands" or "pads", or one vertiport's as
    "vertiports.ID.chargers"; as a dict, it gives any of them, and "fleet", its least and most. With
    `shifted`, each seed moves a list's requests a little, so that the design does not fit that very list alone.
    Runs that `out` holds already are not repeated. If no design will do, the summary's status is "not_met".
    """
    log_warnings_by_default("size")
    target = Target(wait_min, share)
    if max_designs < 1:
        raise InputError(f"{option('max-designs')} is {max_designs}; expected at least 1")
    pool = Workers(workers, scheduler, progress)
    question = pose(load_scenario(scenario, overrides), policy, target, vary, seeds, shifted)
    for note in question.scenario.notes:
        pool.say(f"note: {note}")
    with open_journal(out, question.scenario.system.name, "size", overwrite) as journal, pool.kept() as kept:
        # A line for each design says more than a count of its runs.
        quiet = replace(kept, progress=False)
        trials = Trials(question.scenario, question.subject, target, quiet, journal, question.digest)
        if trials.resumed:
            pool.say(f"Resuming after {counted(trials.resumed, 'run')}")
        study = Study(question, trials, max_designs, pool.say)
        try:
            answer = study.answer()
        except KeyboardInterrupt:
            pool.say(f"Interrupted. To carry on, run the same with {option('out')} {journal.folder}")
            raise
        result = write_sizing(journal.folder, study.record(), answer)
        write_report(journal.folder)
    return result
