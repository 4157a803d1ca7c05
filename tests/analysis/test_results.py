from tests.policies import Scripted
from tests.support import shuttle, simulate_into, waiting
from vertisync.api.result import read_result
from vertisync.core.operations import Slot


def test_the_figures_of_a_run_that_can_be_added_up_in_the_head(tmp_path):
    slots = Slot(1, "A", "B", 2, 1), Slot(1, "B", "A", 20), Slot(1, "A", "B", 62, 1)
    simulate_into(tmp_path, shuttle(demand=waiting(2)), Scripted(*slots))
    expected = {"requests": 2, "served": 2, "served_by_end": 1, "mean_wait_min": 16, "max_wait_min": 31}
    expected |= {"mean_travel_min": 18, "flight_min": 6, "empty_flight_min": 2, "energy_kwh": 150}
    result = read_result(tmp_path)
    assert {key: result.summary[key] for key in expected} == expected
    assert (result.requests[1]["takeoff_time"], result.requests[1]["wait_min"]) == ("06:31:00", 31)


def test_an_id_like_a_formula_is_written_as_text_and_read_back(tmp_path):
    scenario = shuttle(
        vertiports=[{"id": "=A", "pads": 1}, {"id": "B", "pads": 1}],
        routes=[{"from": "=A", "to": "B", "links": ["lane"]}, {"from": "B", "to": "=A", "links": ["-lane"]}],
        fleet={"start": {"=A": 1}},
        demand=waiting(1, "=A"),
    )
    simulate_into(tmp_path, scenario, Scripted(Slot(1, "=A", "B", 1, 1)))
    assert ",'=A,B," in (tmp_path / "flights.csv").read_text()
    assert read_result(tmp_path).flights[0]["from"] == "=A"
    assert read_result(tmp_path).verify() == []
