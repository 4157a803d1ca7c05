"""Sectors as named links."""

import cmath
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from vertisync.scenarios.build.corridors.levels import Corridor
from vertisync.scenarios.build.corridors.sharing import Users
from vertisync.scenarios.schema import LinkTable

_COMPASS = ("E", "NE", "N", "NW", "W", "SW", "S", "SE")


def named_links(
    corridors: Sequence[Corridor], chains: Sequence[Sequence[Users]], places: Mapping[str, complex]
) -> tuple[list[LinkTable], list[list[str]]]:
    """All links, and each route's. A shared sector is a link named by its place; the rest are named by their route."""
    lengths: dict[str, int] = {}
    shared: dict[int, str] = {}
    uses: Counter[str] = Counter()
    names, ports = list(places), np.array(list(places.values()))

    def new_link(stem: str, sectors: int) -> str:
        name = stem
        while name in lengths:
            uses[stem] += 1
            name = f"{stem}.{uses[stem] + 1}"
        lengths[name] = sectors
        return name

    def shared_link(users: Users) -> str:
        if id(users) not in shared:
            place = sum(_place_at(corridors[route], step) for route, step in users.items()) / len(users)
            nearest, height_m = int(abs(ports - place).argmin()), corridors[next(iter(users))].height_m
            shared[id(users)] = new_link(f"{_bearing(place - ports[nearest])}-{names[nearest]}@{height_m:.0f}m", 1)
        return shared[id(users)]

    routes: list[list[str]] = []
    for corridor, chain in zip(corridors, chains, strict=True):
        routes.append([])
        # A leading minus would mean "backwards".
        own = ">".join(corridor.pair).lstrip("-")
        for is_shared, run in groupby(chain, key=lambda users: len(users) > 1):
            sectors = list(run)
            routes[-1] += map(shared_link, sectors) if is_shared else [new_link(own, len(sectors))]
    return [LinkTable(id=name, sectors=sectors) for name, sectors in lengths.items()], routes


def _place_at(corridor: Corridor, step: int) -> complex:
    points = corridor.legs.points
    return complex(points[min(max(step - corridor.climb_steps, 0), len(points) - 1)])


def _bearing(offset: complex) -> str:
    km = round(abs(offset) / 1000)
    return f"{km}km-{_COMPASS[round(cmath.phase(offset) / math.tau * 8) % 8]}-of" if km else "over"
