"""The checks of the `[map]` table that its types do not make."""

import re
from collections.abc import Iterator

from vertisync.scenarios.faults import quoted
from vertisync.scenarios.schema import MapTable

MAX_POSITIONS = 40_000
COLOUR = re.compile(r"#(?:[0-9a-fA-F]{3}){1,2}")
# The origin goes into the page's security policy, whose grammar has no other hosts than these.
TILE_ADDRESS = re.compile(r"(?P<origin>https?://(?:\{s\}|[a-z0-9.-])+(?::[0-9]{1,5})?)/\S+", re.IGNORECASE | re.ASCII)
_PLACEHOLDERS = {"{z}", "{x}", "{y}", "{-y}", "{s}", "{r}"}
# An encoded polyline has two numbers for each position. The library's decoder does not check its input.
_POLYLINE = re.compile(r"(?:(?:[_-~]{0,5}+[?-^]){2})++")
_LAST_OF_A_NUMBER = re.compile(r"[?-^]")


def map_faults(table: MapTable) -> Iterator[str]:
    """What is wrong with a `[map]` table, in words."""
    if table.tiles:
        yield from _tile_faults(table.tiles)
    for number, shape in enumerate(table.shapes, 1):
        if not all(map(_POLYLINE.fullmatch, shape.paths)):
            yield f"map.shapes.{number}.paths is damaged; expected encoded polylines, as map.background gives them"
        if shape.colour and not COLOUR.fullmatch(shape.colour):
            yield f"map.shapes.{number}.colour is {quoted(shape.colour)}; expected one such as '#4a9fd8'"
    if (positions := sum(count_positions(path) for shape in table.shapes for path in shape.paths)) > MAX_POSITIONS:
        yield f"map.shapes has {positions:,} positions; expected at most the limit of {MAX_POSITIONS:,}"


def count_positions(polyline: str) -> int:
    """The number of positions in an encoded polyline."""
    return len(_LAST_OF_A_NUMBER.findall(polyline)) // 2


def _tile_faults(address: str) -> Iterator[str]:
    found = set(re.findall(r"\{[^{}]*\}", address))
    if not (TILE_ADDRESS.fullmatch(address) and {"{z}", "{x}"} <= found and {"{y}", "{-y}"} & found):
        yield (
            f"map.tiles is {quoted(address)}; expected an http or https address with {{z}}, {{x}} and {{y}}, "
            "such as https://tiles.example.org/{z}/{x}/{y}.png"
        )
    elif unknown := sorted(found - _PLACEHOLDERS):
        yield f"map.tiles has {quoted(unknown[0])}, which the map cannot fill in; write its value in its place"
