"""The report of a search for the cheapest design."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from msgspec import Struct, defstruct

from vertisync.analysis import designs as words
from vertisync.analysis.costs import ITEMS
from vertisync.analysis.designs import DESIGNS_FILE, KINDS, Kind
from vertisync.analysis.mishaps import MISHAP_LABELS
from vertisync.analysis.report.page import Figure, checked_summary, render
from vertisync.analysis.report.stored import read_rows, typed_row
from vertisync.core.errors import InputError, suggest
from vertisync.core.quantities import Finite, Share


class _Shifted(Struct):
    days: int
    by_min: float
    share_within: Share
    share_low: Share | None
    share_high: Share | None


class _Search(Struct):
    seeds: list[int]
    designs: int
    runs: int
    exhaustive: bool
    out_of_budget: bool


class _Site(Struct):
    vertiport: str
    name: str
    vehicles: int
    chosen: list[str]
    pads: int
    stands: int | None
    chargers: int | None
    power_kw: float | None
    peak_parked: float | None
    peak_charging: float | None
    peak_kw: float | None


class _Sizing(Struct):
    """What the page reads of summary.json, so that a damaged one is refused by the name of its key."""

    scenario: str
    policy: str
    wait_min: float
    share: Share
    status: Literal["met", "not_met"]
    settings: dict[str, int]
    share_within: Share | None
    share_low: Share | None
    share_high: Share | None
    seeds: list[int] | None
    seeds_shift_min: float | None
    shifted: _Shifted | None
    obstacles: list[str]
    vehicles: int
    requests: float
    gave_up: float
    unservable: float
    mean_wait_min: float | None
    flights: float
    load_factor: Share | None
    solver_fallbacks: int
    peak_kw: float | None
    vertiports: list[_Site]
    search: _Search


# Earlier releases wrote none of these.
_Mishaps = defstruct("_Mishaps", [(key, float, 0.0) for key in MISHAP_LABELS])


class _CostLine(Struct):
    quantity: float | None
    price: Finite
    amount: Figure | None


class _Costs(Struct):
    currency: str
    cost: Figure
    cost_per_passenger: Figure | None
    revenue: Figure
    cost_days: int
    cost_breakdown: dict[str, _CostLine]
    cost_notes: list[str]


class _DesignRow(Struct):
    """A row of results.csv."""

    vehicles: int
    status: Literal["met", "not_met", "refuted", "impossible"]
    chosen: int
    pads: int | None = None
    stands: int | None = None
    chargers: int | None = None
    share_within: Share | None = None
    mean_wait_min: Finite | None = None
    cost: float | None = None
    cost_per_passenger: float | None = None


def size_page(folder: Path, summary: Mapping[str, Any]) -> str:
    """The page of a search, from its summary and its table of designs."""
    _check_summary(folder, summary)
    path = folder / DESIGNS_FILE
    rows = read_rows(path, ["vehicles", "status", "chosen"])
    designs = [typed_row(path, number, row, _DesignRow) for number, row in enumerate(rows, 2)]
    kinds = [kind for kind in KINDS if any(getattr(design, kind) is not None for design in designs)]
    data = {key: summary.get(key) for key in ("share", "wait_min", "currency", "status")}
    return render(
        "size",
        "size_page",
        data | {"designs": designs, "kinds": kinds, "priced": "cost" in summary},
        charts=True,
        name=summary["scenario"],
        summary=summary,
        words=words,
        kinds=kinds,
        designs=sorted(designs, key=lambda each: _order(each, kinds)),
    )


def _check_summary(folder: Path, summary: Mapping[str, Any]) -> None:
    """Raise `InputError` unless the summary has all that the page shows, money too if it has a cost."""
    checked_summary(folder, summary, _Sizing)
    checked_summary(folder, summary, _Mishaps)
    for item in checked_summary(folder, summary, _Costs).cost_breakdown if "cost" in summary else ():
        if item not in ITEMS:
            raise InputError(f"{folder / 'summary.json'}: found the cost item {item!r}; {suggest(item, ITEMS)}")


def _order(design: _DesignRow, kinds: list[Kind]) -> tuple[float, ...]:
    """Those that meet the target from the best on, and then the others from the nearest."""
    if design.status == "met":
        return 0, design.cost or 0, *(getattr(design, kind) or 0 for kind in kinds)
    return 1, -(design.share_within or 0)
