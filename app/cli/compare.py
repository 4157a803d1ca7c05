"""`vertisync compare`, and what it prints."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from vertisync.analysis.mishaps import mishap_words, near_collision_words
from vertisync.cli import options
from vertisync.cli.run import progress_bar
from vertisync.cli.tables import print_rows, print_table, print_text
from vertisync.core.errors import InputError, RunError
from vertisync.runtime.logs import configure_logs
from vertisync.runtime.own_process import import_mesa_early

# Two lines of heading, the key in a run's summary, and the decimals.
_COLUMNS = (
    ("Mean\nwait", "mean_wait_min", 2),
    ("95%\nwait", "p95_wait_min", 1),
    ("Worst\nwait", "max_wait_min", 1),
    ("\nServed", "served", 0),
    ("By the\nend", "served_by_end", 0),
    ("\nFlying", "flight_min", 0),
    ("\nEmpty", "empty_flight_min", 0),
    ("\nkWh", "energy_kwh", 0),
)


def compare(
    scenario: options.ScenarioArgument = options.DEFAULT_SCENARIO,
    policy: Annotated[
        list[str] | None, typer.Option(metavar="P", help="Add your own policy, as module:name; may repeat.")
    ] = None,
    only: Annotated[bool, typer.Option("--only", help="Run only the policies named by --policy.")] = False,
    no_bound: Annotated[bool, typer.Option("--no-bound", help="Skip the foresight bound.")] = False,
    seed: options.SeedOption = None,
    settings: options.SetOption = None,
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
    timeout: options.TimeoutOption = options.DEFAULT_TIMEOUT_S,
    log_format: options.LogFormatOption = "text",
    log_level: options.LogLevelOption = "info",
) -> None:
    """Run every policy on the same requests, and write one report.

    The foresight bound is a mean wait that no policy can beat. Exits with 1 if a policy fails.

    \b
    Example:
      vertisync compare la-morning --policy mine:MyPolicy --out results/compared
    """
    if only and not policy:
        raise InputError("found --only without --policy; name the policies to run, as in --only --policy fcfs")

    import_mesa_early()

    from vertisync.api.run import RunOptions
    from vertisync.bus.watchdog import Timeouts
    from vertisync.planner.policies import BUILT_IN
    from vertisync.studies.compare import compare_on_bus

    configure_logs("hub", log_format, log_level)
    loaded = options.scenario_from_options(scenario, settings, seed)
    with progress_bar() as on_step:
        chosen = RunOptions(
            out=out,
            overwrite=overwrite,
            timeouts=Timeouts(timeout),
            log_format=log_format,
            log_level=log_level,
            on_step=on_step,
        )
        comparison = compare_on_bus(loaded, [*(() if only else BUILT_IN), *(policy or ())], chosen, not no_bound)
    _print_comparison(comparison.summary, comparison.folder)
    if failed := [name for name, run in comparison.runs.items() if run.summary["status"] != "done"]:
        raise RunError(f"the run of {' and of '.join(failed)} failed")


def _print_comparison(summary: Mapping[str, Any], folder: Path) -> None:
    """Print a row for each policy, the foresight bound, and remarks on both."""
    runs, bound, note = summary["policies"], summary["foresight_wait_min"], summary["foresight_note"]
    requests = max(run["requests"] for run in runs)
    about = f"{requests:,} requests, {runs[0]['vehicles']:,} vehicles, seed {summary['seed']}"
    print_text(f"{summary['scenario'] or 'unnamed'}: {about}; times in minutes")
    print()
    rows = [
        [
            run["policy"],
            *(_figure(run[key] if run["status"] == "done" else None, places) for _, key, places in _COLUMNS),
        ]
        for run in runs
    ]
    rows.append(["foresight bound", _figure(bound, 2)])
    print_table(["\nPolicy", *(heading for heading, _, _ in _COLUMNS)], rows, names=1)
    print()
    if "cost" in runs[0]:
        _print_money([run for run in runs if run["status"] == "done"])
    remarks = [(run["policy"], remark) for run in runs if (remark := _remark(run))]
    remarks += [("Assumed", each) for each in runs[0].get("cost_notes", ())]
    if note:
        remarks.append(("No bound" if bound is None else "Bound", note))
    if bound is not None and any(run["served"] < requests for run in runs):
        remarks.append(("Bound", "it holds only for a policy that serves every request"))
    if bound is not None and any(run["pad_waits"] or run["diversions"] for run in runs):
        remarks.append(("Bound", "it holds only for a policy whose flights all end on a stand at their destination"))
    print_rows(remarks, folder)


def _print_money(runs: Sequence[Mapping[str, Any]]) -> None:
    from vertisync.analysis.costs import money

    if not runs:
        return
    columns = {"cost": "Cost", "cost_per_passenger": "A passenger"}
    columns |= {"revenue": "Revenue"} if any(run["revenue"] for run in runs) else {}
    rows = (
        [
            run["policy"],
            *(money(run[key]) for key in columns),
            f"{run['load_factor'] or 0:.0%}" if run["flights"] else "-",
        ]
        for run in runs
    )
    print_table(
        [f"In {name}" if (name := runs[0]["currency"]) else "", *columns.values(), "Load factor"], rows, names=1
    )
    print()


def _figure(value: float | None, places: int) -> str:
    return "-" if value is None else f"{value:,.{places}f}"


def _remark(run: Mapping[str, Any]) -> str:
    if run["status"] != "done":
        return f"failed at step {run['last_step']}: {run['reason']}"
    left = [f"{run[key]:,} {key.replace('_', ' ')}" for key in ("gave_up", "unservable") if run[key]]
    remarks = [f"{' and '.join(left)}; the waits are those of the others"] if left else []
    if run.get("holding_min"):
        remarks.append(f"vehicles held in the air for {run['holding_min']:,g} min")
    if mishaps := mishap_words(run):
        remarks.append(mishaps)
    if run["near_collisions"]:
        remarks.append(f"near collisions: {near_collision_words(run)}")
    if run["solver_fallbacks"]:
        remarks.append(f"a solver failed {run['solver_fallbacks']:,} times, and a fallback stood in")
    return "; ".join(remarks)
