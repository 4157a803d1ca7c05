"""Verify must notice a breach of each rule on energy, weather, the ends of holds, and a simulator's physics."""

import csv
import shutil

import pytest
from msgspec.structs import replace

from tests.analysis.report.folders import record_run
from tests.analysis.test_verify import edit, notices
from tests.analysis.upsets import BATTERY, crowded, triangle
from tests.imperfect import Fate, Imperfect
from tests.policies import Scripted
from tests.support import waiting
from vertisync.analysis.tables import read_flights
from vertisync.analysis.verify import verify_folder
from vertisync.analysis.verify.result_files import ResultFiles
from vertisync.core.operations import Slot
from vertisync.core.timetable import Timetable
from vertisync.scenarios.saving import scenario_texts

WINDY = {"aircraft": {}, "wind": {"speed_mps": 8, "from_deg": 0}}


def restate(folder, scenario):
    (folder / "scenario.toml").write_text(scenario_texts(scenario)[0])


@pytest.fixture(scope="module")
def true_run(tmp_path_factory):
    record_run(folder := tmp_path_factory.mktemp("true"), *crowded())
    return folder


class TestHoldsThatEndEarly:
    """Vehicle 1 waits on B's pad from step 29 to 50. Vehicle 2 turns back to A at step 34."""

    @pytest.fixture
    def folder(self, true_run, tmp_path):
        return shutil.copytree(true_run, tmp_path / "copy")

    def test_are_accepted_and_noted(self, folder):
        waited, diverted, *_ = read_flights(folder)
        assert (waited.pad_wait_steps, diverted.diverted_step, diverted.site, diverted.energy_kwh) == (21, 34, "A", 114)
        assert verify_folder(folder) == []
        endings = [note.partition("landed ")[2] for note in ResultFiles.read(folder).notes]
        assert endings == ["below the reserve: 1", "on a pad, which they blocked: 1", "at an alternate: 1"]

    @pytest.mark.parametrize(
        ("kind", "row", "cells"),
        [
            ("2 vehicles on 1 stands", 0, {"pad_wait_steps": 0}),
            ("does not end with a takeoff", 0, {"pad_wait_steps": 22}),
            ("though a stand is free", 0, {"pad_wait_steps": 25}),
            ("blocks it", 2, {"takeoff_step": 40, "landing_step": 50}),
            ("diversion:", 1, {"alternate": "B"}),
            ("takes 38 steps", 1, {"diverted_step": 35}),
            ("shares a sector of 'BA'", 2, {"to": "A", "takeoff_step": 34, "landing_step": 44}),
            ("the rules give 114", 1, {"energy_kwh": 84}),
            ("runs its battery empty", 1, {"landing_kwh": -1}),
            # It cannot charge on the pad.
            ("the rules give 66", 3, {"takeoff_kwh": 130}),
        ],
    )
    def test_are_noticed_if_edited(self, folder, kind, row, cells):
        edit(folder / "flights.csv", lambda rows: rows[row].update(cells))
        assert notices(folder, kind)

    def test_may_not_take_more_than_the_battery_holds(self, folder):
        restate(folder, crowded({"fleet.battery": BATTERY | {"capacity_kwh": 110}})[0])
        assert notices(folder, "runs its battery empty, and lands with -4.0 kWh")


@pytest.mark.parametrize("battery", [BATTERY | {"capacity_kwh": 70, "reserve_kwh": 20}, None])
def test_a_diversion_in_the_wind_is_paid_for_with_or_without_a_battery(tmp_path, battery):
    fleet = {"seats": 4, "start": {"A": 2, "B": 1}} | ({"battery": battery} if battery else {})
    # With B's own vehicle there for good, and vehicle 1 on the pad, even one without a battery gives up.
    outages = [{"vehicles": [1, 3], "start": "06:04"}]
    summary = record_run(tmp_path, *crowded(fleet=fleet, outages=outages, **WINDY))
    assert (summary["diversions"], verify_folder(tmp_path)) == (1, [])


def test_a_landing_off_the_vertiport_is_accepted_only_as_the_last_resort(tmp_path, monkeypatch):
    monkeypatch.setattr(Timetable, "has_room_to_join", lambda *_: False)
    summary = record_run(tmp_path, *crowded())
    counts = [summary[key] for key in ("holds_in_vain", "holds_to_empty", "stranded_passengers")]
    assert (counts, verify_folder(tmp_path)) == ([1, 0, 1], [])
    edit(tmp_path / "flights.csv", lambda rows: rows[1].update(landing_step=30, landing_kwh=58))
    assert notices(tmp_path, "lands off the vertiport")


class TestInTheWeather:
    """A full flight into the wind at step 1, and an empty one at step 4."""

    @pytest.fixture
    def folder(self, tmp_path):
        record_run(tmp_path, self.scenario(), Scripted(Slot(1, "A", "C", 1, 4), Slot(2, "A", "C", 4)))
        assert verify_folder(tmp_path) == []
        return tmp_path

    def scenario(self, changes=None, **tables):
        return triangle(changes, demand=waiting(4, "A", "C"), **WINDY | tables)

    @pytest.mark.parametrize("factor", [0.99, 1.01])
    def test_another_energy_is_noticed(self, folder, factor):
        full, empty = read_flights(folder)
        assert empty.energy_kwh < full.energy_kwh == full.planned_kwh != 30
        edit(folder / "flights.csv", lambda rows: rows[1].update(energy_kwh=empty.energy_kwh * factor))
        assert notices(folder, "energy: vehicle 2")

    @pytest.mark.parametrize(
        ("kind", "tables"),
        [
            ("plans with", {"wind": {"speed_mps": 16, "from_deg": 0}}),
            ("a route that the wind has closed", {"wind": {"speed_mps": 50, "from_deg": 30}}),
            ("weather: vehicle 2", {"wind": {}, "weather": {"rows": [{"time": "06:02", "visibility_m": 100}]}}),
        ],
    )
    def test_flights_are_judged_by_the_weather_in_force(self, folder, kind, tables):
        restate(folder, self.scenario(**tables))
        assert notices(folder, kind)


def test_a_folder_of_a_release_that_ignored_the_wind_is_judged_without_it(tmp_path):
    record_run(tmp_path, triangle(), Scripted(Slot(1, "A", "C", 1)))
    restate(tmp_path, triangle(wind={"speed_mps": 50, "from_deg": 30}))
    with (tmp_path / "flights.csv").open() as file:
        assert "planned_kwh" not in next(csv.reader(file))
    assert verify_folder(tmp_path) == []


@pytest.mark.parametrize("elevation_m", [None, 400])
@pytest.mark.parametrize(
    ("fault", "spoil"),
    [
        (None, lambda track, _: track),
        (
            "physics: vehicle 1 from 'A' to 'C' at step 1 covers 23",
            lambda t, step: replace(t, lat=t.lat + 0.2 * (step == 4)),
        ),
        ("lands 150 m above the pad of 'C'", lambda track, _: replace(track, alt_m=track.alt_m + 150 * track.landed)),
    ],
)
def test_a_simulator_is_held_to_physics(tmp_path, elevation_m, fault, spoil):
    scenario = triangle(elevation_m and {"vertiports.*.elevation_m": elevation_m})
    simulator = Imperfect(scenario.system, lambda *_: Fate())

    def fly(state):
        answer = simulator(state)
        return replace(answer, tracks=tuple(spoil(track, state.step) for track in answer.tracks))

    record_run(tmp_path, scenario, Scripted(Slot(1, "A", "C", 1)), fly)
    assert notices(tmp_path, fault) if fault else verify_folder(tmp_path) == []
