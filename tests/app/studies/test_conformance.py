import sys

import pytest

from tests.bus.harness import small_scenario
from tests.support import COMMAND, ROOT, vertisync
from vertisync.bus.hub_socket import Listener
from vertisync.bus.watchdog import Timeouts
from vertisync.studies.conformance.trial import Bench
from vertisync.studies.conformance.verdicts import examine

BARE = """
import os, msgpack, zmq
socket = zmq.Context().socket(zmq.DEALER)
socket.connect(os.environ["VERTISYNC_HUB"])
def send(**message): socket.send(msgpack.packb(message))
send(type="hello", protocol={protocol}, role="{role}", token=os.environ["VERTISYNC_TOKEN"])
while (message := msgpack.unpackb(socket.recv()))["type"] != "end":
    if message["type"] == "state" and not message.get("done"):
        step, takeoffs = message["step"], message.get("takeoffs", [])
        {answer}
{finally_}
"""

FORGETFUL = """
from vertisync.bus.client import connect
from vertisync.bus.messages import Slots
from vertisync.planner.policies import make_policy
with connect("planner") as hub:
    policy, slots = make_policy("fcfs", hub.system), None
    for state in hub.states():
        assert slots is not None or state.step == 0, "I cannot start in the middle"
        slots = policy.decide(hub.picture.snapshot()).slots
        hub.send(Slots(state.step, tuple(slots)))
"""


def bare(role, answer="pass", protocol=1, finally_=""):
    return role, BARE.format(role=role, answer=answer, protocol=protocol, finally_=finally_)


def faults_of(role, program):
    bench = Bench(role, [sys.executable, "-c", program], small_scenario(), Listener(), Timeouts(20))
    return "\n".join(f"{verdict.duty}: {fault}" for verdict in examine(bench) for fault in verdict.faults or ())


@pytest.mark.parametrize(
    ("participant", "complaints"),
    [
        (bare("flight", protocol=7), ["hello: version: found protocol 7"]),
        (bare("flight", "send(type='tracks', step=str(step)); break"), ["turn: malformed", "$.step"]),
        (bare("flight", "assert 'from_the_future' not in message"), ["unknown types and fields: at step 0"]),
        (
            bare(
                "flight", "send(type='tracks', step=step, tracks=[dict(vehicle=v, landed=True) for v in (1, 2, 3, 4)])"
            ),
            ["is on the ground", "took 1 steps of 4"],
        ),
        (
            bare(
                "planner", "send(type='slots', step=step, slots=[dict(vehicle=3, origin='A', destination='B', step=9)])"
            ),
            ["refused: elsewhere", "serves every request: request 1"],
        ),
        (("planner", FORGETFUL), ["after a restart: at step", "I cannot start in the middle"]),
        (bare("observer", "send(type='tick', step=0)", finally_="exit(3)"), ["sends only bye", "exited with code 3"]),
    ],
)
def test_it_says_what_a_participant_got_wrong(participant, complaints):
    faults = faults_of(*participant)
    assert [complaint for complaint in complaints if complaint not in faults] == [], faults


IMPERFECT = """
import os
from tests.imperfect import *
fate_of = lambda number, takeoff: {fate} if number % 4 == 1 else Fate()
make = lambda system: Imperfect(system, fate_of, {manner})
fly_over_a_socket(os.environ["VERTISYNC_HUB"], os.environ["VERTISYNC_TOKEN"], make)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fate", "manner", "code", "lines"),
    [
        ("Fate()", "", 0, ["ok      keeps vehicles apart"]),
        ("Fate(pace=0.3)", "", 1, ["FAILED  keeps vehicles apart", "note    lands each flight in its planned step"]),
        ("Fate(pace=0.3)", "obeys=True", 0, ["ok      keeps vehicles apart"]),
        ("Fate(leaves_at=0.3, lands_at=takeoff['origin'])", "", 1, ["FAILED  lands each flight at its destination"]),
        ("Fate(energy=5)", "samples=0", 1, ["FAILED  runs no battery empty", "skipped keeps vehicles apart (not meas"]),
    ],
)
def test_it_notices_how_a_simulator_flies(fate, manner, code, lines):
    program = IMPERFECT.format(fate=fate, manner=manner)
    done = vertisync("conformance", "flight", "--", sys.executable, "-c", program, cwd=ROOT)
    assert (done.returncode, [line for line in lines if line not in done.stdout]) == (code, []), done.stdout


def test_a_quiet_observer_passes():
    assert faults_of(*bare("observer")) == ""


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ["world", "--set", "time.duration_min=20"],
        ["planner", "--policy", "examples.my_policy:LeaveNow"],
    ],
)
def test_our_own_parts_conform(arguments):
    done = vertisync("conformance", arguments[0], "--", *COMMAND, *arguments, cwd=ROOT)
    assert done.returncode == 0
    assert {line.split()[0] for line in done.stdout.splitlines()} == {"ok"}


@pytest.mark.slow
def test_a_failed_check_is_exit_code_1():
    done = vertisync("conformance", "flight", "--", sys.executable, "-c", "")
    assert done.returncode == 1
    assert done.stdout.startswith("FAILED  joins")
