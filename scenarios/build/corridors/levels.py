"""Cruise levels by heading, on each of which all vehicles advance in ranks."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from vertisync.core.quantities import Pair
from vertisync.scenarios.build.corridors.plane import Floats

HEADINGS = 8
LOWEST_M = 150.0


@dataclass(frozen=True)
class Level:
    """A cruising height.

    Lines across `axis`, `spacing_m` apart, are the level's ranks. A cruising vehicle is on one at each step. Vehicles
    on different ranks are therefore always `spacing_m` apart, whatever their routes. Two routes can only meet on the
    same rank, that is, for one gap between their takeoffs, and one shared sector forbids it.
    """

    height_m: float
    axis: tuple[float, float]
    spacing_m: float
    pairs: tuple[Pair, ...]

    def rank(self, place: Floats) -> float:
        return float(place @ self.axis) / self.spacing_m


def cruise_levels(courses: Mapping[Pair, Floats], step_m: float, gap_m: float) -> list[Level]:
    """One level for each eighth of the compass that is flown, the busiest lowest.

    `courses` lead from origin to destination. No vehicle covers more than `step_m` in a step.
    """
    groups: dict[int, dict[Pair, float]] = defaultdict(dict)
    for pair, (east, north) in courses.items():
        heading = math.atan2(east, north) % math.tau
        groups[min(int(heading / math.tau * HEADINGS), HEADINGS - 1)][pair] = heading
    levels = []
    for index, group in enumerate(sorted(groups, key=lambda group: (-len(groups[group]), group))):
        least, most = min(groups[group].values()), max(groups[group].values())
        middle, spacing_m = (least + most) / 2, step_m * math.cos((most - least) / 2)
        axis = math.sin(middle), math.cos(middle)
        levels.append(Level(LOWEST_M + index * gap_m, axis, spacing_m, tuple(groups[group])))
    return levels
