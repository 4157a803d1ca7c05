import pytest
from msgspec.structs import replace

from tests.bus.harness import small_run
from tests.strategies import random_scenario
from tests.support import simulate
from vertisync.bus.checks import check_step
from vertisync.bus.messages import Dropout, Landing, Slots, State, Takeoff, Track, Tracks
from vertisync.bus.run_state import RunState
from vertisync.bus.wire import ProtocolError, decode, encode
from vertisync.core.closures import Closure
from vertisync.core.estimates import RouteEstimate
from vertisync.core.operations import Request, Revision, Telemetry

FIRST = small_run()[2]
TAKEOFF = Takeoff(2, "A", "B", 1, 0)


@pytest.mark.parametrize(
    ("message", "complaint"),
    [
        (State(2, vehicles=(replace(FIRST.vehicles[0], id=5),)), "vehicle 5; expected 1 to 4"),
        (State(2, telemetry=(Telemetry(5),)), "vehicle 5; expected 1 to 4"),
        (State(2, closures=(Closure(0, 0),)), "exactly one"),
        (State(2, closures=(Closure(0, 0, link="x"),)), "'x' is not in the setup"),
        (State(2, closures=(Closure(0, 0, vertiport="A", pads=(3,)),)), "no pad 3"),
        (State(2, landings=(Landing(2, 1),)), "not in the air"),
        (State(2, landings=(Landing(1, 1), Landing(1, 2))), "not in the air"),
        (State(2, landings=(Landing(1, 3),)), "no pad 3"),
        (State(2, takeoffs=(replace(TAKEOFF, vehicle=1),)), "already in the air"),
        (State(2, takeoffs=(TAKEOFF, TAKEOFF)), "already in the air"),
        (State(2, takeoffs=(replace(TAKEOFF, destination="A"),)), "no route"),
        (State(2, takeoffs=(replace(TAKEOFF, requests=(1,)),)), "boards request 1"),
        (State(2, takeoffs=(replace(TAKEOFF, requests=(2, 2)),)), "boards request 2"),
        (State(2, requests=(Request(5, "A", "B", 2),)), "rising ids"),
        (State(2, requests=(Request(6, "A", "B", 1),)), "has step 1"),
        (State(2, requests=(Request(6, "A", "C", 2),)), "no route"),
        (State(2, dropouts=(Dropout(1, "gave_up", ""),)), "not waiting"),
        (State(2, done=True), "1 vehicles in the air and 4 requests"),
        (Tracks(2, (Track(1), Track(1))), "at most once"),
        (State(2, landings=(Landing(1, 1, diverted_to="C"),)), "unknown vertiport 'C'"),
        (State(2, requests=(Request(6, "A", "B", 2, again=6),)), "was not made before"),
        (State(2, revisions=(Revision(2, ((0, 0), (9, 4))),)), "vehicle 2 is not in the air"),
        (State(2, revisions=(Revision(1, ((0, 0), (9, 4), (9, 4))),)), "rising times"),
        (State(2, estimates=(RouteEstimate("A", "A", 9, 0),)), "no route"),
        (State(2, estimates=(RouteEstimate("A", "B", 3, 0),)), "found 3 steps"),
        (Tracks(2, (Track(1, True, diverted_to="C"),)), "unknown vertiport 'C'"),
        (Tracks(2, (Track(1, samples=((31, 0, 0, 0),)),)), "from 0 to 30"),
        (Tracks(2, (Track(1, samples=((5, 0, 0, 0), (5, 0, 0, 0))),)), "rising seconds"),
        (Tracks(2, losses=((1, 9),)), "vehicle 9"),
    ],
)
def test_a_message_that_does_not_fit_the_run_is_invalid(message, complaint):
    picture = RunState(small_run()[1].system)
    picture.apply([FIRST, State(1, takeoffs=(Takeoff(1, "A", "B", 1, 0, (1,)),))])
    with pytest.raises(ProtocolError, match=complaint):
        check_step(picture, message)


@pytest.mark.parametrize("seed", range(12))
def test_true_runs_pass_and_a_snapshot_holds_all_that_a_policy_sees(seed):
    scenario = random_scenario(seed, disturbed=True)
    picture = RunState(scenario.system)
    for message in simulate(scenario, "fcfs"):
        if isinstance(message, State | Slots):
            check_step(picture, decode(encode(message)))
        if isinstance(message, State) and message.step % 7 == 0:
            late = RunState(scenario.system)
            late.apply([decode(encode(picture.to_message())), message])
            picture.apply([message])
            assert late.disturbed
            late.disturbed = picture.disturbed
            assert late.snapshot() == picture.snapshot()
            assert encode(late.to_message()) == encode(picture.to_message())
        else:
            picture.apply([message])
