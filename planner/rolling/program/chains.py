"""The queue of a main pair as a Markov chain, whose variables are the chances of holding and of flying."""

import math
from collections import defaultdict
from functools import lru_cache
from itertools import pairwise

from vertisync.core.system import System
from vertisync.planner.rolling.program.flights import Flights
from vertisync.planner.rolling.program.flying_price import FlyingPrice
from vertisync.planner.rolling.program.horizon import Horizon
from vertisync.planner.rolling.program.outlook import Outlook
from vertisync.planner.rolling.program.queues import Joiners, Load, expected_boarders
from vertisync.planner.rolling.program.vehicles import Reserves
from vertisync.solver.groups import Group
from vertisync.solver.linear import Entries

# The Poisson distribution is cut off where less than this is left.
LEAST_CHANCE = 0.01
# Beyond this mean it is taken to be certain.
CERTAIN_MEAN = 50
# This share of a load's weight for its age goes to all of the pair's waiting.
AGE_SHARE = 0.5
# The chain's later flights know how many have come, which real ones, announced a notice before, do not. So each
# passenger on a flight now gets a bonus of this share of the notice.
NOTICE_BONUS = 0.3
# A tie between now and later goes to now, by this share of the cycle for each passenger.
EAGER = 0.1
_NOTHING: Entries = []


class Chains:
    """For each point and each size of the last load: flown + held = the chance of that size.

    That chance follows from what was flown or held at the point before, and from Poisson arrivals. Loads that fill up
    go to a state of their own. So a flight for one passenger costs a whole vehicle, and seats fill only by waiting.

    The variables are: fly and hold now; then, for each later point, fly and hold for each size, and hold for none.
    """

    def __init__(
        self,
        horizon: Horizon,
        system: System,
        outlook: Outlook,
        flights: Flights,
        reserves: Reserves,
        price: FlyingPrice,
    ) -> None:
        self._horizon, self._system, self._outlook = horizon, system, outlook
        self._flights, self._reserves, self._price, self._seats = flights, reserves, price, system.fleet.most_seats

    def group(self, load: Load, left_cost: float) -> Group:
        """`left_cost` is that of the flying for a passenger who is still there at the end."""
        horizon, seats, joiners = self._horizon, self._seats, load.joiners or Joiners()
        used, points = self._flights.on_route(load.route, None), tuple(horizon.points)
        flying = self._price.per_step * load.route.flight_steps + 0.002
        weight = (1 + AGE_SHARE * (load.weight - 1)) * self._outlook.waiting_weight
        losses = [later - now for now, later in pairwise(map(load.lost, (*points, horizon.end)))]
        first_point = horizon.point_before(load.delay_steps)
        boarders = load.size + expected_boarders(joiners.unseen, seats - load.size)
        bonus = EAGER * horizon.cycle_steps + NOTICE_BONUS * self._outlook.unseen_steps - load.delay_steps
        if_empty = 0 if load.size else self._price.empty_extra * load.route.flight_steps * math.exp(-boarders)
        costs = [flying + if_empty - boarders * bonus, weight * boarders * horizon.waits[0]]
        costs[1] += self._outlook.lost_steps * losses[0]
        # A vehicle that stands by a load is no reserve for the pair's newcomers, who would join that load.
        tied = self._reserves.worth_for(self._system.network.route_numbers[load.route.pair])
        costs[1] += tied[0] * bool(load.size)
        uppers, shared = [float(first_point == 0 and boarders > 0), math.inf], [used[0], _NOTHING]
        for point in range(1, len(points)):
            late_steps, loss = max(0, load.delay_steps - points[point]), self._outlook.lost_steps * losses[point]
            held = weight * horizon.waits[point] + left_cost * (point == len(points) - 1)
            least = self._system.rules.min_load if points[point] < load.hold_steps else 1
            for size in range(1, seats + 1):
                costs += flying + size * late_steps, size * held + tied[point] + loss * (size >= load.size)
                uppers += math.inf if point >= first_point and size >= least else 0, math.inf
            shared += [used[point], _NOTHING] * seats + [_NOTHING]
            costs.append(0.0)
            uppers.append(math.inf)
        moves = [*_first_moves(seats, points, joiners, load.size), *_later_moves(seats, points, joiners)]
        return Group(1 + (len(points) - 1) * (seats + 1), 1, moves, shared, costs, uppers)

    def flights(self, values: list[float]) -> list[float]:
        """By point, from the values of a group's variables."""
        width = 2 * self._seats + 1
        return [values[0], *(sum(values[first : first + width - 1 : 2]) for first in range(2, len(values), width))]


@lru_cache(1024)
def _first_moves(seats: int, points: tuple[float, ...], joiners: Joiners, size: int) -> tuple[Entries, Entries]:
    """Of flying and of holding now, before it is known how many come during the notice."""
    flown, held = defaultdict[int, float](float), defaultdict[int, float](float)
    for more, chance in enumerate(_poisson(joiners.unseen)):
        for moves, left in ((flown, max(0, size + more - seats)), (held, size + more)):
            for state, amount in _onward(seats, points, joiners, 0, left):
                moves[state] += chance * amount
    return [(0, 1), *flown.items()], [(0, 1), *held.items()]


@lru_cache(1024)
def _later_moves(seats: int, points: tuple[float, ...], joiners: Joiners) -> list[Entries]:
    moves: list[Entries] = []
    for point in range(1, len(points)):
        first, onward = _state(seats, point, 0), [_onward(seats, points, joiners, point, size) for size in range(seats)]
        for size in range(1, seats):
            moves += [(first + size, 1), *onward[0]], [(first + size, 1), *onward[size]]
        kept = [(_state(seats, point + 1, seats), -1.0)] * (point + 1 < len(points))
        moves += [(first + seats, 1)], [(first + seats, 1), *kept], [(first, 1), *onward[0]]
    return moves


def _onward(seats: int, points: tuple[float, ...], joiners: Joiners, point: int, size: int) -> Entries:
    """Where a load that is left at a point is at the next."""
    if point + 1 == len(points):
        return []
    size += sum(passengers for due, passengers in joiners.booked if due == point + 1)
    mean = joiners.between(points[point], points[point + 1])
    return [(_state(seats, point + 1, state), -chance) for state, chance in _after_arrivals(seats, size, mean)]


def _state(seats: int, point: int, size: int) -> int:
    return 1 + (point - 1) * (seats + 1) + size


@lru_cache(4096)
def _after_arrivals(seats: int, size: int, mean: float) -> Entries:
    """The chance of each size of the last load and, as that of `seats`, the mean number of full ones."""
    chances = [0.0] * (seats + 1)
    for more, chance in enumerate(_poisson(mean)):
        full, rest = divmod(size + more, seats)
        chances[rest] += chance
        chances[seats] += chance * full
    return [(state, chance) for state, chance in enumerate(chances) if chance > 1e-9]


def _poisson(mean: float) -> list[float]:
    if mean > CERTAIN_MEAN:
        return [0.0] * round(mean) + [1.0]
    chances = [math.exp(-mean)]
    while sum(chances) < 1 - LEAST_CHANCE:
        chances.append(chances[-1] * mean / len(chances))
    return [chance / sum(chances) for chance in chances]
