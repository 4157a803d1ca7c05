"""`Simulation` as a Mesa user meets it."""

import copy
import gc
import pickle
import weakref

import mesa
import numpy as np
import pytest

import vertisync
from tests.app.processes import tables
from tests.support import shuttle, waiting
from vertisync import InputError, RunError, Simulation, Vehicle, Vertiport

HALF_HOUR = {"time.duration_min": 30}


def finished(*arguments, **options):
    simulation = Simulation(*arguments, **options)
    while simulation.running:
        simulation.step()
    return simulation


@pytest.mark.parametrize("policy", ["fcfs", "vertisync", "vertisync-rolling"])
def test_it_writes_the_files_of_a_run_on_the_bus(tmp_path, policy):
    scenario = vertisync.load_scenario("la-morning", HALF_HOUR | {"delays": {"probability": 0.2, "mean_min": 2}})
    result = finished(scenario, policy, seed=3).result(tmp_path / "model")
    on_bus = vertisync.run(scenario, policy, tmp_path / "bus", seed=3)
    assert tables(result.folder) == tables(on_bus.folder)
    assert result.summary["seed"] == on_bus.summary["seed"] == 3
    assert result.verify() == []
    assert tables(vertisync.replay(result.folder, tmp_path / "again").folder) == tables(result.folder)


def test_each_step_moves_on_by_one_until_the_end_and_then_no_further():
    simulation = Simulation(shuttle(demand=waiting(1)), "fcfs")
    assert isinstance(simulation, mesa.Model)
    statuses = []
    for step in range(1, 7):
        simulation.step()
        assert simulation.now == simulation.steps == step
        statuses.append(simulation.vehicle(1).status)
    assert statuses == ["flying"] * 4 + ["turning_around"] * 2
    assert (simulation.vehicle(1).vertiport, len(simulation.vertiport("B").vehicles)) == ("B", 3)
    simulation.run_model()
    summary = simulation.summary()
    simulation.step()
    assert (simulation.running, simulation.now, simulation.summary()) == (False, 60, summary)


def test_the_data_collector_agrees_with_the_results_and_takes_ones_own_columns():
    options = {"model_reporters": {"at_1": lambda model: model.vertiport("1").waiting}}
    simulation = finished(overrides=HALF_HOUR, agent_reporters={"number": "number"}, **options)
    model, summary = simulation.datacollector.get_model_vars_dataframe(), simulation.summary()
    assert len(model) == simulation.now + 1
    for column in ("requests", "flights", "empty_flights", "mean_wait_min"):
        assert model[column].iloc[-1] == pytest.approx(summary[column], abs=1e-3)
    assert (model["waiting"] == model["requests"] - model["boarded"]).all()
    assert 0 < model["at_1"].max() <= model["waiting"].max()
    agents = simulation.datacollector.get_agent_vars_dataframe()
    assert agents.xs(0, level="Step")["kind"].value_counts().to_dict() == {"vehicle": 56, "vertiport": 4}
    flying = agents[agents["status"] == "flying"]
    assert flying.groupby("Step").size().max() == model["airborne"].max() > 0
    assert flying["lat"].between(33, 35).all()
    assert flying["charge_kwh"].min() < simulation.system.fleet.battery.capacity_kwh


def test_batch_run_varies_its_arguments():
    parameters = {"scenario": "la-morning", "overrides": [HALF_HOUR], "policy": ["fcfs", "vertisync"]}
    rows = mesa.batch_run(Simulation, parameters, max_steps=2_000, display_progress=False)
    last = {row["policy"]: row for row in rows}
    assert {policy: row["waiting"] for policy, row in last.items()} == {"fcfs": 0, "vertisync": 0}
    assert last["fcfs"]["mean_wait_min"] != last["vertisync"]["mean_wait_min"]


def test_a_subclass_changes_how_a_vehicle_behaves_and_stays_in_the_reports(tmp_path):
    class Slow(Vehicle):
        def land(self, step):
            super().land(step)
            self.delay(step + np.int64(20))

    scenario = shuttle(demand=waiting(6))
    plain, slow = finished(scenario, "fcfs"), finished(scenario, "fcfs", vehicle_class=Slow)
    assert slow.summary()["served"] == 6
    assert slow.summary()["max_wait_min"] > plain.summary()["max_wait_min"] + 5
    assert "delayed" in set(slow.datacollector.get_agent_vars_dataframe()["status"])
    assert slow.result(tmp_path).verify() == []


def test_a_subclass_that_only_counts_changes_no_flight(tmp_path):
    class Counting(Vehicle):
        ticks = 0

        def step(self):
            self.ticks += 1 + 0 * self.model.rng.random()

    options = {"overrides": HALF_HOUR | {"delays": {"probability": 0.3, "mean_min": 2}}}
    counting = finished(vehicle_class=Counting, **options)
    assert {vehicle.ticks for vehicle in counting.vehicles} == {counting.now}
    assert tables(counting.result(tmp_path / "a").folder) == tables(finished(**options).result(tmp_path / "b").folder)


def test_a_thirsty_vehicle_lands_with_less():
    class Thirsty(Vehicle):
        def energy_kwh(self, route):
            return 1.2 * route.energy_kwh

    battery = {"capacity_kwh": 100, "reserve_kwh": 20, "recharge_min": 5}
    simulation = Simulation(shuttle({"fleet.battery": battery}, demand=waiting(1)), "fcfs", vehicle_class=Thirsty)
    while not simulation.state.landings:
        simulation.step()
    assert simulation.vehicle(1).charge_kwh == simulation.state.landings[0].charge_kwh == 40


def test_a_vertiport_can_refuse_takeoffs():
    class Curfew(Vertiport):
        def objection(self, route, step, passengers):
            return "closure" if step < 10 else super().objection(route, step, passengers)

    assert finished(shuttle(demand=waiting(1)), "fcfs", vertiport_class=Curfew).summary()["max_wait_min"] == 5


def test_an_agent_of_ones_own_gets_a_new_id_and_is_stepped():
    class Inspector(mesa.Agent):
        visits = 0

        def step(self):
            self.visits += 1

    simulation = Simulation(shuttle(), "fcfs")
    inspector = Inspector(simulation)
    simulation.step()
    assert [agent.unique_id for agent in simulation.agents] == list(range(1, 8))
    assert [vehicle.unique_id for vehicle in simulation.vehicles] == [each.number for each in simulation.vehicles]
    assert inspector.visits == 1


def test_an_agents_exception_is_the_users_own_and_the_results_so_far_remain(tmp_path):
    class Faulty(Vehicle):
        def land(self, step):
            raise ZeroDivisionError

    simulation = Simulation(shuttle(demand=waiting(1)), "fcfs", vehicle_class=Faulty)
    with pytest.raises(ZeroDivisionError):
        simulation.run_model()
    assert not simulation.running
    summary = simulation.result(tmp_path).summary
    assert (summary["status"], summary["flights"]) == ("failed", 0)


def test_an_agent_that_reports_nonsense_meets_the_checks_of_the_bus():
    class Endless(Vehicle):
        def land(self, step):
            super().land(step)
            self.delay(step + 10.5)

    with pytest.raises(RunError, match=r"at step 5, an agent .*ready_step"):
        finished(shuttle(demand=waiting(1)), "fcfs", vehicle_class=Endless)


def test_an_objection_needs_a_known_reason():
    class Vague(Vertiport):
        def objection(self, route, step, passengers):
            return "fog"

    with pytest.raises(RunError, match=r"at step 1, an agent objected with 'fog'; .*closure"):
        finished(shuttle(demand=waiting(1)), "fcfs", vertiport_class=Vague)


def test_a_result_before_the_end_says_so_and_does_not_stop_the_run(tmp_path):
    simulation = Simulation(shuttle(demand=waiting(1)), "fcfs")
    simulation.step()
    assert simulation.result(tmp_path).summary["status"] == "interrupted"
    simulation.run_model()
    assert simulation.result(tmp_path, overwrite=True).summary["status"] == "done"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vehicle_class": Vertiport}, "expected a subclass of vertisync.Vehicle"),
        ({"policy": "fcsf"}, "did you mean 'fcfs'"),
        ({"seed": -1}, "seed"),
        ({"scenario": 5}, "found a int as the scenario"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Simulation(**options)


@pytest.mark.parametrize("fork", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_goes_on_by_itself_and_collects_its_own_data(fork):
    original = Simulation(policy="fcfs", overrides=HALF_HOUR)
    for _ in range(20):
        original.step()
    (other := fork(original)).run_model()
    assert original.now == 20
    original.run_model()
    for table in ("get_model_vars_dataframe", "get_agent_vars_dataframe"):
        assert getattr(other.datacollector, table)().equals(getattr(original.datacollector, table)())


def test_the_fleet_is_fixed_and_an_unknown_agent_is_named():
    simulation = Simulation(shuttle(), "fcfs")
    with pytest.raises(InputError, match="cannot be removed"):
        simulation.vehicle(1).remove()
    with pytest.raises(InputError, match="no vehicle 5; expected 1 to 4"):
        simulation.vehicle(5)
    with pytest.raises(InputError, match="unknown vertiport 'a'"):
        simulation.vertiport("a")


def test_closing_frees_the_agents():
    simulation = finished(shuttle(demand=waiting(1)), "fcfs")
    vehicle = weakref.ref(simulation.vehicle(1))
    simulation.close()
    gc.collect()
    assert vehicle() is None
