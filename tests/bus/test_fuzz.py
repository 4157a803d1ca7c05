"""Whatever the bytes, the decoders give a message or a clear refusal, in bounded time and memory."""

import random
import time
import tracemalloc
from collections import Counter
from contextlib import contextmanager

import msgpack
import pytest

from tests.bus.harness import record, small_run
from vertisync.analysis.history import History
from vertisync.analysis.results import write_results
from vertisync.bus.handshake import Hello
from vertisync.bus.recording import Recording
from vertisync.bus.wire import ProtocolError, decode, encode
from vertisync.core.errors import InputError

BOMBS = [
    b"\xdd\xff\xff\xff\xff",
    b"\xdf\xff\xff\xff\xff",
    b"\xdb\xff\xff\xff\xff",
    b"\x91" * 3000,
    b"\xc1",
    b"\xa1\xff",
]
ODD_VALUES = [None, True, -1, 0, 1, 2, 7, 10**9, 2**64 - 1, 1e300, float("nan"), "", "A", "B", "?", b"x", [], [1], {}]


def mangle_bytes(data, draw):
    data = bytearray(data)
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(data) + 1)
        data[at : at + draw.choice([0, 1, 1, 8])] = draw.choice([draw.randbytes(1), b"", draw.choice(BOMBS)])
    return bytes(data)


def mangle_value(data, draw):
    """Keep it msgpack, so that the checks behind the parser are reached."""
    message = node = msgpack.unpackb(data)
    while True:
        key = draw.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not (node[key] and isinstance(node[key], dict | list) and draw.random() < 0.9):
            break
        node = node[key]
    if draw.random() < 0.2:
        del node[key]
    else:
        node[key] = draw.choice(ODD_VALUES)
    return msgpack.packb(message)


@contextmanager
def bounded(cpu_s, megabytes):
    started = time.process_time()
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()
    assert time.process_time() - started < cpu_s


def test_the_message_decoder():
    draw, outcomes = random.Random(4), Counter()
    samples = [encode(message) for message in (Hello(1, "planner", "x"), *small_run()[:8], small_run()[-1])]
    in_place = [b"\x83\xa4type\xa5slots\xa4step\x00" + key + bomb for bomb in BOMBS for key in (b"\xa5slots", b"\xa1x")]
    mangled = (draw.choice([mangle_bytes, mangle_value])(draw.choice(samples), draw) for _ in range(8000))
    for data in (*in_place, *BOMBS, b"", *mangled):
        with bounded(cpu_s=2, megabytes=5):
            try:
                message = decode(data)
                assert decode(encode(message)) == message
                outcomes["accepted"] += 1
            except ProtocolError as error:
                outcomes[error.code] += bool(encode(str(error)))
    assert outcomes.keys() == {"accepted", "malformed", "version"}


@pytest.mark.parametrize("rounds", [300, pytest.param(3000, marks=pytest.mark.slow)])
def test_the_recording_decoder_and_what_is_derived_from_it(tmp_path, rounds):
    draw, outcomes = random.Random(rounds), Counter()
    intact = [record(tmp_path / "header", []).read_bytes(), *map(encode, small_run())]
    for _ in range(rounds):
        items = intact.copy()
        index = draw.choices(range(len(items)), map(len, items))[0]
        items[index] = draw.choice([mangle_bytes, mangle_value, mangle_value])(items[index], draw)
        (tmp_path / "r").write_bytes(b"".join(items))
        with bounded(cpu_s=5, megabytes=20):
            try:
                outcomes[write_results(tmp_path, History.from_messages(Recording(tmp_path / "r")))["status"]] += 1
            except InputError:
                outcomes["refused"] += 1
    assert outcomes["done"] > 10
    assert outcomes["refused"] > 100
