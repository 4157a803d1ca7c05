"""From a user's file to text, whichever way it was saved."""

import codecs
import re
from collections import deque
from pathlib import Path

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_FILE_BYTES
from vertisync.scenarios.faults import quoted

READ_AS_WESTERN = "not UTF-8, so read as cp1252"

# A few names are too little to tell code pages apart: given more of them, the library reads Genève as Genčve.
_DETECTED_ENCODINGS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
# At the library's default, a list of short names such as Ås and Ål is too odd to be Western.
_MOST_ODDNESS = 0.5
# Four accented letters in a row are a word of another script.
_NO_WESTERN_WORD = re.compile(rb"[\xc0-\xff]{4}")
_PIECE_BYTES = 1 << 20
_FENCED = re.compile(r"(\s*)```\w* *(\n.*\n)```\s*", re.DOTALL)
_NON_ASCII_WORD = re.compile(r"[A-Za-z]{0,30}[^\x00-\x7f\xa0][^\x00-@]*")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """A file's bytes. Raises `InputError` if it cannot be read, is empty, or is larger than the `limit`."""
    try:
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > limit else file.read(limit + 1)
            too_large = max(len(data), path.stat().st_size) > limit
    except FileNotFoundError:
        raise InputError("no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if too_large:
        raise InputError(f"the file is larger than the limit of {limit // 1_000_000} MB")
    if not data or data.isspace():
        raise InputError("the file is empty")
    return data


def decode(data: bytes, encoding: str | None = None, remedy: str = "") -> tuple[str, str | None]:
    """The text with plain line ends and no Markdown fence, and a note on its encoding unless that is UTF-8.

    UTF-8, UTF-16 and Windows-1252 need no `encoding`. The `remedy` says how to name another.
    """
    name = _encoding_of(data, encoding)
    try:
        text = data.decode(name)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not {name} text; save the file as UTF-8{remedy}") from None
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {name!r}; expected one such as 'cp1252' or 'utf-8'") from None
    note = None if name in ("UTF-8", encoding) else f"read as {name}"
    if note and name == "cp1252" and (word := _NON_ASCII_WORD.search(text)):
        note = f"{READ_AS_WESTERN}, with {quoted(word[0])}; if names look wrong, save it as UTF-8{remedy}"
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    # The fence's line stays, so that lines keep their numbers.
    return fenced[1] + fenced[2] if (fenced := _FENCED.fullmatch(text)) else text, note


def to_utf8(data: bytes, encoding: str | None = None, remedy: str = "") -> tuple[bytes, str | None]:
    """The text of `decode` in UTF-8, with any line ends. A file that needs no change is not copied: it may be large."""
    has_wrapping = b"```" in data[:100] or data.endswith(b"\x1a") or data.startswith(2 * codecs.BOM_UTF8)
    if encoding is None and not has_wrapping and _is_utf8(data):
        return data.removeprefix(codecs.BOM_UTF8), None
    text, note = decode(data, encoding, remedy)
    return text.encode(errors="replace"), note


def from_system(text: str) -> str:
    """An argument or file name as text that can be saved, also where the locale is not UTF-8."""
    return text.encode(errors="surrogateescape").decode(errors="replace")


def _encoding_of(data: bytes, named: str | None) -> str:
    """One option names the encoding of all tables, so it does not apply to a file that is evidently Unicode."""
    if data.startswith(codecs.BOM_UTF8) or (_is_utf8(data) and not (named and data.isascii())):
        return "UTF-8"
    if named and not data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return named
    # Its import takes 0.04 s, which a file in UTF-8 need not pay.
    from charset_normalizer import from_bytes

    found = from_bytes(data, threshold=_MOST_ODDNESS, cp_isolation=_DETECTED_ENCODINGS).best()
    if found is None or (found.encoding == "cp1252" and _NO_WESTERN_WORD.search(data)):
        # Decoding then fails at the line to be shown.
        return "UTF-8"
    return found.encoding.replace("_", "-")


def _is_utf8(data: bytes) -> bool:
    pieces = (data[first : first + _PIECE_BYTES] for first in range(0, len(data), _PIECE_BYTES))
    try:
        deque(codecs.iterdecode(pieces, "utf-8"), maxlen=0)
    except UnicodeDecodeError:
        return False
    # ASCII in UTF-16 is valid UTF-8 too, with a zero in every other byte.
    return b"\0" not in data[:2]
