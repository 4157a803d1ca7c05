"""The report of a sweep."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from msgspec import Struct

from vertisync.analysis.mishaps import MISHAP_LABELS
from vertisync.analysis.report.page import Figure, checked_summary, render
from vertisync.analysis.report.stored import read_rows, typed_row

MEASURES = {
    "mean_wait_min": "Mean wait (min)",
    "p95_wait_min": "95th percentile wait (min)",
    "max_wait_min": "Longest wait (min)",
    "requests": "Requests",
    "served": "Served",
    "served_by_end": "Served by the end",
    "gave_up": "Gave up",
    "empty_flight_min": "Empty flying (min)",
    "flight_min": "All flying (min)",
    "energy_kwh": "Energy (kWh)",
    "load_factor": "Load factor",
    "cost": "Cost",
    "cost_per_passenger": "Cost a passenger",
    "revenue": "Revenue",
}
DIGITS = {
    "mean_wait_min": 1,
    "p95_wait_min": 1,
    "max_wait_min": 1,
    "gave_up": 1,
    "load_factor": 2,
    "cost_per_passenger": 2,
    **dict.fromkeys(MISHAP_LABELS, 1),
}


class SweepSummary(Struct):
    """What the page needs of a sweep's summary."""

    vary: list[str]
    scenario: str = ""
    seeds: list[int] = []
    status: str = "done"
    runs: int = 0
    done: int = 0
    confidence: float = 0.95
    currency: str = ""


class Mean(Struct):
    """A row of means.csv."""

    measure: str
    runs: int
    mean: Figure | None = None
    low: Figure | None = None
    high: Figure | None = None


class Setting(Struct):
    """One value for each key, and the means over its seeds by measure."""

    values: tuple[str, ...]
    means: dict[str, Mean]

    def mean(self, measure: str) -> float | None:
        return self.means[measure].mean if measure in self.means else None


class Effect(NamedTuple):
    """The values of a key with the least and the most mean wait, each averaged over all the other keys."""

    key: str
    best: str
    best_min: float
    worst: str
    worst_min: float


def sweep_page(folder: Path, summary: Mapping[str, Any]) -> str:
    """The page of a sweep, from its tables."""
    sweep = checked_summary(folder, summary, SweepSummary)
    keys = [*(key for key in sweep.vary if key != "policy"), "policy"]
    settings = _settings(folder / "means.csv", keys)
    measured = [setting for setting in settings if setting.mean("mean_wait_min") is not None]
    failures = [row for row in read_rows(folder / "results.csv", [*keys, "seed", "status"]) if row["status"] != "done"]
    found = {measure for setting in settings for measure in setting.means}
    measures = {measure: label for measure, label in MEASURES.items() if measure in found}
    measures |= {key: label for key, label in MISHAP_LABELS.items() if any(each.mean(key) for each in settings)}
    priced = [setting for setting in settings if setting.mean("cost_per_passenger") is not None]
    return render(
        "sweep",
        "sweep_page",
        {"keys": keys, "settings": settings, "measures": measures, "confidence": sweep.confidence},
        charts=True,
        name=sweep.scenario,
        sweep=sweep,
        keys=keys,
        settings=settings,
        measures=measures,
        digits=DIGITS,
        quickest=min(measured, key=_rank, default=None),
        cheapest=min(priced, key=lambda setting: setting.mean("cost_per_passenger") or 0, default=None),
        effects=_effects(keys, measured),
        failures=failures,
    )


def _rank(setting: Setting) -> tuple[float, float]:
    """A setting that leaves people behind must not win by it."""
    return -(setting.mean("served") or 0) / (setting.mean("requests") or 1), setting.mean("mean_wait_min") or 0


def _effects(keys: Sequence[str], settings: Sequence[Setting]) -> list[Effect]:
    """The largest first. Only settings of the other keys that were measured at every value of the key count."""
    effects = []
    for index, key in enumerate(keys):
        waits: dict[tuple[str, ...], dict[str, float]] = defaultdict(dict)
        for setting in settings:
            others = setting.values[:index] + setting.values[index + 1 :]
            waits[others][setting.values[index]] = setting.mean("mean_wait_min") or 0
        values = list(dict.fromkeys(setting.values[index] for setting in settings))
        whole = [by_value for by_value in waits.values() if len(by_value) == len(values)]
        if whole and len(values) > 1:
            means = {value: fmean(by_value[value] for by_value in whole) for value in values}
            best, *_, worst = sorted(values, key=means.__getitem__)
            effects.append(Effect(key, best, means[best], worst, means[worst]))
    return sorted(effects, key=lambda effect: effect.best_min - effect.worst_min)


def _settings(path: Path, keys: Sequence[str]) -> list[Setting]:
    means: dict[tuple[str, ...], dict[str, Mean]] = defaultdict(dict)
    for number, row in enumerate(read_rows(path, keys), 2):
        mean = typed_row(path, number, row, Mean)
        means[tuple(row[key] for key in keys)][mean.measure] = mean
    return [Setting(*each) for each in means.items()]
