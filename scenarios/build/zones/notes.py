"""What the user is told of how the heights of zones were read."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from vertisync.core.words import counted
from vertisync.scenarios.build.zones.heights import Datum, Limits
from vertisync.scenarios.build.zones.placing import MARGINS_M
from vertisync.scenarios.faults import quoted

ELEVATION_REMEDY = "an elevation column in the table of vertiports would place"
_MOST_NAMED = 5


def height_notes(zones: Collection[tuple[str, Sequence[Limits]]], has_elevations: bool) -> Iterator[str]:
    """The notes on some zones, each with its name and the limits of its volumes."""
    counts = Counter(datum for _, volumes in zones for datum in _datums(volumes))
    if has_elevations:
        if read := [f"{_reading(datum)} in {counted(counts[datum], 'zone')}" for datum in Datum if counts[datum]]:
            yield f"heights are kept above the sea, and were read {'; '.join(read)}"
    else:
        if counts[Datum.GROUND]:
            yield f"heights above the ground count from the pads, in {counted(counts[Datum.GROUND], 'zone')}"
        if lost := [name for name, volumes in zones if _datums(volumes) - {Datum.GROUND}]:
            yield (
                f"heights above the sea and flight levels cannot be placed in {counted(len(lost), 'zone')}, such as "
                f"{quoted(lost[0])}, so with such a floor a zone is avoided from the ground up, and with such a "
                f"ceiling it has none; {ELEVATION_REMEDY} them"
            )
    unread = dict.fromkeys(key for _, volumes in zones for limits in volumes for key in limits.unread)
    if unread:
        keys = ", ".join(map(quoted, list(unread)[:_MOST_NAMED]))
        yield f"not read as a floor or a ceiling: {keys}; a zone that has neither is avoided at every height"


def _datums(volumes: Sequence[Limits]) -> set[Datum]:
    """Those of the limits that are neither the ground nor unlimited."""
    floors = {each.datum for limits in volumes for each in limits.floors if each.metres > 0}
    return floors | {each.datum for limits in volumes for each in limits.ceilings if each.metres < math.inf}


def _reading(datum: Datum) -> str:
    if datum is Datum.GROUND:
        return f"{datum.value}, taken to be at the elevation of the nearest vertiports,"
    return f"{datum.value}, with a margin of {MARGINS_M[datum]} m," if MARGINS_M[datum] else f"{datum.value}"
