"""A run's messages in a file: a header, then one msgpack map after another."""

import os
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, Literal, Self

import msgpack
import msgspec
from msgspec.structs import replace

from vertisync.bus.lockstep import Lockstep
from vertisync.bus.messages import End, Setup, Slots, SnapshotMessage, State, Tick, Tracks
from vertisync.bus.wire import MAX_MESSAGE_BYTES, BusMessage, ProtocolError, UnknownTypeError, decode, encode
from vertisync.core.errors import InputError
from vertisync.core.operations import Refusal

RECORDING_FILE = "recording.msgpack"
FORMAT = 1
CHUNK_BYTES = 2**18
MAX_MESSAGES_PER_STEP = 10_000
# A power failure loses about this much of a run's work at most.
SYNC_S = 5.0


class Header(msgspec.Struct):
    """The first item of a recording."""

    type: Literal["vertisync-recording"]
    format: int


class _StoredRefusal(msgspec.Struct):
    no_stand: object = False


class _StoredState(msgspec.Struct):
    refusals: list[_StoredRefusal]


_HEADER = encode(Header("vertisync-recording", FORMAT))


class Recorder:
    """Writes a new recording or, from its byte `size` on, the rest of one."""

    def __init__(self, path: Path, size: int = 0) -> None:
        self.path = path
        self.size = size
        self._file = path.open("r+b" if size else "xb", buffering=0)
        self._sync_at = 0.0

    def write(self, messages: Iterable[BusMessage]) -> None:
        """Add messages to the recording."""
        self.write_encoded(b"".join(map(encode, messages)))

    def write_encoded(self, data: bytes) -> None:
        """Hand messages to the operating system. A write that failed half way is undone by the next."""
        data = data if self.size else _HEADER + data
        try:
            if self._file.tell() != self.size:
                self._file.truncate(self._file.seek(self.size))
            written = 0
            while written < len(data):
                written += self._file.write(data[written:])
            if time.monotonic() >= self._sync_at:
                os.fsync(self._file.fileno())
                self._sync_at = time.monotonic() + SYNC_S
        except OSError as error:
            raise OSError(error.errno, error.strerror, os.fspath(self.path)) from None
        self.size += len(data)

    def close(self) -> None:
        """Close the file."""
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Recording:
    """A recording, or the result folder that holds one. Iterating streams its messages, checked.

    One that was cut short gives its whole steps only, also if zeros follow the cut. Once read, `cut` says so,
    `last_step` is the last step given (-1 if none), and `size` the bytes up to there, without any `End`.
    A damaged one raises `InputError` where the damage is. A run that failed or was stopped may end with a state
    that nobody answered, which `whole_steps_only` leaves out.
    """

    def __init__(self, path: str | Path, *, whole_steps_only: bool = False) -> None:
        self._whole_steps_only = whole_steps_only
        self.path = Path(path) / RECORDING_FILE if Path(path).is_dir() else Path(path)
        self.cut = False
        self.last_step = -1
        self.size = 0

    def __iter__(self) -> Iterator[BusMessage]:
        self.cut, self.last_step, self.size = False, -1, 0
        steps = _Steps()
        try:
            with self.path.open("rb") as file:
                for message, size in self._messages(file):
                    whole = [message] if self._whole_steps_only and isinstance(message, End) else steps.add(message)
                    if whole and not isinstance(message, End):
                        self.size = size
                    self.last_step = steps.last_step
                    yield from whole
                    if isinstance(message, End):
                        return
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}; expected the recording of a run") from None
        except ProtocolError as error:
            where = f"after step {self.last_step}" if self.last_step >= 0 else "before its first step"
            raise InputError(f"{self.path} is damaged {where}: {error}") from None
        self.cut = True

    def _messages(self, file: BinaryIO) -> Iterator[tuple[BusMessage, int]]:
        """Each with the size of the file up to its end."""
        zeros_from = _size_without_zeros(file)
        if _HEADER.startswith(start := file.read(min(len(_HEADER), zeros_from))) and start != _HEADER:
            return
        file.seek(0)
        items = _items(file)
        try:
            header = msgspec.msgpack.decode(next(items, (b"", 0))[0], type=Header)
        except (msgspec.DecodeError, ValueError, RecursionError, ProtocolError):
            raise InputError(f"{self.path} does not start with the header of a VertiSync recording") from None
        if header.format != FORMAT:
            raise InputError(f"{self.path}: found format {header.format}; expected {FORMAT}. Upgrade VertiSync")
        for item, size in items:
            if size > zeros_from and not _is_as_written(item):
                return
            try:
                yield _with_stand_refusals(decode(item), item), size
            except UnknownTypeError:
                continue


def _with_stand_refusals(message: BusMessage, item: bytes) -> BusMessage:
    """Stored recordings may give the lack of a stand as the reason "pad", with `no_stand` set."""
    if not (isinstance(message, State) and message.refusals):
        return message
    stored = msgspec.msgpack.decode(item, type=_StoredState).refusals
    refusals = (
        Refusal(refusal.slot, "stand") if each.no_stand is True else refusal
        for refusal, each in zip(message.refusals, stored, strict=True)
    )
    return replace(message, refusals=tuple(refusals))


def _size_without_zeros(file: BinaryIO) -> int:
    """After a power failure, a file may be as long as it was to be, with zeros for what never reached the disk."""
    size = file.seek(0, os.SEEK_END)
    while size:
        start = file.seek(max(0, size - CHUNK_BYTES))
        size = start + len(file.read(size - start).rstrip(b"\0"))
        if size > start:
            break
    file.seek(0)
    return size


def _is_as_written(item: bytes) -> bool:
    """Whether a message that ends in zeros was written so, and is not a cut one that they have filled up."""
    try:
        message = decode(item)
    except ProtocolError:
        return False
    # An answer ends a step, and may end in a list of numbers. It is recorded as decoded, so it has only one form.
    return not isinstance(message, Slots | Tracks) or encode(message) == item


def _items(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Each whole item, and where it ends. Skipping builds no objects, so no length that a file claims is allocated."""
    unpacker = msgpack.Unpacker(max_buffer_size=MAX_MESSAGE_BYTES + 2 * CHUNK_BYTES)
    unread, offset = bytearray(), 0
    while chunk := file.read(CHUNK_BYTES):
        if len(unread) > MAX_MESSAGE_BYTES:
            raise ProtocolError("oversized", f"the message at byte {offset:,} is over {MAX_MESSAGE_BYTES:,} bytes")
        unpacker.feed(chunk)
        unread += chunk
        while True:
            try:
                unpacker.skip()
            except msgpack.OutOfData:
                break
            except (msgpack.UnpackException, ValueError):
                raise ProtocolError("malformed", f"the message at byte {offset:,} is not msgpack") from None
            size = unpacker.tell() - offset
            offset += size
            yield bytes(unread[:size]), offset
            del unread[:size]


class _Steps:
    """The steps of a recording that is being read. Each one's messages are held back until it is whole."""

    def __init__(self) -> None:
        self.last_step = -1
        self._lockstep: Lockstep | None = None
        self._held: list[BusMessage] = []

    def add(self, message: BusMessage) -> list[BusMessage]:
        if isinstance(message, SnapshotMessage):
            raise ProtocolError("out_of_turn", "found a snapshot, which is never recorded")
        if len(self._held) > MAX_MESSAGES_PER_STEP:
            raise ProtocolError("oversized", f"found over {MAX_MESSAGES_PER_STEP:,} messages in one step")
        is_whole = isinstance(message, End) or not (self._held or isinstance(message, Tick))
        if isinstance(message, Setup):
            if self._lockstep:
                raise ProtocolError("repeated", "found a second setup")
            self._lockstep = Lockstep(message)
        elif isinstance(message, State | Slots | Tracks):
            if self._lockstep is None:
                raise ProtocolError("out_of_turn", f"found step {message.step} before the setup")
            is_whole = bool(self._lockstep.accept(message))
        self._held.append(message)
        if not is_whole:
            return []
        whole, self._held = self._held, []
        self.last_step = next((each.step for each in whole if isinstance(each, State)), self.last_step)
        return whole
