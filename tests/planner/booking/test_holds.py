"""A hold for a stand is foreseen in the step of its cause, so it costs no slot later on."""

import pytest

from tests.planner.test_ground import BATTERY, network
from tests.support import CASES, shuttle, simulate, waiting
from vertisync import Simulation
from vertisync.analysis.history import History
from vertisync.analysis.summary import summarise
from vertisync.bus.messages import Slots, State
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.scenarios.loading import load_scenario


def blocked_stand(overrides=()):
    """Vehicle 1 is due at B in step 7, but the vehicle on the only stand there is grounded from step 2 to step 16."""
    return shuttle(
        {"vertiports.A.stands": 2, **dict(overrides)},
        **network("AB", "BA"),
        rules={"pad_takeoff_min": 1, "pad_landing_min": 1, "turnaround_min": 1},
        fleet={"start": {"A": 1, "B": 1}},
        demand=waiting(1),
        outages=[{"vehicles": [2], "start": "06:01", "end": "06:08"}],
        closures=[{"link": "BA", "end": "06:02", "announced": "06:00"}],
    )


def steps_of(policy, scenario):
    simulation = Simulation(scenario, policy)
    while simulation.running:
        yield simulation.snapshot()
        simulation.step()


def test_the_table_knows_at_once_when_the_hold_ends_and_with_what_charge():
    snapshots = list(steps_of("fcfs", blocked_stand({"fleet.battery": BATTERY})))
    landed = snapshots[18].vehicles[1]
    # The other leaves in step 16, and has the only pad for two steps.
    assert (landed.stay.landing_step, landed.awaits_stand, snapshots[17].vehicles[1].awaits_stand) == (18, False, True)
    for snapshot in snapshots[2:18]:
        table = ReservationTable(snapshot.system)
        table.update(snapshot)
        assert (table.stays[1].landing_step, table.stays[1].ready_step) == (18, 20)
        assert table.stays[1].charge_kwh == pytest.approx(landed.stay.charge_kwh)
        assert not table.is_free(snapshot.system.network.route["B", "A"], 19)


def test_the_end_of_a_hold_is_news():
    snapshots = list(steps_of("fcfs", blocked_stand()))
    assert snapshots[17].vehicles[1].stay == snapshots[18].vehicles[1].stay
    assert [snapshot.disturbed for snapshot in snapshots[17:20]] == [True, True, False]


@pytest.mark.parametrize("seed", [3, 6, 10])
def test_under_stands_and_delays_only_a_refusal_or_the_end_of_a_long_hold_costs_slots(seed):
    """Under these seeds some flight holds for a stand."""
    messages = list(simulate(load_scenario(CASES / "real" / "city8-stands-delays-223.toml", {"seed": seed}), "fcfs"))
    refused = {each.step for each in messages if isinstance(each, State) and each.refusals}
    cancelled = {each.step for each in messages if isinstance(each, Slots) and each.cancel}
    assert summarise(History.from_messages(messages))["holding_min"] > 0
    assert cancelled
    states = [each for each in messages if isinstance(each, State)]
    assert cancelled <= refused | {each.step for each in states if any(state.blocks_pad for state in each.vehicles)}
