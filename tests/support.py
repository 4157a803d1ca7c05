"""What tests in every folder share."""

import subprocess
import sys
from pathlib import Path

from vertisync.analysis.history import History
from vertisync.analysis.results import write_results
from vertisync.scenarios.loading import scenario_from_data
from vertisync.simulation import simulate

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
COMMAND = [sys.executable, "-m", "vertisync"]


def vertisync(*arguments, cwd=None, timeout=300):
    """Run the real command, and insist that it shows no traceback."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=timeout,
        check=False,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def simulate_into(folder, scenario, policy, flight=None):
    """Run without sockets, write the result files, and return the history."""
    history = History.of(simulate(scenario, policy, flight))
    write_results(folder, history)
    return history


def shuttle(overrides=None, **tables):
    """A and B, two pads and two vehicles each, on one two-way link: a flight takes 4 steps, a pad rests for 4."""
    data = {
        "format": 1,
        "vertiports": [{"id": "A", "pads": 2}, {"id": "B", "pads": 2}],
        "links": [{"id": "lane", "sectors": 3}],
        "routes": [
            {"from": "A", "to": "B", "links": ["lane"], "energy_kwh": 50},
            {"from": "B", "to": "A", "links": ["-lane"], "energy_kwh": 50},
        ],
        "time": {"start": "06:00", "duration_min": 30},
        "rules": {"pad_separation_min": 2, "turnaround_min": 1},
        "fleet": {"start": {"A": 2, "B": 2}},
    }
    return scenario_from_data(data | tables, overrides=overrides)


def waiting(count, origin="A", destination="B"):
    return {"waiting": [{"from": origin, "to": destination, "count": count}]}
