"""Uses of a recording: its result files again, and its requests under another policy."""

import csv
import io
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from vertisync.analysis.history import History
from vertisync.analysis.logs import RequestLog
from vertisync.analysis.report import REPORT_FILE, write_report
from vertisync.analysis.results import read_summary, write_csv, write_results
from vertisync.analysis.summary import took_simulator_on_trust
from vertisync.api.result import Result, read_result
from vertisync.bus.open_files import once_free
from vertisync.bus.recording import RECORDING_FILE, Recording
from vertisync.core.errors import InputError
from vertisync.core.operations import Request
from vertisync.core.words import option, or_overwrite, setting
from vertisync.runtime.folders import OVERWRITING, result_folder, spare_own_tables
from vertisync.runtime.moving import check_movable
from vertisync.scenarios.loading import load_texts, scenario_from_data
from vertisync.scenarios.parsing import parse_toml
from vertisync.scenarios.saving import DEMAND_FILE
from vertisync.scenarios.scenario import Scenario


class TimedRequest(NamedTuple):
    """A request in seconds, which keep their meaning under another length of step."""

    time_s: float
    origin: str
    destination: str
    booked_s: float
    party: int


def replay(folder: str | Path, out: str | Path | None = None, *, overwrite: bool = False) -> Result:
    """Rebuild a run's result files from its recording alone.

    A recording that was cut short gives results up to its last whole step, with the status `cut`.

    Args:
        folder: The result folder of a run, or its recording.
        out: Where to write; by default beside the recording.
        overwrite: Replace the results in `out` or, beside the recording, files that have been edited.

    Returns:
        The rebuilt result folder.

    Raises:
        InputError: There is no readable recording, or files would be replaced without `overwrite`.
    """
    recording = Recording(folder)
    history = History.from_messages(recording)
    target = recording.path.parent if out is None else Path(out)
    if target.resolve() == recording.path.parent.resolve():
        if edited := restore_results(target, history, overwrite=overwrite):
            raise InputError(f"{edited} differs from what the recording gives; {or_overwrite()}")
        write_report(target, history)
    elif recording.path.resolve().is_relative_to((target / OVERWRITING).resolve()):
        raise InputError(
            f"{recording.path.parent} is an unfinished overwrite of {target}, which a new one would discard; "
            f"finish it with `vertisync resume`, or choose another {option('out')}"
        )
    else:
        with result_folder(target, "replay", overwrite) as claim:
            shutil.copyfile(recording.path, claim.work / RECORDING_FILE)
            write_results(claim.work, history)
            write_report(claim.work, history)
    return read_result(target)


def source_scenario(history: History, overrides: Mapping[str, object] | None = None) -> Scenario:
    """The scenario that a recording says was run."""
    if not history.source.scenario_toml:
        raise InputError("the recording holds no scenario, as its world sent none")
    return load_texts(history.source.scenario_toml, history.source.demand_csv, overrides)


def recorded_scenario(folder: str | Path, overrides: Mapping[str, object] | None = None) -> Scenario:
    """A recording's scenario, with exactly the recorded requests as its demand.

    A run that stopped early also gets the rest of its scenario's requests, if those so far came from there. The
    scenario's `notes` then say so.
    """
    history = History.from_messages(Recording(folder))
    if changed := [key for key in overrides or {} if key.partition(".")[0] == "demand"]:
        raise InputError(
            f"{setting(changed[0])}: a replay keeps the recorded requests; use `vertisync run` to change them"
        )
    step_s, notes = history.system.clock.step_s, []
    requests = _timed(history.requests.values(), step_s)
    if history.status != "done":
        recorded, whole = len(requests), _timed_requests(source_scenario(history))
        stop = f"the run did not finish ({history.status}), and had {recorded:,} requests by step {history.last_step}"
        if whole[:recorded] == requests:
            requests, notes = whole, [f"{stop}; this one has all {len(whole):,} of its scenario"]
        else:
            notes = [f"{stop}; this one has only those, since its scenario does not give them"]
    # As it stands, the scenario also keeps the requests' numbers and its parties uncut; a table would sort them.
    is_worth_trying = not history.source.demand_csv or history.system.rules.keep_parties
    scenario = source_scenario(history, overrides) if is_worth_trying else None
    if scenario is None or _each_alone(_timed_requests(scenario)) != _each_alone(requests):
        with tempfile.TemporaryDirectory() as temporary:
            _write_demand(Path(temporary, DEMAND_FILE), requests)
            settings = {**(overrides or {}), "demand": {"file": DEMAND_FILE}}
            data = parse_toml(history.source.scenario_toml)
            scenario = scenario_from_data(data, Path(temporary), settings, has_run=True)
    return replace(scenario, notes=tuple(notes))


def restore_results(folder: Path, history: History, *, overwrite: bool) -> Path | None:
    """Write a run's result files into its own folder again.

    Without `overwrite`, a file that the user may have edited stops it before anything changes, and is returned.
    """
    spare_own_tables(folder)
    with tempfile.TemporaryDirectory(dir=folder) as temporary:
        write_results(Path(temporary), history)
        rebuilt = {path: folder / path.name for path in sorted(Path(temporary).iterdir())}
        for path, present in rebuilt.items():
            if present.exists() and not overwrite and not _is_safe_to_replace(present, path):
                return present
        check_movable(filter(Path.exists, [*rebuilt.values(), folder / REPORT_FILE]))
        for path, present in rebuilt.items():
            once_free(partial(path.replace, present))
    return None


def _timed_requests(scenario: Scenario) -> list[TimedRequest]:
    return _timed(scenario.requests(), scenario.system.clock.step_s)


def _timed(requests: Iterable[Request | RequestLog], step_s: float) -> list[TimedRequest]:
    return [
        TimedRequest(
            *(each.step * step_s, *each.pair),
            booked_s=(each.step if each.booked_step is None else each.booked_step) * step_s,
            party=each.party or each.id,
        )
        for each in requests
    ]


def _each_alone(requests: list[TimedRequest]) -> list[TimedRequest]:
    """Other seats cut the same passengers into other parties."""
    return [request._replace(party=0) for request in requests]


def _write_demand(path: Path, requests: list[TimedRequest]) -> None:
    rows = (
        (each.time_s, each.origin, each.destination, count, each.booked_s) for each, count in Counter(requests).items()
    )
    write_csv(path, ("time_s", "from", "to", "passengers", "booked_s"), rows)


def _is_safe_to_replace(present: Path, rebuilt: Path) -> bool:
    """Whether replacing a file loses nothing: it is cut short, or lacks only what later releases have added."""
    text = present.read_bytes()
    if rebuilt.read_bytes().startswith(text.rstrip(b"\0")):
        return True
    with suppress(InputError, csv.Error, UnicodeError):
        if present.name == "summary.json":
            earlier, now = read_summary(present.parent), read_summary(rebuilt.parent)
            return _is_part(earlier | {"flight_simulator": {}} if took_simulator_on_trust(earlier) else earlier, now)
        if present.suffix == ".csv":
            old, new = (list(csv.DictReader(io.StringIO(each.decode()))) for each in (text, rebuilt.read_bytes()))
            return len(old) == len(new) and all(map(_is_part, old, new))
    return False


def _is_part(old: object, new: object) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and _is_part(value, new[key]) for key, value in old.items())
    return old == new
