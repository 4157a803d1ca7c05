"""Groups come and go in a program that is solved from its last basis, and it must not matter."""

import math
import random
from copy import deepcopy

import pytest

from vertisync.solver.groups import Group, Groups
from vertisync.solver.linear import LinearProgram
from vertisync.solver.program import Row

ROWS = 3


def program():
    lp = LinearProgram(small_changes=True)
    lp.add_rows([Row("shared", [], upper=1.5)] * ROWS)
    return lp, Groups(lp)


def random_group(draw):
    """Three states. In each, one variable earns and uses a shared row, and one passes on to the next state."""
    moves, shared, costs = [], [], []
    for state in range(3):
        moves += [(state, 1)], [(state, 1), *[(state + 1, -draw.uniform(0.2, 1))] * (state < 2)]
        shared += [(draw.randrange(ROWS), draw.uniform(0.5, 2))], []
        costs += -draw.uniform(0, 9), draw.uniform(0, 1)
    return Group(3, draw.randint(1, 2), moves, shared, costs, [math.inf] * 6)


def changes(seed):
    draw, groups = random.Random(seed), {}
    for _ in range(25):
        groups = {key: groups.get(key) if draw.random() < 0.6 else None for key in draw.sample(range(7), 4)}
        yield (groups := {key: group or random_group(draw) for key, group in groups.items()})


def afresh(groups):
    lp, kept = program()
    kept.replace(groups)
    return lp.solve()


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_after_any_changes_is_that_of_a_new_program(seed):
    lp, kept = program()
    for groups in changes(seed):
        kept.replace(groups)
        assert lp.solve() == pytest.approx(afresh(groups))
        values = kept.values(lp.values())
        assert all(sum(values[key][:2]) == pytest.approx(group.amount) for key, group in groups.items())


@pytest.mark.parametrize("seed", range(4))
def test_at_the_prices_of_a_solution_a_group_starts_as_it_does_there(seed):
    lp, kept = program()
    for groups in changes(seed):
        kept.replace(groups)
        lp.solve()
        for key, group in groups.items():
            if min(first := kept.values(lp.values())[key][:2]) < 1e-9:
                # Where the prices make it a tie, they are nudged toward the solution.
                nudged = [cost - 1e-6 * (number < 2 and first[number] > 0) for number, cost in enumerate(group.costs)]
                assert first[group._replace(costs=nudged).best_start(lp.duals())] > 0


def test_a_copy_is_solved_and_changed_by_itself():
    first, second, *_ = changes(0)
    lp, kept = program()
    kept.replace(first)
    cost = lp.solve()
    other_lp, other_kept = deepcopy((lp, kept))
    other_kept.replace(second)
    assert (other_lp.solve(), lp.solve()) == pytest.approx((afresh(second), cost))
