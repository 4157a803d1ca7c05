import os
import random
import tracemalloc

import msgpack
import pytest
from msgspec.structs import replace

from tests.bus.harness import record, small_run
from vertisync.bus.messages import End, Setup, Slots, State, Tick, Track, Tracks
from vertisync.bus.recording import Recorder, Recording
from vertisync.bus.wire import MAX_MESSAGE_BYTES, encode
from vertisync.core.errors import InputError


def test_a_recording_gives_back_its_messages_and_plain_msgpack_can_read_it(tmp_path):
    path = record(tmp_path / "recording.msgpack", small_run())
    recording = Recording(tmp_path)
    assert list(recording) == small_run()
    assert (recording.cut, recording.last_step) == (False, small_run()[-2].step)
    with path.open("rb") as file:
        header, *messages = msgpack.Unpacker(file)
    assert header == {"type": "vertisync-recording", "format": 1}
    assert len(messages) == len(small_run())


def test_a_cut_at_any_byte_gives_exactly_the_whole_steps(tmp_path):
    messages = [*small_run()[:6], End("failed")]
    data = record(tmp_path / "cut", messages).read_bytes()
    ends = [len(data) - sum(len(encode(later)) for later in messages[index + 1 :]) for index in range(len(messages))]
    for size in reversed(range(len(data))):
        os.truncate(tmp_path / "cut", size)
        intact = [message for message, end in zip(messages, ends, strict=True) if end <= size]
        whole = intact[:-1] if intact and isinstance(intact[-1], State) else intact
        recording = Recording(tmp_path / "cut")
        assert list(recording) == whole
        assert recording.cut
        assert recording.last_step == sum(isinstance(message, Slots) for message in whole) - 1


@pytest.mark.parametrize("zeros", [1, 4096])
def test_zeros_after_a_cut_add_no_step_and_take_none(tmp_path, zeros):
    source, setup, state, slots, next_state, next_slots = small_run()[:6]
    track = Track(1, lat=1.1, lon=2.2, alt_m=3.3, samples=((4.4, 5.5, 6.6, 7.7),), off_vertiport=True)
    steps = [Tick(0), state, slots, Tracks(0), Tick(1), next_state, next_slots, Tracks(1, (track,))]
    data = record(tmp_path / "r", [source, replace(setup, flight="mine"), *steps]).read_bytes()
    for size in range(len(data) + 1):
        if size < 60 or size > len(data) - sum(map(len, map(encode, steps[3:]))):
            last_steps = []
            for padding in (b"", bytes(zeros)):
                (tmp_path / "r").write_bytes(data[:size] + padding)
                list(recording := Recording(tmp_path / "r"))
                assert recording.cut
                last_steps.append(recording.last_step)
            # Zeros that happen to be the very bytes which were lost do no harm.
            assert last_steps[0] == last_steps[1] or (data[:size] + bytes(zeros)).startswith(data[: recording.size])


def test_with_a_flight_simulator_a_step_is_whole_only_with_its_tracks(tmp_path):
    source, setup, state, slots, next_state, next_slots = small_run()[:6]
    whole = [source, replace(setup, flight="mine"), Tick(0), state, slots, Tracks(0)]
    assert list(Recording(record(tmp_path / "r", [*whole, Tick(1), next_state, next_slots]))) == whole


def test_later_versions_may_add_types_but_not_change_the_format(tmp_path):
    path = tmp_path / "r"
    body = msgpack.packb({"type": "weather"}) + b"".join(map(encode, small_run()))
    path.write_bytes(msgpack.packb({"type": "vertisync-recording", "format": 1, "new": 1}) + body)
    assert list(Recording(path)) == small_run()
    path.write_bytes(msgpack.packb({"type": "vertisync-recording", "format": 2}) + body)
    with pytest.raises(InputError, match="found format 2; expected 1"):
        list(Recording(path))


@pytest.mark.parametrize(
    ("edit", "complaint"),
    [
        (lambda run: run[:4] + run[6:], "after step 0: the state of step 2 is out of turn"),
        (lambda run: run[:4] + run[3:], "the slots of step 0 is out of turn"),
        (lambda run: run[:1] + run[2:], "before its first step"),
        (lambda run: run[:2] + run[1:], "a second setup"),
        (lambda run: [run[0], Setup(replace(run[1].system, fleet=replace(run[1].system.fleet, start={})))], "no veh"),
    ],
)
def test_a_story_that_makes_no_sense_is_refused(tmp_path, edit, complaint):
    with pytest.raises(InputError, match=complaint):
        list(Recording(record(tmp_path / "r", edit(small_run()))))


def test_other_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        list(Recording(tmp_path))
    (tmp_path / "r").write_bytes(random.Random(1).randbytes(1000))
    with pytest.raises(InputError, match="header of a VertiSync recording"):
        list(Recording(tmp_path / "r"))


def test_a_message_that_claims_gigabytes_is_refused_in_bounded_memory(tmp_path):
    path = record(tmp_path / "r", small_run()[:2])
    with path.open("ab") as file:
        file.write(b"\xdd\xff\xff\xff\xff")
        # Longer than the memory allowed below, so it cannot be read whole.
        file.truncate(4 * MAX_MESSAGE_BYTES)
    tracemalloc.start()
    with pytest.raises(InputError, match="is over"):
        list(Recording(path))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * MAX_MESSAGE_BYTES


def test_a_recording_is_never_overwritten(tmp_path):
    with pytest.raises(FileExistsError):
        Recorder(record(tmp_path / "r", []))
