"""From a user's file to text, whichever way it was saved."""

import codecs
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_FILE_BYTES
from vertisync.scenarios.faults import quoted

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (*(f"cp{page}" for page in (*range(1250, 1259), 932, 936, 949, 950, 874, 850, 437)), "mac-roman")
_WESTERN_LETTER = "[À-ÖØ-öø-ÿŒœŠšŽž]"
# What text in another code page looks like when read as Western: runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f\xa0]{{4}}|(?<![A-Za-z]){_WESTERN_LETTER}{{2,}}(?![A-Za-z])|[\ufffd\x80-\x9f¤¦¨¬¯¸¶ƒˆ˜†‡‰]"  # noqa: RUF001
    rf"|[£¥©±¹³¼½¾Ÿ¢§](?:[A-Za-z]|{_WESTERN_LETTER})|{_WESTERN_LETTER}[¡-©«¬¯-¹¼-¿]"
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > MAX_FILE_BYTES else file.read(MAX_FILE_BYTES + 1)
            too_large = max(len(data), path.stat().st_size) > MAX_FILE_BYTES
    except FileNotFoundError:
        raise InputError("no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if too_large:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES // 1_000_000} MB")
    if not data.strip():
        raise InputError("the file is empty")
    return data


def decode(
    data: bytes, encoding: str | None = None, expected: Collection[str] | None = None, remedy: str = ""
) -> tuple[str, str | None]:
    """The text with plain line ends, and a note if its code page had to be guessed.

    `expected` are the only words of the file that matter, if they are known. They settle the code page.
    """
    note = None
    if name := _marked_encoding(data) or encoding:
        text = _decode_as(data, name)
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = _western(data, remedy) if expected is None else _by_expected_words(data, expected)
            if expected is None:
                note = f"not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8{remedy}"
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a"), note


def from_system(text: str) -> str:
    """An argument or file name as text that can be saved, also where the locale is not UTF-8."""
    return text.encode(errors="surrogateescape").decode(errors="replace")


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _decode_as(data: bytes, name: str) -> str:
    try:
        # A byte-order mark outranks an option that may have been meant for another file.
        return data.decode("utf-8" if data.startswith(codecs.BOM_UTF8) else name)
    except UnicodeError as error:
        raise InputError(f"is not {name} text ({error}); save it as UTF-8") from None
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {name!r}; expected one such as 'cp1252' or 'utf-8'") from None


def _mended(data: bytes) -> str:
    """UTF-8 as far as it goes, and Windows-1252 for every other byte."""
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
    return data.decode(errors="surrogateescape").translate(strays)


def _western(data: bytes, remedy: str) -> str:
    text = _mended(data)
    odd = _NOT_WESTERN.search(text) or re.search(r"[^\x00-\u017f\u2010-\u2122]", text)
    if odd is None:
        return text
    line = text.count("\n", 0, odd.start()) + 1
    raise InputError(f"line {line} is not UTF-8 text{_likely_reading(data)}; save the file as UTF-8{remedy}")


def _likely_reading(data: bytes) -> str:
    """A guess for the user to confirm. A few names are too little to go by without asking."""
    from charset_normalizer import from_bytes

    lines = [line for line in data.splitlines() if not line.isascii()][:200]
    guess = from_bytes(b"\n".join(lines), cp_isolation=[*_CODE_PAGES[:-3], "gb18030"]).best()
    return "" if guess is None else f" (in {guess.encoding} it would read {quoted(str(guess).splitlines()[0])})"


def _by_expected_words(data: bytes, expected: Collection[str]) -> str:
    words = {unicodedata.normalize("NFC", word).casefold() for word in expected if not word.isascii()}
    if not words:
        return _mended(data)
    sample = b"\n".join(list(dict.fromkeys(line for line in data.splitlines() if not line.isascii()))[:2000])

    def words_found(page: str | None) -> int:
        text = (_mended(sample) if page is None else sample.decode(page, "replace")).casefold()
        return sum(word in text for word in words)

    best = max((None, *_CODE_PAGES), key=words_found)
    return _mended(data) if best is None else data.decode(best, "replace")
