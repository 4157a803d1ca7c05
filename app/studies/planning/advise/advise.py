"""Running `advise`."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from statistics import fmean
from typing import Any

from vertisync.analysis.intervals import CONFIDENCE, mean_interval
from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.core.errors import InputError, RunError
from vertisync.core.words import counted, option
from vertisync.planner.policies import BUILT_IN, DEFAULT_POLICY, PolicyChoice
from vertisync.runtime.logs import log_warnings_by_default
from vertisync.runtime.workers.jobs import Failure
from vertisync.runtime.workers.pool import SEEDS, Workers, seed_range
from vertisync.scenarios.loading import ScenarioSource, load_scenario, with_seed
from vertisync.studies.packed_policy import PackedPolicy
from vertisync.studies.planning.advise.changes import Change, changes_to_try
from vertisync.studies.planning.days import MAX_DAYS, Day, variety_of
from vertisync.studies.planning.measurement import LOST_MIN, Measurement, Subject, mean_figure

_AS_IT_IS = Change("none", "no change", {})


def advise(
    scenario: ScenarioSource,
    *,
    policy: PolicyChoice = DEFAULT_POLICY,
    seeds: int = SEEDS,
    overrides: Mapping[str, object] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> dict[str, Any]:
    """Try single changes on the same demand, and rank them by the waiting saved, as `vertisync advise --json` does."""
    log_warnings_by_default("advise")
    pool, loaded = Workers(workers, scheduler, progress), load_scenario(scenario, overrides)
    numbers, variety = seed_range(loaded.seed, seeds, MAX_DAYS), variety_of(loaded)
    # The last seed may be past the limit.
    with_seed(loaded, numbers[-1])
    subject = Subject.of(loaded, policy)
    for note in loaded.notes:
        pool.say(f"note: {note}")
    # The figures come from the first `stated` days. Those of a list of trips are followed by shifted ones.
    days = [
        Day(seed, variety == "shifts" and seed != numbers[0]) for seed in numbers[: 1 if variety == "none" else None]
    ]
    stated = len(days) if variety == "seeds" else 1
    with pool.kept() as pool:
        pool.say("Running the scenario as it is")
        [base] = _measured(replace(pool, progress=False), subject, [_AS_IT_IS], days)
        if isinstance(base, str):
            raise RunError(f"the scenario's own run failed: {base}")
        if not mean_figure(base[:stated], "requests"):
            raise InputError(f"these seeds drew no requests at all; expected more demand, or more {option('seeds')}")
        changes = changes_to_try(loaded.system, base, [name for name in BUILT_IN if name != subject.policy.name])
        pool.say(f"Trying {counted(len(changes), 'change')}")
        outcomes = list(zip(changes, _measured(pool, subject, changes, days), strict=True))
    rows = [_row(change, base, runs, stated) for change, runs in outcomes if not isinstance(runs, str)]
    prices = loaded.document.costs
    return {
        "format": RESULT_FORMAT,
        "scenario": loaded.system.name,
        "policy": subject.policy.name,
        "seeds": [day.seed for day in days[:stated]],
        "shifted_days": len(days) - stated,
        "confidence": CONFIDENCE,
        "lost_min": LOST_MIN,
        **({"currency": prices.currency, "cost_notes": base[0].figures["cost_notes"]} if prices else {}),
        "baseline": _figures(base[:stated]),
        "changes": _ranked(rows, is_priced=prices is not None),
        "failed": [_identity(change) | {"error": runs} for change, runs in outcomes if isinstance(runs, str)],
    }


def _measured(
    pool: Workers, subject: Subject, changes: Sequence[Change], days: Sequence[Day]
) -> list[list[Measurement] | str]:
    """For each change its runs, or why the first of them that failed did so."""
    subjects = [
        replace(subject, policy=PackedPolicy.of(change.policy, change.policy)) if change.policy else subject
        for change in changes
    ]
    jobs = [each.job(change.settings, day) for each, change in zip(subjects, changes, strict=True) for day in days]
    with closing(pool.outcomes(jobs)) as outcomes:
        found = {index: each.message if isinstance(each, Failure) else each for index, each in outcomes}
    groups = ([found[first + day] for day in range(len(days))] for first in range(0, len(jobs), len(days)))
    return [
        next((each for each in group if isinstance(each, str)), None)
        or [each for each in group if not isinstance(each, str)]
        for group in groups
    ]


def _identity(change: Change) -> dict[str, Any]:
    settings = {"policy": change.policy} if change.policy else dict(change.settings)
    return {"change": change.words, "kind": change.kind, "settings": settings}


def _figures(runs: Sequence[Measurement]) -> dict[str, Any]:
    keys = ["requests", "mean_wait_min", "p95_wait_min", "gave_up", "unservable", "flight_min", "solver_fallbacks"]
    keys += ["cost", "cost_per_passenger"] * ("cost" in runs[0].figures)
    waits = [run.all_wait_min for run in runs if run.all_wait_min is not None]
    return {key: mean_figure(runs, key) for key in keys} | {"all_wait_min": round(fmean(waits), 6)}


def _row(change: Change, base: Sequence[Measurement], runs: Sequence[Measurement], stated: int) -> dict[str, Any]:
    before, after = _figures(base[:stated]), _figures(runs[:stated])
    saved_min = round(before["all_wait_min"] - after["all_wait_min"], 6)
    pairs = [(old.all_wait_min, new.all_wait_min) for old, new in zip(base, runs, strict=True)]
    _, low, high = mean_interval([old - new for old, new in pairs if old is not None and new is not None])
    is_noise = None if low is None or high is None else not (min(low, saved_min) > 0 or max(high, saved_min) < 0)
    row = _identity(change) | after
    row |= {"saved_min": saved_min, "saved_low_min": low, "saved_high_min": high, "within_noise": is_noise}
    if "cost" in after:
        added, saved_hours = round(after["cost"] - before["cost"], 6), saved_min * after["requests"] / 60
        helps = saved_hours > 0 and not is_noise
        row |= {"added_cost": added, "cost_per_hour_saved": round(added / saved_hours, 6) if helps else None}
    return row


def _ranked(rows: Sequence[dict[str, Any]], *, is_priced: bool) -> list[dict[str, Any]]:
    """By the waiting saved. With costs, those that help also get their place by the price of an hour saved."""
    ranked = sorted(rows, key=lambda row: (-row["saved_min"], row.get("added_cost", 0), len(row["settings"])))
    if is_priced:
        helping = [row for row in ranked if row["cost_per_hour_saved"] is not None]
        for row in ranked:
            row["cost_rank"] = None
        for place, row in enumerate(sorted(helping, key=lambda row: row["cost_per_hour_saved"]), 1):
            row["cost_rank"] = place
    return ranked
