"""Verify must notice a breach of each rule on stands, pad times, power, bookings, parties and types."""

import json
import shutil
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.analysis.report.folders import record, record_run
from tests.analysis.test_verify import edit, notices
from tests.policies import Reckless, Scripted
from tests.strategies import scenarios
from tests.support import shuttle, simulate, simulate_into, waiting
from vertisync.analysis.tables import read_flights
from vertisync.analysis.verify import verify_folder
from vertisync.core.operations import Slot
from vertisync.scenarios.saving import scenario_texts

BATTERY = {"capacity_kwh": 1000, "reserve_kwh": 100, "charge_kw": 600}
TYPES = [
    {"name": "large", "seats": 4, "start": {"A": 1}, "battery": BATTERY, "energy_factor": 8},
    {"name": "small", "seats": 2, "start": {"A": 1}, "battery": BATTERY, "energy_factor": 6},
]
# Parties of 2 and 3 for step 0, then one of 1.
TRIPS = "time_s,from,to,passengers,booked_s\n0,A,B,2,-300\n0,A,B,3,0\n300,B,A,1,60\n"
SLOTS = Slot(2, "A", "B", 1, 2), Slot(1, "A", "B", 3, 3), Slot(1, "B", "A", 20, 1), Slot(2, "B", "A", 22)


def every_rule(folder, changes=None):
    """At B the two vehicles want 5 kWh a step each, and get 7.5 together."""
    (trips := folder / "trips.csv").write_text(TRIPS)
    return shuttle(
        changes,
        vertiports=[{"id": "A", "pads": 1, "stands": 2}, {"id": "B", "pads": 1, "stands": 2, "power_kw": 900}],
        rules={"pad_takeoff_min": 1, "pad_landing_min": 1, "turnaround_min": 1, "keep_parties": True},
        fleet={"types": TYPES},
        demand={"file": str(trips)},
    )


@pytest.fixture(scope="module")
def true_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("true")
    assert record_run(folder, every_rule(folder), Scripted(*SLOTS))["flights"] == len(SLOTS)
    assert verify_folder(folder) == []
    return folder


@pytest.fixture
def folder(true_run, tmp_path):
    return shutil.copytree(true_run, tmp_path / "copy")


@pytest.mark.parametrize(
    ("kind", "name", "row", "cells"),
    [
        ("pads: pad", "flights", 3, {"takeoff_step": 21, "landing_step": 25}),
        ("holding:", "flights", 3, {"landing_step": 27}),
        ("takes 3 steps", "flights", 3, {"landing_step": 25}),
        ("type:", "flights", 2, {"type": "small"}),
        ("records a use of 50", "flights", 0, {"energy_kwh": 50}),
        # A full charger's 13 steps, where it had half of one.
        ("the site's power gives 632.5", "flights", 2, {"takeoff_kwh": 665}),
        ("after it wants to leave", "requests", 5, {"booked_step": 11}),
        ("should be booked at step 2", "requests", 5, {"booked_step": 1}),
        ("before the step after", "requests", 5, {"takeoff_step": 9}),
        ("party 3 is split", "requests", 4, {"vehicle": 2, "takeoff_step": 1, "landing_step": 5}),
        ("one of 3 for step 0", "requests", 4, {"party": 5}),
        ("different steps or pairs", "requests", 5, {"party": 1}),
        ("charging.csv gives it 1", "charging", 0, {"energy_kwh": 1}),
        ("is not at 'B'", "charging", 0, {"start_step": 4}),
        ("row 2 of charging.csv", "charging", 0, {"start_step": 6}),
        ("peak_parked of 'B'", "vertiports", 1, {"peak_parked": 1}),
        ("takeoffs of 'A'", "vertiports", 0, {"takeoffs": 3}),
        ("energy_kwh of 'B'", "vertiports", 1, {"energy_kwh": 1}),
        ("power:", "vertiports", 1, {"peak_kw": 901}),
        ("row 3 of vertiports.csv", "vertiports", 1, {"peak_kw": 899}),
        ("row 2 of vertiports.csv", "vertiports", 0, {"pad_use": 0.5}),
        ("one row for each", "vertiports", 0, {"vertiport": "C"}),
    ],
)
def test_an_edited_table_is_noticed(folder, kind, name, row, cells):
    edit(folder / f"{name}.csv", lambda rows: rows[row].update(cells))
    assert notices(folder, kind)


@pytest.mark.parametrize(
    ("kind", "stricter"),
    [
        ("2 vehicles on 1 stands at step 7", {"vertiports.B.stands": 1}),
        ("pads: pad 1 of 'A' is used at step 1", {"rules.pad_takeoff_min": 1.5}),
        ("pads: pad 1 of 'B' is used at step 5", {"rules.pad_landing_min": 1.5}),
        ("the site's power gives", {"vertiports.B.power_kw": 890}),
        ("2 vehicles are on the 1 chargers", {"vertiports.B.chargers": 1}),
        ("more than it seats", {"fleet.types": [TYPES[0], TYPES[1] | {"seats": 1}]}),
        ("too little", {"fleet.types": [TYPES[0] | {"battery": BATTERY | {"reserve_kwh": 300}}, TYPES[1]]}),
        ("the rules give 350", {"fleet.types": [TYPES[0], TYPES[1] | {"energy_factor": 7}]}),
        ("starts the day at 'B'", {"fleet.types": [TYPES[0], TYPES[1] | {"start": {"B": 1}}]}),
    ],
)
def test_a_schedule_is_judged_by_the_limits_in_force(folder, kind, stricter):
    (folder / "scenario.toml").write_text(scenario_texts(every_rule(folder, stricter))[0])
    assert notices(folder, kind)


def test_a_party_that_passes_another_of_its_step_is_noticed(folder):
    def swap(rows):
        for row in rows[:2]:
            row.update(takeoff_step=4)

    edit(folder / "requests.csv", swap)
    assert notices(folder, "party 3 boards before party 1")


def test_only_a_flight_without_room_for_the_next_party_may_leave_below_the_minimum_load(tmp_path):
    def scenario(second_party):
        (trips := tmp_path / "trips.csv").write_text(f"time_s,from,to,passengers\n0,A,B,1\n30,A,B,{second_party}\n")
        rules = {"keep_parties": True, "min_load": 3, "max_hold_min": 20, "pad_separation_min": 1}
        return shuttle({"fleet.seats": 4}, demand={"file": str(trips)}, rules=rules)

    simulate_into(tmp_path, scenario(4), Scripted(Slot(1, "A", "B", 2, 4), Slot(2, "A", "B", 3, 4)))
    assert ([flight.passengers for flight in read_flights(tmp_path)], verify_folder(tmp_path)) == ([1, 4], [])
    edit(tmp_path / "requests.csv", lambda rows: rows.pop())
    assert notices(tmp_path, "minimum load:")


class TestAHold:
    """Vehicle 1 is cleared for B's one stand, but vehicle 2 is out of service there until step 8."""

    @pytest.fixture
    def folder(self, tmp_path):
        scenario = shuttle(
            vertiports=[{"id": "A", "pads": 1}, {"id": "B", "pads": 1, "stands": 1}],
            links=[{"id": "out", "sectors": 3}, {"id": "back", "sectors": 3}],
            routes=[
                {"from": "A", "to": "B", "links": ["out"], "energy_kwh": 40},
                {"from": "B", "to": "A", "links": ["back"], "energy_kwh": 40},
            ],
            rules={"pad_takeoff_min": 1, "pad_landing_min": 1},
            fleet={"start": {"A": 1, "B": 1}, "battery": {"capacity_kwh": 200, "reserve_kwh": 20, "recharge_min": 5}},
            outages=[{"vehicles": [2], "start": "06:01", "end": "06:04"}],
        )
        record_run(tmp_path, scenario, Scripted(Slot(1, "A", "B", 1), Slot(2, "B", "A", 3), Slot(2, "B", "A", 8)))
        return tmp_path

    def test_for_the_stand_and_then_the_pad_is_accepted_and_paid_for(self, folder):
        held, summary = read_flights(folder)[0], json.loads((folder / "summary.json").read_text())
        assert (held.landing_step, held.energy_kwh, summary["holding_min"]) == (10, 90, 2.5)
        assert verify_folder(folder) == []

    def test_that_never_ends_on_a_stand_is_noticed_if_one_came_free(self, folder):
        edit(folder / "flights.csv", lambda rows: rows[0].update(landing_step=7, landing_pad=0))
        assert notices(folder, "lands off the vertiport")

    @pytest.mark.parametrize(
        ("kind", "cells"),
        [
            ("holding:", {"landing_step": 11}),
            ("stands:", {"landing_step": 5}),
            ("records a use of 40", {"landing_kwh": 160}),
        ],
    )
    def test_of_another_length_or_cost_is_noticed(self, folder, kind, cells):
        edit(folder / "flights.csv", lambda rows: rows[0].update(cells))
        assert notices(folder, kind)


def three_sites(changes, **tables):
    """A and C each have a way to B and back, and B has pads to spare."""
    pairs = [("A", "B"), ("B", "A"), ("C", "B"), ("B", "C")]
    return shuttle(
        changes,
        vertiports=[{"id": "A", "pads": 1}, {"id": "B", "pads": 4, "stands": 2}, {"id": "C", "pads": 1}],
        links=[{"id": origin + to, "sectors": 3} for origin, to in pairs],
        routes=[{"from": origin, "to": to, "links": [origin + to], "energy_kwh": 400} for origin, to in pairs],
        **tables,
    )


def test_a_flight_that_can_get_no_stand_is_accepted_on_its_pad_to_the_end(tmp_path):
    outages = [{"vehicles": [2, 3], "start": "06:01"}]
    scenario = three_sites({}, fleet={"start": {"A": 1, "B": 2}}, demand=waiting(1), outages=outages)
    summary = record_run(tmp_path, scenario, Scripted(Slot(1, "A", "B", 1, 1), Slot(2, "B", "A", 3)))
    assert (summary["pad_waits"], summary["served"], verify_folder(tmp_path)) == (1, 1, [])


def test_of_two_that_land_together_the_one_that_held_longer_has_the_power_first(tmp_path):
    fleet = {"start": {"A": 1, "C": 1, "B": 2}, "battery": BATTERY | {"capacity_kwh": 2000}}
    outages = [{"vehicles": [3, 4], "start": "06:01:30", "end": "06:04"}]
    slots = [Slot(2, "C", "B", 1), Slot(1, "A", "B", 2), Slot(2, "B", "C", 50)]
    slots += [Slot(vehicle, "B", to, step) for vehicle, to in ((3, "A"), (4, "C")) for step in (4, 8)]
    record_run(tmp_path, three_sites({"vertiports.B.power_kw": 600}, fleet=fleet, outages=outages), Scripted(*slots))
    flights = read_flights(tmp_path)
    assert [flight.landing_step for flight in flights[:2]] == [8, 8]
    assert flights[-1].takeoff_kwh == pytest.approx(flights[0].landing_kwh + 42 * 5)
    assert verify_folder(tmp_path) == []


@pytest.mark.slow
@settings(max_examples=25)
@given(scenarios(disturbed=True, real=True), st.integers(0, 1000))
def test_a_true_run_is_accepted_however_its_slots_are_chosen(tmp_path_factory, scenario, seed):
    folder = tmp_path_factory.mktemp("run")
    record(folder, list(islice(simulate(scenario, Reckless(seed) if seed % 2 else "fcfs"), 2000)))
    assert verify_folder(folder) == []
