"""`size`: the search for the cheapest design that meets a target for the wait, and the confirmation of its answer."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, islice
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from vertisync.analysis.capacity.ceiling import least_fleet, most_fleet
from vertisync.analysis.capacity.peak import peak_demand
from vertisync.analysis.costs import money
from vertisync.analysis.mishaps import DISQUALIFYING
from vertisync.analysis.report import write_report
from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_PADS, MAX_VEHICLES
from vertisync.core.log import log
from vertisync.core.words import counted, option, share_text
from vertisync.planner.policies import DEFAULT_POLICY, PolicyChoice
from vertisync.runtime.logs import log_warnings_by_default
from vertisync.runtime.workers.pool import Workers
from vertisync.scenarios.keys import join_key
from vertisync.scenarios.loading import ScenarioSource, load_scenario
from vertisync.scenarios.scenario import Scenario
from vertisync.solver.failures import SolverError
from vertisync.studies.journal import open_journal
from vertisync.studies.measurement import Settings
from vertisync.studies.seeds import SEEDS, Day
from vertisync.studies.size.judge import Judge, Ranking, Verdict
from vertisync.studies.size.question import Question, Target, make_question
from vertisync.studies.size.result import Answer, SearchRecord, Sizing, write_sizing
from vertisync.studies.size.search import Search
from vertisync.studies.size.space import FLEET, Ranges
from vertisync.studies.size.trials import Trial, Trials

# Each answer that fresh seeds refute raises the bar for the next, so few rounds are ever needed.
ROUNDS = 6
# The designs that are left at the end are all tried if their runs come to no more requests than this.
AFFORDABLE_REQUESTS = 120_000
# Simulating this many steps takes about as long as a request.
STEPS_PER_REQUEST = 4
# A change that raises the share by less is not worth a mention.
NOTABLE_GAIN = 0.005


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
    """Find the cheapest design under which a share of all requests leaves within some minutes.

    Whoever gives up or is unservable counts as too late. A design fails if a charge falls below zero, a flight lands
    off a vertiport, or a passenger takes off and never arrives. Without `[costs]`, the fewest vehicles come first. Runs
    that `out` holds already are not repeated.

    Args:
        scenario: A `Scenario`, a file, a bundled name, or a dict with a file's keys.
        wait_min: The longest wait that is in time.
        share: The share of all requests that must be in time, above 0 and at most 1.
        vary: What to choose beside the fleet: `"chargers"`, `"stands"` or `"pads"`, or one vertiport's as
            `"vertiports.ID.chargers"`. A dict gives any of them, and `"fleet"`, its least and most, as `(1, 4)`.
        policy: The policy, in any form that `run` takes.
        seeds: The number of runs of each design. Twice as many fresh ones confirm the answer.
        shifted: Let each seed move the requests of a list of trips a little, so that the design does not fit that very
            list alone.
        max_designs: How many designs to try before answering with the best so far.
        overrides: New values for the scenario, by dotted key, such as `{"fleet.size": 40}`.
        out: The result folder; by default a new one under `results/`.
        overwrite: Start afresh, in place of the results that `out` already holds.
        workers: The number of local processes; by default one for each core.
        scheduler: The address of a Dask scheduler, whose cluster then does the runs in place of local processes.
        progress: Show progress on standard error.

    Returns:
        The design found. If none meets the target, it is the closest, and the summary's `status` is `not_met`.

    Raises:
        InputError: The input is bad, or `out` holds another search.
        RunError: A run failed.
    """
    log_warnings_by_default("size")
    target = Target(wait_min, share)
    if max_designs < 1:
        raise InputError(f"{option('max-designs')} is {max_designs}; expected at least 1")
    pool = Workers(workers, scheduler, progress)
    question = make_question(load_scenario(scenario, overrides), policy, target, vary, seeds, shifted)
    for note in question.scenario.notes:
        pool.say(f"note: {note}")
    with open_journal(out, question.scenario.system.name, "size", overwrite) as journal, pool.kept_alive():
        trials = Trials(question, pool, journal)
        if trials.resumed:
            pool.say(f"Resuming after {counted(trials.resumed, 'run')}")
        study = _Study(question, trials, max_designs, pool.say)
        try:
            answer = study.answer()
        except KeyboardInterrupt:
            pool.say(f"Interrupted. To carry on, run the same with {option('out')} {journal.folder}")
            raise
        result = write_sizing(journal.folder, study.record(), answer)
        write_report(journal.folder)
    return result


class _Study:
    """Searches for the best design, and confirms it on fresh seeds. `say` is told of its progress."""

    def __init__(self, question: Question, trials: Trials, max_designs: int, say: Callable[[str], None]) -> None:
        self._question, self._trials, self._say = question, trials, say
        self._scenario, self._space = question.scenario, question.space
        self._unused_seeds = count(question.days[-1].seed + 1)
        self._ranking = Ranking(question.scenario, question.space, question.target, question.requests)
        self._judge = Judge(question.space, self._ranking, trials, question.days, max_designs, self._announce)
        self._numbers, self._is_exhaustive = count(1), False

    def answer(self) -> Answer:
        """Search until fresh seeds confirm the best design, or until none is left that meets the target."""
        clock = self._scenario.system.clock
        if not self._question.target.wait_steps(clock):
            most = self._space.most
            self._judge([self._space.moved(most, {FLEET: min(most[FLEET], self._scenario.system.fleet.size)})])
            self._is_exhaustive = True
            least = f"nobody waits less than one step, which is {clock.step_s:g} s (time.step_s)"
            return replace(self._closest(), obstacles=[least])
        work = fmean(map(len, self._question.requests)) + clock.duration_steps / STEPS_PER_REQUEST
        # Most of those designs are hopeless, and see only the first day.
        affordable = int(AFFORDABLE_REQUESTS / work / min(2, len(self._question.days)))
        search = Search(self._space, self._ranking, self._judge, self._first_fleet(), affordable)
        for _ in range(ROUNDS):
            self._is_exhaustive = search.run()
            if (best := self._judge.best()) is None:
                return self._with_obstacles(self._closest())
            if (answer := self._confirmed(best)).is_met:
                return answer
            self._say(
                f"On fresh seeds it gave {share_text(answer.trial.share)}; every design must now pass on those too"
            )
            self._judge.refute(best, answer.days)
        more = f"{ROUNDS} designs in turn met the target and then missed it on fresh seeds; try more {option('seeds')}"
        return replace(answer, obstacles=[more])

    def record(self) -> SearchRecord:
        """How the search went."""
        return SearchRecord(
            self._question,
            list(self._judge.verdicts.values()),
            runs=self._trials.run_count,
            exhaustive=self._is_exhaustive,
            out_of_budget=not self._is_exhaustive and not self._judge.designs_left,
        )

    def _first_fleet(self) -> int:
        """The least fleet whose ceiling reaches the peak. A short peak can do with fewer, so it is only a start."""
        peak = peak_demand(self._scenario)
        try:
            system = self._question.base_case.scenario_with(self._space.settings(self._space.most)).system
            return least_fleet(system, peak.mix, peak.per_step) or self._scenario.system.fleet.size
        except (SolverError, InputError) as error:
            log.warning(f"the search starts from the scenario's fleet, as the ceiling is not known: {error}")
            return self._scenario.system.fleet.size

    def _confirmed(self, verdict: Verdict) -> Answer:
        self._say(f"Confirming {self._space.describe(verdict.design)}")
        settings, seeds, shifted = verdict.trial.settings, self._question.seeds, None
        days, trial = self._question.days, verdict.trial
        if self._question.variety == "seeds":
            trial = self._trials.run_to_end(settings, days := self._fresh_days(2 * seeds, days[0].shifted))
        elif self._question.variety == "shifts":
            shifted = self._trials.run_to_end(settings, self._fresh_days(seeds, shifted=True))
        return Answer(verdict, self._question.base_case.scenario_with(settings), trial, days, shifted)

    def _closest(self) -> Answer:
        verdict, days = self._judge.closest(), self._question.days
        if verdict.trial.fault:
            raise InputError(f"no design within the ranges is possible: {verdict.trial.fault}")
        trial = verdict.trial if verdict.trial.is_complete else self._trials.run_to_end(verdict.trial.settings, days)
        return Answer(verdict, self._question.base_case.scenario_with(trial.settings), trial, days, shifted=None)

    def _with_obstacles(self, closest: Answer) -> Answer:
        self._say("No design meets the target; lifting each limit in turn to see why")
        found = _find_obstacles(closest.scenario, closest.trial, self._trials, closest.days)
        refuted = [
            "this design met the target on the first seeds, and missed it on fresh ones"
        ] * closest.verdict.refuted
        return replace(closest, obstacles=refuted + found)

    def _fresh_days(self, number: int, shifted: bool) -> list[Day]:
        return [Day(seed, shifted) for seed in islice(self._unused_seeds, number)]

    def _announce(self, verdict: Verdict) -> None:
        trial, prices = verdict.trial, self._scenario.document.costs
        found = "far too late" if trial.share is None else f"{share_text(trial.share)} in time"
        if prices and (cost := trial.mean("cost")) is not None:
            found += f", {money(cost, prices.currency)}"
        found += ", but not every flight gets down well" * bool(trial.disqualifying)
        found = "impossible" if trial.fault else found + ", meets the target" * verdict.passes
        found += ", but misses it on fresh seeds" * verdict.refuted
        self._say(f"{next(self._numbers):>3}. {self._space.describe(verdict.design)}: {found}")


class _Relief(NamedTuple):
    """A limit lifted beyond any range. `words` follow "with"."""

    words: str
    settings: Settings


def _find_obstacles(design: Scenario, closest: Trial, trials: Trials, days: Sequence[Day]) -> list[str]:
    """Why the target is missed, in words, found by lifting one limit at a time.

    `closest` is the trial of the `design` that came nearest, on these `days`.
    """
    reliefs = list(_reliefs(design))
    together = {key: value for relief in reliefs for key, value in relief.settings.items()}
    many = [{**closest.settings, **settings} for settings in (*(each.settings for each in reliefs), together)]
    *singly, jointly = trials.race(many, days, stop_early=False)
    measured = sorted(zip(reliefs, singly, strict=True), key=lambda each: -(each[1].share or 0))
    obstacles = [*_disqualifying(closest), *_unservable(closest)]
    obstacles += [
        f"with {relief.words}, {share_text(trial.share)} would leave in time"
        + ", which meets the target" * trial.meets_target
        for relief, trial in measured
        if trial.meets_target or (trial.share or 0) >= (closest.share or 0) + NOTABLE_GAIN
    ]
    is_for_waits = jointly.meets_target or not jointly.disqualifying
    if not any(trial.meets_target for trial in singly) and jointly.share is not None and is_for_waits:
        lifted = "; ".join(relief.words for relief in reliefs)
        obstacles.append(
            f"no single limit is the cause, but lifting all of them gives {share_text(jointly.share)} ({lifted})"
            if jointly.meets_target
            else f"even with all of these, only {share_text(jointly.share)} would leave in time: {lifted}. "
            "What is left is the corridors, the flight times, the turnaround and the policy"
        )
    return obstacles


def _disqualifying(closest: Trial) -> Iterator[str]:
    for key, number in closest.disqualifying.items():
        who = counted(number, "passenger" if key == "stranded_passengers" else "flight")
        yield f"in {counted(len(closest.runs), 'run')}, {who} {DISQUALIFYING[key]}, which no design may have"


def _unservable(closest: Trial) -> Iterator[str]:
    reasons: Counter[str] = Counter()
    for run in closest.runs:
        reasons.update(run.figures.get("unservable_reasons", {}))
    for reason, requests in reasons.most_common():
        yield f"{share_text(requests / sum(closest.requests))} of the requests are unservable: {reason}"


def _reliefs(design: Scenario) -> Iterator[_Relief]:
    system, document = design.system, design.document
    ports, fleet = system.network.vertiports, min(MAX_VEHICLES, 2 * system.fleet.size)
    no_stands = {"vertiports.*.stands": "none"}
    if fleet > (most_fleet(system) or fleet):
        yield _Relief(f"{fleet:,} vehicles and no limit on stands", {"fleet.size": fleet} | no_stands)
    else:
        yield _Relief(f"{fleet:,} vehicles", {"fleet.size": fleet})
    pads = {f"{join_key('vertiports', port.id)}.pads": min(MAX_PADS, 2 * port.pads) for port in ports}
    yield _Relief("twice the pads", pads)
    if system.network.stands:
        yield _Relief("no limit on stands", no_stands)
    if any(each.battery for each in system.fleet.all_types) and any(port.chargers is not None for port in ports):
        yield _Relief("no limit on chargers", {"vertiports.*.chargers": "none"})
    if any(port.power_kw for port in ports):
        yield _Relief("no limit on site power", {"vertiports.*.power_kw": "none"})
    if system.rules.min_load > 1:
        yield _Relief("no minimum load", {"rules.min_load": "none", "rules.max_hold_min": "none"})
    if system.rules.notice_steps > 1:
        yield _Relief("one step of notice", {"rules.notice_min": "none"})
    if system.rules.patience_steps:
        yield _Relief("nobody giving up", {"rules.patience_min": "none"})
    for key in ("closures", "outages", "delays", "weather"):
        if getattr(document, key):
            yield _Relief(f"no {key}", {key: "none"})
