"""`vertisync advise`, and what it prints."""

import json
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, TypeAlias

import typer

from vertisync.analysis.mishaps import HOLD_LABELS, mishap_words
from vertisync.cli import options
from vertisync.cli.tables import print_rows, print_table, print_text, shell_word
from vertisync.core.words import counted

# More settings than this are better read from the JSON.
SHOWN_SETTINGS = 3

_Data: TypeAlias = Mapping[str, Any]


def advise(
    scenario: options.ScenarioArgument,
    as_json: options.JsonOption = False,
    policy: options.StudyPolicyOption = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="Runs of each change.")] = 5,
    seed: options.FirstSeedOption = None,
    settings: options.SetOption = None,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
) -> None:
    """Try single changes, and rank them by the waiting saved.

    The changes are more vehicles, pads, stands, chargers and power, and the other policies.

    \b
    Example:
      vertisync advise la-morning --set fleet.size=40
    """
    from vertisync.planner.policies import DEFAULT_POLICY
    from vertisync.studies.advise import advise as try_changes

    advice = try_changes(
        scenario,
        policy=DEFAULT_POLICY if policy is None else policy,
        seeds=seeds,
        overrides=options.overrides_from(settings, seed),
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )
    if as_json:
        print(json.dumps(advice, indent=2))
    else:
        _print_advice(advice)


def _print_advice(advice: _Data) -> None:
    """Print the table of changes, and the verdict on them."""
    baseline, changes = advice["baseline"], advice["changes"]
    print_text(f"{advice['scenario'] or 'unnamed'}: {baseline['requests']:,.0f} requests under {advice['policy']}")
    print()
    columns = {"mean_wait_min": "Mean\nwait"}
    if any(_never_flew(each) for each in (baseline, *changes)):
        columns["lost"] = "Never\nflew"
    columns |= {"saved": "Saved\n(min)", "noise": ""}
    if "cost" in baseline:
        columns |= {"added_cost": "Added\ncost", "cost_per_hour_saved": "An hour\nsaved"}
    rows = [_cells(baseline) | {"change": "as it is"}, *(_cells(each) | _gains(each) for each in changes)]
    table = ([row.get(key, "") for key in ("change", *columns)] for row in rows)
    print_table(["\nChange", *columns.values()], table, names=1)
    print()
    print_rows([*_verdict(advice), *_mishaps(advice), *_notes(advice)])


def _never_flew(row: _Data) -> float:
    return float(row["gave_up"] + row["unservable"])


def _cells(row: _Data) -> dict[str, str]:
    wait = row["mean_wait_min"]
    return {"mean_wait_min": "-" if wait is None else f"{wait:,.2f}", "lost": f"{_never_flew(row):,.1f}"}


def _gains(row: _Data) -> dict[str, str]:
    from vertisync.analysis.costs import money

    cells = {
        "change": row["change"],
        "saved": f"{row['saved_min']:z,.2f}",
        "noise": "noise" if row["within_noise"] else "",
    }
    if "added_cost" in row:
        cells |= {"added_cost": f"{row['added_cost']:z,.0f}", "cost_per_hour_saved": money(row["cost_per_hour_saved"])}
    return cells


def _verdict(advice: _Data) -> Iterator[tuple[str, str]]:
    from vertisync.analysis.costs import money

    helping = [each for each in advice["changes"] if each["saved_min"] > 0 and not each["within_noise"]]
    if not helping:
        yield "Verdict", "none of these changes clearly shortens the waits"
        return
    best = helping[0]
    interval = (
        "" if best["saved_low_min"] is None else " ({saved_low_min:.2f} to {saved_high_min:.2f})".format_map(best)
    )
    yield "Saves most", f"{best['change']}: {best['saved_min']:.2f} min a request{interval}"
    yield "Try it", _options(best["settings"])
    for cheapest in (each for each in helping if each.get("cost_rank") == 1):
        price = money(cheapest["cost_per_hour_saved"], advice["currency"])
        yield (
            "Best value",
            f"{cheapest['change']}: "
            + ("it lowers the cost too" if cheapest["added_cost"] < 0 else f"{price} for each hour of waiting saved"),
        )


def _mishaps(advice: _Data) -> Iterator[tuple[str, str]]:
    if found := mishap_words(advice["baseline"]):
        yield "In a run", f"as it is, {found}"
    for each in advice["changes"]:
        if found := mishap_words(each, HOLD_LABELS):
            yield "In a run", f"with {each['change']}, {found}"


def _options(settings: _Data) -> str:
    if "policy" in settings:
        return f"--policy {settings['policy']}"
    if len(settings) > SHOWN_SETTINGS:
        return f"--json lists its {len(settings):,} settings"
    return " ".join(f"--set {shell_word(f'{key}={value}')}" for key, value in settings.items())


def _notes(advice: _Data) -> Iterator[tuple[str, str]]:
    from vertisync.studies.seeds import SHIFT_MIN

    seeds, shifted = len(advice["seeds"]), advice["shifted_days"]
    if shifted:
        days = f"the list of trips and {counted(shifted, 'day')} with its times shifted by up to {SHIFT_MIN} min"
    else:
        days = f"{seeds:,} seeds" if seeds > 1 else ""
    yield "Noise", f"marks a saving whose 95% interval, over {days}, reaches 0" if days else "not known from one run"
    if any(_never_flew(each) for each in (advice["baseline"], *advice["changes"])):
        yield "Assumed", f"in the savings, whoever never flew counts as waiting at least {advice['lost_min']} min"
    yield from (("Assumed", note) for note in advice.get("cost_notes", ()))
    if any(each["solver_fallbacks"] for each in (advice["baseline"], *advice["changes"])):
        yield "Fallbacks", "a solver failed in some runs; --json counts them"
    yield from (("Failed", f"{each['change']}: {each['error']}") for each in advice["failed"])
