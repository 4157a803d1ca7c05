"""The part of a linear program that comes and goes between solves: small decision processes that share its rows."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from vertisync.solver.linear import AT_LOWER, BASIC, Entries, LinearProgram
from vertisync.solver.program import Row

Key = TypeVar("Key", bound=Hashable)

_PASSED_ON = Row("state", [], 0, 0)


class Group(NamedTuple):
    """Variables with a row for each of some states: what leaves a state = what enters it.

    `amount` enters state 0. Each variable uses some `shared` rows of the program. Its `moves` are the amount that it
    takes from one state and then, negative, those that it passes on to higher ones. They come in the order of states.
    """

    states: int
    amount: float
    moves: Sequence[Entries]
    shared: Sequence[Entries]
    costs: list[float]
    uppers: list[float]

    def best_start(self, prices: Sequence[float]) -> int:
        """The variable that leaves state 0 at least cost, if the shared rows can be bought at their prices."""
        least, best = [math.inf] * self.states, 0
        for variable in reversed(range(len(self.costs))):
            if self.uppers[variable]:
                (state, taken), *onward = self.moves[variable]
                cost = self.costs[variable] - sum([prices[row] * amount for row, amount in self.shared[variable]])
                cost = (cost - sum([least[later] * amount for later, amount in onward])) / taken
                if cost < least[state]:
                    least[state], best = cost, variable
        return best


class _Placed(NamedTuple):
    group: Group
    first_row: int
    columns: list[Entries]


class Groups(Generic[Key]):
    """Groups at the end of a program, to which nothing else may be added afterwards.

    They are removed and added all at once, which is quicker than changing them. A group with a key that was there
    before has the same size, and starts from its place in the basis.
    """

    def __init__(self, lp: LinearProgram) -> None:
        self._lp, (self._first_row, self._first_column) = lp, lp.size()
        self._placed: dict[Key, _Placed] = {}

    def replace(self, groups: Mapping[Key, Group]) -> None:
        lp, groups = self._lp, dict(groups)
        columns, rows = lp.basis()
        places = {key: (columns[own_columns], rows[own_rows]) for key, own_rows, own_columns in self._parts()}
        for key, (own_columns, own_rows) in places.items():
            # Taking away more basic variables than rows would spoil the basis.
            if key not in groups and (own_columns + own_rows).count(BASIC) > len(own_rows):
                groups[key] = self._placed[key].group._replace(amount=0)
        before, self._placed = self._placed, {}
        del columns[self._first_column :], rows[self._first_row :]
        new_rows, new_columns = list[Row](), list[Entries]()
        for key, group in groups.items():
            own_columns, own_rows = places.get(key) or ([AT_LOWER] * len(group.costs), [BASIC] * group.states)
            new_rows += [Row("state", [], group.amount, group.amount)] + [_PASSED_ON] * (group.states - 1)
            self._placed[key] = _place(group, len(rows), before.get(key))
            new_columns += self._placed[key].columns
            columns += own_columns
            rows += own_rows
        lp.truncate(self._first_row, self._first_column)
        lp.add_rows(new_rows)
        costs = [cost for group in groups.values() for cost in group.costs]
        lp.add_columns(new_columns, costs, [upper for group in groups.values() for upper in group.uppers])
        lp.start_from(columns, rows)

    def values(self, of_all: list[float]) -> dict[Key, list[float]]:
        """Each group's part of a solution."""
        return {key: of_all[columns] for key, _, columns in self._parts()}

    def _parts(self) -> Iterator[tuple[Key, slice, slice]]:
        """Each group's rows and variables."""
        row, column = self._first_row, self._first_column
        for key, (group, *_) in self._placed.items():
            yield key, slice(row, row := row + group.states), slice(column, column := column + len(group.costs))


def _place(group: Group, first_row: int, before: _Placed | None) -> _Placed:
    """Most columns are as they were before, which saves much of the time."""
    old, old_row, old_columns = before or (group, -1, group.shared)
    columns = [
        column
        if old_row == first_row and moves is old_moves and shared is old_shared
        else shared + [(first_row + state, amount) for state, amount in moves]
        for shared, moves, old_shared, old_moves, column in zip(
            group.shared, group.moves, old.shared, old.moves, old_columns, strict=True
        )
    ]
    return _Placed(group, first_row, columns)
