"""`--set KEY=VALUE`."""

import tomllib
from collections.abc import Iterable

from vertisync.core.errors import InputError


def parse_settings(settings: Iterable[str]) -> dict[str, object]:
    overrides = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: expected KEY=VALUE, such as fleet.size=40")
        overrides[key.strip()] = parse_value(text.strip())
    return overrides


def parse_value(text: str) -> object:
    """A TOML value, or else the text itself."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
