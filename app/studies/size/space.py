"""The designs among which `size` chooses: a fleet and, on request, each vertiport's pads, stands and chargers."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, product
from numbers import Integral
from typing import TypeAlias

from vertisync.analysis.designs import EQUIPMENT_KINDS, KINDS, Kind
from vertisync.core.errors import InputError, suggest, unknown_vertiport
from vertisync.core.limits import MAX_PADS, MAX_VEHICLES
from vertisync.core.network import VertiportSite
from vertisync.core.operations import Request
from vertisync.core.quantities import VertiportId
from vertisync.core.system import System
from vertisync.core.words import counted, option
from vertisync.scenarios.faults import located
from vertisync.scenarios.keys import join_key, split_key
from vertisync.scenarios.overrides import EVERY

# A count for each axis, the fleet's first.
Design: TypeAlias = tuple[int, ...]
# What to vary, each with its least and most or with None for the usual range.
Ranges: TypeAlias = Mapping[str, Sequence[int] | range | None] | Iterable[str]

FLEET = 0
STANDS_PER_PAD = 8
_LIMITS = {
    "vehicles": (1, MAX_VEHICLES),
    "pads": (1, MAX_PADS),
    "stands": (1, MAX_VEHICLES),
    "chargers": (0, MAX_VEHICLES),
}


@dataclass(frozen=True)
class Axis:
    """One number that a design chooses, from `low` to `high`."""

    kind: Kind
    vertiport: VertiportId
    low: int
    high: int

    @property
    def key(self) -> str:
        """Its key in the scenario, as `--set` takes it."""
        return "fleet.size" if self.kind == "vehicles" else f"{join_key('vertiports', self.vertiport)}.{self.kind}"

    def clamp(self, count: float) -> int:
        """The nearest count within its range."""
        return int(min(max(count, self.low), self.high))


class Space:
    """Every design within the ranges whose fleet has places to start."""

    def __init__(self, system: System, axes: Sequence[Axis]) -> None:
        self.axes, self._ports = tuple(axes), system.network.vertiports
        self.least: Design = tuple(axis.low for axis in axes)
        most = tuple(axis.high for axis in axes)
        if (room := self.room(most)) < self.least[FLEET]:
            raise InputError(
                f"{option('vary')} fleet: found at least {counted(self.least[FLEET], 'vehicle')} and at most "
                f"{counted(int(room), 'stand')}; expected no more vehicles than stands"
            )
        self.most: Design = self.moved(most, {FLEET: min(room, most[FLEET])})

    @property
    def size(self) -> int:
        """The number of designs within the ranges, including those whose fleet does not fit on the stands."""
        return math.prod(high - low + 1 for low, high in zip(self.least, self.most, strict=True))

    def __contains__(self, design: Design) -> bool:
        return design[FLEET] <= self.room(design)

    def __iter__(self) -> Iterator[Design]:
        every = product(*(range(low, high + 1) for low, high in zip(self.least, self.most, strict=True)))
        return filter(self.__contains__, every)

    def moved(self, design: Design, counts: Mapping[int, float]) -> Design:
        """A design with other `counts` on some axes, as far as their ranges allow."""
        return tuple(axis.clamp(counts.get(index, design[index])) for index, axis in enumerate(self.axes))

    def settings(self, design: Design) -> dict[str, int]:
        """A design as scenario keys and values."""
        return {axis.key: count for axis, count in zip(self.axes, design, strict=True)}

    def vertiports(self, design: Design, kind: Kind) -> list[int | None]:
        """Each vertiport's count, chosen or not; None where it is unlimited."""
        chosen = {axis.vertiport: count for axis, count in zip(self.axes, design, strict=True) if axis.kind == kind}
        return [chosen.get(port.id, getattr(port, kind)) for port in self._ports]

    def room(self, design: Design) -> float:
        """The vehicles that a design's stands hold; infinite if any vertiport has no limit."""
        return sum(stands or math.inf for stands in self.vertiports(design, "stands"))

    def totals(self, design: Design) -> dict[Kind, int]:
        """The sum of each kind that is varied, over the vertiports where it is."""
        totals = {kind: 0 for kind in KINDS if any(axis.kind == kind for axis in self.axes)}
        for axis, count in zip(self.axes, design, strict=True):
            totals[axis.kind] += count
        return totals

    def describe(self, design: Design) -> str:
        """A design's totals in words."""
        return ", ".join(counted(count, kind[:-1]) for kind, count in self.totals(design).items())


def lay_out_space(system: System, requests: Sequence[Request], vary: Ranges) -> Space:
    """The space that `vary` asks for, with ranges that suit the `requests` where it gives none.

    A later entry of `vary` overrides an earlier one, so that one vertiport can differ from the rest.
    """
    if not isinstance(vary, Mapping):
        vary = dict.fromkeys([vary] if isinstance(vary, str) else vary)
    given: dict[tuple[Kind, VertiportId], tuple[int, int] | None] = {}
    for name, limits in vary.items():
        with located(f"{option('vary')} {name}"):
            kind, ports = _axes_named(str(name), system)
            given |= dict.fromkeys(((kind, port) for port in ports), None if limits is None else _range(kind, limits))
    ample = 2 * max(_most_busy(system, requests) + len(system.network.vertiports), system.fleet.size)
    fleet = Axis("vehicles", "", *(given.get(("vehicles", "")) or (1, min(MAX_VEHICLES, ample))))
    visits: dict[VertiportId, list[Request]] = {port: [] for port in system.network.vertiport}
    for request in requests:
        for port in request.pair:
            visits[port].append(request)
    # Enough for all that could be there at once.
    room = {port: min(fleet.high, _most_busy(system, each) + 1) for port, each in visits.items()}
    axes = {
        (kind, port.id): Axis(kind, port.id, *(given[kind, port.id] or _usual_range(kind, port, room[port.id])))
        for kind in EQUIPMENT_KINDS
        for port in system.network.vertiports
        if (kind, port.id) in given
    }
    for (kind, port), axis in axes.items():
        if kind == "chargers" and given[kind, port] is None and (stands := axes.get(("stands", port))):
            axes[kind, port] = replace(axis, high=max(axis.high, stands.high))
    return Space(system, [fleet, *axes.values()])


def _axes_named(name: str, system: System) -> tuple[Kind, list[VertiportId]]:
    ports = system.network.vertiport
    match split_key(name):
        case ["fleet" | "vehicles"] | ["fleet", "size"]:
            return "vehicles", [""]
        case [kind] if kind in KINDS:
            port = EVERY
        case ["vertiports", port, kind] if kind in EQUIPMENT_KINDS:
            if port != EVERY and port not in ports:
                raise unknown_vertiport(port, ports)
        case _:
            at_one = (f"vertiports.ID.{kind}" for kind in EQUIPMENT_KINDS)
            raise InputError(suggest(name, ["fleet", *EQUIPMENT_KINDS, *at_one]))
    if kind == "chargers" and not any(each.battery for each in system.fleet.all_types):
        raise InputError("the fleet has no battery, so chargers change nothing; expected fleet.battery")
    return kind, list(ports) if port == EVERY else [port]


def _range(kind: Kind, limits: object) -> tuple[int, int]:
    least, most = _LIMITS[kind]
    match limits:
        case range(step=1):
            low, high = limits.start, limits.stop - 1
        case [Integral() as first, Integral() as last]:
            low, high = int(first), int(last)
        case _:
            raise InputError(f"found {limits!r}; expected the least and the most, as (1, 4)")
    if not least <= low <= high <= most:
        raise InputError(f"found {low:,} to {high:,}; expected the lower first, and both from {least} to {most:,}")
    return low, high


def _most_busy(system: System, requests: Sequence[Request]) -> int:
    """The most vehicles that would be busy at once if each of these passengers had one, there and back."""
    charge_steps = max((each.battery.recharge_steps for each in system.fleet.all_types if each.battery), default=0)
    changes = []
    for request in requests:
        leg = system.network.route[request.pair].flight_steps + max(system.rules.turnaround_steps, charge_steps)
        changes += [(request.step, 1), (request.step + 2 * leg, -1)]
    return max(accumulate(change for _, change in sorted(changes)), default=0)


def _usual_range(kind: Kind, port: VertiportSite, room: int) -> tuple[int, int]:
    if kind == "pads":
        return 1, min(MAX_PADS, max(port.pads + 2, 2 * port.pads))
    if kind == "stands":
        return 1, min(MAX_VEHICLES, max(2 * (port.stands or 0) or room, STANDS_PER_PAD * port.pads))
    return 0, min(MAX_VEHICLES, port.stands or max(room, port.chargers or 0))
