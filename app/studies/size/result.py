"""The files of a search: its summary, the designs that it tried, and the scenario of its answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

from vertisync.analysis.costs import ITEMS, days_paid
from vertisync.analysis.designs import DESIGNS_FILE
from vertisync.analysis.intervals import CONFIDENCE, share_interval
from vertisync.analysis.mishaps import HOLD_LABELS, MISHAP_LABELS
from vertisync.analysis.results import rounded, write_csv, write_scenario, write_summary
from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.api.notebook import table_html
from vertisync.core.words import share_text
from vertisync.scenarios.loading import load_scenario
from vertisync.scenarios.saving import scenario_texts
from vertisync.scenarios.scenario import Scenario
from vertisync.studies.measurement import Equipment, load_of
from vertisync.studies.seeds import SHIFT_MIN, Day
from vertisync.studies.size.judge import Verdict
from vertisync.studies.size.question import Question
from vertisync.studies.size.space import Space
from vertisync.studies.size.trials import Trial

if TYPE_CHECKING:
    import pandas as pd

_MEANS = ("requests", "gave_up", "unservable", "mean_wait_min", "p95_wait_min", "flights", "flight_min", "energy_kwh")
_MONEY = ("cost", "cost_per_passenger", "revenue")


@dataclass(frozen=True)
class Sizing:
    """The result folder of `size`.

    Attributes:
        folder: Where the files are.
        summary: The contents of `summary.json`, with the `status`, the design's `settings` and its `share_within`.
        designs: The rows of `results.csv`: every design that was tried, in order.
    """

    folder: Path
    summary: dict[str, Any]
    designs: list[dict[str, Any]]

    def scenario(self) -> Scenario:
        """The design found, as a scenario to run. If none meets the target, it is the closest."""
        return load_scenario(self.folder)

    def dataframe(self) -> "pd.DataFrame":
        """The `designs` as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.designs)

    def _repr_html_(self) -> str:
        summary = self.summary
        caption = (
            f"{summary['scenario']}: {share_text(summary['share_within'])} within {summary['wait_min']:g} min; "
            f"the target is {summary['status'].replace('_', ' ')}"
        )
        return table_html(caption, ["Setting", "Value"], summary["settings"].items(), self.folder)


@dataclass(frozen=True)
class Answer:
    """The design that a search ends with, as a `scenario`, and the `trial` on `days` that its figures come from.

    `shifted` is its trial on shifted copies of a list of trips.
    """

    verdict: Verdict
    scenario: Scenario
    trial: Trial
    days: Sequence[Day]
    shifted: Trial | None
    obstacles: Sequence[str] = ()

    @property
    def is_met(self) -> bool:
        return self.verdict.passes and self.trial.meets_target and not self.obstacles


@dataclass(frozen=True)
class SearchRecord:
    """How a search went. It is `exhaustive` if it tried every design that could be better than its answer."""

    question: Question
    verdicts: Sequence[Verdict]
    runs: int
    exhaustive: bool
    out_of_budget: bool


def write_sizing(folder: Path, record: SearchRecord, answer: Answer) -> Sizing:
    """Write all the files of a search but its report."""
    is_priced = answer.scenario.document.costs is not None
    designs = [_design_row(record.question.space, each, answer, is_priced) for each in record.verdicts]
    summary = _summary(record, answer)
    write_scenario(folder, *scenario_texts(answer.scenario))
    write_csv(folder / DESIGNS_FILE, list(designs[0]), (list(row.values()) for row in designs))
    write_summary(folder, summary)
    return Sizing(folder.absolute(), summary, designs)


def _design_row(space: Space, verdict: Verdict, answer: Answer, is_priced: bool) -> dict[str, Any]:
    trial = verdict.trial
    missed = "impossible" if trial.fault else "refuted" if verdict.refuted else "not_met"
    return {
        **{str(kind): count for kind, count in space.totals(verdict.design).items()},
        "status": "met" if verdict.passes else missed,
        "chosen": int(verdict is answer.verdict),
        "share_within": rounded(trial.share),
        "runs": len(trial.runs),
        **{key: trial.mean(key) for key in ("mean_wait_min", "gave_up", "unservable", *_MONEY[:2] * is_priced)},
        **{key: trial.mean(key) for key in HOLD_LABELS},
        **trial.settings,
        "error": trial.fault,
    }


def _summary(record: SearchRecord, answer: Answer) -> dict[str, Any]:
    question, trial, system = record.question, answer.trial, answer.scenario.system
    ports = list(_vertiports(question.space, answer))
    peaks_kw = [port["peak_kw"] for port in ports]
    return {
        "format": RESULT_FORMAT,
        "kind": "size",
        "scenario": system.name,
        "policy": question.base_case.policy.name,
        "wait_min": float(question.target.wait_min),
        "share": float(question.target.share),
        "status": "met" if answer.is_met else "not_met",
        "settings": dict(trial.settings),
        **_shares(trial),
        "confidence": CONFIDENCE,
        "seeds": [day.seed for day in answer.days] if question.variety == "seeds" else None,
        "seeds_shift_min": SHIFT_MIN if answer.days[0].shifted else None,
        "shifted": answer.shifted
        and {"days": len(answer.shifted.runs), "by_min": SHIFT_MIN, **_shares(answer.shifted)},
        "obstacles": list(answer.obstacles),
        "vehicles": system.fleet.size,
        **{key: trial.mean(key) for key in (*_MEANS, "load_factor", *MISHAP_LABELS)},
        "solver_fallbacks": sum(run.figures["solver_fallbacks"] or 0 for run in trial.runs),
        "peak_kw": None if None in peaks_kw else round(sum(peaks_kw), 3),
        "vertiports": ports,
        **_money(answer),
        "search": {
            "ranges": {
                axis.key: [axis.low, high] for axis, high in zip(question.space.axes, question.space.most, strict=True)
            },
            "seeds": [day.seed for day in question.days],
            "designs": len(record.verdicts),
            "runs": record.runs,
            "refuted": sum(each.refuted for each in record.verdicts),
            "exhaustive": record.exhaustive,
            "out_of_budget": record.out_of_budget,
        },
    }


def _shares(trial: Trial) -> dict[str, float | None]:
    found = share_interval([run.in_time or 0 for run in trial.runs], trial.requests)
    return {"share_within": found.mean, "share_low": found.low, "share_high": found.high}


def _vertiports(space: Space, answer: Answer) -> Iterator[dict[str, Any]]:
    system = answer.scenario.system
    columns: dict[str, Equipment] = {"peak_parked": "stands", "peak_charging": "chargers", "peak_kw": "power_kw"}
    for port in system.network.vertiports:
        loads = {column: load_of(answer.trial.runs, equipment, port.id) for column, equipment in columns.items()}
        yield {
            "vertiport": port.id,
            "name": port.name,
            "vehicles": system.fleet.start.get(port.id, 0),
            "chosen": [axis.kind for axis in space.axes if axis.vertiport == port.id],
            **{key: getattr(port, key) for key in ("pads", "stands", "chargers", "power_kw")},
            **{column: load and round(load.peak, 3 if column == "peak_kw" else None) for column, load in loads.items()},
        }


def _money(answer: Answer) -> dict[str, Any]:
    if (prices := answer.scenario.document.costs) is None:
        return {}
    runs = [run.figures for run in answer.trial.runs]

    def mean(item: str, key: str) -> float | None:
        values = [run["cost_breakdown"][item][key] for run in runs]
        return None if None in values else rounded(fmean(values))

    return {
        "currency": prices.currency,
        **{key: answer.trial.mean(key) for key in _MONEY},
        "cost_days": days_paid(answer.scenario.system.clock),
        "cost_breakdown": {item: {key: mean(item, key) for key in ("quantity", "price", "amount")} for item in ITEMS},
        "cost_notes": list(dict.fromkeys(note for run in runs for note in run["cost_notes"])),
    }
