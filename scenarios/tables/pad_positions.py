"""A cell that lists where a vertiport's pads are."""

import re

from vertisync.core.limits import MAX_PADS
from vertisync.scenarios.faults import quoted
from vertisync.scenarios.tables.numbers import parse_degrees
from vertisync.scenarios.tables.table import Fault

# The last is between the pairs of a list in JSON.
_BETWEEN_PADS = re.compile(r"[;|\n]|(?<=[\])]) ?,")


def parse_pad_positions(cell: str) -> list[list[float]] | Fault:
    """The latitude and longitude of each pad in a cell such as `45.0001 5.0; 45.0007 5.0`."""
    pairs = [pair for each in _BETWEEN_PADS.split(cell) if (pair := each.strip("[]() \t\r"))]
    if len(pairs) > MAX_PADS:
        return Fault("too many pad positions", f"found {len(pairs):,}; the limit is {MAX_PADS:,}")
    positions = list(map(_position, pairs))
    if not positions or not all(positions):
        expected = "a latitude and a longitude for each pad, as '45.0001 5.0; 45.0007 5.0'"
        return Fault("unreadable pad positions", f"found {quoted(cell)}; expected {expected}")
    return positions


def _position(pair: str) -> list[float]:
    """Empty if it is none. With a space between the two, a comma may be a decimal mark."""
    cells = [each.strip(",'") for each in (pair.split() if " " in pair else pair.split(",")) if each != ","]
    if len(cells) != 2:
        return []
    lat, lon = parse_degrees(cells[0], "NS"), parse_degrees(cells[1], "EW")
    return [lat, lon] if lat is not None and lon is not None and abs(lat) <= 90 and abs(lon) <= 180 else []
