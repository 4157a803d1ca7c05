import threading

import pytest
from structlog.testing import capture_logs

from tests.bus.harness import record, running_hub, small_run, small_scenario
from tests.support import shuttle
from vertisync.bus.client import connect
from vertisync.bus.hub_socket import Listener
from vertisync.bus.messages import Setup, Slots, SnapshotMessage, State
from vertisync.bus.playback import publish
from vertisync.bus.recording import Recording
from vertisync.bus.run_state import RunState


def picture_before(step, messages):
    picture = RunState(messages[1].system)
    picture.apply(message for message in messages if getattr(message, "step", step) < step)
    return picture.to_message()


def test_an_observer_that_joins_late_gets_a_snapshot_and_then_every_step(tmp_path):
    with running_hub(tmp_path) as hub:
        hub.start_world()
        planner = hub.peer("planner")
        for answer in (message for message in small_run() if isinstance(message, Slots)):
            planner.until("state")
            if answer.step == 2:
                with connect("observer", tmp_path) as passer_by:
                    assert passer_by.system == small_scenario().system
            if answer.step == 3:
                observer = connect("observer", tmp_path)
            planner.send(answer)
        with observer:
            setup, snapshot, *rest = observer
        hub.finish().check()
    assert isinstance(setup, Setup)
    assert snapshot == picture_before(3, small_run())
    assert snapshot.slots
    assert rest == small_run()[2 + 2 * 3 :]


def test_an_observer_that_stops_reading_stalls_nothing_and_catches_up_by_a_snapshot(tmp_path):
    """Long names make the states fill the buffers of the operating system."""
    here, there, steps = "A" * 200, "B" * 200, 1500
    scenario = shuttle(
        {"time.duration_min": steps / 2, "rules.patience_min": 0.5},
        vertiports=[{"id": here, "pads": 1}, {"id": there, "pads": 1}],
        routes=[{"from": here, "to": there, "links": ["lane"]}, {"from": there, "to": here, "links": ["-lane"]}],
        fleet={"start": {here: 1}},
        demand={"rates": [{"pairs": [[here, there]], "per_hour": [["06:00", 1800]]}]},
    )
    with running_hub(tmp_path) as hub:
        sleeper, _never_wakes = (hub.peer("observer", rcvhwm=1, rcvbuf=4096) for _ in range(2))
        hub.start_world(scenario)
        planner, seen = hub.peer("planner"), []
        while not (state := planner.until("state")).get("done"):
            while state["step"] == steps - 50 and sleeper.socket.poll(1000):
                seen.append(sleeper.receive())
            planner.send(Slots(state["step"]))
        while seen[-1]["type"] != "end":
            seen.append(sleeper.receive())
        hub.finish().check()
    starts = [message["next_step"] for message in seen if message["type"] == "snapshot"]
    shown = [message["step"] for message in seen if message["type"] == "state"]
    assert len(shown) < steps
    assert shown[shown.index(starts[-1]) :] == list(range(starts[-1], state["step"] + 1))


@pytest.mark.parametrize(("speed", "first", "last"), [(None, 0, None), (6000, 4, 9)])
def test_a_recording_is_published_from_any_step(tmp_path, speed, first, last):
    recording = Recording(record(tmp_path / "r", small_run()))
    with capture_logs() as logs:
        player = threading.Thread(target=publish, args=(recording, Listener(), speed, first, last))
        player.start()
        while not logs:
            player.join(0.01)
    with connect("observer", logs[0]["address"]) as observer:
        setup, snapshot, *steps, end = observer
    player.join()
    assert isinstance(snapshot, SnapshotMessage)
    assert (setup, snapshot) == (small_run()[1], picture_before(first, small_run()))
    assert steps == [m for m in small_run() if isinstance(m, State | Slots) and first <= m.step <= (last or 99)]
    assert end.status == ("done" if last is None else "interrupted")
