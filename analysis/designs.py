"""What `size`, its report and its terminal text share: the kinds that a design counts, and a summary in words."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, TypeAlias

from vertisync.core.words import counted, share_text

DESIGNS_FILE = "results.csv"

Kind: TypeAlias = Literal["vehicles", "pads", "stands", "chargers"]
# What a design chooses at each vertiport.
EQUIPMENT_KINDS: tuple[Kind, ...] = ("pads", "stands", "chargers")
# Without costs, fewer of an earlier kind beats fewer of a later one.
KINDS: tuple[Kind, ...] = ("vehicles", *EQUIPMENT_KINDS)

_Summary: TypeAlias = Mapping[str, Any]


def target_words(summary: _Summary) -> str:
    """The share and the wait that were asked for."""
    return f"{100 * summary['share']:g}% of all requests leave within {summary['wait_min']:g} min"


def design_words(summary: _Summary) -> str:
    """The fleet, and the totals of whatever else was chosen."""
    parts = [counted(summary["vehicles"], "vehicle")]
    for kind in EQUIPMENT_KINDS:
        if chosen := [count for key, count in summary["settings"].items() if key.endswith(f".{kind}")]:
            where = f" at {counted(len(chosen), 'vertiport')}" * (len(chosen) < len(summary["vertiports"]))
            parts.append(counted(sum(chosen), kind[:-1]) + where)
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def evidence_words(summary: _Summary) -> Iterator[str]:
    """The shares in time, each with what it was measured on."""
    if (seeds := summary["seeds"]) is None:
        yield f"{share_text(summary['share_within'])} of this demand, which no seed changes"
    else:
        noun = "seed" if seeds == summary["search"]["seeds"] else "fresh seed"
        moved = f", with the times shifted by up to {by_min:g} min" if (by_min := summary["seeds_shift_min"]) else ""
        yield f"{_with_interval(summary)} on {counted(len(seeds), noun)}{moved}"
    if shifted := summary["shifted"]:
        days = counted(shifted["days"], "day")
        yield f"{_with_interval(shifted)} on {days} with its times shifted by up to {shifted['by_min']:g} min"


def caution_words(summary: _Summary) -> str:
    """Why a design that meets the target may miss it on another day; empty if nothing says so."""
    if summary["status"] != "met":
        return ""
    if summary["shifted"] and summary["shifted"]["share_within"] < summary["share"]:
        return "the design fits this very list of trips, and may miss the target on days like it"
    if summary["share_low"] is not None and summary["share_low"] < summary["share"]:
        return "the interval reaches below the target, so the margin is thin"
    return ""


def search_words(summary: _Summary) -> str:
    """How much was tried, and whether a better design may exist."""
    search, better = summary["search"], "cheaper" if "cost" in summary else "smaller"
    text = f"{counted(search['designs'], 'design')} in {counted(search['runs'], 'run')}; "
    if search["out_of_budget"]:
        return text + "it stopped at its limit of designs"
    if summary["status"] != "met":
        return text + ("no design within the ranges will do" if search["exhaustive"] else "not every design was tried")
    return text + (
        f"no {better} design within the ranges will do" if search["exhaustive"] else f"a {better} one may exist"
    )


def _with_interval(found: _Summary) -> str:
    if found["share_low"] is None:
        return share_text(found["share_within"])
    within, low, high = (share_text(found[f"share_{key}"]) for key in ("within", "low", "high"))
    return f"{within} (95% interval {low} to {high})"
