import shutil
import stat
import threading
from contextlib import closing
from functools import partial

import pytest

from tests.bus.harness import running_hub, small_scenario
from tests.support import needs_posix
from vertisync.agents.on_the_bus import serve_world
from vertisync.bus.access import HubFile, write_hub_file
from vertisync.bus.client import connect
from vertisync.bus.handshake import Welcome
from vertisync.bus.hub_socket import HubSocket, Listener
from vertisync.bus.keys import make_keys
from vertisync.bus.wire import encode
from vertisync.core.errors import InputError, RunError
from vertisync.planner.planner import serve_policy
from vertisync.planner.policies import make_policy


@pytest.mark.parametrize("host", ["0.0.0.0", "*", "[::]", "eth0", "127.0.0.1.example"])
def test_listening_beyond_loopback_needs_keys_or_consent(host, tmp_path):
    with pytest.raises(InputError, match=r"--keys .* --insecure"):
        Listener(f"tcp://{host}:5000")
    assert Listener(f"tcp://{host}:5000", insecure=True).insecure
    assert Listener(f"tcp://{host}:5000", keys=tmp_path).keys


@pytest.mark.parametrize("address", ["", "5000", "tcp://127.0.0.1", "ipc://x", "tcp://127.0.0.1:99999", "a;b:1"])
def test_a_bad_address_is_bad_input(address):
    with pytest.raises(InputError, match="expected tcp://HOST:PORT"):
        Listener(address)


def test_the_default_is_a_free_loopback_port_and_a_taken_one_is_bad_input():
    with closing(HubSocket(Listener())) as socket:
        assert socket.address.startswith("tcp://127.0.0.1:")
        with pytest.raises(InputError, match="in use"):
            HubSocket(Listener(socket.address))


@needs_posix("file modes")
def test_only_the_owner_can_read_secrets(tmp_path):
    make_keys(tmp_path)
    write_hub_file(tmp_path / "hub.json", HubFile("tcp://127.0.0.1:1", "secret"))
    secrets = [*tmp_path.glob("*.key_secret"), tmp_path / "hub.json"]
    assert [stat.S_IMODE(path.stat().st_mode) for path in secrets] == [0o600] * 6


def test_public_keys_hold_no_secret_and_keys_are_never_overwritten(tmp_path):
    make_keys(tmp_path)
    assert not any("secret" in path.read_text() for path in tmp_path.glob("*.key"))
    with pytest.raises(InputError, match="never overwritten"):
        make_keys(tmp_path)
    (tmp_path / "hub.key_secret").write_text('secret-key = "short"')
    with pytest.raises(InputError, match="holds no secret key"):
        HubSocket(Listener(keys=tmp_path))


def test_with_keys_each_role_needs_its_own(tmp_path):
    keys, foreign, swapped = tmp_path / "keys", tmp_path / "foreign", tmp_path / "swapped"
    make_keys(keys)
    make_keys(foreign)
    shutil.copytree(keys, swapped)
    shutil.copy(keys / "observer.key_secret", swapped / "planner.key_secret")
    with running_hub(tmp_path / "run", listener=Listener(keys=keys)) as hub:

        def refused(folder, words):
            with pytest.raises(RunError, match=words):
                connect("planner", hub.file, keys=folder, wait_s=30)

        refused("", "refused the connection")
        refused(foreign, "refused the connection")
        shutil.copy(keys / "hub.key", foreign)
        refused(foreign, "refused the connection")
        refused(swapped, "found the key of the observer")
        with connect("world", hub.file, keys=keys) as world, connect("planner", hub.file, keys=keys) as planner:
            thread = threading.Thread(target=serve_world, args=(world, small_scenario()))
            thread.start()
            serve_policy(planner, partial(make_policy, "fcfs"))
            thread.join()
        assert hub.finish().check().summary["served"] == 5


def test_a_participant_notices_that_the_hub_has_gone():
    def welcome_and_vanish(socket):
        with closing(socket):
            while not (received := socket.receive()):
                pass
            socket.send(received[0], encode(Welcome(1, 60)))

    socket = HubSocket(Listener())
    threading.Thread(target=welcome_and_vanish, args=[socket]).start()
    with connect("planner", socket.address) as connection, pytest.raises(RunError, match="has gone"):
        list(connection)


def test_a_participant_gives_up_on_a_hub_that_never_comes(tmp_path):
    with pytest.raises(RunError, match=r"no hub wrote its hub\.json"):
        connect("planner", tmp_path / "nowhere", wait_s=0.1)
    with closing(HubSocket(Listener())) as mute, pytest.raises(RunError, match="no hub answered"):
        connect("planner", mute.address, wait_s=0.1)
