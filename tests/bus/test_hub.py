"""The protocol, over real sockets."""

import time
from functools import partial

import msgpack
import pytest
from msgspec.structs import replace
from structlog.testing import capture_logs

from tests.bus.harness import TOKEN, running_hub, small_run, small_scenario
from tests.imperfect import Fate, Imperfect, fly_over_a_socket
from tests.support import shuttle
from vertisync.bus.messages import Slots, Track, Tracks
from vertisync.bus.recording import Recording
from vertisync.bus.wire import MAX_MESSAGE_BYTES, type_name
from vertisync.core.operations import Slot

SOURCE, SETUP, FIRST_STATE = small_run()[:3]
BYE = {"type": "bye"}


def test_the_order_of_messages_for_each_role_and_in_the_recording(tmp_path):
    with running_hub(tmp_path, ["world", "planner", "flight"]) as hub:
        peers = {role: hub.peer(role) for role in ("observer", "flight", "planner", "world")}

        def hears(role, *kinds):
            assert [peers[role].receive()["type"] for _ in kinds] == list(kinds)

        peers["world"].send(SOURCE)
        peers["world"].send(SETUP)
        hears("world", "setup", "tick")
        peers["world"].send(FIRST_STATE)
        hears("flight", "setup", "state")
        peers["flight"].send(Tracks(0))
        hears("planner", "setup", "snapshot", "state")
        peers["planner"].send(Slots(0))
        hears("world", "slots", "tracks", "tick")
        peers["world"].send(BYE)
        hears("world", "end")
        hears("planner", "tracks", "end")
        hears("flight", "slots", "end")
        hears("observer", "setup", "snapshot", "state", "slots", "tracks", "end")
        assert hub.finish().end.reason == "at step 1, the world left"
    recorded = [type_name(type(message)) for message in Recording(tmp_path)]
    assert recorded == ["hello", "welcome"] * 3 + ["source", "setup", "tick", "state", "slots", "tracks", "tick", "end"]
    assert TOKEN.encode() not in (tmp_path / "recording.msgpack").read_bytes()


def test_strangers_get_an_error_and_a_log_line_and_the_run_goes_on(tmp_path):
    hello = {"type": "hello", "protocol": 1, "role": "planner", "token": TOKEN}
    attempts = [
        (b"", "malformed"),
        (b"\xc1garbage", "malformed"),
        (b"\x91" * 3000, "malformed"),
        ({"type": "launch"}, "malformed"),
        (hello | {"role": "admiral"}, "malformed"),
        (hello | {"protocol": 2}, "version"),
        ({"type": "hello", "protocol": 2, "roles": []}, "version"),
        (hello | {"token": ""}, "denied"),
        (hello | {"token": "é"}, "denied"),
        (hello | {"role": "observer", "token": "guess"}, "denied"),
        (hello | {"role": "flight"}, "denied"),
        (hello | {"padding": "x" * 5000}, "oversized"),
        (Slots(0), "out_of_turn"),
    ]
    with capture_logs() as logs, running_hub(tmp_path) as hub:
        stranger = hub.peer()
        for message, code in attempts:
            stranger.send(message)
            assert stranger.receive()["code"] == code
        stranger.socket.send_multipart([b"", msgpack.packb(hello)])
        assert "several frames" in stranger.receive()["text"]
        assert hub.complete().summary["served"] == 5
        assert not stranger.socket.poll(0)
    assert [line["code"] for line in logs if "code" in line] == [code for _, code in attempts] + ["malformed"]


def test_a_planner_is_corrected_and_may_try_again(tmp_path):
    with running_hub(tmp_path, ["world", "planner", "flight"], may_rejoin=False) as hub:
        hub.start_world()
        planner, flight = hub.peer("planner"), hub.peer("flight")
        planner.until("state")
        assert hub.peer().hello("planner")["code"] == "role_taken"
        assert hub.peer().hello("world")["code"] == "role_taken"
        assert planner.hello("planner")["code"] == "repeated"
        for message, code, words in [
            (Slots(1), "out_of_turn", "expected `slots` for step 0"),
            (Tracks(0), "out_of_turn", "the planner never sends"),
            ({"type": "slots", "step": 0, "slots": [{"vehicle": "one"}]}, "malformed", "$.slots[0].vehicle"),
            ({"type": "slots", "step": 0, "solve_s": float("nan")}, "malformed", "$.solve_s"),
            (bytes(MAX_MESSAGE_BYTES + 1), "oversized", "at most 67,108,864"),
        ]:
            planner.send(message)
            reply = planner.receive()
            assert reply["code"] == code
            assert words in reply["text"]
        planner.send({"type": "slots", "step": 0, "mood": "cheerful"})
        planner.send(Slots(0))
        assert planner.receive()["code"] == "repeated"
        flight.send(Tracks(0))
        assert planner.until("state")["step"] == 1
        flight.send({"type": "bye", "reason": "out of fuel"})
        assert hub.finish().end.reason == "at step 1, the flight simulator failed: out of fuel"


def test_a_world_that_talks_nonsense_is_corrected(tmp_path):
    with running_hub(tmp_path) as hub:
        hub.start_planner()
        world = hub.peer("world")
        world.send(SETUP)
        assert "expected `source`" in world.receive()["text"]
        world.send(replace(SOURCE, scenario_toml=""))
        network = replace(SETUP.system.network, routes=SETUP.system.network.routes[:1])
        world.send(replace(SETUP, system=replace(SETUP.system, network=network)))
        assert "can never leave vertiport 'B'" in world.receive()["text"]
        world.send(SETUP)
        world.until("tick")
        world.send(replace(FIRST_STATE, vehicles=()))
        assert world.receive()["code"] == "invalid"
        world.send(FIRST_STATE)
        assert world.receive()["slots"]
        world.close()
        outcome = hub.finish()
    assert outcome.end.reason == "at step 1, the world disconnected"
    assert (outcome.result.summary["status"], outcome.result.summary["requests"]) == ("failed", 5)


def test_unsafe_slots_are_refused_not_flown(tmp_path):
    unsafe = (Slot(1, "A", "B", 1, 1), Slot(2, "A", "B", 1, 1), Slot(3, "A", "B", 9), Slot(77, "A", "B", 5))
    with running_hub(tmp_path) as hub:
        hub.start_world()
        planner = hub.peer("planner")
        while not (state := planner.until("state")).get("done"):
            planner.send(Slots(state["step"], () if state["step"] else unsafe))
        result = hub.finish().check()
    assert result.summary["refused_slots"] == {"airspace": 1, "elsewhere": 1, "unknown_vehicle": 1}
    assert [flight["vehicle"] for flight in result.flights] == [1]
    assert result.verify() == []


def test_another_planner_can_take_over_from_one_that_has_gone(tmp_path):
    with running_hub(tmp_path) as hub:
        hub.start_world()
        first = hub.peer("planner")
        first.until("state")
        first.send(small_run()[3])
        first.until("state")
        first.send(BYE)
        assert first.hello("observer")["type"] == "welcome"
        hub.start_planner()
        summary = hub.finish().check().summary
    assert (summary["served"], summary["planner_restarts"], summary["refused_slots"]) == (5, 1, {})


def test_a_flight_simulator_that_rejoins_is_told_what_is_in_the_air(tmp_path):
    with running_hub(tmp_path, ["world", "planner", "flight"]) as hub:
        hub.start_world()
        hub.start_planner()
        fly_over_a_socket(hub.address, TOKEN, partial(Imperfect, fate_of=lambda *_: Fate(pace=0.5)), until_step=3)
        second = hub.peer()
        while second.hello("flight")["type"] != "welcome":
            time.sleep(0.05)
        setup, snapshot, state = (second.receive() for _ in range(3))
        assert (setup["flight"], snapshot["next_step"], state["step"]) == ("imperfect", 3, 3)
        flying = [flight["vehicle"] for flight in snapshot["airborne"]]
        assert [track["vehicle"] for track in snapshot["tracks"]] == flying != []
        while not state.get("done"):
            flying += [takeoff["vehicle"] for takeoff in state.get("takeoffs", ())]
            second.send(Tracks(state["step"], tuple(Track(vehicle, landed=True) for vehicle in flying)))
            flying, state = [], second.until("state")
        summary = hub.finish().check().summary
    assert (summary["served"], summary["flight_simulator"]["restarts"]) == (5, 1)


def test_a_refused_answer_is_named_in_the_error_that_follows_it(tmp_path):
    with running_hub(tmp_path, timeout_s=1) as hub:
        hub.start_world()
        planner = hub.peer("planner")
        planner.until("state")
        planner.send({"type": "slots", "step": "0"})
        reason = hub.finish().end.reason
    assert "gave no valid answer within 1 s" in reason
    assert "refused (a malformed `slots`: Expected `int`, got `str` - at `$.step`)" in reason


@pytest.mark.parametrize("role", ["world", "planner", "flight"])
def test_silence_ends_the_run_and_names_the_participant(tmp_path, role):
    with running_hub(tmp_path, ["world", "planner", "flight"], timeout_s=1) as hub:
        peers = {each: hub.peer() for each in ("planner", "flight", "world")}
        for each, peer in peers.items():
            peer.hello(each, name=f"my {each}")
        peers["world"].send(SOURCE)
        peers["world"].send(SETUP)
        for each, answer in (("world", FIRST_STATE), ("planner", Slots(0)), ("flight", Tracks(0))):
            if role not in ("world", each):
                peers[each].until("tick" if each == "world" else "state")
                peers[each].send(answer)
        assert f"(my {role}) gave no valid answer within 1 s" in hub.finish().end.reason


def test_a_run_that_never_begins_leaves_nothing(tmp_path):
    with running_hub(tmp_path, wait_s=0.2) as hub:
        outcome = hub.finish()
    assert outcome.end.reason == "before the first step, the world did not join within 0.2 s"
    assert (outcome.result, list(tmp_path.iterdir())) == (None, [])


def test_realtime_paces_the_clock(tmp_path):
    times = []
    with running_hub(tmp_path, realtime=600, on_step=lambda _: times.append(time.monotonic())) as hub:
        hub.start_world(small_scenario())
        hub.start_planner()
        last_step = hub.finish().check().summary["last_step"]
    assert times[-1] - times[0] >= last_step * 30 / 600


def test_an_idle_planner_hears_nothing_until_something_happens(tmp_path):
    with running_hub(tmp_path, ["world", "planner", "flight"], may_rejoin=False) as hub:
        hub.start_world(shuttle(outages=[{"vehicles": [1], "announced": "06:02", "start": "06:20", "end": "06:21"}]))
        planner, flight = hub.peer("planner"), hub.peer("flight")
        planner.until("state")
        planner.send(Slots(0, idle=True))
        for step in range(5):
            assert flight.until("state")["step"] == step
            flight.send(Tracks(step))
        heard = [planner.receive() for _ in range(2)]
        assert [(each["type"], each["step"]) for each in heard] == [("tracks", 0), ("state", 4)]
        planner.send(Slots(4))
        assert planner.until("state")["step"] == 5
        planner.send(BYE)
        hub.finish()
    answers = [message for message in Recording(tmp_path) if isinstance(message, Slots)]
    assert answers == [*(Slots(step, idle=True) for step in range(4)), Slots(4)]
