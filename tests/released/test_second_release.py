"""What the second release wrote keeps opening, whole. `examples.py` says how `release-2/` was made.

Later releases may add columns and keys, and decide otherwise. The stored files never change.
"""

import csv
import json
import shutil
import tomllib
from importlib.util import find_spec
from pathlib import Path

import msgpack
import msgspec
import pytest
from msgspec import structs

from tests.released.examples import CITY
from vertisync import build, load_scenario, read_result, replay, resume
from vertisync.analysis.report import write_report
from vertisync.api.export import export
from vertisync.bus.messages import Slots, State
from vertisync.bus.recording import RECORDING_FILE, Recording
from vertisync.bus.wire import encode
from vertisync.scenarios.saving import scenario_texts

STORED = Path(__file__).parent / "release-2"
RUNS = ["run", "flown", "interrupted", "compare/vertisync"]
TABLES = ["flights", "requests", "refusals", "charging", "vertiports"]


def copied(name, tmp_path):
    return shutil.copytree(STORED / name, tmp_path / "stored")


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def lost(old, new, key=""):
    """The places at which `new` does not say what `old` says."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [place for name in old for place in lost(old[name], new.get(name, ...), f"{key}.{name}")]
    if isinstance(old, list | tuple) and isinstance(new, list | tuple) and len(old) == len(new):
        return [place for at, each in enumerate(old) for place in lost(each, new[at], f"{key}.{at}")]
    return [] if old == new else [key]


def test_every_stored_kind_says_its_format():
    found = [tomllib.loads(path.read_text(encoding="utf-8")) for path in STORED.rglob("*.toml")]
    found += [json.loads(path.read_bytes()) for path in STORED.rglob("*.json")]
    found += [json.loads(line) for path in STORED.rglob("*.jsonl") for line in path.read_bytes().splitlines()]
    for path in STORED.rglob("*.msgpack"):
        with path.open("rb") as file:
            found.append(next(msgpack.Unpacker(file)))
    assert {each["format"] for each in found} == {1}
    # A table goes by the summary or the scenario beside it.
    for folder in {path.parent for path in STORED.rglob("*.csv")}:
        assert [*folder.glob("summary.json"), *folder.glob("*.toml")]


def test_the_stored_runs_use_what_the_release_added():
    """So that the other tests prove something."""
    states, flown = ([each for each in Recording(STORED / name) if isinstance(each, State)] for name in RUNS[:2])
    slots = [each for each in Recording(STORED / "run") if isinstance(each, Slots)]
    vehicles = [vehicle for state in states for vehicle in state.vehicles]
    refused = [(refusal, {each.vehicle for each in state.takeoffs}) for state in states for refusal in state.refusals]
    landings = [landing for state in flown for landing in state.landings]
    used = {
        "bookings": any(state.bookings for state in states),
        "parties": any(request.party != request.id for state in states for request in state.requests),
        "types": any(vehicle.stay.vehicle_type for vehicle in vehicles),
        "site power": any(vehicle.stay.throttled_kwh for vehicle in vehicles),
        "holding": any(vehicle.awaits_stand for vehicle in vehicles),
        "no stand": any(refusal.reason == "stand" for refusal, _ in refused),
        "stand-by": any(refusal.reason == "delayed" and refusal.slot.standby in left for refusal, left in refused),
        "charge orders": any(answer.charging for answer in slots),
        "revised times": any(state.revisions for state in flown),
        "estimates": any(state.estimates for state in flown),
        "diversion": any(landing.diverted_to for landing in landings),
        "off any vertiport": any(landing.off_vertiport for landing in landings),
        "queueing again": any(request.again for state in flown for request in state.requests),
    }
    assert [feature for feature, is_used in used.items() if not is_used] == []


@pytest.mark.parametrize("name", ["built/city.toml", "tables/rates.toml", "size/scenario.toml", "plan/scenario.toml"])
def test_a_scenario_loads_and_is_saved_with_every_key(name):
    old, new = (STORED / name).read_text(encoding="utf-8"), scenario_texts(load_scenario(STORED / name))[0]
    # A saved scenario has its own name for the table of requests.
    assert set(lost(tomllib.loads(old), tomllib.loads(new))) <= {".demand.file"}


@pytest.mark.parametrize(
    ("source", "name"), [("built/city.toml", "run"), ("run", "run"), ("tables/rates.toml", "compare/vertisync")]
)
def test_a_scenario_gives_the_system_and_the_requests_that_it_gave(source, name):
    scenario, recorded = load_scenario(STORED / source), list(Recording(STORED / name))
    requests = [request for each in recorded if isinstance(each, State) for request in each.requests]
    assert scenario.requests() == requests
    assert any(request.booked_step is not None for request in requests)
    # Tracks are worked out with trigonometry, whose last digit may depend on the machine.
    system = next(each.system for each in recorded if hasattr(each, "system"))
    assert [key for key in lost(*map(msgspec.to_builtins, (system, scenario.system))) if ".track." not in key] == []


def test_the_tables_and_shapes_are_read_as_they_were(tmp_path):
    tables = STORED / "tables"
    shapes = {name: tables / f"{name}.geojson" for name in ("avoid", "via", "background")}
    new = build(tables / "vertiports.csv", tables / "trips.csv", out=tmp_path / "city.toml", overrides=CITY, **shapes)
    old = load_scenario(STORED / "built" / "city.toml")
    assert new.requests() == old.requests()
    assert tuple(structs.replace(port, pad_positions=()) for port in new.document.vertiports) == old.document.vertiports
    for key in ("avoid", "map", "time"):
        assert getattr(new.document, key) == getattr(old.document, key)


@pytest.mark.parametrize("name", RUNS)
def test_a_recording_is_read_with_every_field(name):
    with (STORED / name / RECORDING_FILE).open("rb") as file:
        _, *old = msgpack.Unpacker(file)
    for refusal in (each for message in old for each in message.get("refusals", ())):
        if refusal.pop("no_stand", False):
            refusal["reason"] = "stand"
    assert lost(old, [msgpack.unpackb(encode(message)) for message in Recording(STORED / name)]) == []


@pytest.mark.parametrize("name", RUNS)
def test_a_recording_gives_the_results_that_it_gave(tmp_path, name):
    folder = copied(name, tmp_path)
    # In its own folder, and without being asked to overwrite.
    again = replay(folder)
    assert lost(read_result(STORED / name).summary, again.summary) == []
    for table in TABLES:
        assert lost(rows(STORED / name / f"{table}.csv"), rows(folder / f"{table}.csv")) == []
    assert again.summary["scenario"] in (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [*RUNS, "plan"])
def test_a_result_folder_opens_whole_and_keeps_the_rules(name):
    result = read_result(STORED / name)
    assert len(result.flights) == result.summary["flights"] > 0
    assert len(result.requests) == result.summary["requests"]
    for table in TABLES:
        stored, frame = rows(STORED / name / f"{table}.csv"), result.dataframe(table)
        assert len(frame) == len(stored)
        # A frame has the date in its columns of times.
        assert {column for row in stored for column in row if not column.endswith("_datetime")} <= set(frame)
    assert result.verify() == []


@pytest.mark.parametrize(
    ("name", "shown"),
    [("plan", "city"), ("compare", "Booked rates"), ("sweep", "Booked rates"), ("size", "Booked rates")],
)
def test_the_report_of_a_study_can_be_written_again(tmp_path, name, shown):
    assert shown in write_report(copied(name, tmp_path)).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["run", "flown", "interrupted", "plan"])
def test_every_flight_is_exported(name):
    flights = read_result(STORED / name).summary["flights"]
    features = json.loads(export(STORED / name, "geojson")[0])["features"]
    assert sum(feature["properties"]["kind"] == "flight" for feature in features) == flights
    # These two also show the flights that were still in the air.
    assert sum(packet["id"].startswith("flight/") for packet in json.loads(export(STORED / name, "czml")[0])) >= flights
    assert export(STORED / name, "scn")[0].count(b">CRE ") >= flights


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("mcap"), reason="needs the mcap extra")
def test_a_run_is_exported_as_mcap():
    assert b"/vehicles/1/position" in export(STORED / "flown", "mcap")[0]


@pytest.mark.slow
def test_an_interrupted_run_is_carried_on_whatever_its_policy_would_now_decide(tmp_path):
    before, result = read_result(STORED / "interrupted"), resume(copied("interrupted", tmp_path))
    assert (before.summary["status"], result.summary["status"]) == ("interrupted", "done")
    assert [flight for flight in before.flights if flight not in result.flights] == []
    assert result.summary["requests"] == len(load_scenario(before.folder).requests())
    assert result.verify() == []
