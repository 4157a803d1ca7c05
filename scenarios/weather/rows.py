"""Rows of weather on a scenario's clock, and the conditions that are in force after each."""

from collections.abc import Collection, Iterable, Iterator
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from vertisync.core.errors import InputError
from vertisync.core.quantities import VertiportId
from vertisync.scenarios.timeline import Timeline
from vertisync.scenarios.timestamps import HOUR_S

QUANTITIES = ("wind_mps", "from_deg", "gust_mps", "visibility_m", "ceiling_m")
# A row without one of these leaves it as it was. A row without a gust or a ceiling says that there is none.
STANDING = ("wind_mps", "from_deg", "visibility_m")
MAX_ROWS = 100_000
# Weather stations report at least this often.
_FRESH_S = 3 * HOUR_S

# By quantity.
Conditions: TypeAlias = dict[str, float]


class Row(NamedTuple):
    """The weather from `elapsed_s` after the start on, at one vertiport or, for None, at all."""

    elapsed_s: float
    vertiport: VertiportId | None
    conditions: Conditions


def in_order(rows: Iterable[Row]) -> list[Row]:
    """By time. At one time a vertiport's own row comes after that for all, and so outranks it."""
    return sorted(rows, key=lambda row: (row.elapsed_s, row.vertiport is not None))


def in_force(rows: Iterable[Row]) -> Iterator[tuple[float, Conditions]]:
    """Each time among the rows that apply to one vertiport, and the conditions from then on."""
    conditions: Conditions = {}
    for elapsed_s, together in groupby(in_order(rows), attrgetter("elapsed_s")):
        conditions = standing(conditions)
        for row in together:
            conditions |= row.conditions
        yield elapsed_s, conditions


def standing(conditions: Conditions) -> Conditions:
    """What outlasts the next row, unless that replaces it."""
    return {name: value for name, value in conditions.items() if name in STANDING}


def check_covers_run(elapsed: Collection[float], timeline: Timeline, span: str) -> None:
    """Refuse rows at these times if they say nothing about the run. `span` words their first and last time."""
    latest_s = max((each for each in elapsed if each < timeline.duration_s), default=None)
    if latest_s is not None:
        # An earlier row of the run's day holds for the run, unless it is where a series broke off.
        ends_a_series = min(elapsed) < latest_s == max(elapsed)
        if latest_s >= -_FRESH_S or (latest_s >= -timeline.start_s and not ends_a_series):
            return
    raise InputError(
        f"the weather ({span}) lies outside the run ({timeline}); expected rows for that time, or another time.start"
    )
