"""`advise`: single changes to a scenario, ranked by the waiting that they save."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any, NamedTuple

from vertisync.analysis.capacity.ceiling import most_fleet
from vertisync.analysis.intervals import CONFIDENCE, mean_interval
from vertisync.analysis.mishaps import MISHAP_LABELS
from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.core.errors import RunError
from vertisync.core.limits import MAX_PADS, MAX_VEHICLES
from vertisync.core.network import VertiportSite
from vertisync.core.quantities import LOST_MIN
from vertisync.core.system import System
from vertisync.core.words import counted
from vertisync.planner.policies import BUILT_IN, DEFAULT_POLICY, PolicyChoice
from vertisync.runtime.logs import log_warnings_by_default
from vertisync.runtime.workers.jobs import Failure
from vertisync.runtime.workers.pool import Workers
from vertisync.scenarios.keys import join_key
from vertisync.scenarios.loading import ScenarioSource, load_scenario
from vertisync.studies.measurement import BaseCase, Equipment, Measurement, Settings, load_of, mean_figure
from vertisync.studies.packed_policy import PackedPolicy
from vertisync.studies.seeds import MAX_DAYS, SEEDS, Day, no_requests_drawn, scenario_seeds, variety_of

MORE_VEHICLES = 0.2
LEAST_MORE_VEHICLES = 2
MORE_POWER = 0.25
# Of each kind of equipment, this many vertiports are tried one by one.
MOST_VERTIPORTS = 3

_NOUNS: dict[Equipment, str] = {"pads": "pad", "stands": "stand", "chargers": "charger"}


class Change(NamedTuple):
    """One thing that `advise` tries: other `settings`, or another `policy`. `words` name it for the user."""

    kind: str
    words: str
    settings: Settings
    policy: str | None = None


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
    """Try single changes to a scenario on the same demand, and rank them by the waiting that they save.

    The changes are more vehicles, pads, stands, chargers and power, and the other built-in policies. No file is
    written.

    Args:
        scenario: A `Scenario`, a file, a bundled name, or a dict with a file's keys.
        policy: The policy of the scenario as it is, in any form that `run` takes.
        seeds: The number of runs of each change.
        overrides: New values for the scenario, by dotted key, such as `{"fleet.size": 40}`.
        workers: The number of local processes; by default one for each core.
        scheduler: The address of a Dask scheduler, whose cluster then does the runs in place of local processes.
        progress: Show progress on standard error.

    Returns:
        What `vertisync advise --json` prints. Its `changes` come best first, each with its `settings`, `mean_wait_min`
        and `saved_min`.

    Raises:
        InputError: The input is bad, or there are no requests.
        RunError: The run of the unchanged scenario failed. A change that fails is listed under `failed`.
    """
    log_warnings_by_default("advise")
    pool, loaded = Workers(workers, scheduler, progress), load_scenario(scenario, overrides)
    numbers, variety = scenario_seeds(loaded, seeds, MAX_DAYS), variety_of(loaded)
    base_case = BaseCase.pack(loaded, policy)
    for note in loaded.notes:
        pool.say(f"note: {note}")
    # The figures come from the first `stated` days. Those of a list of trips are followed by shifted ones.
    days = [
        Day(seed, variety == "shifts" and seed != numbers[0]) for seed in numbers[: 1 if variety == "none" else None]
    ]
    stated = len(days) if variety == "seeds" else 1
    with pool.kept_alive():
        pool.say("Running the scenario as it is")
        [base] = _measured(pool, base_case, [Change("none", "no change", {})], days, quiet=True)
        if isinstance(base, str):
            raise RunError(f"the scenario's own run failed: {base}")
        if not mean_figure(base[:stated], "requests"):
            raise no_requests_drawn()
        changes = _changes_to_try(loaded.system, base, [name for name in BUILT_IN if name != base_case.policy.name])
        pool.say(f"Trying {counted(len(changes), 'change')}")
        outcomes = list(zip(changes, _measured(pool, base_case, changes, days), strict=True))
    baseline = _figures(base[:stated])
    rows = [
        _identity(change) | _compared(baseline, _figures(runs[:stated]), _saved_each_day(base, runs))
        for change, runs in outcomes
        if not isinstance(runs, str)
    ]
    prices = loaded.document.costs
    return {
        "format": RESULT_FORMAT,
        "scenario": loaded.system.name,
        "policy": base_case.policy.name,
        "seeds": [day.seed for day in days[:stated]],
        "shifted_days": len(days) - stated,
        "confidence": CONFIDENCE,
        "lost_min": LOST_MIN,
        **({"currency": prices.currency, "cost_notes": base[0].figures["cost_notes"]} if prices else {}),
        "baseline": baseline,
        "changes": _ranked(rows, is_priced=prices is not None),
        "failed": [_identity(change) | {"error": runs} for change, runs in outcomes if isinstance(runs, str)],
    }


def _changes_to_try(system: System, runs: Sequence[Measurement], other_policies: Sequence[str]) -> list[Change]:
    """A little more of each thing, where the `runs` of the unchanged scenario used it hardest; and other policies."""
    equipment: tuple[Equipment, ...] = ("pads", "stands", "chargers", "power_kw")
    return [
        *_more_vehicles(system),
        *(change for each in equipment for change in _more_equipment(system, runs, each)),
        *(Change("policy", f"the policy {name}", {}, name) for name in other_policies),
    ]


def _more_vehicles(system: System) -> Iterator[Change]:
    size = system.fleet.size
    room = min(MAX_VEHICLES, most_fleet(system) or MAX_VEHICLES)
    if more := min(room - size, max(LEAST_MORE_VEHICLES, math.ceil(MORE_VEHICLES * size))):
        yield Change("vehicles", counted(more, "more vehicle"), {"fleet.size": size + more})


def _more_equipment(system: System, runs: Sequence[Measurement], equipment: Equipment) -> Iterator[Change]:
    """At each most strained vertiport; and at all that ran short, since a flight needs room at both of its ends."""
    if equipment == "chargers" and not any(each.battery for each in system.fleet.all_types):
        return
    strains = {port: _strain(port, runs, equipment) for port in system.network.vertiports}
    short = sorted((port for port in strains if strains[port]), key=lambda port: -strains[port])
    kind = equipment.removesuffix("_kw")
    for port in short[:MOST_VERTIPORTS]:
        yield Change(kind, f"{_addition(system, port, equipment)} at {port.id}", _raised(system, [port], equipment))
    if len(short) > 1:
        addition = "more power" if equipment == "power_kw" else _addition(system, short[0], equipment)
        where = "every vertiport" if len(short) == len(strains) else f"each of {len(short):,} vertiports"
        yield Change(kind, f"{addition} at {where}", _raised(system, short, equipment))


def _strain(port: VertiportSite, runs: Sequence[Measurement], equipment: Equipment) -> float:
    """The share of the supply in use on average; 0 if it is unlimited or was never used up."""
    supply, load = getattr(port, equipment), load_of(runs, equipment, port.id)
    if supply is None or load is None or (equipment == "pads" and supply >= MAX_PADS):
        return 0.0
    if supply == 0:
        # Without chargers there is no use to go by, so the traffic stands in.
        traffic = load_of(runs, "pads", port.id)
        return traffic.mean / port.pads if traffic else 0.0
    # A stand is also taken by a flight that is on its way to it.
    is_used_up = equipment == "stands" or load.peak >= supply * (1 - 1e-6)
    return float(load.mean / supply) if is_used_up else 0.0


def _increment(system: System, port: VertiportSite, equipment: Equipment) -> int:
    """Of power, a quarter more, and at least what one charger draws."""
    if equipment != "power_kw":
        return 1
    charger_kw = (system.fleet.most_kwh_per_step or 0) * 3600 / system.clock.step_s
    return max(1, round(max(charger_kw, MORE_POWER * (port.power_kw or 0))))


def _addition(system: System, port: VertiportSite, equipment: Equipment) -> str:
    return f"another {_NOUNS[equipment]}" if equipment in _NOUNS else f"{_increment(system, port, equipment):,} kW more"


def _raised(system: System, ports: Sequence[VertiportSite], equipment: Equipment) -> Settings:
    return {
        f"{join_key('vertiports', port.id)}.{equipment}": getattr(port, equipment) + _increment(system, port, equipment)
        for port in ports
    }


def _measured(
    pool: Workers, base_case: BaseCase, changes: Sequence[Change], days: Sequence[Day], *, quiet: bool = False
) -> list[list[Measurement] | str]:
    """For each change its runs, or why the first of them that failed did so."""
    base_cases = [
        replace(base_case, policy=PackedPolicy.pack(change.policy, change.policy)) if change.policy else base_case
        for change in changes
    ]
    jobs = [[each.job(change.settings, day) for day in days] for each, change in zip(base_cases, changes, strict=True)]
    return list(map(_runs_or_fault, pool.grouped_outcomes(jobs, quiet=quiet)))


def _runs_or_fault(outcomes: Sequence[Measurement | str | Failure]) -> list[Measurement] | str:
    runs = []
    for outcome in outcomes:
        if not isinstance(outcome, Measurement):
            return outcome.message if isinstance(outcome, Failure) else outcome
        runs.append(outcome)
    return runs


def _identity(change: Change) -> dict[str, Any]:
    settings = {"policy": change.policy} if change.policy else dict(change.settings)
    return {"change": change.words, "kind": change.kind, "settings": settings}


def _figures(runs: Sequence[Measurement]) -> dict[str, Any]:
    keys = ["requests", "mean_wait_min", "p95_wait_min", "gave_up", "unservable", "flight_min", "solver_fallbacks"]
    keys += MISHAP_LABELS
    keys += ["cost", "cost_per_passenger"] * ("cost" in runs[0].figures)
    waits = [run.all_wait_min for run in runs if run.all_wait_min is not None]
    return {key: mean_figure(runs, key) for key in keys} | {"all_wait_min": round(fmean(waits), 6)}


def _saved_each_day(base: Sequence[Measurement], runs: Sequence[Measurement]) -> list[float]:
    """The minutes saved for each request, on each day that has any."""
    pairs = [(old.all_wait_min, new.all_wait_min) for old, new in zip(base, runs, strict=True)]
    return [old - new for old, new in pairs if old is not None and new is not None]


def _compared(before: dict[str, Any], after: dict[str, Any], saved_each_day: Sequence[float]) -> dict[str, Any]:
    """The figures `after` a change, with what it saves and costs against those `before`."""
    saved_min = round(before["all_wait_min"] - after["all_wait_min"], 6)
    _, low, high = mean_interval(saved_each_day)
    is_noise = None if low is None or high is None else not (min(low, saved_min) > 0 or max(high, saved_min) < 0)
    row = after | {"saved_min": saved_min, "saved_low_min": low, "saved_high_min": high, "within_noise": is_noise}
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
