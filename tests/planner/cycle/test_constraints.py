"""Both formulations share these rows, so the oracle cannot check them; the timetable does."""

import random
from collections import defaultdict
from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.planner.cycle.problems import ground_cycle, tiny_cycle
from tests.strategies import drawn
from vertisync.api.plan import problem_of
from vertisync.planner.cycle import constraints
from vertisync.planner.cycle.pad_rows import pads
from vertisync.solver.program import Program


@settings(max_examples=40)
@given(drawn(tiny_cycle, disturbed=True) | drawn(ground_cycle), st.integers(0, 999))
def test_the_rows_allow_exactly_the_takeoffs_that_the_timetable_allows(scenario, seed):
    draw, problem = random.Random(seed), problem_of(scenario)
    reserved, flights = problem.timetable, list(product(problem.system.network.routes, range(1, 16)))
    draw.shuffle(flights)
    for flight in flights[:3]:
        if reserved.obstacle(*flight) is None:
            reserved.add(*flight)
    program, takeoffs, variables = Program(), defaultdict(lambda: defaultdict(list)), {}
    for route, step in flights[: draw.choice([8, 25, 200])]:
        if reserved.obstacle(route, step) is None:
            takeoffs[route.pair][step].append(x := program.variable("x"))
            variables[x] = route, step
    rows = [*constraints.airspace(problem, takeoffs), *pads(program, problem, takeoffs)]

    timetable, values = reserved.copy(), [0] * len(program.costs)
    for x, flight in variables.items():
        values[x] = 1
        program.complete(values)
        keeps_rows = all(sum(values[each] * factor for each, factor in row.terms) <= row.upper for row in rows)
        assert keeps_rows == (timetable.obstacle(*flight) is None)
        if keeps_rows:
            timetable.add(*flight)
        else:
            values[x] = 0
