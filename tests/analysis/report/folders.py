"""Result folders for the report's tests."""

from tests.support import simulate
from vertisync.analysis.history import History
from vertisync.analysis.results import write_results
from vertisync.bus.recording import RECORDING_FILE, Recorder, Recording
from vertisync.scenarios.loading import scenario_from_data

# Each would show in the page as an element, a link, a changed text or a script error if it were not kept as text.
HOSTILE = (
    '</script><img src="x" onerror="window.ran=1">',
    "<a href='#x'>a</a><b>b</b>",
    "%{y} &amp; {{7*7}} $x$",
)


def record(folder, messages):
    """Write a run's folder, all but the report."""
    folder.mkdir(parents=True, exist_ok=True)
    with Recorder(folder / RECORDING_FILE) as recorder:
        recorder.write(messages)
    return write_results(folder, History.from_messages(Recording(folder)))


def record_run(folder, scenario, policy="fcfs", flight=None):
    return record(folder, simulate(scenario, policy, flight))


def hostile_scenario():
    """No coordinates, and every kind of disturbance."""
    script, markup, template = HOSTILE
    pairs = [[markup, template], [template, markup]]
    return scenario_from_data(
        {
            "format": 1,
            "name": script,
            "vertiports": [{"id": markup, "pads": 2, "chargers": 1}, {"id": template, "pads": 2}],
            "links": [{"id": markup, "sectors": 5}, {"id": script, "sectors": 5}],
            "routes": [
                {"from": markup, "to": template, "links": [markup], "energy_kwh": 30},
                {"from": template, "to": markup, "links": [script], "energy_kwh": 30},
            ],
            "time": {"start": "23:30", "duration_min": 60},
            "rules": {"pad_separation_min": 2, "patience_min": 15},
            "fleet": {"start": {markup: 3}, "battery": {"capacity_kwh": 100, "reserve_kwh": 20, "charge_kw": 200}},
            "demand": {"rates": [{"pairs": pairs, "per_hour": [["23:30", 12]]}]},
            "closures": [
                {"vertiport": markup, "start": "23:40", "end": "23:50", "announced": "23:35"},
                {"link": script, "start": "23:45", "end": "23:55"},
            ],
            "outages": [{"vehicles": [3], "start": "23:30", "end": "23:50"}],
            "delays": {"probability": 0.4, "mean_min": 2},
        }
    )
