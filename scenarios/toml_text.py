"""TOML laid out for people: one inline table per line, and no needless decimals."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

# Tables that read better under a header than on one line.
_SECTIONS = {"time", "rules", "fleet", "fleet.battery", "demand", "delays", "wind", "separation"}
_SECTIONS |= {"aircraft", "weather", "costs", "policy", "map"}
_REPEATED_SECTIONS = {"demand.rates", "fleet.types"}
_BARE_KEY = re.compile(r"[A-Za-z_][A-Za-z0-9_-]*")
_ESCAPED = re.compile(r'["\\\x00-\x1f\x7f-\x9f\u2028\u2029\ufeff]')


def toml_text(data: Mapping[str, Any]) -> str:
    """The text of a scenario file with these contents."""
    return re.sub(r"\n{3,}", "\n\n", "\n".join(_lines(data, ""))).strip("\n") + "\n"


def comment(text: str) -> str:
    """A text as lines of comment."""
    lines = ("".join(char if char.isprintable() else " " for char in line) for line in text.splitlines())
    return "".join(f"# {line}\n" for line in lines)


def inline(value: object) -> str:
    """One value as TOML spells it."""
    match value:
        case bool():
            return str(value).lower()
        case str():
            return '"' + _ESCAPED.sub(_escape, value) + '"'
        case Mapping():
            return "{ " + ", ".join(_entry(key, item) for key, item in value.items()) + " }" if value else "{}"
        case list() | tuple():
            return "[" + ", ".join(map(inline, value)) + "]"
        case float() if value.is_integer() and abs(value) < 1e15:
            return str(int(value))
    return str(value)


def _lines(table: Mapping[str, Any], prefix: str) -> Iterator[str]:
    later: list[str] = []
    for key, value in table.items():
        path = prefix + key
        if path in _SECTIONS:
            body = list(_lines(value, f"{path}."))
            only_subsections = len(body) > 1 and not body[0] and body[1].startswith("[")
            later += body if only_subsections else ["", f"[{path}]", *body]
        elif path in _REPEATED_SECTIONS:
            for item in value:
                later += ["", f"[[{path}]]", *_lines(item, f"{path}.")]
        elif isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
            gap = [] if prefix else [""]
            yield from [*gap, f"{key} = [", *(f"  {inline(item)}," for item in value), "]", *gap]
        elif prefix == "policy." and isinstance(value, float):
            # A policy's options have no schema that would turn a whole number back into a float.
            yield f"{_key(key)} = {value!r}"
        else:
            yield _entry(key, value)
    yield from later


def _entry(key: object, value: object) -> str:
    return f"{_key(str(key))} = {inline(value)}"


def _key(key: str) -> str:
    return key if _BARE_KEY.fullmatch(key) else inline(key)


def _escape(match: re.Match[str]) -> str:
    return "\\" + match[0] if match[0] in '"\\' else f"\\u{ord(match[0]):04x}"
