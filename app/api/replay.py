"""Uses of a recording: its result files again, and its requests under another policy."""

import filecmp
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from vertisync.analysis.history import History
from vertisync.analysis.report import write_report
from vertisync.analysis.results import read_summary, write_csv, write_results, write_text
from vertisync.api.result import Result, read_result
from vertisync.bus.recording import RECORDING_FILE, Recording
from vertisync.core.errors import InputError
from vertisync.core.words import or_overwrite, setting
from vertisync.runtime.folders import claim_folder
from vertisync.scenarios.loading import load_scenario
from vertisync.scenarios.saving import DEMAND_FILE
from vertisync.scenarios.scenario import Scenario


def replay(folder: str | Path, out: str | Path | None = None, *, overwrite: bool = False) -> Result:
    """Rebuild the result files from the recording alone: in `out`, or else beside the recording.

    A recording that was cut short gives results up to its last whole step, with the status `cut`.
    """
    recording = Recording(folder)
    history = History.of(recording)
    target = recording.path.parent if out is None else Path(out)
    if target.resolve() == recording.path.parent.resolve():
        _restore(target, history, overwrite)
    else:
        claim_folder(target, "replay", overwrite)
        shutil.copyfile(recording.path, target / RECORDING_FILE)
        write_results(target, history)
    write_report(target, history)
    return read_result(target)


def recorded_scenario(folder: str | Path, overrides: Mapping[str, object] | None = None) -> Scenario:
    """A recording's scenario, with exactly the recorded requests as its demand."""
    history = History.of(Recording(folder))
    if changed := [key for key in overrides or {} if key.partition(".")[0] == "demand"]:
        raise InputError(
            f"{setting(changed[0])}: a replay keeps the recorded requests; use `vertisync run` to change them"
        )
    step_s = history.system.clock.step_s
    recorded = [(request.step * step_s, *request.pair) for request in history.requests.values()]
    with tempfile.TemporaryDirectory() as temporary:
        path = Path(temporary) / "scenario.toml"
        write_text(path, history.source.scenario_toml)
        # As it stands, the scenario also keeps the requests' numbers; a table would sort those of one step.
        if history.source.demand_csv is None:
            scenario = load_scenario(path, overrides)
            if recorded == [(each.step * scenario.system.clock.step_s, *each.pair) for each in scenario.requests()]:
                return scenario
        write_csv(path.with_name(DEMAND_FILE), ("time_s", "from", "to"), recorded)
        return load_scenario(path, {**(overrides or {}), "demand": {"file": DEMAND_FILE}})


def _restore(folder: Path, history: History, overwrite: bool) -> None:
    """Put back what is missing. A file that differs may hold the user's edits, so it goes only on request."""
    with tempfile.TemporaryDirectory(dir=folder) as temporary:
        write_results(Path(temporary), history)
        rebuilt = {path: folder / path.name for path in sorted(Path(temporary).iterdir())}
        for path, present in rebuilt.items():
            if present.exists() and not overwrite and not _says_the_same(present, path):
                raise InputError(f"{present} differs from what the recording gives; {or_overwrite()}")
        for path, present in rebuilt.items():
            path.replace(present)


def _says_the_same(present: Path, rebuilt: Path) -> bool:
    """The summary of an earlier release lacks the keys that have been added since."""
    with suppress(InputError):
        if present.name == "summary.json":
            return read_summary(present.parent).items() <= read_summary(rebuilt.parent).items()
    return filecmp.cmp(present, rebuilt, shallow=False)
