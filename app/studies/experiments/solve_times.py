"""The time to plan one cycle, beside the paper's two tables."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

from vertisync.analysis.intervals import with_margin
from vertisync.api.plan import plan_summary
from vertisync.runtime.workers.pool import Workers
from vertisync.scenarios.loading import load_bundled
from vertisync.studies.experiments.findings import Curve, Findings, Panel, TextTable, exactly

NOTE = "The paper's times are for Gurobi, on its own network, formulation and machine."

_OURS = ("status", "solve_s", "last_takeoff_min", "flight_min", "bound_min", "stopped_by_clock")
_COLUMNS = (
    *("Requests", "Status", "Solve (s)", "Cycle (min)", "Flying (min)", "Gap (%)"),
    *("Paper: solve (s)", "Paper: cycle (min)", "Paper: flying (min)"),
)


class PaperRow(NamedTuple):
    """A row of the paper's tables. One that it found infeasible has no figures."""

    demand: Literal["symmetric", "asymmetric"]
    requests: int
    solve_s: float | None = None
    cycle_min: int | None = None
    flight_min: int | None = None

    @property
    def bundled_name(self) -> str:
        """The name of our reconstruction of its problem."""
        return f"{'even' if self.demand == 'symmetric' else 'rush'}-{self.requests}"


PAPER_ROWS = (
    PaperRow("symmetric", 27, 185.0, 9, 238),
    PaperRow("symmetric", 81, 185.8, 16, 678),
    PaperRow("symmetric", 135, 203.6, 61, 1130),
    PaperRow("symmetric", 270, 426.6, 75, 2316),
    PaperRow("symmetric", 324, 688.6, 75, 2798),
    PaperRow("symmetric", 378),
    PaperRow("asymmetric", 27, 179.8, 75, 270),
    PaperRow("asymmetric", 83, 261.0, 43, 1146),
    PaperRow("asymmetric", 125, 347.7, 75, 2078),
    PaperRow("asymmetric", 173, 1415.1, 75, 2794),
    PaperRow("asymmetric", 215),
)


def solve_times(time_limit_s: float, cases: Sequence[PaperRow] = PAPER_ROWS, progress: bool = False) -> Findings:
    """The experiment `solve-times`: plan each of the paper's cycles within the time limit."""
    # One at a time, so that no solve is slowed by another.
    (summaries,) = Workers(1, progress=progress).results([[partial(_solve, case, time_limit_s) for case in cases]])
    rows = [
        {"demand": case.demand, "requests": case.requests}
        | {key: summary[key] for key in _OURS}
        | {"paper_solve_s": case.solve_s, "paper_cycle_min": case.cycle_min, "paper_flight_min": case.flight_min}
        for case, summary in zip(cases, summaries, strict=True)
    ]
    groups = {
        f"{demand.capitalize()} demand": [row for row in rows if row["demand"] == demand]
        for demand in dict.fromkeys(case.demand for case in cases)
    }
    tables = [TextTable(title, _COLUMNS, list(map(_text, group))) for title, group in groups.items()]
    return Findings(rows, tables, [_panel(*each) for each in groups.items()], {"time_limit_s": time_limit_s}, [NOTE])


def _solve(case: PaperRow, time_limit_s: float) -> dict[str, Any]:
    return plan_summary(load_bundled(case.bundled_name), time_limit_s)


def _text(row: Mapping[str, Any]) -> list[str]:
    def shown(key: str, decimals: int) -> str:
        return with_margin(row[key], None, decimals)

    gap = with_margin(row["flight_min"] and 100 * (1 - row["bound_min"] / row["flight_min"]), None, 2)
    status = row["status"] + " (time limit)" * (row["stopped_by_clock"] and row["status"] != "optimal")
    ours = [status, shown("solve_s", 3), shown("last_takeoff_min", 1), shown("flight_min", 0), gap]
    papers_s = shown("paper_solve_s", 1) if row["paper_solve_s"] else "infeasible"
    return [str(row["requests"]), *ours, papers_s, shown("paper_cycle_min", 0), shown("paper_flight_min", 0)]


def _panel(title: str, rows: Sequence[Mapping[str, Any]]) -> Panel:
    solved = [row for row in rows if row["status"] in ("optimal", "infeasible")]
    curves = [
        Curve("Here", exactly({row["requests"]: row["solve_s"] for row in solved})),
        Curve("The paper", exactly({row["requests"]: row["paper_solve_s"] for row in rows}), reference=True),
    ]
    return Panel(title, "Requests", "Solve time (s)", curves, y_scale="log")
