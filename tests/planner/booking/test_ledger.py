"""The one ledger, as a run's table and as a cycle's draft."""

from dataclasses import replace

import pytest

from tests.planner.test_ground import network
from tests.support import shuttle, waiting
from vertisync import Simulation
from vertisync.api.plan import problem_of
from vertisync.core.operations import Slot
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.draft import Draft
from vertisync.planner.cycle.problem import OPEN_ENDED
from vertisync.planner.cycle.solve import solve


def table_of(scenario):
    simulation = Simulation(scenario, "fcfs", collect=False)
    table = ReservationTable(simulation.system)
    table.update(simulation.snapshot())
    return table


def test_a_policy_can_narrow_the_takeoffs_and_widen_them_again():
    table = table_of(shuttle())
    route = table.system.network.route["A", "B"]
    table.narrow_takeoffs(lambda _, step: step % 7 == 0)
    assert table.earliest(1, table.stays[1], route) == 7
    table.narrow_takeoffs(None)
    assert table.earliest(1, table.stays[1], route) == 1


@pytest.mark.parametrize(("onward", "takeoff_step"), [(0, 38), (1, 1)])
def test_a_cycle_uses_a_stand_that_an_earlier_slot_needs_only_if_it_leaves_in_time(onward, takeoff_step):
    """Vehicle 1 has the only stand at B from step 36 to step 44. Vehicle 2 flies there, and perhaps `onward`."""
    ports = network("AB", "BA", "BC", "CB", "DB", "BD")
    scenario = shuttle(**ports, fleet={"start": {"A": 1, "D": 1}}, demand=waiting(1))
    table, routes = table_of(scenario), scenario.system.network.route
    table.book(1, routes["A", "B"], 30)
    table.book(1, routes["B", "C"], 44)
    problem = replace(
        problem_of(scenario),
        last_step=OPEN_ENDED,
        requests={("D", "B"): 1, ("B", "D"): onward},
        stays=table.stays,
        timetable=table.timetable,
        claims=table.stands,
    )
    assert not Draft(problem).accepts([Slot(2, "D", "B", 1)])
    assert solve(problem, Budget()).schedule.slots[0] == Slot(2, "D", "B", takeoff_step, 1)


def test_a_trial_in_a_draft_boards_nobody():
    scenario = shuttle({"rules.keep_parties": True}, demand=waiting(1))
    draft = Draft(problem_of(scenario))
    with draft.trial():
        draft.book(1, scenario.system.network.route["A", "B"], 1)
        assert draft.stays[1].vertiport == "B"
    assert (draft.stays[1].vertiport, draft.moves, draft.heads) == ("A", [], {("A", "B"): 0})
