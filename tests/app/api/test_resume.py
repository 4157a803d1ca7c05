"""A run that stopped early, for whatever reason, is carried on to the tables that it would have had."""

import random
import shutil
import signal
from functools import cache

import pytest

from tests.app.command_line import in_this_process
from tests.app.processes import SHORT, children, eventually, finished, is_gone, started, stop, tables, wait_for_step
from tests.support import CASES, ROOT, WINDOWS, needs_posix, shuttle, simulate_into, vertisync, waiting
from vertisync import InputError, Simulation, Vehicle, load_scenario, read_result, replay, resume
from vertisync.analysis.verify import verify_folder
from vertisync.bus.recording import RECORDING_FILE, Recording
from vertisync.planner.fcfs import FcfsPolicy
from vertisync.planner.policies import BUILT_IN

# Delays, few chargers and long notice give the world and the planners something to remember.
EVENTFUL = {
    "time.duration_min": 60,
    "rules.notice_min": 1.5,
    "fleet.size": 20,
    "fleet.seats": 2,
    "delays": {"probability": 0.1, "mean_min": 2},
    "fleet.battery": {"capacity_kwh": 160, "reserve_kwh": 32, "charge_kw": 300},
}


def whole_run(folder, policy, scenario=None):
    simulation = Simulation(scenario or load_scenario("la-morning", EVENTFUL), policy, collect=False)
    while simulation.running:
        simulation.step()
    return simulation.result(folder).folder


@pytest.fixture(scope="module")
def eventful(tmp_path_factory):
    """The folder of the whole eventful run under a policy, which no test may change."""
    return cache(lambda policy: whole_run(tmp_path_factory.mktemp(policy), policy))


def cut_copy(whole, folder, share, zeros=0):
    data = (whole / RECORDING_FILE).read_bytes()
    folder.mkdir()
    (folder / RECORDING_FILE).write_bytes(data[: round(share * len(data))] + bytes(zeros))
    return folder


def all_tables(folder):
    return [*tables(folder), (folder / "refusals.csv").read_bytes()]


@pytest.mark.parametrize("policy", BUILT_IN)
def test_after_a_power_failure_the_run_ends_with_the_same_tables(tmp_path, eventful, policy):
    whole = eventful(policy)
    result = resume(cut_copy(whole, tmp_path / "cut", 0.4, zeros=5000))
    assert all_tables(result.folder) == all_tables(whole)
    assert (result.summary["status"], result.verify()) == ("done", [])
    assert sorted(path.name for path in result.folder.iterdir()) == sorted(path.name for path in whole.iterdir())


def test_a_run_that_was_stopped_at_a_state_which_nobody_answered_goes_on_from_the_step_before(tmp_path, eventful):
    simulation = Simulation(load_scenario("la-morning", EVENTFUL))
    for _ in range(70):
        simulation.step()
    resumed = resume(simulation.result(tmp_path / "stopped").folder)
    assert all_tables(resumed.folder) == all_tables(eventful("vertisync-rolling"))


@pytest.mark.slow
@pytest.mark.parametrize("policy", BUILT_IN)
def test_killing_the_whole_run_at_random_steps_gives_the_same_bytes(tmp_path, policy):
    """Seven kills for each policy, each of the run that was resumed after the one before."""
    scenario = CASES / "la" / "morning-56.toml"
    simulate_into(tmp_path, load_scenario(scenario), policy)
    command = "run", scenario, "--policy", policy, "--out", tmp_path / "run"
    for step in sorted(random.Random(policy).sample(range(0, 560, 20), 7)):
        with started(*command, "--realtime", 6000) as run:
            wait_for_step(tmp_path / "run", step)
            parts = children(run).values()
            run.kill()
            assert finished(run)[0] == (1 if WINDOWS else -signal.SIGKILL)
        eventually(lambda parts=parts: all(map(is_gone, parts)))
        command = "resume", tmp_path / "run"
    assert vertisync(*command).returncode == 0
    assert all_tables(tmp_path / "run") == all_tables(tmp_path)


@needs_posix("SIGHUP")
def test_a_hangup_ends_a_run_in_good_order_and_it_can_be_resumed_but_not_while_it_lives(tmp_path):
    simulate_into(tmp_path, load_scenario("la-morning", {"time.duration_min": 30}), "fcfs")
    with started("run", *SHORT, "--policy", "fcfs", "--realtime", 150, "--out", tmp_path / "run") as run:
        wait_for_step(tmp_path / "run", 2)
        with pytest.raises(InputError, match="another run is writing"):
            resume(tmp_path / "run")
        with pytest.raises(InputError, match="another run is writing"):
            Simulation(shuttle()).result(tmp_path / "run", overwrite=True)
        run.send_signal(signal.SIGHUP)
        assert finished(run)[0] == 130
    assert read_result(tmp_path / "run").summary["status"] == "interrupted"
    assert "did not finish (interrupted)" in in_this_process("verify", tmp_path / "run").stdout
    assert tables(resume(tmp_path / "run").folder) == tables(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("how", ["kill", "terminate"])
def test_an_overwrite_that_stops_early_leaves_the_old_results_until_it_is_resumed(tmp_path, how):
    folder = whole_run(tmp_path, "fcfs", shuttle(demand=waiting(3)))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with started("run", *SHORT, "--realtime", 150, "--out", folder, "--overwrite") as run:
        wait_for_step(folder / "overwriting", 2)
        stop(run, how)
        finished(run)
    assert {path: path.read_bytes() for path in before} == before
    assert vertisync("resume", folder).returncode == 0
    assert (read_result(folder).summary["policy"], read_result(folder).verify()) == ("vertisync-rolling", [])
    assert set(folder.iterdir()) == set(before)


@pytest.mark.parametrize("lost_bytes", [0, 3])
def test_a_run_that_died_as_it_wrote_its_tables_gets_them(tmp_path, lost_bytes):
    whole = whole_run(tmp_path / "whole", "fcfs", shuttle(demand=waiting(3)))
    folder = cut_copy(whole, tmp_path / "cut", 1 - lost_bytes / (whole / RECORDING_FILE).stat().st_size)
    (folder / "flights.csv").write_bytes(bytes(100))
    assert resume(folder).summary == read_result(whole).summary
    assert (tables(folder), list(Recording(folder))) == (tables(whole), list(Recording(whole)))


def test_a_policy_of_ones_own_must_be_named_again(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    policy = "examples.my_policy:LeaveNow"
    folder = cut_copy(whole_run(tmp_path / "whole", policy, shuttle(demand=waiting(9))), tmp_path / "cut", 0.6)
    for given, complaint in ((None, "is not built in; give it again"), ("fcfs", "expected 'examples.my_policy")):
        with pytest.raises(InputError, match=complaint):
            resume(folder, given)
    assert resume(folder, policy).summary["served"] == 9


def test_a_policys_name_may_differ_only_by_the_number_that_compare_gave_it(tmp_path):
    def cut_run(name):
        whole = whole_run(tmp_path / name, type(name, (FcfsPolicy,), {}), shuttle(demand=waiting(3)))
        return cut_copy(whole, tmp_path / f"cut {name}", 0.6)

    mine = type("Mine", (FcfsPolicy,), {})
    with pytest.raises(InputError, match="found the policy 'Mine'; expected 'MineB'"):
        resume(cut_run("MineB"), mine)
    assert resume(cut_run("Mine-2"), mine).summary["served"] == 3


def test_a_run_that_its_scenario_does_not_give_again_is_refused_and_left_as_it_is(tmp_path):
    class Thirsty(Vehicle):
        def energy_kwh(self, route):
            return 1.5 * route.energy_kwh

    simulation = Simulation("la-morning", "fcfs", overrides={"demand": waiting(1, "1", "3")}, vehicle_class=Thirsty)
    for _ in range(30):
        simulation.step()
    before = {path: path.read_bytes() for path in simulation.result(tmp_path).folder.iterdir()}
    with pytest.raises(InputError, match="had agents or a world of its own"):
        resume(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_recording_of_the_first_release_is_carried_on_with_the_delays_that_it_had(tmp_path):
    stored = shutil.copytree(ROOT / "tests" / "released" / "format-1" / "compare" / "fcfs", tmp_path / "stored")
    so_far = replay(cut_copy(stored, tmp_path / "cut", 0.6))
    flights = so_far.flights
    assert so_far.summary["delayed_departures"] > 0
    result = resume(so_far.folder)
    assert [flight for flight in flights if flight not in result.flights] == []
    assert (result.summary["requests"], result.verify()) == (read_result(stored).summary["requests"], [])


@pytest.mark.parametrize(("content", "complaint"), [(None, "holds no recording"), (bytes(99), "before the run began")])
def test_a_folder_with_nothing_to_resume_says_so(tmp_path, content, complaint):
    if content:
        (tmp_path / RECORDING_FILE).write_bytes(content)
    with pytest.raises(InputError, match=complaint):
        resume(tmp_path)


def test_a_cut_run_is_called_that_by_verify_and_by_a_what_if_which_has_all_its_requests(tmp_path, eventful):
    whole = eventful("fcfs")
    folder, requests = cut_copy(whole, tmp_path / "cut", 0.3), read_result(whole).summary["requests"]
    with pytest.raises(InputError, match="was cut short"):
        verify_folder(folder)
    done = vertisync("replay", folder, "--policy", "fcfs", "--out", tmp_path / "what-if")
    assert "did not finish (cut)" in done.stderr
    assert f"{requests} of {requests} requests" in done.stdout
