"""What a planner may say beside its slots: who stands by for one, and who charges until when."""

import csv
import random

import pytest

import vertisync
from tests.planner.runs import history_of, takeoffs
from tests.strategies import random_scenario
from tests.support import shuttle, simulate_into, waiting
from vertisync import ChargeOrder, Decision, Reservations, Simulation, Slot, Vehicle
from vertisync.analysis.ground_use import GroundUse
from vertisync.analysis.verify import verify_folder

# Vehicles 1, 2 and 3 land at B in steps 5, 6 and 7, each 50 kWh short, and a charger gives 2.5 kWh a step.
ARRIVALS = [Slot(vehicle, "A", "B", vehicle) for vehicle in (1, 2, 3)]


class Scripted:
    def __init__(self, slots, orders=None):
        self.slots, self.orders = slots, orders or {}

    def decide(self, snapshot):
        return Decision(self.slots if snapshot.step == 0 else (), charging=self.orders.get(snapshot.step, ()))


def charging_at_b(**site):
    battery = {"capacity_kwh": 200, "reserve_kwh": 110, "charge_kw": 300, "taper_from": 1}
    ports = [{"id": "A", "pads": 3}, {"id": "B", "pads": 3, **site}]
    return shuttle({"time.duration_min": 45}, vertiports=ports, fleet={"start": {"A": 3}, "battery": battery})


def charges(history):
    found = GroundUse(history).charges["B"]
    return {each.vehicle: (each.start_step, each.end_step, round(each.energy_kwh, 6)) for each in found}


@pytest.mark.parametrize("site", [{"chargers": 1}, {"power_kw": 300}])
@pytest.mark.parametrize(
    ("orders", "expected"),
    [
        ({}, {1: (5, 25, 50), 2: (25, 45, 50), 3: (45, 65, 50)}),
        ({8: [ChargeOrder(3, goes_first=True)]}, {1: (5, 25, 50), 3: (25, 45, 50), 2: (45, 65, 50)}),
        ({8: [ChargeOrder(1, until_step=9)]}, {1: (5, 9, 10), 2: (9, 29, 50), 3: (29, 49, 50)}),
        ({8: [ChargeOrder(1, until_step=0), ChargeOrder(3, True)]}, {1: (5, 8, 7.5), 3: (8, 28, 50), 2: (28, 48, 50)}),
        ({8: [ChargeOrder(2, until_step=8)]}, {1: (5, 25, 50), 3: (25, 45, 50)}),
        # Too late to charge for longer, and too early, since the vehicle is still in the air.
        ({6: [ChargeOrder(1, until_step=9)], 7: [ChargeOrder(1, until_step=99)]}, {1: (5, 9, 10), 2: (9, 29, 50)}),
        ({3: [ChargeOrder(1, until_step=6)]}, {1: (5, 25, 50), 2: (25, 45, 50)}),
    ],
)
def test_orders_decide_who_charges_and_until_when(tmp_path, site, orders, expected):
    history = simulate_into(tmp_path, charging_at_b(**site), Scripted(ARRIVALS, orders))
    found = charges(history)
    assert {vehicle: found[vehicle] for vehicle in expected} == expected
    assert len(found) == 3 - (2 not in expected)
    assert verify_folder(tmp_path) == []


def test_a_vehicle_that_was_unplugged_too_soon_cannot_fly():
    policy = Scripted([*ARRIVALS, Slot(1, "B", "A", 40), Slot(2, "B", "A", 50)], {5: [ChargeOrder(1, until_step=8)]})
    history = history_of(charging_at_b(), policy)
    assert [(refusal.slot.vehicle, refusal.reason) for _, refusal in history.refusals] == [(1, "energy")]
    assert history.states[1][-1][1].status == "parked"


def test_verify_notices_a_charge_that_is_quicker_than_the_battery_allows(tmp_path):
    simulate_into(tmp_path, charging_at_b(chargers=1), Scripted(ARRIVALS, {8: [ChargeOrder(3, goes_first=True)]}))
    rows = list(csv.DictReader((tmp_path / "charging.csv").read_text().splitlines()))
    rows[0]["end_step"] = 15
    with (tmp_path / "charging.csv").open("w", newline="") as file:
        csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
    assert any("50 kWh in 10 steps" in fault for fault in verify_folder(tmp_path))


@pytest.mark.parametrize(("vehicles", "fault"), [([9], "found vehicle 9"), ([1, 1], "at most once")])
def test_an_order_that_makes_no_sense_ends_the_run(vehicles, fault):
    with pytest.raises(vertisync.RunError, match=fault):
        history_of(charging_at_b(), Scripted([], {0: [ChargeOrder(each) for each in vehicles]}))


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 40))])
def test_no_order_makes_the_world_break_a_rule(tmp_path, seed):
    scenario, draw = random_scenario(seed, disturbed=True, real=seed % 2), random.Random(seed)
    reservations = Reservations(scenario.system)

    class Meddling:
        def decide(self, snapshot):
            reservations.update(snapshot)
            reservations.serve()
            decision, until_step = reservations.decision(), draw.choice([None, None, snapshot.step + 20])
            order = ChargeOrder(draw.choice(list(snapshot.vehicles)), draw.random() < 0.7, until_step)
            return Decision(decision.slots, decision.cancel, charging=[order])

    assert simulate_into(tmp_path, scenario, Meddling()).status == "done"
    assert verify_folder(tmp_path) == []


@pytest.mark.slow
def test_orders_cross_the_bus_and_are_replayed(tmp_path):
    policy = Scripted(ARRIVALS, {8: [ChargeOrder(1, until_step=9), ChargeOrder(3, goes_first=True)]})
    result = vertisync.run(charging_at_b(chargers=1), policy, tmp_path / "run")
    again = vertisync.replay(result.folder, tmp_path / "again")
    assert (result.summary["charge_orders"], result.verify()) == (2, [])
    assert (again.folder / "charging.csv").read_text() == (result.folder / "charging.csv").read_text()
    assert "3,B,9,29,50" in (result.folder / "charging.csv").read_text()


class Unreliable(Vehicle):
    def objection(self, route, step):
        return "delayed" if self.number == 1 else super().objection(route, step)


@pytest.mark.parametrize(("standby", "flown"), [(2, [(1, 2, "A", "B", 1)]), (None, []), (1, []), (3, [])])
def test_a_standby_that_is_there_flies_a_delayed_vehicles_slot(standby, flown):
    policy = Scripted([Slot(1, "A", "B", 1, 1, standby)])
    simulation = Simulation(shuttle(demand=waiting(1)), policy, vehicle_class=Unreliable, collect=False)
    simulation.step()
    assert [(1, each.vehicle, "A", "B", len(each.requests)) for each in simulation.state.takeoffs] == flown
    assert [(each.slot.vehicle, each.reason) for each in simulation.state.refusals] == [(1, "delayed")]


def test_a_standby_stays_when_the_slot_is_flown_and_must_exist():
    history = history_of(shuttle(), Scripted([Slot(1, "A", "B", 1, standby=2), Slot(3, "B", "A", 20, standby=5)]))
    assert takeoffs(history) == [(1, 1, "A", "B", 0)]
    assert [refusal.reason for _, refusal in history.refusals] == ["unknown_vehicle"]
