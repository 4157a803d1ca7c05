import json
import shutil
import socket
import subprocess
import sys
from collections import Counter

import pytest

from tests.analysis.report.folders import record_run
from tests.support import COMMAND, shuttle, vertisync
from vertisync.api.replay import recorded_scenario, replay
from vertisync.api.result import read_result
from vertisync.api.run import run
from vertisync.bus.client import connect
from vertisync.bus.messages import State
from vertisync.core.errors import InputError
from vertisync.scenarios.loading import load_scenario

SHORT = {"time.duration_min": 20, "seed": 3, "delays": {"probability": 0.2, "mean_min": 1}}


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    return run(load_scenario("la-morning", SHORT), "fcfs", tmp_path_factory.mktemp("recorded")).folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def cut_copy(recorded, folder, share):
    data = (recorded / "recording.msgpack").read_bytes()
    (folder / "recording.msgpack").write_bytes(data[: int(len(data) * share)])


def test_the_recording_alone_gives_the_same_bytes_with_no_solver(recorded, tmp_path):
    shutil.copy(recorded / "recording.msgpack", tmp_path)
    script = "import sys; sys.modules['pyscipopt'] = None; from vertisync.cli import main; main()"
    subprocess.run([sys.executable, "-c", script, "replay", tmp_path, "--out", tmp_path / "again"], check=True)
    assert contents(tmp_path / "again") == contents(recorded)


def test_an_unfinished_overwrite_is_not_lost_by_replaying_it_into_its_folder(recorded, tmp_path):
    folder = shutil.copytree(recorded, tmp_path / "run")
    unfinished = shutil.copytree(recorded, folder / "overwriting")
    with pytest.raises(InputError, match="is an unfinished overwrite of"):
        replay(unfinished, folder, overwrite=True)
    assert contents(unfinished) == contents(recorded)


def test_in_place_it_restores_what_is_missing_and_keeps_edits(recorded, tmp_path):
    shutil.copytree(recorded, tmp_path, dirs_exist_ok=True)
    (tmp_path / "flights.csv").unlink()
    replay(tmp_path)
    assert contents(tmp_path) == contents(recorded)
    (tmp_path / "requests.csv").write_text("my notes")
    with pytest.raises(InputError, match=r"requests\.csv differs"):
        replay(tmp_path)
    assert (tmp_path / "requests.csv").read_text() == "my notes"


@pytest.mark.parametrize("share", [0.3, 0.61, 0.9999])
def test_a_cut_recording_gives_sound_results_up_to_its_last_whole_step(recorded, tmp_path, share):
    cut_copy(recorded, tmp_path, share)
    result = replay(tmp_path)
    assert result.summary["status"] == "cut"
    whole = read_result(recorded).flights
    assert result.flights == [flight for flight in whole if flight["landing_step"] <= result.summary["last_step"]]
    assert result.verify() == []


def test_json_lines_are_filtered_by_time_type_and_vehicle(recorded):
    first = read_result(recorded).flights[0]
    filters = "--type", "state", "--vehicle", first["vehicle"], "--from", first["takeoff_time"], "--to", 12
    lines = list(map(json.loads, vertisync("replay", recorded, "--json", *filters).stdout.splitlines()))
    assert [line["step"] for line in lines] == list(range(first["takeoff_step"], 13))
    assert {each["vehicle"] for line in lines for each in line["telemetry"]} == {first["vehicle"]}


def test_another_policy_gets_the_recorded_requests(recorded, tmp_path):
    done = vertisync("replay", recorded, "--policy", "vertisync", "--set", "fleet.size=20", "--out", tmp_path)
    assert done.returncode == 0
    other = read_result(tmp_path)
    assert (other.summary["policy"], other.summary["vehicles"]) == ("vertisync", 20)
    asked = [
        [(r["from"], r["to"], r["request_step"]) for r in each.requests] for each in (other, read_result(recorded))
    ]
    assert asked[0] == asked[1]


def test_another_seed_does_not_change_the_recorded_requests(recorded):
    drawn = [sorted((r.step, r.pair) for r in recorded_scenario(recorded, {"seed": n}).requests()) for n in (3, 4)]
    assert drawn[0] == drawn[1]


def test_an_observer_hears_a_published_stretch(recorded):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    flags = "--publish", "--listen", address, "--realtime", "6000", "--from", "06:05", "--to", "15"
    with subprocess.Popen([*COMMAND, "replay", recorded, *flags]) as player, connect("observer", address) as hub:
        assert [message.step for message in hub if isinstance(message, State)] == list(range(10, 16))
    assert player.returncode == 0


@pytest.mark.parametrize("keep_parties", [False, True])
@pytest.mark.parametrize("overrides", [{}, {"seed": 9}], ids=["as it stands", "from a table"])
def test_the_recorded_requests_keep_their_bookings_and_parties(tmp_path, keep_parties, overrides):
    (trips := tmp_path / "trips.csv").write_text("time_s,from,to,passengers,booked_s\n0,A,B,3,-300\n600,A,B,2,600\n")
    rates = [{"pairs": [["B", "A"]], "per_hour": [["06:00", 20]]}]
    demand = {"file": str(trips), "rates": rates, "booked_share": 0.5, "lead_min": 10}
    scenario = shuttle({"fleet.seats": 4, "rules.keep_parties": keep_parties}, demand=demand)
    record_run(tmp_path / "run", scenario)

    def parties(of):
        members = Counter((each.step, each.pair, each.booked_step, each.party or each.id) for each in of.requests())
        return Counter((*party[:3], size) for party, size in members.items())

    assert parties(recorded_scenario(tmp_path / "run", overrides)) == parties(scenario)
