"""What the families of rows have in common: a balance over time, and the way in which a flight draws on it."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from vertisync.core.quantities import Pair
from vertisync.planner.rolling.program.horizon import Horizon
from vertisync.solver.linear import Entries, LinearProgram
from vertisync.solver.program import Row, Variable


class Trip(NamedTuple):
    """A flight as the program sees it. `kind` is the number of its type of vehicle, or None for any.

    `pairs` are those that it may fly on, each with its chance.
    """

    point: int
    flight_steps: float
    energy_kwh: float
    pairs: Sequence[tuple[Pair, float]] = ()
    kind: int | None = None


class Resource(Protocol):
    """A family of rows that flights draw on. Vertiports go by their numbers."""

    def takeoff(self, origin: int, trip: Trip) -> Entries:
        """The rows that a takeoff uses, each with the amount."""

    def landing(self, destination: int, trip: Trip) -> Entries:
        """The same for a landing."""

    def observe(self) -> None:
        """Set the rows' right-hand sides to what there is now."""


class Balance:
    """A row for each of some places and each point: used + carried on - carried over = the amount there is.

    With `may_waste`, the amount is only an upper limit.
    """

    def __init__(
        self, lp: LinearProgram, horizon: Horizon, family: str, places: Iterable[int], *, may_waste: bool = False
    ) -> None:
        self._lp, self._horizon = lp, horizon
        self.places = list(places)
        row = Row(family, [], -np.inf if may_waste else 0, 0)
        self._first = lp.add_rows([row] * (len(self.places) * len(horizon)))
        self.rows = {place: self._first + number * len(horizon) for number, place in enumerate(self.places)}

    def add_variables(
        self,
        column: Callable[[int, int], Entries],
        costs: np.ndarray | list[float] | float = 0,
        uppers: np.ndarray | float = np.inf,
    ) -> Variable:
        """Add one for each place and point. Costs and uppers are the same for all, or go by point, or by both."""
        columns = [column(place, point) for place in self.places for point in range(len(self._horizon))]
        return self._lp.add_columns(columns, self._flat(costs), self._flat(uppers))

    def stock(self, place: int, point: int) -> Entries:
        """The column of a unit that is kept from a point to the next."""
        row = self.rows[place] + point
        return [(row, 1), (row + 1, -1)] if point + 1 < len(self._horizon) else [(row, 1)]

    def debt(self, place: int, point: int) -> Entries:
        """The column of a unit that is owed from a point to the next."""
        return [(row, -amount) for row, amount in self.stock(place, point)]

    def at(self, place: int, point: int, amount: float) -> Entries:
        """Nothing, if the place or the point has no row."""
        return [(self.rows[place] + point, amount)] if place in self.rows and point < len(self._horizon) else []

    def around(self, place: int, steps: float, amount: float) -> Entries:
        """`at` the points around a time."""
        shares = self._horizon.shares(steps) if place in self.rows else ()
        return [(self.rows[place] + point, amount * share) for point, share in shares]

    def set_amounts(self, amounts: np.ndarray) -> None:
        """By place and point."""
        self._lp.set_limits(self._first, amounts.ravel().tolist())

    def _flat(self, values: np.ndarray | list[float] | float) -> list[float]:
        flat: list[float] = np.broadcast_to(values, (len(self.places), len(self._horizon))).ravel().tolist()
        return flat
