"""The one ledger, as a run's table and as a cycle's draft."""

from dataclasses import replace

from tests.planner.test_ground import network
from tests.support import shuttle, waiting
from vertisync import Simulation
from vertisync.api.plan import problem_of
from vertisync.core.operations import Slot
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.cycle.draft import Draft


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


def test_a_cycle_leaves_alone_the_stand_that_an_earlier_slot_needs_for_a_stop():
    scenario = shuttle(
        **network("AB", "BA", "BC", "CB", "DB", "BD"), fleet={"start": {"A": 1, "D": 1}}, demand=waiting(1)
    )
    table, routes = table_of(scenario), scenario.system.network.route
    table.book(1, routes["A", "B"], 1)
    table.book(1, routes["B", "C"], 30)
    problem = replace(problem_of(scenario), stays=table.stays, timetable=table.timetable, claims=table.stands)
    assert not Draft(problem).accepts([Slot(2, "D", "B", 10)])
    draft = Draft(problem)
    assert draft.fly(2, routes["D", "B"])
    assert draft.stays[2].landing_step == table.stands.free_from("B") == 30


def test_a_trial_in_a_draft_boards_nobody():
    scenario = shuttle({"rules.keep_parties": True}, demand=waiting(1))
    draft = Draft(problem_of(scenario))
    with draft.trial():
        draft.book(1, scenario.system.network.route["A", "B"], 1)
        assert draft.stays[1].vertiport == "B"
    assert (draft.stays[1].vertiport, draft.moves, draft.heads) == ("A", [], {("A", "B"): 0})
