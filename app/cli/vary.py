"""`--vary KEY=V1,V2`."""

import re
from collections.abc import Iterable, Iterator

from vertisync.core.errors import InputError
from vertisync.scenarios.overrides import parse_settings

_QUOTED = r""""(?:[^"\\]|\\.)*"|(?<!\w)'[^']*\'"""
_AXIS = re.compile(rf"((?:{_QUOTED}|[^=])+?)=(.*)", re.DOTALL)
_TOKEN = re.compile(rf"{_QUOTED}|.", re.DOTALL)


def parse_axes(options: Iterable[str]) -> dict[str, list[object]]:
    """Each value is read as `--set` reads it."""
    axes: dict[str, list[object]] = {}
    for option in options:
        match = _AXIS.fullmatch(option)
        texts = list(_split(match[2])) if match else []
        if not match or not match[1].strip() or not all(texts):
            raise InputError(f"--vary {option}: expected KEY=V1,V2, such as fleet.size=32,56")
        settings = [parse_settings([f"{match[1]}={text}"]).popitem() for text in texts]
        key = settings[0][0]
        if key in axes:
            raise InputError(f"--vary {key} is given twice; expected all its values in one list")
        axes[key] = [value for _, value in settings]
    return axes


def _split(text: str) -> Iterator[str]:
    """At the commas outside quotes, lists and tables."""
    depth = start = 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if token[0] == "," and depth <= 0:
            yield text[start : token.start()].strip()
            start = token.end()
    yield text[start:].strip()
