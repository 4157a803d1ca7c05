"""A real hub in a thread, and bare sockets that say to it exactly what a test wants."""

import threading
from contextlib import ExitStack, closing, contextmanager
from functools import cache, partial

import msgpack
import zmq

from tests.support import shuttle, simulate, waiting
from vertisync.agents.on_the_bus import serve_world
from vertisync.bus.access import HubFile
from vertisync.bus.hub_socket import HubSocket, Listener
from vertisync.bus.recording import Recorder
from vertisync.bus.watchdog import Timeouts
from vertisync.bus.wire import encode
from vertisync.planner.planner import serve_policy
from vertisync.runtime.folders import Claim
from vertisync.runtime.hosting import Hosting, host
from vertisync.runtime.joining import join_in_thread

TOKEN = "open-sesame"
PATIENT_S = 60


def small_scenario(minutes=10):
    return shuttle({"time.duration_min": minutes}, demand=waiting(5))


@cache
def small_run():
    return list(simulate(small_scenario(), "fcfs"))


def record(path, messages):
    with Recorder(path) as recorder:
        recorder.write(messages)
    return path


class Peer:
    def __init__(self, address, **options):
        self.socket = zmq.Context.instance().socket(zmq.DEALER)
        for name, value in ({"linger": 0, "rcvtimeo": PATIENT_S * 1000} | options).items():
            setattr(self.socket, name, value)
        self.socket.connect(address)

    def send(self, message):
        packed = msgpack.packb(message) if isinstance(message, dict) else message
        self.socket.send(packed if isinstance(packed, bytes) else encode(packed))

    def receive(self):
        while (message := msgpack.unpackb(self.socket.recv()))["type"] == "ping":
            pass
        return message

    def until(self, kind):
        while (message := self.receive())["type"] != kind:
            assert message["type"] != "end", message
        return message

    def hello(self, role, **fields):
        self.send({"type": "hello", "protocol": 1, "role": role, "token": TOKEN} | fields)
        return self.receive()

    def close(self):
        self.socket.close()


class RunningHub:
    def __init__(self, socket, stack):
        self.address = socket.address
        self.file = HubFile(socket.address, TOKEN)
        self.outcome = None
        self.thread = None
        self._stack = stack

    def peer(self, role=None, **options):
        peer = self._stack.enter_context(closing(Peer(self.address, **options)))
        if role:
            assert peer.hello(role)["type"] == "welcome"
        return peer

    def start_world(self, scenario=None):
        join_in_thread("world", self.file, "", partial(serve_world, scenario=scenario or small_scenario()))

    def start_planner(self):
        join_in_thread("planner", self.file, "fcfs", partial(serve_policy, policy="fcfs"))

    def finish(self):
        self.thread.join(2 * PATIENT_S)
        assert self.outcome, "the hub is still running, or has crashed"
        return self.outcome

    def complete(self):
        """Fill the usual roles, and insist that the run is done."""
        self.start_world()
        self.start_planner()
        return self.finish().check()


@contextmanager
def running_hub(
    folder, roles=("world", "planner"), listener=None, timeout_s=PATIENT_S, wait_s=PATIENT_S, may_rejoin=True, **hosting
):
    folder.mkdir(exist_ok=True)
    socket = HubSocket(listener or Listener())
    with ExitStack() as stack:
        hub = RunningHub(socket, stack)
        plan = Hosting(dict.fromkeys([*roles, "observer"], TOKEN), Timeouts(timeout_s, wait_s, may_rejoin), **hosting)

        def serve():
            with closing(socket):
                hub.outcome = host(socket, Claim(folder, folder), plan)

        hub.thread = threading.Thread(target=serve, daemon=True)
        hub.thread.start()
        yield hub
