"""Several policies on the same requests, each in a run of its own, beside the foresight bound."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import structlog

from vertisync.analysis.report import write_report
from vertisync.analysis.results import policy_folder, read_summary, write_summary
from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.api.result import Result
from vertisync.api.run import RunOptions, run_on_bus
from vertisync.bus.watchdog import Timeouts
from vertisync.core.errors import InputError
from vertisync.planner.policies import BUILT_IN, check_policy_name
from vertisync.policy_trial import try_policy
from vertisync.runtime.folders import claim_folder
from vertisync.runtime.launcher import Launcher
from vertisync.runtime.logs import log_warnings_by_default
from vertisync.scenarios.loading import as_scenario
from vertisync.scenarios.scenario import Scenario

log = structlog.get_logger()


@dataclass(frozen=True)
class Comparison:
    """`runs` holds each policy's own result. That of a policy which failed has the status `failed` in its summary."""

    folder: Path
    summary: dict[str, Any]
    runs: dict[str, Result]


def compare(
    scenario: Scenario | str | Path = "la-morning",
    policies: Sequence[str] = BUILT_IN,
    out: str | Path | None = None,
    *,
    overwrite: bool = False,
    bound: bool = True,
    timeout_s: float = Timeouts.timeout_s,
) -> Comparison:
    """Run each policy on the same requests, into a folder of its name in `out`, and write one report on them all.

    A policy is a built-in name or `module:name`. Without `bound`, the foresight bound is not computed.
    Raises `InputError` for bad input. A policy that fails during its run does not stop the others.
    """
    log_warnings_by_default("hub")
    options = RunOptions(out=out, overwrite=overwrite, timeouts=Timeouts(timeout_s))
    if isinstance(policies, str) or not policies or not all(isinstance(name, str) for name in policies):
        raise InputError(f"found {policies!r} as the policies; expected a list of names, built in or module:name")
    return compare_on_bus(as_scenario(scenario), policies, options, bound)


def compare_on_bus(scenario: Scenario, policies: Sequence[str], options: RunOptions, bound: bool) -> Comparison:
    names = list(dict.fromkeys(policies))
    for name in names:
        try_policy(name, scenario.system)
    folder = _claim_folders(scenario, names, options)
    runs = {name: _run(scenario, replace(options, policy=name, out=folder / policy_folder(name))) for name in names}
    wait_min, note = _foresight(scenario) if bound else (None, "it was not asked for")
    summary = {
        "format": RESULT_FORMAT,
        "kind": "compare",
        "scenario": scenario.system.name,
        "seed": scenario.seed,
        "foresight_wait_min": wait_min,
        "foresight_note": note,
        "policies": [run.summary for run in runs.values()],
    }
    write_summary(folder, summary)
    write_report(folder)
    return Comparison(folder.absolute(), summary, runs)


def _claim_folders(scenario: Scenario, names: Sequence[str], options: RunOptions) -> Path:
    """All before the first run, so that none is refused halfway. An earlier comparison is replaced as a whole."""
    earlier = _compared_in(Path(options.out)) if options.out is not None and options.overwrite else []
    folder = claim_folder(options.out, f"{scenario.system.name or 'run'} compared", options.overwrite)
    for name in map(policy_folder, (*earlier, *names)):
        if (folder / name).exists():
            claim_folder(folder / name, name, options.overwrite)
            with suppress(OSError):
                (folder / name).rmdir()
    return folder


def _compared_in(folder: Path) -> list[str]:
    try:
        names = [str(run["policy"]) for run in read_summary(folder)["policies"]]
        for name in names:
            check_policy_name(name)
    except (InputError, KeyError, TypeError):
        return []
    return names


def _run(scenario: Scenario, options: RunOptions) -> Result:
    log.info("running a policy", policy=options.policy)
    with Launcher() as launcher:
        outcome = run_on_bus(scenario, options, launcher)
    return outcome.result if outcome.end.status == "failed" and outcome.result else outcome.check()


def _foresight(scenario: Scenario) -> tuple[float | None, str]:
    from vertisync.analysis.foresight import foresight_bound

    log.info("computing the foresight bound; --no-bound skips it")
    return foresight_bound(scenario)
