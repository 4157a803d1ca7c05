"""The passengers who wait, as a part of the program: for each load, the point at which it flies."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

from vertisync.core.network import Route
from vertisync.core.quantities import Pair
from vertisync.core.system import System
from vertisync.planner.booking.suitable_types import suitable_types
from vertisync.planner.rolling.program.chains import EAGER, Chains
from vertisync.planner.rolling.program.flights import Flights
from vertisync.planner.rolling.program.flying_price import FlyingPrice
from vertisync.planner.rolling.program.future import Future
from vertisync.planner.rolling.program.horizon import Horizon
from vertisync.planner.rolling.program.outlook import Outlook
from vertisync.planner.rolling.program.queues import Joiners, Load, expected_boarders
from vertisync.solver.groups import Group, Groups
from vertisync.solver.linear import Entries, LinearProgram

# Fewer boarders than this get no coefficient of their own.
LEAST_BOARDERS = 0.01
MOST_REMEMBERED = 4096

Form: TypeAlias = Literal["chain", "full", "rest"]


class Boarding(NamedTuple):
    """By point: a flight's column, the passengers who can be expected in its free seats, and their waiting."""

    columns: list[Entries]
    boarders: list[float]
    waits: list[float]


class Loads:
    """For each load: its flights, over all types of vehicle and all points, + what is left = its number of flights.

    A flight saves the waiting from its point to the end of the horizon. In its free seats it takes the requests that
    can be expected by then, which would otherwise need a flight of the `Future`. On a main pair, the load that is not
    full is the start of a chain instead.
    """

    def __init__(
        self,
        lp: LinearProgram,
        horizon: Horizon,
        system: System,
        outlook: Outlook,
        flights: Flights,
        future: Future,
        chains: Chains,
        price: FlyingPrice,
    ) -> None:
        self._horizon, self._system, self._outlook = horizon, system, outlook
        self._flights, self._future, self._chains, self._price = flights, future, chains, price
        self._groups: Groups[tuple[Form, Pair]] = Groups(lp)
        self._boardings: dict[tuple[Pair, int | None, Joiners | None, int], Boarding] = {}

    def replace(self, loads: Iterable[Load]) -> None:
        if len(self._boardings) > MOST_REMEMBERED:
            self._boardings.clear()
        # The chains change least, so they go first.
        self._loads = dict(sorted(((self._form(load), load.route.pair), load) for load in loads))
        self._groups.replace({key: self._group(load) for key, load in self._loads.items()})

    def planned(self, values: list[float]) -> Iterator[tuple[Load, int | None, list[float]]]:
        """Each load's flights in a solution, by point, for each type of vehicle."""
        points, by_key = len(self._horizon), self._groups.values(values)
        for key, load in self._loads.items():
            if key[0] == "chain":
                yield load, None, self._chains.flights(by_key[key])
            else:
                for number, kind in enumerate(self._flights.kinds):
                    yield load, kind, by_key[key][number * points : (number + 1) * points]

    def kinds_to_fly_at_once(self, load: Load, prices: Sequence[float]) -> list[int | None]:
        """The best type of vehicle, if at these prices of the rows a load is best flown as soon as it can be."""
        best = self._group(load).best_start(prices)
        if self._form(load) == "chain":
            return [None] * (best == 0)
        number, point = divmod(best, len(self._horizon))
        return self._flights.kinds[number : number + 1] * (point == self._horizon.point_before(load.delay_steps))

    def _form(self, load: Load) -> Form:
        return "full" if load.joiners is None else "chain" if load.route.pair in self._outlook.main else "rest"

    def _group(self, load: Load) -> Group:
        horizon, fleet = self._horizon, self._system.fleet
        flying_share = self._future.flying_shares[self._system.network.route_numbers[load.route.pair]]
        if self._form(load) == "chain":
            return self._chains.group(load, flying_share)
        moves, shared, costs, uppers = list[Entries](), list[Entries](), list[float](), list[float]()
        for kind in self._flights.kinds:
            seats = fleet.most_seats if kind is None else fleet.all_types[kind].seats
            share = seats / max(seats, load.size)
            boarding = self._boarding(load.route, kind, load.joiners, max(0, seats - load.size))
            is_suitable = kind is None or kind in suitable_types(self._system, load.route, load.least_seats)
            barred = horizon.point_before(load.delay_steps) if is_suitable else len(horizon)
            moves += [[(0, share)]] * len(horizon)
            shared += boarding.columns
            costs += self._costs(load, share, boarding, flying_share)
            uppers += [0.0] * barred + horizon.periods[barred:]
        return Group(1, load.flights, [*moves, [(0, 1)]], [*shared, []], [*costs, 0.0], [*uppers, math.inf])

    def _costs(self, load: Load, share: float, boarding: Boarding, flying_share: float) -> list[float]:
        """By point: flying + waiting until then - what leaving this share of the load behind would cost."""
        horizon, route = self._horizon, load.route
        flying = self._price.per_step * route.flight_steps + 0.002
        left = self._waiting(load, horizon.points[-1] + horizon.waits[-1]) + min(flying, load.size * flying_share)
        if_empty = 0 if load.size else self._price.empty_extra * route.flight_steps
        premium = self._future.premiums[self._system.network.route_numbers[route.pair]]
        costs = [
            flying
            + if_empty * math.exp(-boarders)
            + share * (self._waiting(load, max(steps, load.delay_steps)) - left)
            + (waited - premium * boarders)
            for steps, boarders, waited in zip(horizon.points, boarding.boarders, boarding.waits, strict=True)
        ]
        if (point := horizon.point_before(load.delay_steps)) < len(horizon):
            costs[point] -= EAGER * horizon.cycle_steps * (load.size + boarding.boarders[point])
        return costs

    def _waiting(self, load: Load, steps: float) -> float:
        """The cost of leaving so many steps from now, with the passengers who would give up."""
        if load.patience_steps:
            return load.size * steps + self._outlook.lost_steps * load.lost(steps)
        return load.weight * load.size * steps

    def _boarding(self, route: Route, kind: int | None, joiners: Joiners | None, seats: int) -> Boarding:
        if (key := (route.pair, kind, joiners, seats)) not in self._boardings:
            origin, columns = self._system.network.vertiport_numbers[route.origin], []
            boarders, waits = self._boarders(joiners or Joiners(), seats)
            taken: Entries = []
            counted = 0.0
            for point, used in enumerate(self._flights.on_route(route, kind)):
                if boarders[point] > counted + LEAST_BOARDERS:
                    taken += self._future.requests.at(origin, point, counted - boarders[point])
                    counted = boarders[point]
                columns.append(used + taken)
            self._boardings[key] = Boarding(columns, boarders, waits)
        return self._boardings[key]

    def _boarders(self, joiners: Joiners, seats: int) -> tuple[list[float], list[float]]:
        """Those who come within the cycle wait for nothing, since each request is looked at as it is made."""
        horizon, boarders, waits, guessed_before = self._horizon, list[float](), [0.0], 0.0
        for point, steps in enumerate(horizon.points):
            booked = min(seats, sum(passengers for due, passengers in joiners.booked if due <= point))
            mean = joiners.between(joiners.from_step, steps)
            guessed = expected_boarders(mean, seats - booked)
            if point:
                newcomers = (guessed - guessed_before) / 2 * (point > 1)
                waits.append(waits[-1] + horizon.periods[point - 1] * (boarders[-1] + newcomers))
            boarders.append(booked + guessed)
            guessed_before = guessed
        return boarders, waits
