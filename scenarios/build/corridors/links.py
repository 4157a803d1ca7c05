"""The links of a scenario file, each with a name that says where it is."""

import cmath
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from vertisync.scenarios.build.corridors.levels import Corridor
from vertisync.scenarios.build.corridors.sectors import Sectors, Users
from vertisync.scenarios.schema import LinkTable

_COMPASS = ("E", "NE", "N", "NW", "W", "SW", "S", "SE")


def named_links(
    corridors: Sequence[Corridor], sectors: Sectors, places: Mapping[str, complex]
) -> tuple[list[LinkTable], list[list[str]]]:
    """All links, and each route's. A shared sector is a link named by its place; the rest are named by their route."""
    lengths: dict[str, int] = {}
    shared: dict[int, str] = {}
    uses: Counter[str] = Counter()
    names, ports = list(places), np.array(list(places.values()))

    def new_link(stem: str, count: int) -> str:
        # A leading minus would mean "backwards".
        name = stem = stem.lstrip("-")
        while name in lengths:
            uses[stem] += 1
            name = f"{stem}.{uses[stem] + 1}"
        lengths[name] = count
        return name

    def shared_link(users: Users) -> str:
        if id(users) not in shared:
            place = sum(corridors[route].legs.points[step] for route, step in users.items()) / len(users)
            height_m = sum(corridors[route].legs.heights_m[step] for route, step in users.items()) / len(users)
            nearest = int(abs(ports - place).argmin())
            shared[id(users)] = new_link(f"{_bearing(place - ports[nearest])}-{names[nearest]}@{height_m:.0f}m", 1)
        return shared[id(users)]

    for name, users in sectors.terminal.items():
        if len(users) > 1 and id(users) not in shared:
            shared[id(users)] = new_link("-".join(name), 1)
    routes: list[list[str]] = []
    for corridor, chain in zip(corridors, sectors.chains, strict=True):
        routes.append([])
        for is_shared, group in groupby(chain, key=lambda users: len(users) > 1):
            run = list(group)
            routes[-1] += map(shared_link, run) if is_shared else [new_link(">".join(corridor.pair), len(run))]
    return [LinkTable(id=name, sectors=count) for name, count in lengths.items()], routes


def _bearing(offset: complex) -> str:
    km = round(abs(offset) / 1000)
    return f"{km}km-{_COMPASS[round(cmath.phase(offset) / math.tau * 8) % 8]}-of" if km else "over"
