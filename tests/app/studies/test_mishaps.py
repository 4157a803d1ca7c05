"""Every study counts the holds that end badly and the losses to weather, and `size` passes no unsafe design."""

import pytest

from tests.analysis.upsets import crowded, triangle
from tests.support import waiting
from vertisync import size, sweep
from vertisync.analysis.mishaps import DISQUALIFYING
from vertisync.analysis.summary import summarise
from vertisync.runtime.workers.pool import Workers
from vertisync.studies import measurement
from vertisync.studies.measurement import BaseCase
from vertisync.studies.seeds import Day
from vertisync.studies.sweep.result import mishaps


@pytest.fixture(autouse=True)
def runs_in_this_process(monkeypatch):
    monkeypatch.setattr(Workers, "outcomes", lambda _, jobs, **__: (each for each in enumerate(job() for job in jobs)))


def test_a_sweep_over_the_wind_has_a_different_row_for_each(tmp_path):
    scenario = triangle(demand=waiting(3, "A", "C"), wind={"from_deg": 30})
    result = sweep(scenario, {"wind.speed_mps": [0, 10, 60]}, policy="fcfs", seeds=1, out=tmp_path / "sweep")
    assert len({run["energy_kwh"] for run in result.runs}) == 3
    assert [run["weather_lost"] for run in result.runs] == [0, 0, 3]
    assert mishaps(result) == [
        ("wind.speed_mps=60, policy=fcfs", "hours with weather closures: 0.5, lost to weather: 3")
    ]
    assert "Lost to weather" in (result.folder / "report.html").read_text(encoding="utf-8")


def test_a_measurement_keeps_the_ends_of_holds():
    scenario, policy = crowded()
    figures = BaseCase.pack(scenario, policy).job({}, Day(0))().figures
    assert [figures[key] for key in ("pad_waits", "diversions", "holds_into_reserve", "holds_to_empty")] == [1, 1, 1, 0]


@pytest.mark.parametrize("key", [None, *DISQUALIFYING])
def test_a_design_is_not_met_if_a_flight_does_not_get_down_well(tmp_path, monkeypatch, key):
    monkeypatch.setattr(
        measurement, "summarise", lambda *run, **how: summarise(*run, **how) | ({key: 1} if key else {})
    )
    pads = {"vertiports.A.pad_positions": [[47.0, 8.0], [47.0, 8.001]]}
    vary = {"fleet": (3, 3), "vertiports.A.pads": (3, 3)}
    found = size(triangle(pads, demand=waiting(3, "A", "C")), 30, vary=vary, policy="fcfs", out=tmp_path / "size")
    assert (found.summary["status"], found.summary["share_within"]) == ("not_met" if key else "met", 1)
    assert [DISQUALIFYING[key] in obstacle for obstacle in found.summary["obstacles"]] == [True] * bool(key)
    assert len(found.scenario().system.network.vertiport["A"].pad_positions) == 3
